"""Lists and saved searches."""

from urllib.parse import quote

from playwright.sync_api import expect

from indexer.base.geometry import union
from search_app.web.clippings import box_text
from search_app.web.server import address_of, listen
from tests.helpers import run, write_page
from tests.search_app.web.conftest import serving
from tests.search_app.web.test_browser.steps import hits_shown, log_in, parameters, save
from wordspot import Region


def test_keep_a_phrase_on_a_list_with_a_question_mark(tab):
    log_in(tab, "rex")
    tab.goto('/search?q="the harbour"')
    tab.get_by_role("link", name="keep or cite").first.click()
    boxes = [Region.parse(region).box for region in parameters(tab)["region"]]
    expect(tab.locator("#citation")).to_contain_text(f"box={box_text(union(boxes))}")
    tab.get_by_label("List", exact=True).fill("Who? me")
    tab.get_by_label("Note").fill("for chapter two")
    tab.get_by_role("button", name="Keep", exact=True).click()
    hits_shown(tab)
    tab.goto("/lists/Who%3F me")
    expect(tab.get_by_label("Note")).to_have_value("for chapter two")
    tab.get_by_label("Note").fill("a phrase")
    tab.get_by_role("button", name="Save").first.click()
    expect(tab.get_by_text("The note is saved")).to_be_visible()
    assert len(boxes) > 1


def test_save_a_search_see_new_hits_and_keep_others_out(new_tab, store, odd, tmp_path):
    ada, ben = new_tab(), new_tab()
    log_in(ada, "ada")
    ada.goto(f"/search?q=orchard&collection={quote(odd)}")
    save(ada, "עצים & trees")
    saved = ada.url
    write_page(tmp_path / "new.png", "we walked in the orchard\nand the orchard was white")
    assert run("index", tmp_path, "--store", store, "--collection", odd).status == 0
    ada.goto("/saved")
    row = ada.locator(".ledger li", has_text="עצים & trees")
    expect(row.locator(".badge")).to_have_text("2 new")
    row.get_by_role("link").click()
    expect(ada.locator(".hit .badge")).to_have_count(2)
    ada.get_by_role("button", name="Mark 2 new hits as seen").click()
    expect(ada.locator(".hit .badge")).to_have_count(0)

    log_in(ben, "ben")
    assert ben.goto(saved).status == 404
    ada.get_by_label("Share with").fill("ben")
    ada.get_by_role("button", name="Share").click()
    expect(ada.get_by_text("Sharing is updated")).to_be_visible()
    assert ben.goto(saved).status == 200
    expect(ben.get_by_role("button", name="Rename")).to_have_count(0)

    ada.get_by_role("button", name="Delete this search").click()
    ada.get_by_role("button", name="Delete", exact=True).click()
    expect(ada.get_by_text("The search is deleted")).to_be_visible()
    assert ben.goto(saved).status == 404


def test_a_guest_saves_and_views_under_a_path_prefix(tab, make_app):
    listener, requests = listen("127.0.0.1", 0), []
    url = f"{address_of(listener)}/reading/room"
    tab.on("response", lambda response: requests.append((response.url, response.status)))
    with serving(make_app(guest=True, url=url), listener):
        tab.goto(f"{url}/search?q=wheat")
        save(tab, "wheat")
        tab.locator(".strips").first.click()
        expect(tab.locator(".leaflet-tile-loaded").first).to_be_visible()
        tab.close()
    assert [(params, status) for params, status in requests if not params.startswith(url) or status >= 400] == []
