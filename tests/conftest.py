import logging
import os
import uuid
from importlib.util import find_spec

import pytest
from hypothesis import settings

import wordspot
from indexer.collection.bin import Bin
from indexer.collection.collection import StoredCollection
from indexer.store.location import open_store
from search_app.demo.pages import index_demo, write_demo_pages

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
SERVERS = os.environ.get("WORDSPOT_TEST_SERVERS", "").split()
ELASTICSEARCH = os.environ.get("WORDSPOT_TEST_ELASTICSEARCH", "")
OF_THE_STORE = ("indexer/store/", "stores/")
OF_THE_ENGINE = (*OF_THE_STORE, "test_complete.py", "test_related.py", "test_transfer.py", "test_search.py")
OF_THE_PAGES = ("test_scripts.py", "test_legibility.py", "test_image_formats.py", "test_correction.py")
SLOWEST = ("test_browser", "training", "test_failures", "test_hands")
logging.getLogger("indexer.base.jit").disabled = True  # its note would come in whichever test is the first to compile


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the tests that need torch, a server or a browser")


def pytest_collection_modifyitems(config, items):
    if config.getoption("--quick"):
        items[:] = [
            item for item in items if not {"torch", "server", "elasticsearch", "browser"} & {*item.fixturenames}
        ]
    items[:] = [item for item in items if _is_worth_its_time(item)]
    # The slowest files go first, so that no worker is left with one when the other has finished.
    items.sort(key=lambda item: not any(name in item.nodeid for name in SLOWEST))


def _is_worth_its_time(item):
    """The further servers run the tests of what is sent to them. Pages are read and shown alike on any store."""
    store = getattr(item, "callspec", None) and item.callspec.params.get("store")
    if store and store in (*SERVERS[1:], ELASTICSEARCH):
        return any(name in item.nodeid for name in (OF_THE_ENGINE if store == ELASTICSEARCH else OF_THE_STORE))
    return store not in SERVERS or not ("browser" in item.fixturenames or item.path.name in OF_THE_PAGES)


def need(condition, what):
    """A developer may lack a server or an extra. CI may not."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


@pytest.fixture
def torch():
    need(find_spec("torch"), "the extra `train`")
    return __import__("torch")


def _location(kind, tmp_path_factory):
    if kind == "embedded":
        return str(tmp_path_factory.mktemp("store"))
    need(kind, "OpenSearch; tests/run starts it")
    return kind


@pytest.fixture(scope="session")
def _made():
    """What outlasts a turn of `store`, which pytest sets up again for every file."""
    return {}


@pytest.fixture(
    scope="session",
    params=["embedded", *(SERVERS or [""]), *filter(None, [ELASTICSEARCH])],
    ids=lambda kind: kind[-8:] or "server",
)
def store(request, tmp_path_factory, _made):
    """The location of each kind of store in turn."""
    return _made.setdefault(("location", request.param), _location(request.param, tmp_path_factory))


@pytest.fixture(scope="session")
def server():
    need(SERVERS, "OpenSearch; tests/run starts it")
    return SERVERS[0]


@pytest.fixture(scope="session")
def elasticsearch():
    need(ELASTICSEARCH, "Elasticsearch; tests/run starts it")
    return ELASTICSEARCH


@pytest.fixture
def name(store):
    """A new collection's name, which is dropped afterwards."""
    fresh = f"Test {uuid.uuid4().hex[:8]} אוסף"
    yield fresh
    collection = StoredCollection(open_store(store), fresh)
    collection.storage.drop()
    Bin(collection).empty()


@pytest.fixture(scope="session")
def scans(tmp_path_factory):
    """The folder of the demo's pages."""
    folder = tmp_path_factory.mktemp("scans")
    list(write_demo_pages(folder))
    return folder


@pytest.fixture(scope="session")
def _demo(request, store, tmp_path_factory, _made):
    if ("demo", store) not in _made:
        stored = StoredCollection(open_store(store), f"demo {uuid.uuid4().hex[:8]}")
        pages, _ = index_demo(stored, tmp_path_factory.mktemp("demo"))
        _made["demo", store] = stored, {page.id: page.words for page in pages}
        request.config.add_cleanup(stored.storage.drop)
    return _made["demo", store]


@pytest.fixture(scope="session")
def stored_demo(_demo):
    """The demo as the indexer sees it. Tests must not change its pages."""
    return _demo[0]


@pytest.fixture(scope="session")
def demo(store, stored_demo):
    with wordspot.Collection(stored_demo.name, store=store) as collection:
        yield collection


@pytest.fixture(scope="session")
def truth(_demo):
    """Each demo page's words and their boxes."""
    return _demo[1]
