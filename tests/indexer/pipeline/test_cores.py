"""How many cores a run has changes nothing that it stores."""

import sys

from numba.core.dispatcher import Dispatcher

import wordspot
from indexer.base import workers
from indexer.collection.collection import StoredCollection
from indexer.pipeline import rehearsal
from indexer.store.location import open_store


def contents(store):
    snapshot = StoredCollection(open_store(store), "default").snapshot()
    return [(page.revision, page.blocks, snapshot.payloads(page)) for page in snapshot.generation.pages()]


def test_processes_store_what_threads_do(scans, tmp_path, monkeypatch):
    pages, started = sorted(scans.glob("*.*g"))[::2], []
    with wordspot.Collection(store=tmp_path / "threads") as collection:
        collection.index(*pages)
    start = workers.start_python
    monkeypatch.setenv("WORDSPOT_JOBS", "2")
    monkeypatch.setattr(workers, "WORTH_STARTING", 1)
    monkeypatch.setattr(workers, "start_python", lambda *what, **how: started.append(what) or start(*what, **how))
    with wordspot.Collection(store=tmp_path / "processes") as collection:
        collection.index(*pages)
    assert len(started) == 1 and len(contents(tmp_path / "threads")) == len(pages) > 1
    assert contents(tmp_path / "processes") == contents(tmp_path / "threads")


def test_the_rehearsal_compiles_only_what_is_used(scans, tmp_path):
    def compiled():
        modules = [module for name, module in list(sys.modules.items()) if name.startswith("indexer")]
        kernels = (value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher))
        return {(kernel.py_func.__name__, signature) for kernel in kernels for signature in kernel.signatures}

    with wordspot.Collection(store=tmp_path) as collection:
        collection.index(min(scans.glob("*.*g")))
        hit = collection.search("the").hits[0]
        collection.search(regions=[wordspot.Region(hit.page, hit.box)])
    used = compiled()
    rehearsal.main()
    assert compiled() == used
