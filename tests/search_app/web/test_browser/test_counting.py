"""Checking a count, and comparing words over time."""

import pytest
from playwright.sync_api import expect

from tests.search_app.web.test_browser.steps import log_in


@pytest.mark.parametrize("user", ["", "rex"])
def test_check_a_count_by_keyboard_and_keep_the_verdicts(tab, user):
    if user:
        log_in(tab, user)
    tab.goto("/search?q=harbour")
    tab.get_by_role("link", name="Check the count").click()
    expect(tab.locator("#judging .current")).to_be_visible()
    places = tab.locator("#judging .hit").count()
    for key in ["n", "Backspace", "y", "y", *"n" * (places - 2), "Enter"]:
        tab.keyboard.press(key)
    expect(tab.locator("#footnote")).to_contain_text(f"verdicts on {places} places")
    expect(tab.locator("#footnote")).to_contain_text("It estimates 2 occurrences")
    tab.goto("/search?q=harbour") if user else tab.get_by_role("link", name="Results").click()
    expect(tab.get_by_role("heading", level=1)).to_contain_text("About 2 occurrences")
    if user:
        tab.get_by_role("link", name="Checked by").click()
        tab.get_by_role("button", name="Discard my verdicts").click()
        expect(tab.locator("#judging")).to_be_visible()


def test_compare_two_words_over_time(tab):
    tab.goto("/search?q=harbour")
    tab.get_by_role("link", name="Compare words").click()
    tab.get_by_label("Query 2").fill("bridge")
    tab.keyboard.press("Enter")
    expect(tab.locator(".legend li")).to_have_text(["harbour", "bridge"])
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Export CSV").click()
    rows = download.value.path().read_text("utf-8-sig").splitlines()[1:]
    assert len(rows) >= tab.locator(".trends circle").count() > 2
