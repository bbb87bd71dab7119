"""Private things stay their owner's: through exports, imports, removals and logging out."""

import json
import time
import uuid
import zipfile
from contextlib import closing
from types import SimpleNamespace

import pytest

import wordspot
from indexer.base.errors import StoreError
from indexer.collection.collection import StoredCollection
from indexer.maintenance.exporting import export_collection
from indexer.ocr.fonts.labels import set_labels
from indexer.store.location import open_store
from search_app.accounts.site_store import SiteStore
from search_app.accounts.users import USER, Accounts
from search_app.lists.citations import CitedSource
from search_app.lists.lists import Lists
from search_app.retrieval.query.model import Query
from search_app.saved.delivery import Delivery, run_and_deliver
from search_app.saved.model import SAVED
from search_app.saved.searches import SavedSearches
from search_app.service.service import Service
from search_app.web.app import create_app
from search_app.web.site import Options
from tests.helpers import run
from tests.search_app.saved.test_saved import add_pages
from tests.search_app.web.conftest import PASSWORD, csrf_token, log_in

EVERYTHING, NOTHING = (["Private matter"], ["My family"]), ([], [])


def add_account(store, name, with_id=True):
    """Releases up to store format 3 wrote accounts without ids."""
    site_store = SiteStore(store)
    Accounts(site_store).add(name, PASSWORD)
    if not with_id:
        site_store.storage.records.put(
            USER, name, {k: v for k, v in Accounts(site_store).record(name).items() if k != "id"}
        )
    return Accounts(site_store).get(name)


def seen_by(collection, name):
    user = Accounts(SiteStore(collection.store)).get(name)
    return [search.name for search in SavedSearches(collection, user.id).all()], [*Lists([collection], user.id).all()]


@pytest.fixture(scope="module")
def _one_page(opened):
    collection = StoredCollection(opened, f"private {uuid.uuid4().hex[:8]}")
    add_pages(collection, "a")
    yield collection
    collection.storage.drop()


@pytest.fixture(params=[True, False], ids=["with an id", "from before ids"])
def owner(request, opened, _one_page):
    """An account with a list, and with a search that has a feed and an address."""
    collection, user = _one_page, add_account(opened, f"ada{uuid.uuid4().hex[:8]}", request.param)
    searches = SavedSearches(collection, user.id)
    search = searches.add("Private matter", Query("garden"), email="ada@example.org")
    token = searches.renew_feed(searches.mark_seen(search.id, searches.refresh(search.id).hits).id).feed_token
    if not request.param:
        collection.records.update(SAVED, search.id, lambda old: {k: v for k, v in old.items() if k != "origin"})
        collection.records.update(SAVED, search.id, lambda old: old | {"runner": {}})
    source = CitedSource(collection=collection.name, page="a")
    Lists([collection], user.id).add("My family", source, "a secret note")
    where = "--store", opened.location, "--collection", collection.name
    yield SimpleNamespace(user=user, collection=collection, search=search, token=token, where=where)
    for left in SavedSearches(collection).all():
        SavedSearches(collection).remove(left.id)
    for account in {user, Accounts(SiteStore(opened)).find(user.name)} - {None}:
        Lists([collection], account.id).delete("My family")


def test_an_export_holds_nothing_private_and_says_so(owner, tmp_path):
    run("saved", "add", "gates", "gate", "--owner", owner.user.name, "--email", "cy@example.org", *owner.where)
    set_labels(owner.collection, {"a": "roman"}, "ben@example.org")
    said = run("export", tmp_path / "command.zip", *owner.where).err
    assert "1 list with notes, 1 search saved on the site, 2 e-mail addresses for digests, 1 feed" in said
    with wordspot.Collection(owner.collection.name, store=owner.where[1]) as collection:
        collection.export_to(tmp_path / "library.zip")
    for file in ("command.zip", "library.zip"):
        content = (tmp_path / file).read_bytes()
        secrets = "example.org", "Private matter", "My family", "secret note", owner.search.id, "scrypt"
        assert [secret for secret in secrets if secret.encode() in content] == []
        with zipfile.ZipFile(tmp_path / file) as export:
            records = json.loads(export.read("records.json"))
        assert [value["name"] for kind, _, value in records if kind == SAVED] == ["gates"]


def test_what_a_removed_user_left_is_silent_and_passes_to_no_namesake(owner, opened):
    name, sent = owner.user.name, []
    client = create_app(Service(opened), Options(collections=(owner.collection.name,), private=True)).test_client()
    shared = SavedSearches(owner.collection).add("shared", Query("gate"), "root")
    SavedSearches(owner.collection).share(shared.id, [name])
    feed = f"/feeds/{owner.token}"
    assert [client.get(feed + end).status_code for end in (".atom", "/1.png")] == [200, 200]

    run("users", "remove", name, "--store", opened.location)
    assert add_account(opened, name).role == "reader"
    assert [client.get(feed + end).status_code for end in (".atom", "/1.png")] == [404, 404]
    assert seen_by(owner.collection, name) == NOTHING
    mailer = SimpleNamespace(sender="site@example.org", send=sent.append)
    assert (run_and_deliver(owner.collection, owner.search, Delivery(mailer=mailer)), sent) == (1, [])

    # The command reaches every collection, and other tests have theirs on the same server.
    if opened.has_shards:
        assert Service(opened, [owner.collection.name]).reclaim(name) == 2
    else:
        assert "2 items" in run("users", "reclaim", name, "--store", opened.location).err
    assert seen_by(owner.collection, name) == (["Private matter", "shared"], ["My family"])
    assert client.get(f"{feed}.atom").status_code == 200


@pytest.mark.parametrize(
    ("owner", "there"), [(False, "nobody"), (True, "a namesake"), (False, "an old namesake")], indirect=["owner"]
)
def test_an_import_gives_things_only_to_their_owner(owner, tmp_path, there):
    name = owner.user.name
    run("export", tmp_path / "all.zip", "--accounts", *owner.where)
    with closing(open_store(tmp_path / "store")) as elsewhere:
        if there != "nobody":
            add_account(elsewhere, name, with_id=there == "a namesake")
        said = run("import", tmp_path / "all.zip", "--accounts", "--store", tmp_path / "store").err
        seen = seen_by(StoredCollection(elsewhere, owner.collection.name), name)
    assert (seen, name in said) == ((EVERYTHING, False) if there == "nobody" else (NOTHING, True))


@pytest.mark.parametrize("owner", [False], indirect=True)
def test_a_backup_returns_to_its_owner_after_a_new_password(owner, opened, name, tmp_path):
    run("export", tmp_path / "all.zip", "--accounts", *owner.where)
    Accounts(SiteStore(opened)).set_password(owner.user.name, "another password")
    run("import", tmp_path / "all.zip", "--store", opened.location, "--collection", name)
    assert seen_by(StoredCollection(opened, name), owner.user.name) == EVERYTHING


@pytest.mark.parametrize("owner", [False], indirect=True)
def test_an_export_with_bare_names_finds_its_owners_at_home_and_no_namesake(owner, opened, name, tmp_path):
    export_collection(owner.collection, tmp_path / "old.zip")  # every record and no account, as releases once wrote it
    run("import", tmp_path / "old.zip", "--store", opened.location, "--collection", name)
    assert seen_by(StoredCollection(opened, name), owner.user.name) == EVERYTHING
    with closing(open_store(tmp_path / "store")) as elsewhere:
        add_account(elsewhere, owner.user.name, with_id=False)
        run("import", tmp_path / "old.zip", "--store", tmp_path / "store", "--collection", name)
        assert seen_by(StoredCollection(elsewhere, name), owner.user.name) == NOTHING


def test_logging_out_ends_that_session_on_every_server(make_app, monkeypatch):
    client, other_device, thief = (make_app().test_client() for _ in range(3))
    log_in(client, "ada"), log_in(other_device, "ada")
    thief.set_cookie("wordspot", client.get_cookie("wordspot").value)
    assert thief.get("/api/saved").status_code == 200
    client.post("/logout", data={"csrf_token": csrf_token(client)})
    assert [visitor.get("/api/saved").status_code for visitor in (client, thief, other_device)] == [401, 401, 200]
    later = time.time() + 15 * 86_400
    monkeypatch.setattr("search_app.accounts.sessions.time", SimpleNamespace(time=lambda: later))
    assert other_device.get("/api/saved").status_code == 401


def test_logging_out_works_when_the_store_cannot_be_written_to(app, opened, monkeypatch):
    def fail(*_):
        raise StoreError("the disk is full")

    client, thief = app.test_client(), app.test_client()
    log_in(client, "ada")
    thief.set_cookie("wordspot", client.get_cookie("wordspot").value)
    monkeypatch.setattr(type(opened.collection_store("any").records), "put", fail)
    assert client.post("/logout", data={"csrf_token": csrf_token(client)}).status_code == 303
    assert thief.get("/api/saved").status_code == 401
