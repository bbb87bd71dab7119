"""A store and an export of every released format open whole, and an upgrade can be taken back."""

import json
import uuid
from collections import Counter

import pytest

from indexer.collection.collection import StoredCollection
from indexer.collection.lease import Lease
from indexer.collection.line_history import lines_of, read_history
from indexer.collection.settings import read_model
from indexer.entries.model import PageRecord
from indexer.features.reading.scripts import is_shipped
from indexer.maintenance.correcting import correct_line
from indexer.maintenance.upgrade.opening import make_usable
from indexer.maintenance.upgrade.site import SITE_FORMAT, SITE_HEADER
from indexer.maintenance.upgrade.upgrading import is_behind, upgrade
from indexer.store.embedded.store import EmbeddedStore
from indexer.store.location import open_store
from indexer.store.names import slug
from indexer.store.protocol import STORE_FORMAT, ListQuery
from indexer.text.page_text import read_page_text
from search_app.accounts import site_store
from search_app.accounts.users import Accounts
from search_app.lists.lists import Lists
from tests.helpers import run, write_page
from tests.stores.samples import NAME, RELEASED, database_of, put_back, unpack

only_format_2, only_format_3 = (pytest.mark.parametrize("sample", [number], indirect=True) for number in (2, 3))


@pytest.fixture(params=RELEASED, ids="format {}".format)
def sample(request, tmp_path):
    return unpack(request.param, tmp_path)


@pytest.fixture
def where(sample):
    return "--store", sample / "store", "--collection", NAME


@pytest.fixture
def stored(sample):
    return StoredCollection(open_store(sample / "store"), NAME)


def check(sample, store, name=NAME):
    where = "--store", store, "--collection", name
    for query, recorded in json.loads((sample / "answers.json").read_text()):
        hits = run("search", *query, "--page", recorded[0]["page"], "--top", 4, "--json", *where).json[0]["hits"]
        for old in recorded:
            assert [hit for hit in hits if hit["box"] == pytest.approx(old["box"], abs=12) and hit["score"] > 0.5]
    assert "Gardens" in run("status", "--pages", "--json", *where).out
    assert "old type" in run("fonts", "export", *where).out
    assert "gardens" in run("saved", "list", *where).out


def as_its_release_sees_it(sample):
    """Straight from SQLite. A page's record may leave out defaults, but must gain no field."""
    with database_of(sample / "store") as database:
        rows = database.execute
        return {
            "version": rows("PRAGMA user_version").fetchall(),
            "tables": rows("SELECT name FROM sqlite_master ORDER BY 1").fetchall(),
            "records": rows("SELECT kind, key, value FROM records ORDER BY 1, 2").fetchall(),
            "files": rows("SELECT * FROM files ORDER BY 1").fetchall(),
            "pages": [PageRecord(**json.loads(record)) for (record,) in rows("SELECT record FROM pages")],
            "parts": {(page, name): Counter(terms.split()) for _, page, name, terms in rows("SELECT * FROM parts_1")},
        }


def page_fields(sample):
    with database_of(sample / "store") as database:
        return {field for (record,) in database.execute("SELECT record FROM pages") for field in json.loads(record)}


def interrupt_upgrade(stored, monkeypatch):
    monkeypatch.setattr("indexer.entries.describing.BATCH_PAGES", 1)

    def interrupt(stage, done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        upgrade(stored, interrupt)


def check_resumed_upgrade(store, stored, pages_done):
    steps = []
    upgrade(stored, lambda stage, done, total: steps.append(done))
    assert (steps, is_behind(stored)) == (pages_done, False)
    where = "--store", store, "--collection", stored.name
    [count] = run("count", "garden OR המלך", "--by", "year", "--json", *where).json
    assert [(bucket["key"], bucket["matches"]) for bucket in count["buckets"]] == [("1892", 2), ("", 2)]


def test_every_earlier_format_has_a_sample():
    assert RELEASED[: STORE_FORMAT - 2] == list(range(2, STORE_FORMAT))


def test_it_is_searched_extended_and_refitted(sample, where, stored):
    check(sample, sample / "store")
    write_page(sample / "new.png", "they walk in the garden")
    assert run("index", sample / "new.png", *where).status == 0
    assert stored.manifest().format == STORE_FORMAT
    assert [hit["page"] for hit in run("saved", "run", "--json", *where).json[0]["hits"]] == ["new"]
    assert run("search", "garden", "--json", *where).json[0]["matches"] == 3
    assert run("refit", "--model", "shipped", *where).status == 0
    check(sample, sample / "store")


def test_it_moves_to_either_store(sample, store, name):
    assert run("import", sample / "export.zip", "--store", store, "--collection", name).status == 0
    check(sample, store, name)


@only_format_3
@pytest.mark.parametrize("way", ["upgraded", "imported", "exported as it is", "read as it is"])
def test_corrections_and_lists_come_along(sample, where, stored, way, monkeypatch):
    """A line of the sample was corrected twice, and its page was then scanned again at a larger size."""
    if way == "exported as it is":
        assert (run("export", sample / "export.zip", "--accounts", *where).status, is_behind(stored)) == (0, True)
    if way in ("imported", "exported as it is"):
        assert run("import", sample / "export.zip", "--accounts", "--store", sample / "new").status == 0
        stored = StoredCollection(open_store(sample / "new"), NAME)
    if way == "read as it is":
        monkeypatch.setattr(EmbeddedStore, "free_bytes", lambda store: 0)
    make_usable(stored)
    page, history = stored.snapshot().page("notes"), read_history(stored, "notes")
    assert [edit.text for edit in history] == ["the wind came late", "the wynd came later"]
    assert lines_of(history, page, stored.layout(page)) == [1, 1]
    [entry] = Lists([stored], Accounts(site_store.SiteStore(stored.store)).get("ada").id).entries("Weather")
    assert (entry.source.page, entry.note, is_behind(stored)) == ("notes", "for chapter 2", way == "read as it is")

    monkeypatch.undo()
    correct_line(stored, "notes", 0, "rain fell all night", "ada")
    lines = read_page_text(stored, stored.snapshot().page("notes")).lines
    assert [line.text for line in lines[:2]] == ["rain fell all night", "the wynd came later"]


def test_it_keeps_its_network_until_it_is_given_another(sample, where, stored):
    is_first_release = stored.manifest().format == 2
    assert (run("check", *where).status, run("export", sample / "own.onnx", "--model", *where).status) == (0, 0)
    own = read_model(sample / "own.onnx")
    assert (is_behind(stored), is_shipped(own)) == (True, False)
    assert run("status", "--json", *where).json[0]["better_model_ships"]
    assert (stored.snapshot().models.model == own, stored.snapshot().models.one_network) == (True, is_first_release)
    assert run("refit", *where).status == 0
    assert (stored.snapshot().models.model == own, stored.snapshot().models.one_network) == (True, False)


@only_format_3
def test_with_damaged_models_it_can_be_checked_and_removed(where, stored):
    stored.files.write({stored.manifest().fitted: b"rubbish"})
    assert "models are missing or damaged" in run("check", *where).out
    assert run("remove", "--all", *where).status == 0


def test_reading_upgrades_it_and_undo_gives_back_what_was_there(sample, where, stored):
    before, fields = as_its_release_sees_it(sample), page_fields(sample)
    first, second = run("search", "garden", "--json", *where), run("status", *where)
    assert (first.json[0]["matches"], stored.manifest().format) == (2, STORE_FORMAT)
    assert ("Upgrading collection" in first.err, "upgrade --undo" in first.err) == (True, True)
    assert "Upgrading" not in second.err
    assert run("upgrade", "--undo", "--store", sample / "store").status == 0
    assert as_its_release_sees_it(sample) == before
    assert page_fields(sample) <= fields
    assert run("upgrade", "--undo", *where).status == 0
    assert run("upgrade", *where).status == 0
    assert run("search", "garden", "--json", *where).json[0]["hits"] == first.json[0]["hits"]


@only_format_3
@pytest.mark.parametrize(
    "write", [("remove", "he"), ("describe", "--title", "New"), ("saved", "remove", "gardens")], ids=" ".join
)
def test_a_write_ends_the_way_back(where, stored, write):
    assert run(*write, *where).status == 0
    refused = run("upgrade", "--undo", *where)
    assert (refused.status, "written to after" in refused.err, is_behind(stored)) == (1, True, False)


@only_format_2
def test_nothing_goes_back_unless_the_accounts_can(sample, stored):
    whole_store, site = ("--store", sample / "store"), stored.store.collection_store(site_store.STORAGE_NAME)
    assert site_store.SiteStore(stored.store).secret
    run("upgrade", "--undo", *whole_store)
    assert site.records.get(*SITE_HEADER) is None  # an earlier release would refuse a part that this one made

    site.create()
    site.records.put(*SITE_HEADER, old_header := {"format": 1, "secret": "kept"})
    run("upgrade", *whole_store)
    assert site.records.get(*SITE_HEADER).value["format"] == SITE_FORMAT
    run("upgrade", "--undo", *whole_store)
    assert site.records.get(*SITE_HEADER).value == old_header

    run("upgrade", *whole_store)
    Accounts(site_store.SiteStore(stored.store)).add("ada", "a long password")
    refused = run("upgrade", "--undo", *whole_store)
    assert (refused.status, "accounts" in refused.err, is_behind(stored)) == (1, True, False)


@only_format_2
def test_an_interrupted_upgrade_is_taken_back_or_goes_on(sample, where, stored, monkeypatch):
    before, fields = as_its_release_sees_it(sample), page_fields(sample)
    interrupt_upgrade(stored, monkeypatch)
    assert (stored.manifest().format, page_fields(sample) <= fields) == (2, True)
    assert run("upgrade", "--undo", *where).status == 0
    assert as_its_release_sees_it(sample) == before
    interrupt_upgrade(stored, monkeypatch)
    check_resumed_upgrade(sample / "store", stored, [2])


@only_format_2
def test_an_upgrade_starts_afresh_if_the_earlier_release_wrote_meanwhile(sample, stored, monkeypatch):
    interrupt_upgrade(stored, monkeypatch)
    stored.records.put("font-label", "he", {"label": "square"})
    check_resumed_upgrade(sample / "store", stored, [1, 2])


@only_format_2
def test_on_a_server_it_is_interrupted_undone_and_done(sample, server, monkeypatch, request):
    stored = StoredCollection(open_store(server), f"old {uuid.uuid4().hex[:8]}")
    request.addfinalizer(stored.storage.drop)
    where = "--store", server, "--collection", stored.name
    assert run("import", sample / "export.zip", *where).status == 0
    put_back(server, stored, 2)
    interrupt_upgrade(stored, monkeypatch)
    check_resumed_upgrade(server, stored, [2, 2])  # the terms, and the plain texts
    assert run("upgrade", "--undo", *where).status == 0
    assert (stored.manifest().format, stored.snapshot().generation.listing().count_pages(ListQuery())) == (2, 0)
    check(sample, server, stored.name)


def test_without_room_it_is_read_as_it_is(sample, where, monkeypatch):
    before = as_its_release_sees_it(sample)
    monkeypatch.setattr(EmbeddedStore, "free_bytes", lambda store: 500_000)
    check(sample, sample / "store")
    for command in (["upgrade"], ["describe", "--title", "New"]):
        refused = run(*command, *where)
        assert (refused.status, "has 0.5 MB left" in refused.err) == (1, True)
    assert as_its_release_sees_it(sample) == before


@only_format_3
def test_while_the_earlier_release_indexes_it_is_read_as_it_is(where, stored):
    with Lease(stored, "index", alone=False):
        assert run("search", "garden", "--json", *where).json[0]["matches"] == 2
        assert is_behind(stored)


@only_format_3
def test_a_newer_database_is_refused_and_left_alone(sample, where):
    path = sample / "store" / slug(NAME) / "collection.sqlite"
    with database_of(sample / "store") as database:
        database.execute(f"PRAGMA user_version = {STORE_FORMAT + 1}")
    before, done = path.read_bytes(), run("search", "garden", *where)
    assert (done.status, "upgrade Wordspot" in done.err, path.read_bytes() == before) == (1, True, True)
