"""A librarian's work: uploads, learning, the queue and the users."""

import re
import threading
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from search_app.jobs.model import TEACH, Job
from search_app.jobs.work import WORK
from search_app.web.server import listen
from tests.helpers import write_page
from tests.search_app.web.conftest import PASSWORD, serving
from tests.search_app.web.test_browser.steps import log_in

SIGHTS = ("tower", "bridge", "church", "market", "garden", "harbour", "forest", "castle")


@pytest.fixture
def open_site(make_app):
    """The address of a site that takes new collections."""
    with serving(make_app(collections=(), rate=0), listen("127.0.0.1", 0)) as url:
        yield url


def test_upload_scans_correct_them_and_learn(tab, open_site, name, tmp_path, monkeypatch):
    monkeypatch.setattr("indexer.learning.teaching.rounds.ROUND_STEPS", 1)
    monkeypatch.setattr("indexer.learning.teaching.rounds.ROUNDS", 1)
    monkeypatch.setattr("indexer.learning.network.learner.BATCH_FRAMES", 600)
    write_page(tmp_path / "1.png", "\n".join(f"the {word} was seen from the old road" for word in SIGHTS))
    (tmp_path / "cut.jpg").write_bytes(b"\xff\xd8\xff")
    log_in(tab, "lea")
    tab.goto(f"{open_site}/scans")
    tab.get_by_role("combobox", name="Collection").select_option(label="A new collection")
    tab.get_by_label("Title", exact=True).fill(name)
    tab.get_by_label("Scans, PDFs").set_input_files(sorted(tmp_path.iterdir()))
    tab.get_by_label("Volume").fill("sights")
    tab.get_by_label("Language code").fill("en")
    tab.get_by_role("button", name="Upload and index").click()
    expect(tab.locator("main")).to_contain_text("Pages added: 1.", timeout=90_000)
    expect(tab.locator(".rows li").first).to_contain_text("cut.jpg: ")
    tab.goto(f"{open_site}/pages/sights/1?collection={quote(name)}")
    tab.locator("#text li").first.press("Enter")
    for _ in SIGHTS:
        tab.keyboard.press("Control+Enter")
    expect(tab.locator("#text .correction")).to_have_count(len(SIGHTS), timeout=90_000)
    tab.get_by_role("link", name="Corrections").click()
    tab.get_by_role("button", name="Learn from the corrections").click()
    expect(tab.get_by_role("row", name="Search quality")).to_contain_text("%", timeout=180_000)


def test_the_queue_follows_every_job_and_leaves_the_form_alone(tab, app, stored_demo, odd, monkeypatch):
    desk, may_go_on = app.extensions["wordspot"].service.desk, threading.Semaphore(0)

    def held_up(jobs, job, collection, progress):
        progress("Teaching", 1, 4)
        may_go_on.acquire(timeout=60)
        return {"search_after": None}

    monkeypatch.setitem(WORK, TEACH, held_up)
    jobs = [desk.jobs.add(Job(kind=TEACH, collection=name), {}) for name in (stored_demo.name, odd)]
    desk.runner.wake()
    log_in(tab, "lea")
    tab.goto("/scans")
    tab.get_by_label("Language code").fill("he")
    queue = tab.locator(".queue li")
    expect(queue).to_contain_text(["Teaching: 1 of 4", "Waiting"])
    queue.last.get_by_role("link").focus()
    may_go_on.release()
    expect(queue).to_have_text([re.compile(f"{re.escape(odd)}.*Teaching: 1 of 4")])
    assert queue.get_by_role("progressbar").evaluate("bar => bar.position") == 0.25
    expect(queue.get_by_role("link")).to_be_focused()
    may_go_on.release()
    expect(tab.get_by_text("In the queue")).to_have_count(0)
    for job in jobs:
        expect(tab.locator("#jobs li", has=tab.locator(f"[href$='{job.id}']"))).to_contain_text("Done")
    expect(tab.get_by_label("Language code")).to_have_value("he")


def test_a_librarian_adds_a_user_and_changes_a_role(tab):
    tab.goto("/login")
    tab.get_by_label("Name").fill("lea")
    tab.get_by_label("Password").fill(PASSWORD)
    tab.keyboard.press("Enter")
    tab.get_by_role("link", name="Users").click()
    tab.get_by_label("Name").fill("zed")
    tab.get_by_label("Password").fill(PASSWORD)
    tab.keyboard.press("Enter")
    tab.get_by_label("Role of zed").select_option("corrector")
    tab.locator(".rows li", has_text="zed").get_by_role("button").click()
    expect(tab.get_by_text("The role is changed")).to_be_visible()
    expect(tab.get_by_label("Role of zed")).to_have_value("corrector")
