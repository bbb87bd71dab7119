"""The lines of a page as boxes on the level page, with what tells a heading from text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array
from indexer.base.orientation import Orientation
from indexer.layout.band import FRAME_WIDTH, STRIP_HEIGHT, measure_band
from indexer.layout.strips import BAND_ROWS, INKED, Line

_LETTER_REACH = 4  # frames of ink that may lie beyond the frame at which a letter is read


class Reading(NamedTuple):
    """What the network makes of a line."""

    letters: Array  # the frame of each
    marks: Array  # of each mark of punctuation
    hyphens: Array
    legibility: float


@dataclass(frozen=True, eq=False)
class Piece:
    """A line of writing, or several found lines that stand side by side as one. Lengths are in bands of the text."""

    lines: tuple[int, ...]  # in reading order
    left: float
    right: float
    y: float
    size: float  # the height of its middle band
    stroke: float  # the width of its strokes
    letters: Array  # where each stands, from left to right
    legibility: float
    is_divided: bool = False  # it ends in a hyphen
    is_punctuated: bool = False

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def top(self) -> float:
        return self.y - self.size

    @property
    def bottom(self) -> float:
        return self.y + self.size


def level_map(lines: Sequence[Line], orientation: Orientation, backwards: bool) -> Array:
    """The matrix that takes the image to the level page, on which the text's middle band is one high."""
    weights = [line.frames for line in lines]
    along = np.array([line.path[-1] - line.path[0] for line in lines]) @ orientation.matrix.T
    angle = weighted_median(np.arctan2(along[:, 1], along[:, 0]), weights)
    band = weighted_median([_band_of(line) for line in lines], weights)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return np.asarray(np.diag([-1 if backwards else 1, 1]) @ turn @ orientation.matrix / band)


def piece_of(number: int, line: Line, reading: Reading, level: Array, backwards: bool) -> Piece:
    inked = line.strip[BAND_ROWS] > INKED
    frames = np.flatnonzero(inked.any(axis=0)) / FRAME_WIDTH
    signs = np.concatenate(reading[:3])
    if len(signs):  # specks and rules beside the writing are no part of it
        frames = frames[(frames > signs.min() - _LETTER_REACH) & (frames < signs.max() + _LETTER_REACH)]
    path = line.path @ level.T
    ends = frames[[0, -1]] if len(frames) else [0, line.frames]
    left, right = sorted(np.interp(ends, np.arange(len(path)), path[:, 0]).tolist())
    strokes = max(1, int((inked[:, 1:] & ~inked[:, :-1]).sum()))
    stroke = line.strip[BAND_ROWS][inked].sum() / 255 / strokes * abs(path[-1, 0] - path[0, 0]) / line.strip.shape[1]

    def comes_last(places: Array) -> bool:
        return bool(len(places)) and (places[0] == signs.min() if backwards else places[-1] == signs.max())

    size, y = _band_of(line) * float(np.hypot(*level[1])), float(np.median(path[:, 1]))
    ending = comes_last(reading.hyphens), comes_last(reading.marks)
    letters = np.sort(path[reading.letters, 0])
    return Piece((number,), left, right, y, size, float(stroke), letters, reading.legibility, *ending)


def side_by_side(pieces: Sequence[Piece]) -> Piece:
    """One piece of several, which come from left to right."""
    weights = [len(piece.letters) + 0.1 for piece in pieces]
    y, size, stroke, legibility = np.average([(p.y, p.size, p.stroke, p.legibility) for p in pieces], 0, weights)
    lines, last = tuple(line for piece in pieces for line in piece.lines), max(pieces, key=lambda piece: piece.right)
    letters = np.sort(np.concatenate([piece.letters for piece in pieces]))
    ending = last.is_divided, last.is_punctuated
    return Piece(lines, pieces[0].left, last.right, y, size, stroke, letters, legibility, *ending)


def weighted_median(values: Sequence[float] | Array, weights: Sequence[float]) -> float:
    return float(np.percentile(values, 50, weights=weights, method="inverted_cdf"))


def _band_of(line: Line) -> float:
    """Measured anew, since the line finder gives lines of about one size exactly the same."""
    return max(4, measure_band(line.strip, STRIP_HEIGHT / 2, 6)[1]) * float(np.hypot(*line.down))
