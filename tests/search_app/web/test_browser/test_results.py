"""The page of results: marks, forms, filters and the chart."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from indexer.language.folding import fold
from tests.helpers import is_on, occurrences
from tests.search_app.web.conftest import MARKUP
from tests.search_app.web.test_browser.steps import hit_count, hits_shown, log_in, parameters
from wordspot import Region


def test_hebrew_runs_from_the_right(tab, truth):
    tab.goto("/")
    box = tab.get_by_label("Words to find")
    box.fill("ירושלים")
    tab.keyboard.press("Enter")
    assert is_on(hits_shown(tab)[0], occurrences(truth, "ירושלים"))
    for element in (box, tab.locator(".hit .title bdi").first):
        expect(element).to_have_css("direction", "rtl")
    expect(tab.locator(".hit .quiet").first).to_have_css("direction", "ltr")


def test_mark_hits_refine_and_filter(tab):
    tab.goto("/search?q=harbour&sort=oldest")
    first, second, *_ = hits_shown(tab)
    tab.locator(".hit").nth(0).get_by_text("Right").click()
    tab.locator(".hit").nth(1).get_by_text("Right").click()
    tab.locator(".hit").nth(1).get_by_text("Wrong").click()
    tab.get_by_role("button", name="Refine the search").click()
    tab.wait_for_url(re.compile("wrong="))
    assert [[*map(Region.parse, parameters(tab)[mark])] for mark in ("right", "wrong")] == [[first], [second]]
    assert is_on(first, hits_shown(tab)) and not is_on(second, hits_shown(tab))
    tab.get_by_label("Publication").select_option("Harbour Gazette")
    tab.get_by_label("Strictness").fill("0.3")
    tab.get_by_role("button", name="Apply").click()
    tab.wait_for_url(re.compile("threshold=0.3"))
    assert {hit.page for hit in hits_shown(tab)} == {"gazette-1", "gazette-2"}
    assert len(parameters(tab)["right"]) == len(parameters(tab)["wrong"]) == 1
    tab.get_by_role("link", name=re.compile("^May 1871")).click()
    tab.wait_for_url(re.compile("from=1871-05"))
    assert {hit.page for hit in hits_shown(tab)} == {"gazette-2"}


def test_marks_last_from_one_page_of_results_to_the_next(tab):
    tab.goto("/search?q=the")
    tab.locator(".feedback.wrong").first.click()
    tab.get_by_role("link", name="Next").click()
    tab.locator(".feedback.right").first.click()
    expect(tab.locator("#refine-bar")).to_contain_text("1 right, 1 wrong")
    tab.get_by_role("button", name="Refine the search").click()
    expect(tab.locator(".chips .wrong, .chips .right")).to_have_count(2)


@pytest.mark.parametrize("text", ["th*", "סערה"])
def test_a_mark_keeps_the_other_forms(tab, text):
    tab.goto(f"/search?q={text}")
    count, forms = hit_count(tab), tab.locator(".forms bdi").all_inner_texts()
    tab.locator(".feedback.right").first.click()
    tab.get_by_role("button", name="Refine the search").click()
    tab.wait_for_url(re.compile("right="))
    assert hit_count(tab) >= count > len(forms) > 1
    expect(tab.locator(".forms bdi")).to_have_text(forms)


def test_forms_are_real_words_and_one_that_is_switched_off_takes_all_its_hits(tab, truth):
    tab.goto("/search?q=ro*")
    every, own = hits_shown(tab), occurrences(truth, "rowed")
    expect(tab.locator(".forms bdi")).to_have_text(["rocks", "rowed"])
    tab.get_by_role("link", name="Leave out rowed").click()
    expect(tab.locator(".forms s")).to_have_text("rowed")
    assert hits_shown(tab) == [hit for hit in every if not is_on(hit, own)] != every
    tab.get_by_role("link", name="Find rowed again").press("Enter")
    expect(tab.locator("#hits .hit")).to_have_count(len(every))


def test_on_a_phone_the_forms_take_one_row_and_the_first_hit_is_in_sight(tab, truth):
    tab.set_viewport_size({"width": 360, "height": 640})
    log_in(tab, "lea")  # who has the longest menu
    tab.goto("/search?q=*er*")
    expect(tab.locator(".strip").first).to_be_in_viewport(ratio=1)
    forms = tab.locator(".forms bdi")
    assert {*forms.all_inner_texts()} <= {fold(text) for words in truth.values() for text, _ in words}
    expect(forms.last).not_to_be_in_viewport()
    tab.locator(".forms a").last.focus()
    expect(forms.last).to_be_in_viewport()
    assert forms.first.bounding_box()["y"] == forms.last.bounding_box()["y"]


def test_a_bar_of_the_chart_keeps_within_the_dates_of_the_search(tab):
    tab.goto("/search?q=harbour OR ירושלים&from=1871-05")
    bar = tab.get_by_role("link", name=re.compile("^1871: "))
    promised = int(bar.get_attribute("aria-label").split()[1])
    bar.click()
    tab.wait_for_url(re.compile("to=1871"))
    assert hit_count(tab) == promised
    assert {hit.page for hit in hits_shown(tab)} == {"gazette-2", "letter-2"}


def test_quotations_follow_the_page_or_without_scripts_come_with_it(tab, browser, address, monkeypatch):
    monkeypatch.setattr("search_app.reports.quotations._kept", {})  # which other tests may have filled
    tab.goto("/")
    assert "<mark>" not in tab.goto("/search?q=barley OR tickets").text()
    expect(tab.locator("#hits .snippet mark")).to_have_text([re.compile("barley|tickets")] * 2)
    expect(tab.locator(".snippet:empty")).to_have_count(0)
    with browser.new_context(base_url=address, java_script_enabled=False) as plain:
        tab = plain.new_page()
        tab.goto("/search?q=profit")
        expect(tab.locator("#hits .snippet")).to_contain_text("takes their profit")


def test_markup_in_a_title_stays_text(tab, odd):
    tab.goto(f"/search?q=garden&collection={quote(odd)}")
    for onward in (".hit .quiet a", ".clippings a", ".label h1 a", ".trail a >> nth=1", None):
        expect(tab.get_by_text(MARKUP).first).to_be_visible()
        assert tab.locator("main b, img[src=x]").count() == 0
        if onward:
            with tab.expect_navigation():
                tab.locator(onward).first.click()
