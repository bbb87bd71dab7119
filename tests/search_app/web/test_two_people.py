"""Neither a colleague, a link nor a restart loses what someone has typed."""

import io
import re
import tempfile
import threading
import time
import uuid
from html import unescape

import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

from indexer.base.clock import now
from indexer.base.edits import ConflictError, merged
from indexer.collection.about import About, change_about, read_about
from indexer.collection.collection import StoredCollection
from indexer.collection.line_history import LineEdit, add_edit, read_history
from indexer.maintenance.correcting import correct_line
from indexer.ocr.fonts.labels import FontLearner, describe_fonts, set_labels
from search_app.accounts.site_store import SiteStore
from search_app.jobs import uploads
from search_app.jobs.model import INDEX, Job
from search_app.jobs.runner import MOST_ATTEMPTS
from search_app.service.service import Service
from search_app.web.app import create_app
from search_app.web.server import listen
from search_app.web.site import Options
from tests.search_app.saved.test_saved import TEXT, add_pages
from tests.search_app.web.conftest import PASSWORD, log_in, serving
from tests.search_app.web.test_browser import steps as browser_steps
from tests.search_app.web.test_desk import ended, post, scan

TEXTS = st.sampled_from(["", "a", "b", "c"])


@pytest.fixture(scope="module")
def pages(opened):
    collection = StoredCollection(opened, f"together {uuid.uuid4().hex[:8]}")
    add_pages(collection, "a", "b")
    yield collection
    collection.storage.drop()


@pytest.fixture(scope="module")
def app(opened, pages):
    return create_app(Service(opened), Options(collections=(pages.name,), rate=0))


@pytest.fixture(scope="module")
def address(app):
    with serving(app, listen("127.0.0.1", 0)) as url:
        yield url


@given(TEXTS, TEXTS, TEXTS)
def test_a_merge_loses_neither_change(was, theirs, mine):
    changes = {theirs, mine} - {was}
    if len(changes) == 2:
        with pytest.raises(ConflictError):
            merged({"x": theirs}, {"x": mine}, {"x": was})
    else:
        assert merged({"x": theirs}, {"x": mine}, {"x": was}) == {"x": min(changes, default=was)}


def test_a_correction_conflicts_with_one_that_is_still_being_saved(client, pages):
    page = pages.snapshot().page("b")
    middle = pages.layout(page).middle_of(0)
    add_edit(pages, "b", LineEdit(middle, TEXT[0], "the garden gate stands ajar", "ben", now()).placed(page, middle))
    body = {"line": 0, "text": "the garden door stands open", "was": TEXT[0]}
    answer = client.patch("/api/text/b", json=body, auth=("ada", PASSWORD))
    assert (answer.status_code, answer.json["current"]) == (409, {"text": "the garden gate stands ajar"})
    log_in(client, "ada")
    assert "nothing is reverted" in post(client, "/corrections/b", edit=0, seen=0).text
    assert len(read_history(pages, "b")) == 1


def test_a_stale_form_keeps_a_colleagues_labels_and_description(client, pages):
    describe_fonts(pages)
    log_in(client, "lea")
    set_labels(pages, {"a": "italic"}, "ben")
    assert post(client, "/fonts", page=["a", "b"], label=["", ""], was_label=["", ""]).status_code == 200
    refusal = post(client, "/fonts", page=["b", "a"], label=["roman", "roman"], was_label=["", ""])
    assert (refusal.status_code, re.findall(r">(\w+)</textarea>", refusal.text)) == (409, ["italic", "roman"])
    assert FontLearner(pages).labels == {"a": "italic"}

    change_about(pages, lambda _: About("Letters", "Two\r\nlines", "Free"))
    form = {
        name: unescape(text)
        for name, text in re.findall(r'name="(was_\w+)" value="([^"]*)"', client.get("/about").text)
    }
    change_about(pages, lambda _: About("Letters", "Two\r\nlines", "Closed until 2040"))
    post(client, "/about", title="Old letters", description="Two\nlines", rights="Free", **form)
    assert read_about(pages) == About("Old letters", "Two\nlines", "Closed until 2040")


def test_two_correctors_see_their_conflict_and_a_link_loses_no_line(tab, pages):
    browser_steps.log_in(tab, "ada")
    tab.goto("/pages/a")
    line, editor = tab.locator("#text li").first, tab.get_by_label("The text of this line").first
    line.press("Enter")
    editor.fill("the garden door")
    tab.get_by_role("link", name="History").click()
    tab.get_by_role("link", name="Open in the viewer").click()
    expect(editor).to_have_value("the garden door")

    correct_line(pages, "a", 0, "the <b>garden gate stands ajar", "ben")
    editor.press("Enter")
    expect(line.get_by_role("alert")).to_contain_text("the <b>garden gate stands ajar")
    expect(editor).to_have_value("the garden door")
    assert [edit.author for edit in read_history(pages, "a")] == ["ben"]
    line.get_by_role("button", name="Save").click()
    expect(line).to_have_class(re.compile("correction"))
    assert [edit.text for edit in read_history(pages, "a")] == ["the <b>garden gate stands ajar", "the garden door"]
    tab.reload()
    expect(tab.locator(".editor")).to_have_count(0)


def test_a_note_outlasts_a_link_and_another_window_but_not_logging_out(tab, client):
    browser_steps.log_in(tab, "rex")
    log_in(client, "rex")
    note = tab.get_by_label("Note")
    tab.goto("/cite?page=a")
    note.fill("half a")
    tab.get_by_role("link", name="Lists").click()
    tab.goto("/cite?page=a")
    expect(note).to_have_value("half a")
    tab.get_by_role("button", name="Keep", exact=True).click()
    expect(tab.get_by_role("button", name="Save the note")).to_be_visible()
    assert tab.evaluate("localStorage.length") == 0

    note.fill("half a thought")
    post(client, "/lists", list="My list", page="a", note="from elsewhere")
    tab.reload()
    tab.get_by_role("button", name="Save the note").click()
    expect(tab.get_by_label("Their text")).to_have_value("half a\n\nfrom elsewhere")
    tab.get_by_label("Your text").fill("both thoughts")
    tab.get_by_role("button", name="Save mine").click()
    expect(note).to_have_value("both thoughts")

    note.fill("a secret")
    tab.once("dialog", lambda dialog: dialog.accept())
    tab.get_by_role("button", name="Log out").click()
    expect(tab.get_by_role("link", name="Log in")).to_be_visible()
    assert tab.evaluate("localStorage.length") == 0
    tab.go_back()
    expect(tab.get_by_label("Password")).to_be_visible()


def test_enter_saves_a_changed_search_as_a_new_one(tab):
    browser_steps.log_in(tab, "ben")
    tab.goto("/search?q=garden")
    browser_steps.save(tab, "first")
    first = tab.url
    tab.get_by_role("link", name="Open or change the search").click()
    tab.goto(tab.url.replace("q=garden", "q=window"))
    browser_steps.save(tab, "second")
    tab.goto(first)
    expect(tab.locator(".summary")).to_contain_text("garden")


def test_an_upload_keeps_its_rights_through_restarts_and_leaves_no_copy(opened, name, tmp_path, monkeypatch):
    scratch, steps = tmp_path / "scratch", threading.Barrier(2, timeout=60)
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    index_pages = uploads.index_pages

    def slowly(collection, sources, *rest):
        report = index_pages(collection, sources, *rest)
        steps.wait(), steps.wait()
        return report

    def start():
        app = create_app(Service(opened), Options(collections=(name,)))
        return app.test_client(), app.extensions["wordspot"].service.desk

    def upload(rights):
        return post(client, "/scans", scans=(scan(tmp_path, TEXT[0]), "1.png"), title=name, rights=rights)

    monkeypatch.setattr(uploads, "index_pages", slowly)
    client, desk = start()
    log_in(client, "lea")
    job_id = upload("Closed until 2040").request.path.rpartition("/")[2]
    assert upload("Free").status_code == 400
    for _ in range(MOST_ATTEMPTS):
        steps.wait()
        desk.runner.stop()
        assert (read_about(StoredCollection(opened, name)).rights, [*scratch.iterdir()]) == ("Closed until 2040", [])
        steps.wait()
        desk = start()[1]
    steps.wait(), steps.wait()
    assert ended(client, job_id)["state"] == "done"

    options = desk.jobs.get(job_id).options | {"about": {"title": name, "rights": "Free"}, "founded": False}
    rival = desk.jobs.add(Job(kind=INDEX, collection=name, owner="lea", options=options), {"scans/2.png": io.BytesIO()})
    desk.runner.wake()
    assert "made meanwhile" in ended(client, rival.id)["problem"]
    assert read_about(StoredCollection(opened, name)).rights == "Closed until 2040"


def test_a_failed_or_unfinished_upload_leaves_only_its_report(opened, name):
    app = create_app(Service(opened), Options(collections=(name,)))
    client, storage = app.test_client(), SiteStore(opened).storage
    cut_off = f"jobs/{time.time_ns() - 86_400 * 10**9:x}0000/0/00000"
    storage.files.write({cut_off: b"half a scan"})
    log_in(client, "lea")
    answer = post(client, "/scans", scans=(io.BytesIO(b"junk"), "1.png"), title=name, rights="Closed")
    ended(client, answer.request.path.rpartition("/")[2])
    assert (read_about(StoredCollection(opened, name)), storage.files.read(cut_off)) == (About(), None)
    assert "Closed" in client.get(answer.request.path).text
