from indexer.collection.collection import StoredCollection
from indexer.store.location import open_store
from search_app.retrieval.query.model import Query
from search_app.service.service import Service
from tests.search_app.saved.test_saved import add_pages


def test_a_collection_that_is_removed_meanwhile_is_passed_over(tmp_path):
    store = open_store(tmp_path)
    for name in "ab":
        add_pages(StoredCollection(store, name), "a")
    answers = Service(store).search_collections(Query("gate"), 5)
    assert next(answers).collection == "a"
    store.collection_store("b").drop()
    assert list(answers) == []
