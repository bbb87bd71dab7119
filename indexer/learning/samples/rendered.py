"""Training lines: worn strips with their letters and word gaps marked column by column."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.language.folding import is_right_to_left
from indexer.language.signs import Sign
from indexer.layout.band import (
    BAND_HEIGHT,
    FRAME_WIDTH,
    STRIP_HEIGHT,
    measure_band,
    strip_scales,
    stroke_steps,
)
from indexer.rendering import wear
from indexer.rendering.compose import BASELINE, SetLine, Setting, set_line
from indexer.rendering.conventions import Conventions
from indexer.rendering.faces import X_HEIGHT, Hand
from indexer.rendering.spelling import Habits
from indexer.rendering.styles import Style, WordList
from indexer.rendering.wording import draw_words

SAMPLE_WIDTH = 320
SAMPLE_FRAMES = SAMPLE_WIDTH // FRAME_WIDTH
UNKNOWN = -1


@dataclass
class Sample:
    strip: Array
    codes: list[int] | None  # the classes of its text, or None if only its gaps are to be learnt
    letters: Array  # the class under each frame: 0 for none, or UNKNOWN
    gaps: Array  # how surely each frame lies between words, or UNKNOWN
    breaks: list[int] | None = None  # of a real line, whose `letters` and `gaps` follow from these by alignment
    signs: Sequence[Sign] = ()  # how each class of its text is written, if that is known


def draw_sample(styles: list[Style], alphabet: str, rng: random.Random, frames: int = SAMPLE_FRAMES) -> Sample:
    width = frames * FRAME_WIDTH
    if rng.random() < 0.02:
        dirt = wear.clutter((STRIP_HEIGHT, width), rng)
        return Sample(dirt, [], np.zeros(frames, np.int64), np.ones(frames, np.float32))
    style = rng.choices(styles, [style.share for style in styles])[0]
    by_hand = rng.random() < style.handwritten
    line = _write(style, by_hand, frames, rng)
    if rng.random() < 0.3:
        line.ink = wear.fade_hairlines(line.ink, rng)
    if rng.random() < 0.1:
        wear.rule_margins(line.ink, rng)
    if by_hand and rng.random() < style.monoline:
        line.ink = wear.trace_with_ballpoint(line.ink, rng)
    elif rng.random() < (0.45 if by_hand else 0.25):
        line.ink = wear.change_pen(line.ink, rng)
    strip, source_x = _to_strip(line.ink, by_hand, style.word_lists[0], width, rng)

    places = np.interp(np.arange(line.ink.shape[1]), source_x, np.arange(len(source_x)) / 2, -99, width + 99)
    letters = [(sign, places[int(left)], places[int(right)]) for sign, left, right in line.letters]
    words = [(places[int(left)], places[int(right)]) for left, right in line.words]
    signs, classes = _mark_letters(letters, alphabet, frames)
    gaps = _mark_gaps(words, [(a + b) / 2 for sign, a, b in letters if sign.form == "'"], frames)
    if not style.read:
        return Sample(strip, None, np.full_like(classes, UNKNOWN), gaps)
    return Sample(strip, codes_of(signs, alphabet), classes, gaps, signs=signs)


def codes_of(signs: Sequence[Sign], alphabet: str) -> list[int]:
    """0 stands for a letter that the alphabet lacks."""
    return [alphabet.find(sign.letter) + 1 for sign in signs]


def _write(style: Style, by_hand: bool, frames: int, rng: random.Random) -> SetLine:
    word_list, habits = rng.choice(style.word_lists), Habits.draw(rng, style.historic, by_hand)
    backwards, conventions = is_right_to_left(word_list.letters), word_list.conventions
    length = frames * (rng.uniform(0.04, 0.37) if rng.random() < 0.1 else conventions.letters_a_frame)
    words = draw_words(word_list, length, habits, by_hand, rng)

    own, other = (rng.randrange(len(style.typefaces)) for _ in range(2))
    if style.pens and rng.random() < style.penned:
        own = len(style.typefaces) + rng.randrange(len(style.pens))
    # A hand that takes some letters from a second font is one that no font has.
    mixes = not conventions.joined and rng.random() < (0.5 if by_hand else 0.15)
    borrowed = {c for c in word_list.letters if mixes and rng.random() < 0.3}

    def lettering(letter: str) -> tuple[Hand, str]:
        return style.draw_with(other if letter[0].lower() in borrowed else own, letter)

    setting = _draw_setting(style, conventions, by_hand, rng)
    return set_line(words[::-1] if backwards else words, lettering, setting, rng)


def _draw_setting(style: Style, conventions: Conventions, by_hand: bool, rng: random.Random) -> Setting:
    gapless = rng.random() < style.gapless
    spaced = not (by_hand or gapless or conventions.joined) and rng.random() < 0.05
    tracking = rng.uniform(0.15, 0.5) if spaced else rng.uniform(-0.07, 0.05 if gapless else 0.1)
    gap = rng.uniform(0.03, 0.3) if gapless else rng.uniform(0.3, 1.8 if by_hand else 1.2)
    loose = by_hand and not (gapless or conventions.joined) and rng.random() < 0.4
    return Setting(
        word_gap=gap + (2 * tracking if spaced else 0),
        gap_spread=0.45 if by_hand or gapless else 0.2,
        tracking=0.4 * tracking if conventions.joined else tracking,
        unsteady=rng.uniform(0.3, 1) if by_hand else rng.choice([0, 0.15]),
        spacing_noise=rng.uniform(0.015, 0.12) if loose else 0.015,
        features=("dlig", "hlig") if rng.random() < style.historic / 2 else (),
    )


def _to_strip(ink: Array, by_hand: bool, language: WordList, width: int, rng: random.Random) -> tuple[Array, Array]:
    """Size the line as layout would, with its errors. Also gives the source of each half pixel."""
    backwards, conventions = is_right_to_left(language.letters), language.conventions
    middle, height = measure_band(ink, BASELINE - X_HEIGHT / 2, X_HEIGHT / 2)
    height = float(np.clip(height, 0.7 * X_HEIGHT, conventions.tallest_band * X_HEIGHT))
    across, down = strip_scales(height, stroke_steps(ink, middle, height))
    zoom = rng.gauss(*conventions.zoom)
    across *= 2 * np.exp(zoom / 2 + rng.gauss(0, 0.13))
    down *= 2 * np.exp(zoom + rng.gauss(0, 0.14 if by_hand else 0.1))
    if by_hand and rng.random() < 0.25:  # fonts seldom sprawl as hands do
        across, down = across * (1.0 if backwards else 1.2), down * (1.12 if backwards else 0.88)
    shape = (2 * STRIP_HEIGHT, 2 * width)
    unsteady = rng.uniform(0.4, 1.3) if by_hand else rng.uniform(0, 0.35)

    pace = np.exp(0.13 * unsteady * wear.noise((2, shape[1]), 30, rng)[0]) / across
    source_x = np.cumsum(pace) + X_HEIGHT * rng.uniform(-1.5, 1)
    rows = np.arange(shape[0], dtype=np.float32)[:, None] - STRIP_HEIGHT
    wave = wear.noise((2, shape[1]), 90, rng)[0] * (0.6 + 1.6 * unsteady) + rng.gauss(0, 1.3)
    swell = np.exp(wear.noise((2, shape[1]), 60, rng)[0] * 0.1 * unsteady)
    slant = rng.gauss(0 if backwards else 0.05, 0.22) if by_hand else rng.gauss(0, 0.04)
    if by_hand and rng.random() < 0.4:  # short or long ascenders and descenders
        beyond = rows - np.clip(rows, -BAND_HEIGHT, BAND_HEIGHT)
        rows = rows + beyond * rng.uniform(-0.4, 0.5)
    map_x = source_x + slant * rows / across + wear.noise(shape, 16, rng) * 1.3 * unsteady
    map_y = middle + (rows * swell + wave) / down + wear.noise(shape, 16, rng) * 1.2 * unsteady
    warped = cv2.remap(ink, map_x.astype(np.float32), map_y.astype(np.float32), cv2.INTER_LINEAR)

    worn = wear.press(
        wear.add_neighbours(warped, 2 * BAND_HEIGHT * rng.uniform(*conventions.line_pitch), rng),
        by_hand,
        rng,
    )
    if rng.random() < (0.15 if backwards else 0.06):
        worn = wear.flood(worn, rng)
    strip = cv2.resize(worn, (width, STRIP_HEIGHT), interpolation=cv2.INTER_AREA)
    return wear.scan(strip, rng), source_x


def _mark_letters(letters: list[tuple[Sign, float, float]], alphabet: str, frames: int) -> tuple[list[Sign], Array]:
    """The signs that lie within the frames, and the class under each frame."""
    text, classes, width = [], np.zeros(frames, np.int64), frames * FRAME_WIDTH
    for sign, left, right in letters:
        code = alphabet.find(sign.letter) + 1
        if code and 0 <= (left + right) / 2 < width:
            text.append(sign)
        if left > -99 and right < width + 99:
            classes[round(left / FRAME_WIDTH) : round(right / FRAME_WIDTH)] = code or UNKNOWN
    classes[:2] = classes[-3:] = UNKNOWN  # cut letters
    return text, classes


def _mark_gaps(words: list[tuple[float, float]], apostrophes: list[float], frames: int) -> Array:
    """Frames between words. Even words that touch get two, so that a gap can always be learnt."""
    centres = (np.arange(frames) + 0.5) * FRAME_WIDTH
    gaps = np.ones(frames, np.float32)
    for left, right in words:
        gaps[(centres > left) & (centres < right)] = 0
    for x in apostrophes:  # a reader may want either l'isle or isle
        gaps[abs(centres - x) < FRAME_WIDTH] = 0.3
    for (_, end), (start, _) in zip(words, words[1:], strict=False):
        gaps[abs(centres - (start + end) / 2) < FRAME_WIDTH] = 1
    return gaps
