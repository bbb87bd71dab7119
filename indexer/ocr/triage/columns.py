"""Parts a page's text boxes into columns, where a nearly upright ray meets hardly any of them."""

import numpy as np

from indexer.base.arrays import Array, runs

_POINTS = 1000
_SLOPES = np.tan(np.radians(np.linspace(-3, 3, 31)))
_FEWEST_BOXES = 40
_FEWEST_LINES = 5  # that a usual ray meets; fewer have gutters by chance
_TROUGH = 0.1  # of the usual count of boxes on a ray
_NARROWEST = 0.08  # of the width of the text


def split_columns(text: Array, boxes: Array) -> Array:
    """The column of each of `boxes`, counted from the left, by the gutters between the `text` boxes."""
    if len(text) < _FEWEST_BOXES:
        return np.zeros(len(boxes), int)
    middles = (text[:, 1] + text[:, 3]) / 2
    top, bottom = np.quantile(middles, [0.2, 0.8])  # headings and footers span the columns
    body = text[(middles >= top) & (middles <= bottom)]
    level = (top + bottom) / 2
    left = body[:, 0].min()
    step = max(1e-6, body[:, 2].max() - body[:, 0].min()) / _POINTS
    met = np.array([_boxes_met((_sheared(body, slope, level) - left) / step) for slope in _SLOPES])
    fewest = met.min(axis=0)
    columns = np.zeros(len(boxes), int)
    if np.quantile(fewest, 0.8) < _FEWEST_LINES:
        return columns
    filled = [(a, b) for a, b in runs(fewest > _TROUGH * np.quantile(fewest, 0.8)) if b - a > _NARROWEST * _POINTS]
    for (_, start), (end, _) in zip(filled, filled[1:], strict=False):
        slope = _SLOPES[met[:, start:end].sum(axis=1).argmin()]
        columns += _sheared(boxes, slope, level).mean(axis=1) > left + step * (start + end) / 2
    return columns


def _sheared(boxes: Array, slope: float, level: float) -> Array:
    """The left and right of each box, moved along the slope to one level."""
    return boxes[:, [0, 2]] - slope * ((boxes[:, [1]] + boxes[:, [3]]) / 2 - level)


def _boxes_met(sides: Array) -> Array:
    starts, ends = (np.bincount(side, minlength=_POINTS + 1) for side in sides.clip(0, _POINTS).astype(int).T)
    return np.cumsum(starts - ends)[:_POINTS]
