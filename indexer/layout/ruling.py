"""Takes the rules of ruled paper and of tables out of a scan, and leaves the strokes that cross them."""

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.ink import FAINTEST_INK

_SHORTEST_RULE = 90  # stroke widths; the top bar of a Devanagari word is shorter
_STRAIGHT = 7  # stroke widths for which a rule stays in one row, even on a skewed page
_LEAST_CROSSED = 0.04  # of an upright rule's length; one with less writing across it parts columns, and stays


def without_rules(gray: Array, stroke: float) -> Array:
    across = _without_level_rules(gray, stroke, least_crossed=0)
    down = _without_level_rules(cv2.transpose(across), stroke, _LEAST_CROSSED)
    return cv2.transpose(down)


def _without_level_rules(gray: Array, stroke: float, least_crossed: float) -> Array:
    step, thickest = max(1, round(stroke)), 2 * round(stroke) + 3
    narrow, upright = np.ascontiguousarray(gray[:, step // 2 :: step]), np.ones((thickest, 1), np.uint8)
    if narrow.shape[1] < _SHORTEST_RULE:
        return gray
    filled = cv2.morphologyEx(narrow, cv2.MORPH_CLOSE, upright)
    depth = 2 * FAINTEST_INK * float(np.percentile(filled[::8, ::8], 75))
    thin = (cv2.subtract(filled, narrow) > depth).astype(np.uint8)
    straight = cv2.morphologyEx(thin, cv2.MORPH_OPEN, np.ones((1, _STRAIGHT), np.uint8))
    # A rule is not thin where a letter crosses it.
    joined = cv2.dilate(straight, np.ones((1, 2 * _STRAIGHT + 1), np.uint8))
    outlines, _ = cv2.findContours(joined, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    long = [outline for outline in outlines if np.ptp(outline[:, 0, 0]) > _SHORTEST_RULE + 2 * _STRAIGHT]
    cleaned = gray.copy() if long else gray
    for outline in long:
        x, y, width, height = cv2.boundingRect(outline)
        rows = slice(max(0, y - thickest), y + height + thickest)
        own = np.zeros_like(narrow[rows, x : x + width])
        cv2.drawContours(own, [outline], 0, (1,), cv2.FILLED, offset=(-x, -rows.start))
        is_rule = own.sum() < thickest * width and (own & thin[rows, x : x + width]).any(axis=0).mean() > 0.7
        if is_rule and _crossed_share(own, filled[rows, x : x + width], depth) >= least_crossed:
            part = cleaned[rows, x * step : (x + width) * step]
            mask = np.repeat(cv2.dilate(own, np.ones((5, 1), np.uint8)), step, axis=1)[:, : part.shape[1]] > 0
            part[mask] = cv2.morphologyEx(np.ascontiguousarray(part), cv2.MORPH_CLOSE, upright)[mask]
    return cleaned


def _crossed_share(rule: Array, filled: Array, depth: float) -> float:
    """`filled` is the scan without its thin level lines, so what is still dark on the rule runs across it."""
    levels = filled[rule > 0]
    return float((levels < np.percentile(levels, 75) - depth).mean())
