"""Correcting lines and articles."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect

import wordspot
from tests.helpers import run, write_page
from tests.search_app.web.test_browser.steps import log_in


@pytest.fixture
def notice(store, odd, tmp_path):
    """The id of a page that the test may change."""
    write_page(
        tmp_path / "notice.png", "the meadow lies by the river\nand a shepherd keeps it\nfrom morning until night"
    )
    run("index", tmp_path, "--store", store, "--collection", odd)
    yield "notice"
    run("remove", "notice", "--purge", "--store", store, "--collection", odd)


def test_read_correct_line_after_line_and_revert(tab, store, odd, notice):
    log_in(tab, "ada")
    tab.goto(f"/pages/{notice}?collection={quote(odd, safe='')}")
    lines = tab.locator("#text li")
    lines.nth(1).click()
    place = tab.locator("path.line").bounding_box()
    lines.first.click()
    tab.mouse.click(place["x"] + place["width"] / 2, place["y"] + place["height"] / 2)
    expect(tab.locator(".pointed")).to_have_text("shepherd")
    lines.first.press("Enter")
    for text in ("The Meadow lies by the <b>Rover", "and a Shepard keeps it"):
        tab.keyboard.press("Control+A")
        tab.keyboard.insert_text(text)
        tab.keyboard.press("Enter")
    tab.keyboard.press("Escape")
    expect(tab.locator("#text .correction")).to_have_count(2)
    expect(lines.first).to_contain_text("<b>Rover")
    assert run("count", "shepard", "--json", "--store", store, "--collection", odd).json[0]["matches"] == 1
    tab.get_by_role("link", name="History").click()
    tab.get_by_role("button", name="Revert").first.click()
    tab.get_by_role("link", name="Open in the viewer").click()
    expect(lines.nth(1)).to_contain_text("and a shepherd keeps it")


def test_split_retitle_and_join_an_article_by_keyboard(tab, store, odd, notice):
    def send(button):
        with tab.expect_navigation():
            tab.get_by_role("button", name=button).press("Enter")
        tab.get_by_text("Correct this article").press("Enter")

    with wordspot.Collection(odd, store=store) as pages:
        article = pages.split_article(notice, notice, pages.text(notice).lines[1].number)
    log_in(tab, "ada")
    tab.goto(f"/articles/{article}?collection={quote(odd, safe='')}")
    tab.get_by_text("Correct this article").press("Enter")
    tab.get_by_label("Another article begins at").press("End")
    send("Split it there")
    expect(tab.locator(".article-text")).to_have_text("from morning until night")
    tab.get_by_role("textbox", name="Title").fill("Hours")
    send("Save the title")
    expect(tab.get_by_role("heading", level=1)).to_have_text("Hours")
    tab.get_by_label("This article goes on in").select_option(article)
    send("Join the two")
    expect(tab.locator(".article-text")).to_contain_text("and a shepherd keeps it")
