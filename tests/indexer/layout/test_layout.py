import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.features.reading.network import Network
from indexer.features.reading.scripts import shipped_model
from indexer.formats.page import Markup
from indexer.layout.analysis import analyse
from indexer.layout.band import BAND_HEIGHT
from indexer.layout.candidates import word_spans
from indexer.layout.ink.leaders import without_leaders
from indexer.layout.ink.levels import Ink, find_ink
from indexer.layout.lines.finding import find_lines
from indexer.layout.packed_strips import pack_strip, unpack_strip
from indexer.layout.page_layout import PageLayout
from indexer.rendering.pages import typeset_page

TEXT = "the quick brown fox jumps over a lazy dog"


def page(lines=6, look="print", text=TEXT):
    return np.asarray(typeset_page([text] * lines, look)[0].convert("L"))


def long_lines(gray):
    return [line for line in find_lines(find_ink(gray)) if line.frames > 25]


@pytest.mark.parametrize("look", ["print", "script"])
@pytest.mark.parametrize("zoom", [0.45, 1, 2.5])
def test_sizes_come_from_the_page(look, zoom):
    plain, lines = long_lines(page(look=look)), long_lines(cv2.resize(page(look=look), None, fx=zoom, fy=zoom))
    assert len(lines) == 6
    assert lines[0].frames == pytest.approx(plain[0].frames, rel=0.15)


@pytest.mark.parametrize("degrees", [-12, 3])
def test_skewed_lines_are_followed(degrees):
    gray = np.pad(page(), 150, mode="edge")
    turn = cv2.getRotationMatrix2D((gray.shape[1] / 2, gray.shape[0] / 2), -degrees, 1)
    lines = long_lines(cv2.warpAffine(gray, turn, gray.shape[::-1], borderMode=cv2.BORDER_REPLICATE))
    slopes = [np.degrees(np.arctan2(*(line.path[-1] - line.path[0])[::-1])) for line in lines]
    assert slopes == pytest.approx([degrees] * 6, abs=0.7)


def test_columns_keep_their_own_lines_and_order():
    column = page(16)[:, 105:-140]
    lines = find_lines(find_ink(np.hstack([column, column])))
    on_left = [line.path[:, 0].mean() < column.shape[1] for line in lines]
    assert (len(lines), sum(on_left)) == (32, 16)
    assert [on_left[line.below] == on_left[i] for i, line in enumerate(lines) if line.below >= 0] == [True] * 30


def test_a_headline_gets_its_own_size():
    body = page(10)
    headline = cv2.resize(page(1, text="harbour news"), None, fx=2.6, fy=2.6)[280:-280, 200:][:, : body.shape[1]]
    headline = np.pad(headline, ((0, 0), (0, body.shape[1] - headline.shape[1])), mode="edge")
    heights = [line.down[1] * BAND_HEIGHT for line in long_lines(np.vstack([headline, body]))]
    assert heights[0] / heights[-1] == pytest.approx(2.6, rel=0.2)
    assert len(heights) == 11


def test_a_negative_with_a_shadow_has_the_same_lines():
    shadowed = (page() * np.linspace(0.5, 1, page().shape[1])).astype(np.uint8)
    assert len(long_lines(shadowed)) == len(long_lines(255 - shadowed)) == 6


@pytest.mark.parametrize("shape", [(1, 1), (3, 900), (900, 2), (600, 400)])
@pytest.mark.parametrize("level", [0, 200, 255])
def test_a_blank_page_has_no_lines(shape, level):
    assert find_lines(find_ink(np.full(shape, level, np.uint8))) == []


def test_a_doubtful_gap_gives_both_readings():
    gaps = np.array([1, 1, 1, *[0] * 8, 0.5, 0.5, *[0] * 8, 1, 1, 1])
    assert sorted(word_spans(gaps)) == [(3, 12, 0.5), (3, 21, 0.5), (12, 21, 0.5)]


@given(st.lists(st.sampled_from([0, 0, 0, 0.02, 0.4, 0.99, 1]), max_size=60))
def test_spans_lie_on_the_line(gaps):
    assert all(0 <= start < end <= len(gaps) and 0 < prob <= 1 for start, end, prob in word_spans(np.array(gaps)))


def test_an_engraving_does_not_make_a_page_a_fragment():
    text = page(4)
    hatching = cv2.resize(np.random.default_rng(0).random((400, 400)), (text.shape[1], 1400)) > 0.55
    layout = PageLayout.analyse(np.vstack([np.where(hatching, 40, 220).astype(np.uint8), text]), Markup())
    assert not layout.is_fragment


@pytest.mark.parametrize(("steps", "stay"), [([14], False), ([9, 14, 24, 11, 19], True)])
def test_only_evenly_spaced_dots_are_taken_for_leaders(steps, stay):
    levels = np.zeros((80, 600), np.uint8)
    for x in np.cumsum(np.resize(steps, 30)):
        levels[40:44, x : x + 4] = 255
    assert without_leaders(Ink(levels, 1, 4)).levels.any() == stay


def test_a_coarse_strip_is_smaller_and_keeps_the_letters():
    [line] = analyse(page(1)).lines
    coarse, network = pack_strip(line.strip, coarsely=True), Network(shipped_model())
    assert len(coarse) < 0.8 * len(pack_strip(line.strip))
    assert " ".join(network.plain_words(unpack_strip(coarse))) == TEXT
