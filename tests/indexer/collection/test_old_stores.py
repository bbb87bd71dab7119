"""A store and an export of every released format open whole. tests/stores/make.py made them."""

import json
import sqlite3
import tarfile
from contextlib import nullcontext
from pathlib import Path

import pytest

from indexer.collection.collection import Collection
from indexer.maintenance.migration import is_behind, migrate
from indexer.store.location import open_store
from indexer.store.protocol import STORE_FORMAT
from tests.helpers import run, write_page

NAME = "Sample אוסף"


@pytest.fixture(params=range(1, STORE_FORMAT + 1), ids="format {}".format)
def sample(request, tmp_path):
    with tarfile.open(Path(__file__).parents[2] / "stores" / f"format-{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path


def check(sample, store, name=NAME):
    where = "--store", store, "--collection", name
    for query, recorded in json.loads((sample / "answers.json").read_text()):
        hits = run("search", *query, "--page", recorded[0]["page"], "--top", 4, "--json", *where).json[0]["hits"]
        for old in recorded:
            assert [hit for hit in hits if hit["box"] == pytest.approx(old["box"], abs=12) and hit["score"] > 0.5]
    assert "Gardens" in run("status", "--pages", "--json", *where).out
    assert "old type" in run("fonts", "export", *where).out
    assert "gardens" in run("saved", "list", *where).out


def test_it_is_searched_extended_and_refitted(sample):
    where = "--store", sample / "store", "--collection", NAME
    check(sample, sample / "store")
    write_page(sample / "new.png", "they walk in the garden")
    assert run("index", sample / "new.png", *where).status == 0
    assert Collection(open_store(sample / "store"), NAME).manifest().format == STORE_FORMAT
    assert [hit["page"] for hit in run("saved", "run", "--json", *where).json[0]["hits"]] == ["new"]
    assert run("search", "garden", "--json", *where).json[0]["matches"] == 3
    assert run("refit", "--model", "shipped", *where).status == 0
    check(sample, sample / "store")


def test_an_upgrade_goes_on_after_an_interruption(sample, monkeypatch):
    monkeypatch.setattr("indexer.collection.documents.BATCH_PAGES", 1)
    stored, steps = Collection(open_store(sample / "store"), NAME), []

    def interrupt(stage, done, total):
        steps.append(done)
        if done == 1:
            raise KeyboardInterrupt

    was_behind = is_behind(stored)
    with pytest.raises(KeyboardInterrupt) if was_behind else nullcontext():
        migrate(stored, interrupt)
    migrate(stored, interrupt)
    assert (steps, is_behind(stored)) == ([1, 2] * was_behind, False)
    [count] = run(
        "count", "garden OR המלך", "--by", "year", "--json", "--store", sample / "store", "--collection", NAME
    ).json
    assert count["buckets"] == [{"key": "1892", "matches": 2}, {"key": "", "matches": 2}]


def test_it_moves_to_either_store(sample, store, name):
    if not (sample / "export.zip").exists():  # format 1 came before exports
        run("export", sample / "export.zip", "--store", sample / "store", "--collection", NAME)
    assert run("import", sample / "export.zip", "--store", store, "--collection", name).status == 0
    check(sample, store, name)


def test_a_newer_database_is_refused_and_left_alone(sample):
    [path] = (sample / "store").glob("*/collection.sqlite")
    database = sqlite3.connect(path)
    database.execute(f"PRAGMA user_version = {STORE_FORMAT + 1}")
    database.close()
    before, done = path.read_bytes(), run("search", "garden", "--store", sample / "store", "--collection", NAME)
    assert (done.status, "upgrade Wordspot" in done.err, path.read_bytes() == before) == (1, True, True)
