"""Ways into a collection: the help, the vocabulary, suggestions, the concordance and related articles."""

import re

from playwright.sync_api import expect

from tests.search_app.web.test_browser.steps import hits_shown, parameters


def test_the_helps_example_of_leaving_a_word_out_has_hits(tab):
    tab.goto("/help")
    tab.locator(".examples a", has_text=" -").click()
    assert hits_shown(tab) and " -" in parameters(tab)["q"][0]


def test_explore_suggest_and_read_in_context(tab):
    tab.goto("/")
    tab.get_by_label("Words to find").press_sequentially("old harb")
    expect(tab.locator("#suggestions option").first).to_have_attribute("value", "old harbour")
    tab.goto("/search?q=lighthuose")
    tab.get_by_role("link", name="lighthouse", exact=True).click()
    hits_shown(tab)
    tab.get_by_role("link", name="Explore").click()
    tab.locator(".keywords a", has_text=re.compile("harbour", re.I)).click()
    count = len(hits_shown(tab))
    tab.get_by_role("link", name="In context").click()
    tab.get_by_role("link", name="Words after").click()
    expect(tab.locator("[aria-sort]")).to_have_text("Words after")
    expect(tab.locator(".concordance mark")).to_have_count(count)


def test_from_a_hit_to_related_articles(tab):
    tab.goto("/search?q=storm&page=gazette-1")
    tab.get_by_role("link", name="related pages").first.click()
    best = tab.locator(".related li").first
    expect(best.locator(".title")).to_have_text("A letter from the keeper")
    expect(tab.locator(".story li").first).to_contain_text("4 March 1871")
    shared = best.locator(".terms a").first
    word = shared.inner_text()
    shared.click()
    expect(tab.get_by_label("Words to find")).to_have_value(word)
