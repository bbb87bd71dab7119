"""Takes the rules of ruled paper and of tables out of a scan, and leaves the strokes that cross them."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.ink.levels import FAINTEST_INK, level_above

_SHORTEST_RULE = 70  # stroke widths
_STRAIGHT = 7  # stroke widths for which a rule stays in one row, even on a skewed page
_LEAST_BARE = 0.25  # of a rule's length; no letter touches it there
_LEAST_CROSSED = 0.015  # of an upright rule's length; one with less writing across it parts columns, and stays
_HANGING = 0.2  # of a rule's length; with so many strokes on its lower side alone, it is the top bar of Indic letters


class _Rule(NamedTuple):
    """Its columns are a stroke wide."""

    start: int
    middles: Array  # the row in each column
    thickness: float
    crossed: float  # the share of its length with ink on both sides


def without_rules(gray: Array, stroke: float) -> Array:
    """A scan that has none is returned itself."""
    step = max(1, round(stroke))
    across = list(_level_rules(gray, step))
    down = [rule for rule in _level_rules(gray.T, step) if rule.crossed >= _LEAST_CROSSED]
    cleaned = gray.copy() if across or down else gray
    for rule in across:
        _paint_over(cleaned, rule, step)
    for rule in down:
        _paint_over(cleaned.T, rule, step)
    return cleaned


def _level_rules(gray: Array, step: int) -> Iterator[_Rule]:
    narrow = np.ascontiguousarray(gray[:, step // 2 :: step])
    if narrow.shape[1] < _SHORTEST_RULE:
        return
    paper = cv2.morphologyEx(narrow, cv2.MORPH_CLOSE, np.ones((8 * step + 1, 3), np.uint8))
    depth = 2 * FAINTEST_INK * level_above(paper[::8, ::8], 0.75)
    dark = (cv2.subtract(paper, narrow) > depth).astype(np.uint8)
    straight = cv2.morphologyEx(dark, cv2.MORPH_OPEN, np.ones((1, _STRAIGHT), np.uint8))
    for outline in cv2.findContours(straight, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        x, y, width, height = cv2.boundingRect(outline)
        if width >= _SHORTEST_RULE:
            own = cv2.drawContours(np.zeros((height, width), np.uint8), [outline], 0, (1,), cv2.FILLED, offset=(-x, -y))
            heights = own.sum(axis=0)
            middles = y + np.arange(height) @ own / heights
            if rule := _traced(dark, x, middles, heights, step):
                yield rule


def _traced(dark: Array, start: int, middles: Array, heights: Array, stroke: int) -> _Rule | None:
    """The rule in a long straight mark, whose course shows only where no letter touches it."""
    columns, thickness = start + np.arange(len(middles)), float(np.percentile(heights, 30))

    def has_ink(rows: Array) -> Array:
        return np.asarray(dark[np.rint(rows).astype(int).clip(0, len(dark) - 1), columns] > 0)

    beside = thickness / 2 + 2
    is_bare = (heights <= thickness + 1) & ~has_ink(middles - beside) & ~has_ink(middles + beside)
    if thickness > 2 * stroke or is_bare.mean() < _LEAST_BARE:
        return None
    middles = np.interp(columns, columns[is_bare], cv2.medianBlur(middles[is_bare].astype(np.float32), 5).ravel())
    above, below = has_ink(middles - beside), has_ink(middles + beside)
    if below.mean() > max(_HANGING, 3 * above.mean()):
        return None
    return _Rule(start, middles, thickness, float((above & below).mean()))


def _paint_over(gray: Array, rule: _Rule, step: int) -> None:
    """Each column of the rule is blended from the pixels just above and below it."""
    columns = np.arange(rule.start * step, min(gray.shape[1], (rule.start + len(rule.middles)) * step))
    height = round(rule.thickness) + 2
    tops = np.rint(np.repeat(rule.middles, step)[: len(columns)] - (height + 1) / 2).astype(int)
    rows = (tops + np.arange(height + 2)[:, None]).clip(0, len(gray) - 1)
    shares = np.linspace(0, 1, height + 2)[:, None]
    gray[rows, columns] = (1 - shares) * gray[rows[0], columns] + shares * gray[rows[-1], columns]
