import subprocess
import sys
import uuid
from contextlib import suppress
from functools import partial
from unittest import mock

import pytest

from indexer.base.errors import NotFoundError, UsageError
from indexer.collection.collection import StoredCollection
from indexer.collection.lease import BusyError
from indexer.collection.settings import Settings
from indexer.formats.page import Markup, PageSource
from indexer.maintenance.correcting import correct_line
from indexer.maintenance.removal import remove_pages
from indexer.pipeline.indexing import index_pages
from indexer.pipeline.rebuilding import refit
from indexer.rendering.pages import typeset_page
from indexer.store.location import open_store
from search_app.retrieval import engine
from search_app.retrieval.query.model import Filters, Query, Region
from search_app.saved import running
from search_app.saved.delivery import Delivery, run_and_deliver
from search_app.saved.hits import read_hits
from search_app.saved.model import EVERYONE, NotOwnerError
from search_app.saved.owners import accounts_of
from search_app.saved.searches import SavedSearches, search_of_feed
from search_app.saved.stored_query import example_picture
from tests.helpers import run

TEXT = ["the garden gate stands open", "and a window looks south"]
IMAGE, WORDS = typeset_page(TEXT)
BOXES = dict(WORDS)


def add_pages(collection, *ids, image=IMAGE, **metadata):
    pages = [PageSource(i, i, lambda: str(id(image)), lambda: image, lambda *size: Markup(), metadata) for i in ids]
    index_pages(collection, pages, Settings("en"))


def new_pages(collection, search):
    """The page of each hit that a run reports."""
    found = []
    run_and_deliver(collection, search, Delivery(report=lambda _, hits: found.extend(hits)))
    return sorted(hit.page for hit in found)


@pytest.fixture
def collection(store, name):
    collection = StoredCollection(open_store(store), name)
    add_pages(collection, "a", "b")
    return collection


@pytest.fixture
def garden(collection):
    return SavedSearches(collection, "ada").add("garden", Query("garden"))


def test_commands_report_each_hit_once(collection, store, tmp_path):
    def saved(*arguments):
        return run("saved", *arguments, "--store", store, "--collection", collection.name)

    def new():
        return {answer["id"]: sorted(hit["page"] for hit in answer["hits"]) for answer in saved("run", "--json").json}

    IMAGE.crop(BOXES["window"]).save(tmp_path / "word.png")
    saved("add", "גן", "garden", "--sheet", tmp_path / "sheet.png")
    saved("add", "drawn", "--region", "a:" + ",".join(map(str, BOXES["garden"])), "--threshold", 0.8)
    saved("add", "picture", "--image", tmp_path / "word.png")
    saved("add", "later", "garden", "--from", 1900)
    (tmp_path / "word.png").unlink()
    assert new() == {"גן": ["a", "b"], "drawn": ["a", "b"], "picture": ["a", "b"], "later": []}

    remove_pages(collection, ["a"])
    refit(collection, Settings())
    add_pages(collection, "c", date="1901")
    assert new() == dict.fromkeys(["גן", "drawn", "picture", "later"], ["c"])
    with mock.patch.object(engine, "search") as search:
        assert not any(new().values()) and not search.called

    assert [hit["page"] for hit in saved("show", "later", "--json").json[0]["hits"]] == ["c"]
    assert saved("edit", "later", "--name", "modern").status == saved("remove", "picture").status == 0
    assert [(s["name"], s["hits"]) for s in saved("list", "--json").json] == [("drawn", 3), ("modern", 1), ("גן", 3)]
    assert saved("add", "modern", "gate", "--owner", "ada").status == 0
    for arguments, status, message in [
        (["run", "modern"], 2, "--owner"),
        (["run", "gone"], 1, "no saved search gone"),
        (["add", "drawn", "gate"], 2, "already has"),
        (["add", "blank"], 2, "blank"),
        (["add", "two\nlines", "gate"], 2, "printable"),
        (["add", "off", "--region", "z:1,1,9,9"], 1, "page z"),
        (["add", "mail", "gate", "--email", "a@b.org\nBcc: c@d.org"], 2, "not an e-mail address"),
    ]:
        result = saved(*arguments)
        assert (result.status, result.err.count("\n")) == (status, 1) and message in result.err


def test_a_page_that_is_indexed_again_repeats_no_hit(collection, garden):
    assert new_pages(collection, garden) == ["a", "b"]
    add_pages(collection, "a", "c", title="New details")
    assert new_pages(collection, garden) == ["c"]
    remove_pages(collection, ["b"])
    add_pages(collection, "b", "c", image=IMAGE.resize((IMAGE.width * 3 // 2, IMAGE.height * 3 // 2)))
    assert new_pages(collection, garden) == []


def test_a_new_query_delivers_only_the_places_that_the_old_ones_did_not(collection, garden):
    searches = SavedSearches(collection, "ada")
    assert new_pages(collection, garden) == ["a", "b"]
    searches.change_query(garden.id, Query("garden OR window"))
    assert new_pages(collection, garden) == ["a", "b"]
    add_pages(collection, "c")
    searches.change_query(garden.id, Query("garden"))
    assert (new_pages(collection, garden), searches.get(garden.id).hits) == (["c"], 3)


def test_a_waiting_hit_is_not_delivered_once_its_page_or_its_word_is_gone(collection, garden):
    add_pages(collection, "c")
    assert SavedSearches(collection, "ada").refresh(garden.id).hits == 3
    remove_pages(collection, ["a"], purge=True)
    correct_line(collection, "b", 0, "the warden gate stands open", "ada")
    assert new_pages(collection, garden) == ["c"]


def test_a_slower_writer_s_pages_are_not_passed_over(collection, garden):
    generation = type(collection.snapshot().generation)
    write, found = generation.write_pages, []

    def overtaken(*arguments):
        other = StoredCollection(collection.store, collection.name)
        patch.stop()
        add_pages(other, "quick")
        found.append(new_pages(other, garden))
        write(*arguments)

    patch = mock.patch.object(generation, "write_pages", overtaken)
    patch.start()
    add_pages(collection, "slow")
    assert [*found, new_pages(collection, garden)] == [["a", "b", "quick"], ["slow"]]


def test_a_run_that_stops_at_any_write_loses_and_repeats_nothing(collection, monkeypatch):
    add_pages(collection, "c")
    monkeypatch.setattr(running, "GROUP_PAGES", 1)
    for step in range(1, 100):
        search, writes = SavedSearches(collection, "ada").add(str(step), Query("garden")), mock.Mock()
        with monkeypatch.context() as patched, suppress(KeyboardInterrupt):
            for part, method in ((collection.records, "swap"), (collection.files, "write")):
                patched.setattr(part, method, failing(getattr(part, method), writes, step))
            with running.Run(collection, search) as attempt:
                attempt.collect()
        if writes.call_count < step:
            break
        assert new_pages(collection, search) == ["a", "b", "c"]
    assert step > 6


def failing(method, writes, step):
    def call(*arguments):
        writes()
        if writes.call_count == step:
            raise KeyboardInterrupt
        return method(*arguments)

    return call


def test_a_killed_run_frees_its_search_and_a_living_one_holds_it(collection, garden, store):
    script = """import sys
import uuid
from functools import partial
from indexer.collection.collection import StoredCollection; from indexer.store.location import open_store
from search_app.saved.delivery import Delivery, run_and_deliver; from search_app.saved.model import read_search
c = StoredCollection(open_store(sys.argv[1]), sys.argv[2])
run_and_deliver(c, read_search(c, sys.argv[3]), Delivery(report=lambda *hits: (print(flush=True), input())))"""
    command = [sys.executable, "-c", script, store, collection.name, garden.id]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        with pytest.raises(BusyError), running.Run(collection, garden):
            pass
        process.kill()
    assert [new_pages(collection, garden), new_pages(collection, garden)] == [["a", "b"], []]


def test_more_hits_than_one_search_gives_are_all_found(collection, garden, monkeypatch):
    monkeypatch.setattr(engine, "FIRST_HITS", 1)
    add_pages(collection, "c")
    assert new_pages(collection, garden) == ["a", "b", "c"]


def test_words_that_must_share_an_article_may_arrive_on_different_pages(collection):
    search = SavedSearches(collection, "ada").add("both", Query("castle AND window", filters=Filters(articles=["x"])))
    add_pages(collection, "first", article="x")
    assert new_pages(collection, search) == []
    add_pages(collection, "second", image=typeset_page(["the castle on the hill"])[0], article="x")
    assert new_pages(collection, search) == ["first", "second"]


def test_feedback_and_pictures_outlive_their_page(collection):
    query = Query("garden", right=[Region("a", BOXES["garden"])], wrong=[Region("b", BOXES["garden"])], threshold=0.05)
    search = SavedSearches(collection, "ada").add("with feedback", query)
    remove_pages(collection, ["a"])
    add_pages(collection, "c")
    assert new_pages(collection, search) == ["c"]
    assert example_picture(collection, search, 1).startswith(b"\x89PNG")
    SavedSearches(collection, "ada").remove(search.id)
    assert collection.files.names("saved/") == []


def test_owners_readers_and_feeds(collection, request):
    accounts, names = accounts_of(collection), [f"{name}-{uuid.uuid4().hex[:8]}" for name in ("ada", "bob")]
    for name in names:
        accounts.add(name, "a long password")
        request.addfinalizer(partial(accounts.remove, name))
    ada_id, bob_id = (accounts.get(name).id for name in names)
    ada, bob = SavedSearches(collection, ada_id), SavedSearches(collection, bob_id)
    garden = ada.add("garden", Query("garden"))
    assert bob.all() == []
    for action in (bob.get, bob.remove, bob.refresh, bob.renew_feed):
        with pytest.raises(NotFoundError):
            action(garden.id)

    token = ada.renew_feed(garden.id).feed_token
    ada.set_email(garden.id, "ada@example.org")
    ada.share(garden.id, names[1:])
    shown = bob.refresh(garden.id)
    assert (shown.unseen(bob_id), shown.email, shown.feed_token, len(read_hits(collection, shown))) == (2, "", "", 2)
    assert (bob.mark_seen(garden.id, 2).unseen(bob_id), ada.get(garden.id).unseen(ada_id)) == (0, 2)
    for action in (bob.remove, bob.revoke_feed, lambda i: bob.rename(i, "mine"), lambda i: bob.share(i, [EVERYONE])):
        with pytest.raises(NotOwnerError):
            action(garden.id)
    with pytest.raises(UsageError):
        ada.rename(ada.add("gate", Query("gate")).id, "garden")

    assert search_of_feed(collection, token).id == garden.id
    renewed = ada.renew_feed(garden.id).feed_token
    ada.revoke_feed(garden.id)
    for stale in (token, renewed, "", garden.id, f"{garden.id}-", f"{garden.id}-א"):
        with pytest.raises(NotFoundError):
            search_of_feed(collection, stale)
