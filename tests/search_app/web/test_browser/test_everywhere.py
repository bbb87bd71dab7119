"""Searching all collections at once."""

from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from indexer.collection.about import change_about
from indexer.collection.collection import StoredCollection
from tests.search_app.web.test_browser.steps import hit_count


@pytest.fixture
def rights(opened, stored_demo, odd):
    """By collection. They are taken away afterwards, since other tests share these collections."""
    given = {stored_demo.name: "Free to use", odd: "Closed until 2040"}
    for name, text in given.items():
        change_about(StoredCollection(opened, name), lambda about, text=text: replace(about, rights=text))
    yield given
    for name in given:
        change_about(StoredCollection(opened, name), lambda about: replace(about, rights=""))


def test_each_collection_shows_its_own_rights(tab, rights):
    tab.goto("/search/all?q=garden OR harbour")
    for name, text in rights.items():
        section = tab.locator("section", has=tab.get_by_role("heading", name=name))
        expect(section.locator(".rights")).to_have_text(text)
    expect(tab.locator(".rights")).to_have_count(len(rights))


def test_a_filter_shows_and_can_be_removed(tab):
    tab.goto("/search?q=harbour&from=1871-05")
    filtered = hit_count(tab)
    tab.get_by_role("button", name="In all collections").click()
    expect(tab.get_by_role("heading", level=1)).to_have_text(f"{filtered} hits in all collections")
    tab.get_by_role("link", name="Remove the filter From May 1871").click()
    expect(tab.locator(".chips")).to_have_count(0)
    assert urlsplit(tab.url).path == "/search/all" and hit_count(tab) > filtered
