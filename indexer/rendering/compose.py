"""Sets words on a line, glyph by glyph, and records where each letter and word lies."""

import random
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import groupby, takewhile

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.language.folding import fold, is_right_to_left
from indexer.language.signs import HYPHEN, MARK, SPACE, Sign, signs_of_character
from indexer.rendering.faces import X_HEIGHT, Glyph, Hand
from indexer.rendering.spelling import TATWEEL

CANVAS_HEIGHT = 128
BASELINE = 78
SILENT = Sign("_")  # ink that is a part of a word, but not of its folded spelling
Lettering = Callable[[str], tuple[Hand, str]]  # a letter with its marks -> the face and code to draw
_Placed = tuple[Array, float, float]  # ink, with its left and top
_Letter = tuple[Sign, float, float]  # with its left and right


@dataclass(frozen=True)
class Setting:
    """How a line is spaced, in x-heights, and how unsteady the hand is, from 0 to 1."""

    word_gap: float = 0.7
    gap_spread: float = 0.0
    tracking: float = 0.0
    unsteady: float = 0.0
    spacing_noise: float = 0.015
    features: tuple[str, ...] = ()


@dataclass
class SetLine:
    ink: Array
    letters: list[_Letter] = field(default_factory=list)
    words: list[tuple[float, float]] = field(default_factory=list)


@dataclass(frozen=True)
class _Run:
    """A part of a word that is drawn at one size and height."""

    text: str
    size: float = 1.0
    rise: float = 0.0
    back: float = 0.0  # the share of its width that stands over what comes before it
    underlined: bool = False


def set_line(words: list[str], lettering: Lettering, setting: Setting, rng: random.Random) -> SetLine:
    """Draw the words, given from left to right, as light ink on a black canvas. Letters after `^` are raised."""
    placed: list[_Placed] = []
    line = SetLine(np.zeros((0, 0), np.uint8))
    pen = float(X_HEIGHT)
    for word in words:
        baseline = BASELINE + rng.gauss(0, 0.07 * X_HEIGHT * setting.unsteady)
        letters: list[_Letter] = []
        start = pen
        for run in _runs(word, setting, rng):
            inks, own, width = _set_run(run, lettering, setting, rng)
            back = min(run.back * width, 0.6 * (pen - start))
            placed += [(ink, pen - back + x, baseline - run.rise + y) for ink, x, y in inks]
            letters += [(sign, pen + left, pen + right) for sign, left, right in own]
            if back:  # the letters are read one after the other, so they share the room that is left
                kept = 1 - back / (pen + width - start)
                letters = [(sign, start + (a - start) * kept, start + (b - start) * kept) for sign, a, b in letters]
            pen += width - back
        line.letters += letters
        if own_letters := [letter for letter in letters if letter[0].letter not in (MARK, HYPHEN)]:
            line.words.append((own_letters[0][1], own_letters[-1][2]))
        pen += X_HEIGHT * setting.word_gap * max(0, rng.gauss(1, setting.gap_spread))
    line.ink = np.zeros((CANVAS_HEIGHT, int(pen) + 2 * X_HEIGHT), np.uint8)
    for ink, x, y in placed:
        _stamp(line.ink, ink, round(x), round(y))
    return line


def _runs(word: str, setting: Setting, rng: random.Random) -> list[_Run]:
    """A hand often writes raised letters right above the word, with a stroke or a stop beneath them."""
    level, _, rest = word.partition("^")
    if not rest:
        return [_Run(level)]
    raised = "".join(takewhile(lambda character: unicodedata.category(character)[0] in "LM", rest))
    by_hand = setting.unsteady > 0.2
    is_above = by_hand and rng.random() < (0.5 if level[-1].isdigit() else 0.2)
    rise = X_HEIGHT * (rng.uniform(1.3, 2.0) if is_above else rng.uniform(0.45, 1.25))
    back = rng.uniform(0.4, 1.1) if is_above else 0.0
    return [
        _Run(level),
        _Run(raised, rng.uniform(0.5, 0.8), rise, back, underlined=by_hand and rng.random() < 0.3),
        _Run(rest[len(raised) :], back=rng.uniform(0, 1.5) * by_hand),
    ]


def _set_run(
    run: _Run, lettering: Lettering, setting: Setting, rng: random.Random
) -> tuple[list[_Placed], list[_Letter], float]:
    """Its glyphs, its letters and its width, measured from where it begins on its baseline."""
    placed, letters, pen = list[_Placed](), list[_Letter](), 0.0
    for signs, glyphs in _clusters(run.text, lettering, setting.features):
        start = pen
        wide, tall, lean = (rng.gauss(0, s * setting.unsteady) for s in (0.12, 0.09, 0.08))
        for glyph in glyphs:
            ink, left, top = _distort(glyph, run.size * (1 + wide), run.size * (1 + tall), lean)
            placed.append((ink, pen + left, top))
            pen += glyph.advance * run.size * (1 + wide)
        pen += X_HEIGHT * (setting.tracking + rng.gauss(0, setting.spacing_noise + 0.04 * setting.unsteady))
        share = (pen - start) / max(1, len(signs))
        letters += [(sign, start + i * share, start + (i + 1) * share) for i, sign in enumerate(signs)]
        if rng.random() < 0.04 * setting.unsteady:  # the pen is lifted inside a word
            pen += X_HEIGHT * rng.uniform(0, 0.6) * setting.word_gap
    if run.underlined:
        placed.append((np.full((2, max(1, int(pen))), 255, np.uint8), 0, rng.uniform(1, 5)))
    return placed, letters, pen


def _clusters(word: str, lettering: Lettering, features: tuple[str, ...]) -> list[tuple[list[Sign], list[Glyph]]]:
    """Each letter or ligature of the word with its glyphs, from left to right."""
    letters: list[str] = []
    for character in word:
        if letters and unicodedata.category(character).startswith("M"):
            letters[-1] += character
        else:
            letters.append(character)
    drawn = [(*lettering(c), _is_silent(c, "".join(letters[place + 1 :]))) for place, c in enumerate(letters)]
    direction, shaped = -1 if is_right_to_left(word) else 1, []
    for face, group in groupby(drawn, key=lambda item: item[0]):
        run = list(group)
        labels = [_signs(code, is_silent) if i == 0 else [] for _, code, is_silent in run for i in range(len(code))]
        glyphs = face.shape("".join(code for _, code, _ in run), features)
        starts = sorted({glyph.cluster for glyph in glyphs})
        ends = dict(zip(starts, [*starts[1:], len(labels)], strict=False))
        shaped.append(
            [
                ([sign for label in labels[start : ends[start]] for sign in label][::direction], list(members))
                for start, members in groupby(glyphs, key=lambda glyph: glyph.cluster)
            ]
        )
    return [cluster for run_ in shaped[::direction] for cluster in run_]


def _is_silent(letter: str, rest_of_word: str) -> bool:
    return letter == TATWEEL or (letter in "ъЪ" and not fold(rest_of_word))


def _signs(code: str, is_silent: bool) -> list[Sign]:
    """By what is really drawn, since a font may lack an accent or a whole letter."""
    return [SILENT] if is_silent else [sign for sign in signs_of_character(code) if sign.letter != SPACE]


def _distort(glyph: Glyph, wide: float, tall: float, lean: float) -> tuple[Array, float, float]:
    if not glyph.ink.size or (wide, tall, lean) == (1, 1, 0):
        return glyph.ink, glyph.left, glyph.top
    height, width = glyph.ink.shape
    shift = max(0.0, -lean * height)
    size = (int(width * wide + abs(lean) * height) + 2, int(height * tall) + 2)
    ink = cv2.warpAffine(glyph.ink, np.array([[wide, lean, shift], [0, tall, 0]]), size)
    return ink, glyph.left * wide - shift + lean * (glyph.top + X_HEIGHT / 2), glyph.top * tall


def _stamp(canvas: Array, ink: Array, x: int, y: int) -> None:
    ink = ink[max(0, -y) :, max(0, -x) :]
    window = canvas[max(0, y) :, max(0, x) :][: ink.shape[0], : ink.shape[1]]
    np.maximum(window, ink[: window.shape[0], : window.shape[1]], out=window)
