import time
import uuid

import pytest

from indexer.store.location import open_store
from search_app.service.service import Service
from search_app.web.app import create_app
from search_app.web.server import listen
from search_app.web.site import Options
from tests.helpers import run
from tests.indexer.ocr.test_correction import write_misread
from tests.indexer.ocr.test_fonts import write_two_hands
from tests.ocr_samples import hocr, write
from tests.search_app.web.conftest import serving
from tests.search_app.web.test_browser.steps import log_in

ACCOUNT = ("librarian", "a long password")
SPECK = "<span class='ocr_line'><span class='ocrx_word' title='bbox 8 5 14 95; x_wconf 9'>|</span></span>"


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    scans, store = tmp_path_factory.mktemp("scans"), tmp_path_factory.mktemp("store")
    write_misread(scans / "ocr", "clean", hocr, misread={})
    noisy = write_misread(scans / "ocr", "v/noisy", hocr, misread={"orders": "ord<i>rs"})
    write(noisy, noisy.read_text().replace("</div>", SPECK + "</div>"))
    write_two_hands(scans / "hands")
    for name in ("ocr", "hands"):
        run("index", scans / name, "--language", "en", "--store", store, "--collection", name)
    app = create_app(Service(open_store(store)), Options())
    app.extensions["wordspot"].service.accounts.add(*ACCOUNT, "corrector")
    return app


@pytest.fixture(scope="module")
def address(app):
    with serving(app, listen("127.0.0.1", 0)) as url:
        yield url


@pytest.fixture
def tab(new_tab):
    tab = new_tab()
    log_in(tab, *ACCOUNT)
    return tab


def test_only_users_label_or_start_work(app):
    client = app.test_client()
    for method, address in (("GET", "/fonts"), ("POST", "/fonts"), ("POST", "/quality/correct")):
        assert client.open(address, method=method).location.startswith("/login")
    assert client.post("/api/fonts", json={"labels": {"print0": "x"}}).status_code == 401
    for body, status in (
        ([], 400),
        ({"labels": {"print0": "x" * 99}}, 400),
        ({"labels": {uuid.uuid4().hex: "x"}}, 404),
    ):
        assert client.post("/api/fonts?collection=hands", json=body, auth=ACCOUNT).status_code == status


def test_the_api_lists_the_worst_page_first(app):
    client = app.test_client()
    assert [page["page"] for page in client.get("/api/quality?collection=ocr").json["pages"]] == ["v/noisy", "clean"]
    assert client.get("/api/quality/v/noisy?collection=ocr").json["noise"] == [[8, 5, 14, 95]]
    assert client.get("/quality/pages/print0?collection=hands").status_code == 404
    assert "No page here has OCR" in client.get("/quality?collection=hands").text


def test_corrections_stand_beside_their_word_images(tab):
    tab.goto("/quality?collection=ocr")
    tab.click(".leaves a >> nth=0")
    assert tab.locator(".overlaid .noise rect").count() == 1
    tab.click("text=Propose corrections")
    row = tab.locator(".changes tbody tr")
    row.wait_for(timeout=90_000)
    assert row.locator("bdi").all_inner_texts() == ["ord<i>rs", "orders"]
    assert row.locator("img").evaluate("image => image.decode().then(() => image.naturalWidth)") > 50


def test_pages_are_labelled_by_keyboard(app, tab):
    tab.goto("/fonts?collection=hands")
    tab.click("text=Find their fonts")
    tab.wait_for_selector("[name=label]:focus", timeout=90_000)
    pages = [field.input_value() for field in tab.locator("#labelling [name=page]").all()]
    for page in pages[:4]:
        tab.keyboard.type("2" if page.startswith("print") else "Hand 1\n")
    for _ in pages[4:]:
        tab.keyboard.press("Enter")
    assert "4 of 6 pages labelled" in tab.wait_for_selector("main:has(.curve circle)").inner_text()

    client, deadline = app.test_client(), time.monotonic() + 60
    while app.extensions["wordspot"].service.desk.jobs.unfinished() and time.monotonic() < deadline:
        time.sleep(0.1)
    hits = client.get("/api/search?collection=hands&q=orders&where=font=hand 1").json["hits"]
    assert {hit["page"] for hit in hits} == {"script0", "script1", "script2"}
    assert client.get("/api/fonts?collection=hands", auth=ACCOUNT).json["curve"][0]["labels"] == 4
