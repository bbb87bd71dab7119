import pytest

from indexer.collection.collection import StoredCollection
from indexer.store.location import open_store
from search_app.retrieval.query.model import Query
from search_app.service.service import Service
from tests.helpers import run
from tests.search_app.saved.test_saved import add_pages


def test_a_collection_that_is_removed_meanwhile_is_passed_over(tmp_path):
    store = open_store(tmp_path)
    for name in "ab":
        add_pages(StoredCollection(store, name), "a")
    answers = Service(store).search_collections(Query("gate"), 5)
    assert next(answers).collection == "a"
    store.collection_store("b").drop()
    assert list(answers) == []


@pytest.mark.parametrize("command", ["status", "check", "upgrade", "saved run --all-collections"])
def test_a_command_goes_on_past_a_collection_that_is_removed_after_the_listing(command, tmp_path, monkeypatch):
    store, find_manifest = open_store(tmp_path), StoredCollection.find_manifest
    for name in "ab":
        add_pages(StoredCollection(store, name), "a")

    def removed_just_before(collection):
        store.collection_store("a").drop()
        return find_manifest(collection)

    monkeypatch.setattr(StoredCollection, "find_manifest", removed_just_before)
    assert run(*command.split(), "--store", tmp_path).status == 0
    assert store.collections() == ["b"]
