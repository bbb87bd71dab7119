"""Takes out the rows of dots that lead from a title to its page number. They would pull their line down."""

from dataclasses import replace

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.ink.levels import FINE_STROKE, Ink

_LARGEST_DOT, _WIDEST_STEP, _SHORTEST_ROW, _HEADROOM = 2.2, 9, 30, 3  # strokes
_FEWEST_STEPS = 4


def without_leaders(ink: Ink) -> Ink:
    stroke, inked = FINE_STROKE, (ink.fine > 70).view(np.uint8)
    labels: Array
    _, labels, stats, middles = cv2.connectedComponentsWithStats(inked)
    dots = (stats[:, 2:4].max(axis=1) <= _LARGEST_DOT * stroke + 1).view(np.uint8).take(labels)
    # Vowel points and broken type have letters right above them.
    near_letters = cv2.dilate(inked - (dots & inked), _kernel(2 * _HEADROOM * stroke + 1, stroke))
    rows = cv2.dilate(dots & inked & (1 - near_letters), _kernel(stroke + 1, _WIDEST_STEP * stroke))
    rows = cv2.morphologyEx(rows, cv2.MORPH_OPEN, _kernel(1, (_SHORTEST_ROW + _WIDEST_STEP) * stroke))
    if not rows.any():
        return ink
    marks = middles[np.unique(labels[(dots & inked & rows) > 0])]
    numbers: Array = cv2.connectedComponents(rows)[1]
    owners = numbers[tuple(np.rint(marks[:, ::-1]).astype(int).T)]
    rows = np.isin(numbers, [row for row in {*owners} - {0} if _is_even(marks[owners == row], stroke)]).view(np.uint8)
    if not rows.any():
        return ink
    leaders = cv2.dilate(cv2.dilate(rows, _kernel(stroke, 1)) & dots & inked, _kernel(3, 3))
    is_kept = cv2.resize(1 - leaders, ink.levels.shape[::-1], interpolation=cv2.INTER_NEAREST)
    return replace(ink, levels=ink.levels * is_kept)


def _is_even(dots: Array, stroke: float) -> bool:
    """The downstrokes of small, faint handwriting come apart into dots too, but at no fixed step."""
    steps, drops = np.diff(dots[dots[:, 0].argsort()], axis=0).T
    if len(steps) < _FEWEST_STEPS:
        return False
    return bool(np.mean((abs(steps / np.median(steps) - 1) < 0.2) & (abs(drops) < 0.3 * stroke)) > 0.7)


def _kernel(rows: float, columns: float) -> Array:
    return np.ones((max(1, round(rows)), max(1, round(columns))), np.uint8)
