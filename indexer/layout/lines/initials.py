"""Sets each drop capital or raised initial into its line at the size of the text, so that it is read with its word."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain, islice, product
from typing import NamedTuple

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from indexer.base.arrays import Array
from indexer.language.folding import is_right_to_left, script_of
from indexer.language.openings import Openings
from indexer.layout.band import BAND_HEIGHT
from indexer.layout.ink.levels import Ink
from indexer.layout.judging import Judge, sample_of
from indexer.layout.lines.finding import find_lines
from indexer.layout.lines.large_letters import LargeLetter, large_letters
from indexer.layout.lines.turned import Sheet
from indexer.layout.strips import cut_line

MOST_INITIALS = 40
# In heights of the middle band: how far a letter reaches above and below the baseline, for each side of the text.
_SHAPES = {1: ((1.45, 0.0), (1.75, 0.0), (1.5, 0.4)), -1: ((1.05, 0.0), (1.5, 0.0), (1.05, 0.45), (1.05, -0.5))}
_LETTER_GAPS, _WORD_GAP, _READ_LENGTH = (0.1, -0.2), 0.9, 14
_POSSIBLE, _LIKELY, _SURE = 0.3, 0.4, 0.7  # the network's confidence in the initial


class _Trial(NamedTuple):
    initial: str
    confidence: float
    is_one_word: bool
    ink: Ink


def with_initials_set(page: Sheet, judge: Judge) -> Sheet:
    """A page that has none is returned itself."""
    openings = cache(lambda: Openings(judge.words(sample_of(page.lines, 12, 120))))
    ink = page.ink
    for letter in islice(large_letters(page), MOST_INITIALS):
        ink = _with_initial(ink, letter, judge, openings) or ink
    return page if ink is page.ink else replace(page, ink=ink, lines=find_lines(ink))


def _with_initial(ink: Ink, letter: LargeLetter, judge: Judge, openings: Callable[[], Openings]) -> Ink | None:
    """None if the mark is no letter, or none that can be told."""
    bare = _erased(ink, letter)
    rest = next(iter(judge.words(_opening_strip(bare, letter))), "")
    if not rest.isalpha() or is_right_to_left(rest) != (letter.side < 0):
        return None
    if letter.is_plain and (read := _with_plain_letter(bare, letter, rest, judge, openings)):
        return read
    missing = openings().missing_letter(rest) if letter.is_wide and script_of(rest) == "latin" else ""
    glyphs = map(_drawn, missing.upper() + missing)  # a plain Y may be read as V
    drawn = (trial for glyph in glyphs for trial in _trials(bare, letter, glyph, _LETTER_GAPS, rest, judge))
    return next((trial.ink for trial in drawn if trial.initial == missing), None)


def _with_plain_letter(
    bare: Ink, letter: LargeLetter, rest: str, judge: Judge, openings: Callable[[], Openings]
) -> Ink | None:
    """The less a reading makes sense, the surer it must be."""
    glyph = letter.mask.astype(np.uint8) * 255
    for trial in _trials(bare, letter, glyph, [_WORD_GAP], rest, judge):
        if trial.confidence > _LIKELY and openings().stands_alone(trial.initial, rest, letter.is_spaced):
            return trial.ink
    trials = _trials(bare, letter, glyph, _LETTER_GAPS, rest, judge)
    listed = (trial for trial in trials if openings().is_word(trial.initial + rest))
    sure = (trial for trial in trials if trial.confidence > _SURE and not openings().is_complete(rest))
    return next((trial.ink for trial in chain(listed, sure)), None)


def _trials(
    bare: Ink, letter: LargeLetter, glyph: Array, gaps: Sequence[float], rest: str, judge: Judge
) -> list[_Trial]:
    """The ways of setting the glyph in which it is read as one more letter. Those that make one word come first."""
    trials = []
    for shape, gap in product(_SHAPES[letter.side], gaps):
        ink = _pasted(bare, letter, glyph, shape, gap)
        strip = _opening_strip(ink, letter)
        word = next(iter(judge.words(strip)), "")
        if word.isalpha() and len(word) in (1, len(rest) + 1) and script_of(word[0]) == script_of(rest):
            confidence = float(judge.confidences(strip)[:: letter.side][0])
            trials.append(_Trial(word[0], confidence, len(word) > 1, ink))
    possible = (trial for trial in trials if trial.confidence > _POSSIBLE)
    return sorted(possible, key=lambda trial: (trial.is_one_word, trial.confidence), reverse=True)


def _opening_strip(ink: Ink, letter: LargeLetter) -> Array:
    """The first words of the line, with room for an initial before them."""
    line, band = letter.line, letter.band
    xs = np.sort(letter.start + letter.side * band * np.linspace(-4, _READ_LENGTH, 12))
    # The large letter may have bent the line's start, so it is continued from further on.
    steady = np.maximum(letter.side * xs, letter.side * letter.start + 3 * band) * letter.side
    path = np.column_stack([xs, np.interp(steady, *(line.path * ink.zoom).T)])
    down = BAND_HEIGHT / band
    return cut_line(ink, path, line.down / np.hypot(*line.down), down * line.stretch, down).strip


def _erased(ink: Ink, letter: LargeLetter) -> Ink:
    x0, y0, x1, y1 = letter.box
    own = cv2.dilate(np.pad(letter.mask, 2).view(np.uint8), np.ones((5, 5), np.uint8))  # with its gray edge
    levels = np.pad(ink.levels, 2)
    levels[y0 : y1 + 4, x0 : x1 + 4][own > 0] = 0
    return replace(ink, levels=levels[2:-2, 2:-2].copy())


def _pasted(ink: Ink, letter: LargeLetter, glyph: Array, shape: tuple[float, float], gap: float) -> Ink:
    above, below = (round(reach * letter.band) for reach in shape)
    height = max(1, above + below)
    width = max(2, round(glyph.shape[1] * height / len(glyph)))
    small = cv2.convertScaleAbs(cv2.resize(glyph, (width, height), interpolation=cv2.INTER_AREA), alpha=1.6)
    x = max(0, letter.start - letter.side * round(gap * letter.band) - width * (letter.side > 0))
    y, levels = max(0, letter.baseline - above), ink.levels.copy()
    window = levels[y : y + height, x : x + width]
    np.maximum(window, small[: len(window), : window.shape[1]], out=window)
    return replace(ink, levels=levels)


def _drawn(letter: str) -> Array:
    """A plain letter, to stand for one that is hidden in ornament."""
    canvas = Image.new("L", (140, 140))
    ImageDraw.Draw(canvas).text((15, 5), letter, 255, ImageFont.load_default(100), stroke_width=2)
    return np.asarray(canvas.crop(canvas.getbbox()))
