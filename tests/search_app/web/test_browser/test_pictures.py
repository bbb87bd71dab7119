"""Searching by a picture of a word."""

import base64

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.helpers import is_on, occurrences, write_page
from tests.search_app.web.test_browser.steps import hits_shown


@pytest.mark.parametrize("way", ["choose", "paste", "drop"])
def test_a_search_by_picture_has_an_address(new_tab, truth, scans, tmp_path, way):
    words, tab = occurrences(truth, "lighthouse"), new_tab()
    picture = tmp_path / "word.png"
    Image.open(scans / f"{words[0].page}.jpg").crop(words[0].box).save(picture)
    tab.goto("/")
    if way == "choose":
        tab.locator("[type=file]").set_input_files(picture)
    else:
        script = """([way, text]) => {
            const data = new DataTransfer();
            data.items.add(new File([Uint8Array.from(atob(text), (c) => c.charCodeAt(0))], "word.png"));
            dispatchEvent(way == "drop" ? new DragEvent(way, {dataTransfer: data})
                                        : new ClipboardEvent(way, {clipboardData: data}));
        }"""
        tab.evaluate(script, [way, base64.b64encode(picture.read_bytes()).decode()])
    hits = hits_shown(tab)
    assert is_on(hits[0], words)
    if way == "choose":
        colleague = new_tab()
        colleague.goto(tab.url)
        assert hits_shown(colleague) == hits


def test_a_picture_is_sought_in_another_collection_and_in_all(tab, odd, tmp_path):
    words = dict(write_page(tmp_path / "page.png", "a walk in the garden at night"))
    Image.open(tmp_path / "page.png").crop(words["garden"]).save(tmp_path / "word.png")
    tab.goto("/")
    tab.locator("[type=file]").set_input_files(tmp_path / "word.png")
    expect(tab.get_by_role("heading", level=1)).to_have_text("No hits")
    tab.get_by_label("Collection", exact=True).select_option(odd)
    tab.get_by_role("button", name="Search", exact=True).click()
    expect(tab.locator("#hits .snippet mark")).to_have_text(["garden"] * 4)
    tab.get_by_role("button", name="In all collections").click()
    expect(tab.get_by_role("heading", level=1)).to_have_text("4 hits in all collections")
    expect(tab.get_by_alt_text("your picture")).to_be_visible()
