"""The site in Chromium, against the production server."""

import base64
import re
from urllib.parse import parse_qs, quote, urlsplit

import pytest
from PIL import Image
from playwright.sync_api import expect

from indexer.base.geometry import union
from indexer.base.orientation import Orientation
from search_app.web.clippings import box_text
from search_app.web.server import address_of, listen
from tests.helpers import is_on, occurrences, run, write_page
from tests.search_app.web.conftest import MARKUP, PASSWORD, npm_file, serving
from wordspot import Region

expect.set_options(timeout=20_000)
SIGHTS = ("tower", "bridge", "church", "market", "garden", "harbour", "forest", "castle")


def log_in(tab, name):
    tab.goto("/login")
    tab.get_by_label("Name").fill(name)
    tab.get_by_label("Password").fill(PASSWORD)
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("button", name="Log out")).to_be_visible()


def save(tab, name):
    tab.get_by_role("button", name="Save search").click()
    tab.get_by_label("Name").fill(name)
    tab.keyboard.press("Enter")
    expect(tab.get_by_role("heading", level=1)).to_have_text(name)


def parameters(tab):
    return parse_qs(urlsplit(tab.url).query)


def hits_shown(tab):
    expect(tab.locator("#hits")).to_be_visible()
    links = map(urlsplit, tab.locator("#hits .strips").evaluate_all("links => links.map(link => link.href)"))
    return [Region.parse(f"{link.path.rpartition('/')[2]}:{parse_qs(link.query)['box'][0]}") for link in links]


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


def test_hebrew_runs_from_the_right(tab, truth):
    tab.goto("/")
    box = tab.get_by_label("Words to find")
    box.fill("ירושלים")
    tab.keyboard.press("Enter")
    assert is_on(hits_shown(tab)[0], occurrences(truth, "ירושלים"))
    for element in (box, tab.locator(".hit .title bdi").first):
        expect(element).to_have_css("direction", "rtl")
    expect(tab.locator(".hit .quiet").first).to_have_css("direction", "ltr")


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
    colleague = new_tab()
    colleague.goto(tab.url)
    assert hits_shown(colleague) == hits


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


def test_read_correct_line_after_line_and_revert(tab, store, odd, tmp_path):
    write_page(
        tmp_path / "letter.png", "the meadow lies by the river\nand a shepherd keeps it\nfrom morning until night"
    )
    run("index", tmp_path, "--store", store, "--collection", odd)
    log_in(tab, "ada")
    tab.goto(f"/pages/letter?collection={quote(odd, safe='')}")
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
    run("remove", "letter", "--store", store, "--collection", odd)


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


def test_keep_a_hit_with_a_note_and_try_the_help(tab):
    log_in(tab, "ben")
    tab.goto("/help")
    tab.locator(".examples a").nth(4).click()
    tab.get_by_role("link", name="keep or cite").first.click()
    expect(tab.locator("#citation")).to_contain_text("box=")
    tab.get_by_label("Note").fill("for chapter two")
    tab.get_by_role("button", name="Keep", exact=True).click()
    hits_shown(tab)
    tab.goto("/lists/My list")
    expect(tab.get_by_label("Note")).to_have_value("for chapter two")


def test_upload_scans_correct_them_and_learn(tab, store, odd, tmp_path, monkeypatch):
    monkeypatch.setattr("indexer.learning.teaching.rounds.ROUND_STEPS", 1)
    monkeypatch.setattr("indexer.learning.teaching.rounds.ROUNDS", 1)
    write_page(tmp_path / "1.png", "\n".join(f"the {word} was seen from the old road" for word in SIGHTS))
    (tmp_path / "cut.jpg").write_bytes(b"\xff\xd8\xff")
    log_in(tab, "lea")
    tab.get_by_role("link", name="Add scans").click()
    tab.get_by_label("Collection").select_option(odd)
    tab.get_by_label("Scans, PDFs").set_input_files(sorted(tmp_path.iterdir()))
    tab.get_by_label("Volume").fill("sights")
    tab.get_by_role("button", name="Upload and index").click()
    expect(tab.locator("main")).to_contain_text("Pages added: 1.", timeout=90_000)
    expect(tab.locator(".rows li").first).to_contain_text("cut.jpg: ")
    tab.goto(f"/pages/sights/1?collection={quote(odd, safe='')}")
    tab.locator("#text li").first.press("Enter")
    for _ in SIGHTS:
        tab.keyboard.press("Control+Enter")
    expect(tab.locator("#text .correction")).to_have_count(len(SIGHTS), timeout=90_000)
    tab.get_by_role("link", name="Corrections").click()
    tab.get_by_role("button", name="Learn from the corrections").click()
    expect(tab.get_by_role("row", name="Search quality")).to_contain_text("%", timeout=180_000)
    run("adapt", "--undo", "--store", store, "--collection", odd)
    run("remove", "sights/1", "--store", store, "--collection", odd)


def test_on_a_phone_the_first_hit_is_in_sight(new_tab):
    tab = new_tab(viewport={"width": 360, "height": 640})
    log_in(tab, "lea")
    for text in ("harbour", "th*"):
        tab.goto(f"/search?q={text}")
        expect(tab.locator(".strip").first).to_be_in_viewport(ratio=1)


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


def test_markup_in_a_title_stays_text(tab, odd):
    tab.goto(f"/search?q=garden&collection={quote(odd)}")
    for onward in (".hit .quiet a", ".clippings a", ".label h1 a", ".trail a >> nth=1", None):
        expect(tab.get_by_text(MARKUP).first).to_be_visible()
        assert tab.locator("main b, img[src=x]").count() == 0
        if onward:
            with tab.expect_navigation():
                tab.locator(onward).first.click()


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


@pytest.mark.parametrize(("width", "language"), [(1280, "en"), (320, "he")])
def test_every_page_fits_and_has_no_serious_accessibility_finding(new_tab, width, language):
    axe, tab = npm_file("axe-core/axe.min.js").read_text("utf-8"), new_tab(viewport={"width": width, "height": 800})
    log_in(tab, "lea")
    tab.goto("/search?q=harbour")
    save(tab, f"harbour at {width}")
    paths = [
        tab.url,
        "/saved",
        "/",
        "/search?q=harbour OR ירושלים&from=1800",
        "/search?q=zebra&group=page",
        "/search?q=OR",
        "/check?q=harbour",
        "/trends?q=harbour&q=bridge",
        "/vocabulary?from=1800",
        "/concordance?q=harbour",
        "/users",
        "/collections",
        "/documents",
        "/documents/הנמל,1892-09-26",
        "/pages/gazette-1?q=harbour",
        "/articles/gazette-1",
        "/login",
        "/nowhere",
        "/search/all?q=garden",
        "/cite?article=gazette-1",
        "/corrections/gazette-1",
        *("/help", "/calendar", "/scans", "/about", "/account", "/lists", "/corrections", "/quality", "/fonts"),
    ]
    tab.goto(f"/language/{language}")
    findings = []
    for path in paths:
        tab.goto(path)
        tab.evaluate(axe)
        for found in tab.evaluate("axe.run({resultTypes: ['violations'], preload: false})")["violations"]:
            findings += [(path, found["id"], found["nodes"][0]["html"])] * (found["impact"] in ("serious", "critical"))
        findings += [(path, "too wide")] * tab.evaluate("document.documentElement.scrollWidth > innerWidth")
    assert findings == []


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


def test_filters_and_pictures_go_on_to_all_collections(tab, truth, scans, tmp_path):
    word = occurrences(truth, "lighthouse")[0]
    Image.open(scans / f"{word.page}.jpg").crop(word.box).save(tmp_path / "word.png")
    tab.goto("/search?q=harbour&from=1871-05")
    tab.locator("[type=file]").set_input_files(tmp_path / "word.png")
    tab.wait_for_url(re.compile("image="))
    tab.get_by_role("button", name="In all collections").click()
    tab.get_by_role("link", name=re.compile("Remove the filter From")).click()
    expect(tab.locator(".chips li")).to_have_count(1)
    expect(tab.locator(".hit").first).to_be_visible()
    assert (urlsplit(tab.url).path, "from" in parameters(tab)) == ("/search/all", False)


def test_keep_a_phrase_on_a_list_with_a_question_mark(tab):
    log_in(tab, "rex")
    tab.goto('/search?q="the harbour"')
    tab.get_by_role("link", name="keep or cite").first.click()
    boxes = [Region.parse(region).box for region in parameters(tab)["region"]]
    expect(tab.locator("#citation")).to_contain_text(f"box={box_text(union(boxes))}")
    tab.get_by_label("List", exact=True).fill("Who? me")
    tab.get_by_role("button", name="Keep", exact=True).click()
    tab.goto("/lists/Who%3F me")
    tab.get_by_label("Note").fill("a phrase")
    tab.get_by_role("button", name="Save").first.click()
    expect(tab.get_by_text("The note is saved")).to_be_visible()
    assert len(boxes) > 1


def test_a_librarian_adds_a_user_and_changes_a_role(tab):
    log_in(tab, "lea")
    tab.get_by_role("link", name="Users").click()
    tab.get_by_label("Name").fill("zed")
    tab.get_by_label("Password").fill(PASSWORD)
    tab.keyboard.press("Enter")
    tab.get_by_label("Role of zed").select_option("corrector")
    tab.locator(".rows li", has_text="zed").get_by_role("button").click()
    expect(tab.get_by_text("The role is changed")).to_be_visible()
    expect(tab.get_by_label("Role of zed")).to_have_value("corrector")
