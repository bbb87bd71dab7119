"""Invented hands, drawn from pen strokes. They have the habits that type designers tidy away."""

import random
import tomllib
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.interpolate import CubicSpline

from indexer.base.arrays import Array
from indexer.language.folding import is_right_to_left
from indexer.training.rendering.faces import X_HEIGHT, Glyph

_FINE = 2  # strokes are drawn this much larger, then reduced
_TENTH = X_HEIGHT * _FINE / 10
_FORMS = 3  # of each letter in one hand
_ABOVE, _INSIDE = "\u05bf\u05b9\u05c1\u0594\u0597\u0599\u059d\u05a8", "\u05bc"
_MARKS = [
    "0,0 0,0.3",
    "-2,0 2,0",
    "-2,0 2,0 | 0,0 0,-2",
    "0,1 0,0.7 | 0,-2 0,-2.3",
    "-2,0 -2,0.3 | 1,0 1,0.3",
    "1,1 -1,-2",
]


@dataclass(frozen=True)
class Nib:
    """A kind of pen, and the ranges from which each of its writers' habits are drawn."""

    width: tuple[float, float]
    slant: tuple[float, float]
    reach: tuple[float, float]  # of ascenders and descenders
    thick: tuple[float, float]
    thin: tuple[float, float]
    wobble: float
    joined: bool = False


NIBS = {
    "broad": Nib((0.8, 1.3), (-0.15, 0.15), (0.7, 1.1), (1.6, 2.7), (0.8, 1.7), wobble=0.3),
    "pointed": Nib((0.9, 1.7), (0.1, 1.0), (0.75, 1.6), (1.3, 3.6), (0.4, 1.2), wobble=0.5, joined=True),
    "round": Nib((0.7, 1.4), (-0.5, 0.4), (0.6, 1.4), (0.9, 2.0), (0.8, 1.5), wobble=0.55),
}
HASTY_FROM = 100  # writers with a lower seed are all careful


@cache
def _alphabets() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("pen_strokes.toml").read_text(encoding="utf-8"))


class PenHand:
    """One writer of an alphabet in pen_strokes.toml. It stands in for a font."""

    def __init__(self, alphabet: str, seed: int) -> None:
        self._letters = _alphabets()[alphabet]
        self._nib = nib = NIBS[self._letters["nib"]]
        self._broad = nib is NIBS["broad"]
        self._rng = rng = random.Random(seed)
        self._seed = seed
        self._width = rng.uniform(*nib.width)
        self._slant = rng.uniform(*nib.slant)
        self._reach = rng.uniform(*nib.reach)
        self._join = rng.uniform(2, 5)
        self._thick = rng.uniform(*nib.thick)
        self._thin = rng.uniform(*nib.thin)
        self._nib_angle = rng.uniform(0.8, 1.7)
        self._haste = rng.random() if seed >= HASTY_FROM and not self._broad else 0
        self._glyphs: dict[tuple[str, int], Glyph] = {}

    def covers(self, text: str) -> bool:
        return text[0] in self._letters and (len(text) == 1 or self._broad)

    def shape(self, text: str, features: Iterable[str] = ()) -> list[Glyph]:
        clusters: list[list[Glyph]] = []
        for index, character in enumerate(text):
            if unicodedata.combining(character):
                letter = clusters[-1][-1]
                mark = self._glyph(character)
                clusters[-1].insert(
                    0,
                    replace(mark, left=mark.left + 0.45 * letter.advance, advance=0, cluster=letter.cluster),
                )
            else:
                clusters.append([replace(self._glyph(character), cluster=index)])
        return [glyph for cluster in (clusters[::-1] if is_right_to_left(text) else clusters) for glyph in cluster]

    def _glyph(self, character: str) -> Glyph:
        key = character, self._rng.randrange(_FORMS)
        if key not in self._glyphs:
            # Two of the three forms share a variant, as a writer mostly keeps to one.
            habit, moment = (random.Random(f"{self._seed} {character} {n}") for n in (key[1] // 2, key[1] + 9))
            if character in self._letters:
                self._glyphs[key] = self._draw(*self._strokes(habit.choice(self._letters[character]), moment))
            else:
                height = 14 if character in _ABOVE else 4.5 if character in _INSIDE else -4
                strokes, _ = self._strokes(
                    _MARKS[{"\u05bc": 0, "\u05bf": 1}.get(character, ord(character) % 6)], moment, 0
                )
                self._glyphs[key] = self._draw([s + [0, height + moment.gauss(0, 0.5)] for s in strokes], 0, 0.7)
        return self._glyphs[key]

    def _strokes(self, variant: str, rng: random.Random, bearing: float | None = None) -> tuple[list[Array], float]:
        """The strokes of one letter, a little different each time, and its advance."""
        parts = [part.split() for part in variant.split("|")]
        wobble = self._nib.wobble * (1 + 0.5 * self._haste)
        moved: dict[str, list[float]] = {}  # so that strokes which meet still meet
        for point in (point for part in parts for point in part if "," in point):
            moved.setdefault(point, [float(value) + rng.gauss(0, wobble) for value in point.split(",")])
        if self._haste:
            self._hurry(list(moved.values()), rng)
        if bearing is None:
            bearing = self._join + (variant[0] == "<") if self._nib.joined else (self._thin + 0.7) / self._width
        right = max((x for x, y in moved.values() if -5 < y < 11.5), default=0)
        if ">" in variant:
            right = next(moved[part[-2]][0] for part in parts if part[-1] == ">") + 3
        moved |= {"<": [-bearing, 3.0], ">": [right + bearing * 0.3, 3.5]}
        strokes = [(np.array([moved[point] for point in part]) + [bearing, 0]) * [self._width, 1] for part in parts]
        for x, y in (stroke.T for stroke in strokes):
            y += (y - y.clip(0, 10)) * (self._reach - 1)
            x += (y - 5) * self._slant
        return strokes, (right + bearing) * self._width + (0 if self._nib.joined else 0.5)

    def _hurry(self, points: list[list[float]], rng: random.Random) -> None:
        """A quick pen makes letters of uneven size, and in a joined hand lets the small ones sink to a wave."""
        wide, tall, turn = (rng.gauss(0, spread * self._haste) for spread in (0.2, 0.15, 0.12))
        sinking = rng.uniform(0, 0.55) * self._haste if self._nib.joined else 0
        for point in points:
            x, y = point
            point[0] = x * np.exp(wide) + turn * (y - 5)
            point[1] = 5 + (y - 5) * np.exp(tall) - turn * (x - 3) - sinking * (np.clip(y, 0, 10) - 2)

    def _draw(self, strokes: list[Array], advance: float, weight: float = 1.0) -> Glyph:
        curves = [_curve(stroke * [_TENTH, -_TENTH]) for stroke in strokes]
        corner = np.floor(np.vstack(curves).min(axis=0) - 3 * _TENTH)
        width, height = ((np.vstack(curves).max(axis=0) + 3 * _TENTH - corner) // _FINE).astype(int)
        canvas = np.zeros((height * _FINE, width * _FINE), np.uint8)
        for curve in curves:
            steps = np.diff(curve, axis=0)
            heading = np.arctan2(steps[:, 1], steps[:, 0])
            # A pointed pen swells on the way down; a broad one is widest across its edge.
            swell = abs(np.sin(heading - self._nib_angle)) if self._broad else np.sin(heading).clip(0) ** 2
            widths = (self._thin + swell * (self._thick - self._thin)) * _TENTH * weight
            points = np.rint(curve - corner).astype(int).tolist()
            for start, end, thickness in zip(points, points[1:], widths, strict=False):
                cv2.line(canvas, start, end, (255,), max(1, round(thickness)))
        ink = cv2.resize(canvas, (width, height), interpolation=cv2.INTER_AREA)
        return Glyph(ink, corner[0] / _FINE, corner[1] / _FINE, advance * _TENTH / _FINE, 0)


def _curve(points: Array) -> Array:
    along = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1) ** 0.7 + 0.01)])
    return np.asarray(CubicSpline(along, points, bc_type="natural")(np.linspace(0, along[-1], 5 * len(points))))
