"""The viewer: stepping through hits, and picking words on a page."""

import re
from urllib.parse import quote

import pytest
from PIL import Image
from playwright.sync_api import expect

from indexer.base.orientation import Orientation
from search_app.web.clippings import box_text
from tests.helpers import is_on, occurrences, run, write_page
from tests.search_app.web.test_browser.steps import hits_shown, parameters
from wordspot import Region


def show_word(tab, word):
    """Opens the viewer on a word, and gives its place on the screen."""
    tab.goto(f"/pages/{word.page}?box={box_text(word.box)}")
    place = tab.locator(".mark.current").bounding_box()
    return place["x"], place["y"], place["x"] + place["width"], place["y"] + place["height"]


def take_offer(tab, name):
    """While the map pans, Playwright scrolls it to aim, and Leaflet scrolls it back in the middle of the click."""
    button = tab.get_by_role("button", name=name)
    expect(button).to_be_visible()
    expect(tab.locator(".leaflet-pan-anim")).to_have_count(0)
    button.click()


def test_type_a_word_open_a_hit_and_step_through_the_rest(tab, truth):
    tab.goto("/")
    tab.get_by_label("Words to find").fill("harbour")
    tab.keyboard.press("Enter")
    hits = hits_shown(tab)
    assert sum(is_on(hit, occurrences(truth, "harbour")) for hit in hits) >= 3
    tab.wait_for_load_state()
    assert tab.locator(".strip img").evaluate_all("images => images.every(image => image.naturalWidth > 100)")
    tab.locator(".strips").first.click()
    expect(tab.locator(".mark.current").first).to_be_in_viewport()
    expect(tab.locator(".leaflet-tile-loaded").first).to_be_visible()
    number = int(re.search(r"\d+", tab.locator("#hit-count").inner_text())[0])
    visited = set()
    for step in range(1, len(hits) + 1):
        tab.keyboard.press("n")
        expect(tab.locator("#hit-count")).to_have_text(f"Hit {(number + step - 1) % len(hits) + 1} of {len(hits)}")
        visited.add(
            tab.evaluate("location.pathname.split('/').pop() + ':' + new URL(location).searchParams.get('box')")
        )
    assert set(map(Region.parse, visited)) == set(hits)
    tab.keyboard.press("p")
    expect(tab.locator("#hit-count")).to_have_text(f"Hit {(number - 2) % len(hits) + 1} of {len(hits)}")


def test_the_viewer_keeps_the_order_and_the_page_of_the_results(tab):
    tab.goto("/search?q=the&sort=newest&p=2")
    second = hits_shown(tab)[1]
    tab.locator(".strips").first.click()
    expect(tab.locator("#hit-count")).to_contain_text("Hit 21 of")
    tab.keyboard.press("n")
    expect(tab.locator("#hit-count")).to_contain_text("Hit 22 of")
    assert tab.evaluate("new URL(location).searchParams.get('box')") == box_text(second.box)
    tab.get_by_role("link", name="Results").click()
    expect(tab.locator(".pager [aria-current]")).to_have_text("2")


@pytest.mark.parametrize("way", ["button", "shift", "click"])
def test_pick_a_word_on_the_page_and_search_for_it(tab, truth, way):
    words = occurrences(truth, "lighthouse")
    x0, y0, x1, y1 = show_word(tab, words[0])
    if way == "click":
        tab.mouse.click((x0 + x1) / 2, (y0 + y1) / 2)
    else:
        tab.get_by_role("button", name="Draw a box").click() if way == "button" else tab.keyboard.down("Shift")
        tab.mouse.move(x1, y1)
        tab.mouse.down()
        tab.mouse.move(x0, y0, steps=3)
        tab.mouse.up()
        tab.keyboard.up("Shift")
    take_offer(tab, "as a word")
    hits = hits_shown(tab)
    assert is_on(Region.parse(parameters(tab)["region"][0]), words[:1])
    assert sum(is_on(hit, words) for hit in hits) >= 2


def test_a_sideways_page_is_shown_upright_and_boxes_stay_in_its_own_pixels(tab, store, odd, tmp_path):
    scan = tmp_path / "sideways.png"
    words = dict(write_page(scan, "the meadow lies by the river\nand a shepherd keeps it\nfrom morning until night"))
    upright = Image.open(scan)
    upright.rotate(90, expand=True).save(scan)
    run("index", scan, "--store", store, "--collection", odd)
    word = Region("sideways", Orientation(3).box(words["shepherd"], *upright.size))
    tab.goto(f"/pages/sideways?box={box_text(word.box)}&collection={quote(odd, safe='')}")
    place = tab.locator(".mark.current").bounding_box()
    assert place["width"] > 2 * place["height"]
    tab.mouse.click(place["x"] + place["width"] / 2, place["y"] + place["height"] / 2)
    take_offer(tab, "as a word")
    hits_shown(tab)
    assert is_on(Region.parse(parameters(tab)["region"][0]), [word])
    run("remove", "sideways", "--store", store, "--collection", odd)


def test_search_for_a_drawn_box_as_a_letter(tab, truth):
    word = occurrences(truth, "harbour")[0]
    x0, y0, x1, y1 = show_word(tab, word)
    tab.keyboard.press("b")
    tab.mouse.move(x0, y0)
    tab.mouse.down()
    tab.mouse.move(x0 + (x1 - x0) / 5, y1, steps=3)
    tab.mouse.up()
    take_offer(tab, "as a letter")
    expect(tab.get_by_label("Search as")).to_have_value("letter")
    assert max(hit.box[2] - hit.box[0] for hit in hits_shown(tab)) < (word.box[2] - word.box[0]) / 2
    expect(tab.get_by_label("Method").locator("option")).to_have_text(["Standard", "Profiles"])


def test_turn_lighten_and_download_a_page(tab, truth):
    x0, y0, x1, y1 = show_word(tab, occurrences(truth, "lighthouse")[0])
    tab.get_by_role("link", name="Rotate").click()
    tab.wait_for_url("**turn=1*")
    place = tab.locator(".mark.current").bounding_box()
    assert x1 - x0 > y1 - y0 and place["height"] > place["width"]
    tab.get_by_role("button", name="Light").click()
    tab.get_by_label("Contrast").fill("2")
    expect(tab.locator(".leaflet-tile-pane")).to_have_css("filter", "brightness(1) contrast(2)")
    with tab.expect_download() as download:
        tab.get_by_role("link", name="TXT").click()
    assert "lighthouse" in download.value.path().read_text()
