import os
import re
import shutil
import threading
import uuid
from collections import defaultdict
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright
from waitress import wasyncore

from indexer.store.location import open_store
from search_app.accounts import site_store as site_store
from search_app.accounts.users import Accounts
from search_app.service.service import Service
from search_app.web.app import create_app
from search_app.web.server import address_of, listen, make_server
from search_app.web.site import Options
from tests.conftest import need
from tests.helpers import run, write_page

PASSWORD = "a quiet room"
MARKUP = '<img src=x onerror="document.title=1"> & <b>Co</b>'
NODE_MODULES = Path(__file__).parents[2] / "node_modules"
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="session")
def opened(store):
    """The store, with users of each role in a part of it that no other run of the tests shares."""
    with pytest.MonkeyPatch.context() as patch, closing(open_store(store)) as place:
        patch.setattr(site_store, "STORAGE_NAME", f"\0site {uuid.uuid4().hex[:8]}")
        for user in ("ada", "ben"):
            Accounts(site_store.SiteStore(place)).add(user, PASSWORD, "corrector")
        Accounts(site_store.SiteStore(place)).add("lea", PASSWORD, "librarian")
        Accounts(site_store.SiteStore(place)).add("rex", PASSWORD, "reader")
        yield place
        place.collection_store(site_store.STORAGE_NAME).drop()


@pytest.fixture(scope="session")
def odd(store, opened, tmp_path_factory):
    """The name of a collection with awkward names and titles, whose originals are gone. Tests may add pages."""
    folder, name = tmp_path_factory.mktemp("odd"), f"Odd/{uuid.uuid4().hex[:8]} אוסף?"
    for number in (2, 10):
        write_page(folder / "כרך 1" / f"p#{number}%.png", "the garden gate was open\nand the garden was still")
    title = MARKUP.replace('"', '""')
    (folder / "pages.csv").write_text(f'page,title,date,shelf\nכרך 1,"{title}",1900-05-06,=1+1\n', "utf-8")
    assert run("index", folder, "--metadata", folder / "pages.csv", "--store", store, "--collection", name).status == 0
    shutil.rmtree(folder)
    yield name
    opened.collection_store(name).drop()


@pytest.fixture(scope="session")
def make_app(opened, stored_demo, odd):
    return lambda **options: create_app(Service(opened), Options(**{"collections": (stored_demo.name, odd)} | options))


@pytest.fixture(scope="session")
def app(make_app):
    return make_app(rate=0)


@pytest.fixture
def client(app):
    return app.test_client()


def csrf_token(client, path="/login"):
    return re.search(r'name="csrf_token" value="(.*?)"', client.get(path).text)[1]


def log_in(client, name, password=PASSWORD, path="/login"):
    return client.post(path, data={"name": name, "password": password, "csrf_token": csrf_token(client)})


@contextmanager
def serving(app, listener):
    """The production server."""
    server = make_server(app, listener)
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        yield address_of(listener)
    finally:
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(lambda: wasyncore.close_all(server._map))
        thread.join(10)


@pytest.fixture(scope="session")
def address(app):
    with serving(app, listen("127.0.0.1", 0)) as url:
        yield url


def find_chromium():
    names = os.environ.get("WORDSPOT_TEST_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"
    return next(filter(None, map(shutil.which, names)), None)


@pytest.fixture(scope="package")
def browser():
    need(find_chromium(), "Chromium on PATH, or named in WORDSPOT_TEST_BROWSER")
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS)


@pytest.fixture(scope="package")
def _spare_contexts(browser):
    """By the site's address. A used one has the site's files cached, which saves a test most of a second."""
    return defaultdict(list)


@pytest.fixture
def new_tab(browser, address, _spare_contexts):
    """Each tab is another visitor. A script error, a breach of the policy or a request elsewhere fails the test."""
    problems, tabs, spare = [], [], _spare_contexts[address]

    def open_tab():
        tab = (spare.pop() if spare else browser.new_context(base_url=address)).new_page()
        tab.on("pageerror", lambda error: problems.append(error.message))
        tab.on("console", lambda line: "Content Security Policy" in line.text and problems.append(line.text))
        tab.on("request", lambda r: re.match(r"http://127\.0\.0\.1:|data:|blob:", r.url) or problems.append(r.url))
        tabs.append(tab)
        return tab

    yield open_tab
    for tab in reversed(tabs):
        if not tab.is_closed() and tab.url.startswith(address):
            tab.evaluate("localStorage.clear()")
        tab.close()
        tab.context.clear_cookies()
        spare.append(tab.context)
    assert problems == []


@pytest.fixture
def tab(new_tab):
    return new_tab()


def npm_file(path):
    need((NODE_MODULES / path).exists(), f"{path} from npm; tests/setup installs it")
    return NODE_MODULES / path
