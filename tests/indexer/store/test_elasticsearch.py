"""A real Elasticsearch with security on. The store's other tests run on it too, as the account `writer`."""

import re
import uuid
from pathlib import Path

import pytest

from tests.helpers import run


@pytest.fixture(scope="module")
def written(elasticsearch, scans):
    where = "--store", elasticsearch, "--collection", uuid.uuid4().hex
    assert run("index", scans, *where).status == 0
    yield where
    assert run("remove", "--all", "--purge", *where).status == 0


def as_reader(where):
    return [word.replace("//writer:", "//reader:") for word in where]


def test_a_reader_can_do_all_that_only_reads(written, tmp_path):
    hit = run("search", "harbour", "--json", *written).json[0]["hits"][0]
    region = f"{hit['page']}:{','.join(map(str, hit['box']))}"
    for command in [
        ("search", "harbour", "--variants"),
        ("search", "--region", region),
        ("count", "harbour", "--by", "year"),
        ("related", hit["article"]),
        ("text", hit["page"]),
        ("status",),
        ("saved", "list"),
        ("check",),
        ("export", tmp_path / "all.zip"),
    ]:
        done = run(*command, *as_reader(written))
        assert (command, done.status, done.out) == (command, 0, run(*command, *written).out)


def test_a_refusal_gives_the_servers_reason(written):
    refused = run("remove", "--all", "--purge", *as_reader(written))
    assert (refused.status, "is unauthorized for user [reader]" in refused.err) == (1, True)
    assert run("status", *written).status == 0


def test_an_export_moves_between_the_engines(written, server, tmp_path):
    def hits(where):
        return run("search", "harbour", "--threshold", 0.5, "--json", *where).json[0]["hits"]

    moved, back = (("--store", store, "--collection", uuid.uuid4().hex) for store in (server, written[1]))
    for source, target in ((written, moved), (moved, back)):
        assert run("export", tmp_path / "all.zip", *source).status == 0
        assert run("import", tmp_path / "all.zip", *target).status == 0
    assert hits(written) == hits(moved) == hits(back) != []
    for where in (moved, back):
        run("remove", "--all", "--purge", *where)


def test_the_manual_gives_the_roles_that_are_tested():
    root = Path(__file__).parents[3]
    privileges = re.findall(r"privileges: \[(.*)\]", (root / "docker/elasticsearch-node/roles.yml").read_text())
    cells = (", ".join(f"`{name}`" for name in role.split(", ")) for role in privileges[:2])
    assert f"| Elasticsearch | {' | '.join(cells)} |" in (root / "docs/stores.md").read_text("utf-8")
