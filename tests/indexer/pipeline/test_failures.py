"""Killed writers, full disks, and writers and readers at once. benchmarks/crashes.py kills at random moments."""

import resource
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.entries import describing as documents
from indexer.pipeline.parts import Part
from tests.helpers import run, write_page
from wordspot import Collection, UsageError

PAGES = 6
# Dies as by kill -9, at the Nth call of one of the store's methods, with two pages to a batch.
DYING = """
import os, sys
from indexer.entries import describing as documents
from indexer.store.embedded.layers import Layers
from indexer.store.opensearch.client import Client
from indexer.collection.collection import StoredCollection
from search_app.cli.main import main

documents.BATCH_PAGES = 2
targets, calls = sys.argv.pop(1).split(), iter(range(int(sys.argv.pop(1)) - 1))
for target in targets:
    owner, method = globals()[target.split(".")[0]], target.split(".")[1]
    def dying(*arguments, real=getattr(owner, method)):
        result = real(*arguments)
        return result if next(calls, None) is not None else os.kill(os.getpid(), 9)
    setattr(owner, method, dying)
main()
"""


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    for number in range(PAGES):
        write_page(folder / f"{number}.png", "the river runs\nby the river bank", seed=number)
    return folder


def state(store, name):
    with Collection(name, store=store) as collection:
        return [page.id for page in collection.pages()], collection.search("river", threshold=0.5).hits


@pytest.fixture(scope="module")
def unbroken(pages, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    run("index", pages, "--store", folder)
    ids, hits = state(folder, "default")
    assert len(hits) == 2 * len(ids) == 2 * PAGES
    return ids, hits


def die(targets, call, *arguments):
    assert subprocess.run([sys.executable, "-c", DYING, targets, str(call), *map(str, arguments)]).returncode == -9


def test_a_run_killed_amid_a_batch_leaves_whole_pages_and_is_finished_by_the_next(pages, unbroken, store, name):
    where = "--store", store, "--collection", name
    first_batch = 4 if store.startswith("http") else 3  # the calls by which its pages are stored
    die("Layers.add Client.refresh", first_batch, "index", pages, *where)
    ids, hits = state(store, name)
    assert 0 < len(ids) < PAGES
    assert hits == [hit for hit in unbroken[1] if hit.page in ids]
    assert run("index", pages, *where).status == 0
    assert state(store, name) == unbroken

    for target, call in (("Layers.add Client.refresh", 2), ("StoredCollection.switch", 1)):
        die(target, call, "refit", *where)
        assert state(store, name) == unbroken
    assert run("refit", *where).status == 0
    assert state(store, name) == unbroken


def test_a_disk_that_takes_no_more_is_named_and_nothing_is_lost(pages, unbroken, tmp_path):
    where = "--store", tmp_path / "store"
    run("index", pages, "--part", "1/2", *where)
    before = state(tmp_path / "store", "default")

    def on_a_full_disk(*arguments):
        command = [sys.executable, "-c", "from search_app.cli.main import main; main()", *map(str, arguments)]
        return subprocess.run(
            command,
            capture_output=True,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000)),
        )

    for command in (["index", pages], ["refit"], ["export", tmp_path / "backup.zip"]):
        failed = on_a_full_disk(*command, *where)
        assert (failed.returncode, failed.stderr.splitlines()[-1].startswith("error: ")) == (1, True)
        assert str(tmp_path) in failed.stderr and "Traceback" not in failed.stderr
        assert state(tmp_path / "store", "default") == before
    assert [path.name for path in tmp_path.iterdir()] == ["store"]
    run("index", pages, *where)
    assert state(tmp_path / "store", "default") == unbroken


@pytest.mark.parametrize("parts", [("1/3", "2/3", "3/3"), ("1/1", "1/1")], ids=["in parts", "the same pages"])
def test_writers_at_once_give_what_one_does(pages, unbroken, store, name, parts, monkeypatch):
    def write(part):
        with Collection(name, store=store) as collection:
            return collection.index(pages, part=part).added

    monkeypatch.setattr(documents, "BATCH_PAGES", 2)
    with ThreadPoolExecutor() as pool:
        added = sum(pool.map(write, parts))
    assert state(store, name) == unbroken
    assert added == PAGES or parts[0] == "1/1"


def test_searches_during_writes_see_whole_pages(pages, unbroken, store, name, monkeypatch):
    monkeypatch.setattr(documents, "BATCH_PAGES", 1)
    with Collection(name, store=store) as writer, Collection(name, store=store) as reader:
        writer.index(pages, part="1/2")
        with ThreadPoolExecutor() as pool:
            writing, seen = pool.submit(lambda: (writer.index(pages), writer.refit())), []
            while not writing.done():
                seen.append(reader.search("river", threshold=0.5).hits)
        writing.result()
    assert seen
    for hits in seen:
        assert hits and hits == [hit for hit in unbroken[1] if hit.page in {hit.page for hit in hits}]


@given(st.text(), st.integers(1, 20))
def test_every_page_is_in_exactly_one_part(page, count):
    assert sum(Part.parse(f"{number + 1}/{count}").holds(page) for number in range(count)) == 1


@pytest.mark.parametrize("text", ["0/2", "3/2", "2", "1/0", "-1/2", "a/b", "1/2/3", ""])
def test_a_part_that_is_none_is_refused(text):
    with pytest.raises(UsageError, match="such as 2/8"):
        Part.parse(text)
