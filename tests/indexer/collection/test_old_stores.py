"""A store and an export of every released format open whole. tests/stores/make.py made them."""

import json
import sqlite3
import tarfile
import uuid
from contextlib import nullcontext
from pathlib import Path

import pytest

from indexer.collection.collection import Collection
from indexer.maintenance.migration import is_behind, migrate
from indexer.store.location import open_store
from indexer.store.names import slug
from indexer.store.opensearch.client import Client, hits_of
from indexer.store.protocol import STORE_FORMAT
from mappings.load import load_mapping
from tests.helpers import run, write_page

NAME = "Sample אוסף"
PAGE_FIELDS_OF_FORMAT_2 = ["page", "revision", "sequence", "articles", "facets", "first_day", "last_day", "record"]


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


def check_interrupted_upgrade(store, name, monkeypatch):
    monkeypatch.setattr("indexer.collection.documents.BATCH_PAGES", 1)
    stored, steps = Collection(open_store(store), name), []

    def interrupt(stage, done, total):
        steps.append(done)
        if done == 1:
            raise KeyboardInterrupt

    was_behind = is_behind(stored)
    with pytest.raises(KeyboardInterrupt) if was_behind else nullcontext():
        migrate(stored, interrupt)
    migrate(stored, interrupt)
    assert (steps, is_behind(stored)) == ([1, 2] * was_behind, False)
    [count] = run("count", "garden OR המלך", "--by", "year", "--json", "--store", store, "--collection", name).json
    assert count["buckets"] == [{"key": "1892", "matches": 2}, {"key": "", "matches": 2}]


def put_back_to_format_2(server, stored):
    """No file can hold a server's store. Format 2 had no postings, and fewer fields for a page."""
    client, prefix = Client(server), f"wordspot-{slug(stored.name)}-g{stored.manifest().generation}"
    pages = hits_of(client.search(f"{prefix}-pages", {"_source": PAGE_FIELDS_OF_FORMAT_2}))
    client.request("DELETE", f"/{prefix}-pages-index,{prefix}-postings-index")
    fields = load_mapping("pages")["mappings"]["properties"]
    mappings = {"dynamic": "strict", "properties": {field: fields[field] for field in PAGE_FIELDS_OF_FORMAT_2}}
    client.request("PUT", f"/{prefix}-pages-index", {"mappings": mappings, "aliases": {f"{prefix}-pages": {}}})
    client.bulk([({"index": {"_index": f"{prefix}-pages", "_id": page["_id"]}}, page["_source"]) for page in pages])
    client.refresh(f"{prefix}-pages")
    stored.amend(format=2)


def test_an_upgrade_goes_on_after_an_interruption(sample, monkeypatch):
    check_interrupted_upgrade(sample / "store", NAME, monkeypatch)


@pytest.mark.parametrize("sample", [2], indirect=True)
def test_an_upgrade_on_a_server_goes_on_after_an_interruption(sample, server, monkeypatch, request):
    stored = Collection(open_store(server), f"old {uuid.uuid4().hex[:8]}")
    request.addfinalizer(stored.storage.drop)
    assert run("import", sample / "export.zip", "--store", server, "--collection", stored.name).status == 0
    put_back_to_format_2(server, stored)
    check_interrupted_upgrade(server, stored.name, monkeypatch)
    check(sample, server, stored.name)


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
