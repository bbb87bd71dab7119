"""Searches of the demo's pages, on every store."""

import io

import numpy as np
import pytest
from PIL import Image

from indexer.formats.viewing_copies import open_view
from tests.helpers import all_found, is_on, occurrences, write_page
from wordspot import Collection, Filters, NotFoundError, QueryError, Region

PRINT = ["gazette-1", "gazette-2"]


def matches(demo, text="", **options):
    return demo.search(text, threshold=0.5, top=100, **options).hits


def pages_of(demo, text, **options):
    return sorted({hit.page for hit in matches(demo, text, **options)})


@pytest.mark.parametrize("word", ["lighthouse", "railway", "council", "ירושלים", "החורף"])
def test_a_typed_word_is_found_in_print_and_script_and_nowhere_else(demo, truth, word):
    hits, wanted = matches(demo, word), occurrences(truth, word)
    assert all_found(hits, wanted)
    assert len(hits) == len(wanted)


@pytest.mark.parametrize(("plain", "variant"), [("lighthouse", "LIGHTHOÛſE"), ("ירושלים", "יְרוּשָׁלַימ")])
def test_spelling_variants_give_the_same_hits(demo, plain, variant):
    assert matches(demo, variant) == matches(demo, plain)


@pytest.mark.parametrize("word", ["elephant", "zwieback", "אבטיח"])
def test_an_absent_word_has_no_match(demo, word):
    assert demo.search(word).matches == 0


@pytest.mark.parametrize("grown", [0, 14, -5])
@pytest.mark.parametrize(("word", "pages"), [("lighthouse", PRINT), ("harbour", ["letter-1"]), ("הנמל", ["hanamal-1"])])
def test_a_loosely_drawn_region_finds_the_other_occurrences(demo, truth, word, pages, grown):
    wanted = occurrences(truth, word, pages)
    x0, y0, x1, y1 = wanted[0].box
    region = Region(wanted[0].page, (x0 - grown, y0 - grown, x1 + grown, y1 + grown))
    assert all_found(demo.search(regions=[region], top=len(wanted) + 2).hits, wanted)


@pytest.mark.parametrize("zoom", [0.6, 2])
def test_an_image_of_any_size_is_an_example(demo, stored_demo, truth, zoom):
    wanted = occurrences(truth, "lighthouse", PRINT)
    crop = open_view(stored_demo.view(stored_demo.snapshot().page("gazette-1"))).crop(wanted[0].box)
    picture = io.BytesIO()
    crop.resize((int(crop.width * zoom), int(crop.height * zoom))).save(picture, "PNG")
    assert all_found(demo.search(images=[picture.getvalue()], top=3).hits, wanted)


def test_several_examples_find_what_each_does(demo, truth):
    wanted = occurrences(truth, "lighthouse")
    assert all_found(demo.search(regions=[wanted[0], wanted[-1]], top=len(wanted)).hits, wanted)


def test_an_example_does_not_match_a_word_that_is_clearly_read_as_another(tmp_path):
    words = write_page(tmp_path / "1.png", "the parliament met in the north\nboth parliaments and the old parliament")
    with Collection("laws", store=tmp_path / "store") as laws:
        laws.index(tmp_path / "1.png")
        hits = matches(laws, regions=[Region("1", words[1][1])])
    assert [hit.reading for hit in hits] == ["parliament", "parliament"]


def test_a_page_that_is_stored_briefly_gives_an_example_the_same_scores(tmp_path, monkeypatch):
    words = write_page(tmp_path / "1.png", "the parliament met in the north\nthe old parliament met in north london")

    def mean_odds(name, clear):
        monkeypatch.setattr("indexer.entries.describing.CLEAR", clear)
        with Collection(name, store=tmp_path / "store") as laws:
            laws.index(tmp_path / "1.png")
            hits = [hit for _, box in words for hit in matches(laws, regions=[Region("1", box)])]
        return len(hits), np.mean([np.log(hit.score / (1.0001 - hit.score)) for hit in hits])

    assert mean_odds("brief", 0) == pytest.approx(mean_odds("whole", 2), abs=0.2)


def test_the_papers_method_alone(demo, truth):
    wanted = occurrences(truth, "lighthouse", PRINT)
    assert all_found(demo.search(regions=wanted[:1], method="visterms", top=3).hits, wanted)


def test_hits_are_ranked_and_do_not_overlap(demo):
    hits = demo.search("the", top=60).hits
    assert [hit.score for hit in hits] == sorted((hit.score for hit in hits), reverse=True)
    assert not any(is_on(hit, hits[:index]) for index, hit in enumerate(hits))


def test_a_hyphenated_word_is_found_once_with_both_boxes(demo, truth):
    [broken] = [hit for hit in matches(demo, "harbour") if len(hit.boxes) == 2]
    assert is_on(broken, occurrences(truth, "har"))
    assert is_on(Region(broken.page, broken.boxes[1]), occurrences(truth, "bour"))


@pytest.mark.parametrize(
    ("text", "pages"),
    [
        ("lighthouse railway", ["letter-2"]),
        ("council OR oranges", ["gazette-1", "gazette-2", "letter-1", "letter-2"]),
        ("harbour -storm", ["gazette-2", "letter-2"]),
        ('"spring market"', ["gazette-2"]),
        ('"market spring"', []),
        ('"spring opened"', []),
        ('"north pier"', ["gazette-1"]),
        ('"אנשי ירושלים"', ["igeret-1"]),
        ('"ירושלים אנשי"', []),
        ("lighth*", ["gazette-1", "letter-1", "letter-2"]),
        ("ירוש*", ["hanamal-1", "igeret-1"]),
        ("storm elephant", []),
    ],
)
def test_operators(demo, text, pages):
    assert pages_of(demo, text) == pages


@pytest.mark.parametrize(
    ("filters", "pages"),
    [
        (Filters(pages=["letter-1"]), ["letter-1"]),
        (Filters(articles=["gazette-2"]), ["gazette-2"]),
        (Filters(date_from="1871-05-20"), ["letter-2"]),
        (Filters(date_to="1871-03"), ["gazette-1", "letter-1"]),
        (Filters(metadata={"Publication": ["harbour gazette"]}), PRINT),
    ],
)
def test_filters(demo, filters, pages):
    assert pages_of(demo, "harbour", filters=filters) == pages


def test_feedback_moves_hits_that_were_not_marked(demo, truth):
    written, printed = occurrences(truth, "harbour", ["letter-1"]), occurrences(truth, "harbour", PRINT)
    hits = demo.search("harbour", right=written[:1], wrong=printed[:1], top=50).hits
    assert is_on(hits[0], written[:1])
    assert is_on(hits[1], occurrences(truth, "harbour", ["letter-1", "letter-2"]))
    assert not any(is_on(hit, printed[:1]) for hit in hits)
    unmarked = demo.search("harbour", right=written[:1], top=50).hits
    before, after = (next(h.score for h in found if is_on(h, printed[1:])) for found in (unmarked, hits))
    assert after < before


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"text": "  "}, QueryError, "blank"),
        ({"regions": [Region("gazette-1", (5000, 10, 5100, 60))]}, QueryError, "off page gazette-1"),
        ({"regions": [Region("gazette-1", (90, 10, 20, 60))]}, QueryError, "is empty"),
        ({"regions": [Region("gazette-1", (5, 5, 90, 60))]}, QueryError, "no writing"),
        ({"regions": [Region("999", (1, 1, 9, 9))]}, NotFoundError, "page 999 is not in collection"),
        ({"text": "harbour", "method": "hog"}, QueryError, "refit --method hog"),
        ({"text": "\U00013000\U00016fe1\U00017000"}, QueryError, "--font"),
    ],
)
def test_a_query_that_cannot_be_answered_says_why(demo, options, error, message):
    with pytest.raises(error, match=message):
        demo.search(**options)


def test_a_blank_image_is_refused(demo, tmp_path):
    Image.new("L", (200, 60), 255).save(tmp_path / "white.png")
    with pytest.raises(QueryError, match="white.png shows no writing"):
        demo.search(images=[tmp_path / "white.png"])
