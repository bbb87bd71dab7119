"""Parts the lines that run across a narrow gutter or a rule into the next column."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from indexer.base.arrays import Array, runs
from indexer.base.geometry import Box, areas
from indexer.layout.band import BAND_HEIGHT, FRAME_WIDTH
from indexer.layout.strips import BAND_ROWS, INKED, Line

# In bands of the page's text.
_NARROWEST, _ALIGNED, _FARTHEST, _TALLEST, _SPECK = 1.1, 0.45, 9, 60, 0.5
_BESIDE = 4  # further lines that end or begin evenly at a gutter
_STUB = 10  # frames beyond a rule, which are only the first letter of the next column


def parted_at_gutters(lines: Sequence[Line]) -> list[Line]:
    """The lines must run side by side, as the line finder gives them."""
    if len(lines) <= _BESIDE:
        return list(lines)
    bands = [BAND_HEIGHT * float(np.hypot(*line.down)) for line in lines]
    band = np.percentile(bands, 50, weights=[line.frames for line in lines], method="inverted_cdf")
    x, y = lines[0].down / np.hypot(*lines[0].down) / band
    paths = [line.path @ np.array([[y, x], [-x, y]]) for line in lines]
    ruled = [_ruled_columns(line) for line in lines]
    rules = np.vstack([_at(path, np.flatnonzero(own)) for path, own in zip(paths, ruled, strict=True)])
    least_spaces = np.divide(bands, band).clip(_NARROWEST)  # a headline's words lie further apart
    stretches = list(map(_written, lines, paths, ruled, least_spaces))
    page = np.vstack([_on_page(path, own) for path, own in zip(paths, stretches, strict=True)])
    page = np.asfortranarray(page[page[:, 2].argsort(kind="stable")])  # from the top down
    parts = list[Line]()
    for line, path, own, columns in zip(lines, paths, stretches, ruled, strict=True):
        spaces = np.column_stack([own[:-1, 1], own[1:, 0]])
        placed = zip(spaces.tolist(), _on_page(path, spaces).tolist(), strict=True)
        cuts = [sum(space) / 2 for space, place in placed if _is_gutter(place, page)]
        cuts += [rule.mean() for rule in runs(columns) if _goes_on(_at(path, rule[:1])[0], rules)]
        parts += _parts(line, sorted({round(cut / FRAME_WIDTH) for cut in cuts}))
    return parts


def parted_at_blocks(lines: Sequence[Line], boxes: Sequence[Box]) -> list[Line]:
    """Part each line that runs from one of these blocks into another. The further parts come after all the lines."""
    sides, firsts, others = np.array(boxes), [], []
    for line in lines:
        holds = np.asarray(((sides[:, :2] <= line.path[:, None]) & (line.path[:, None] <= sides[:, 2:])).all(axis=2))
        owners = np.where(holds.any(axis=1), np.where(holds, areas(sides), np.inf).argmin(axis=1), -1)
        spaces = runs(line.strip[BAND_ROWS].max(axis=0) <= INKED) // FRAME_WIDTH
        wide = ((start, end) for start, end in spaces.tolist() if end - start > 3 and start and end < line.frames - 2)
        cuts = [(start + end) // 2 for start, end in wide if -1 != owners[start - 1] != owners[end + 2] != -1]
        first, *further = [*_parts(line, cuts)] or [line]
        firsts.append(replace(first, below=line.below))
        others += further
    return firsts + others


def _ruled_columns(line: Line) -> Array:
    """Those of a strip that are inked from top to bottom, as no letter is."""
    inked = line.strip > INKED / 2
    return np.asarray((inked | np.roll(inked, 1, axis=1)).all(axis=0))


def _goes_on(point: Array, rules: Array) -> bool:
    across, down = abs(rules - point).T
    return bool(((across < _NARROWEST) & (down > 1) & (down < _FARTHEST)).any())


def _written(line: Line, path: Array, ruled: Array, least_space: float) -> Array:
    """The first and last column of each stretch of writing between wide spaces."""
    inked = runs(((line.strip[BAND_ROWS] > INKED).sum(axis=0, dtype=np.uint8) > 1) & ~ruled)
    if not len(inked):
        return inked
    lefts, rights, _ = _on_page(path, inked).T
    is_wide = lefts[1:] - rights[:-1] >= least_space
    stretches = np.column_stack([inked[np.append(True, is_wide), 0], inked[np.append(is_wide, True), 1]])
    return np.asarray(stretches[np.diff(_on_page(path, stretches)[:, :2])[:, 0] > _SPECK])


def _at(path: Array, columns: Array) -> Array:
    return np.column_stack([np.interp(columns / FRAME_WIDTH, np.arange(len(path)), axis) for axis in path.T])


def _on_page(path: Array, stretches: Array) -> Array:
    """The left, the right and the height of each."""
    xs, ys = (np.interp(stretches / FRAME_WIDTH, np.arange(len(path)), axis) for axis in path.T)
    return np.column_stack([xs, (ys[:, 0] + ys[:, 1]) / 2])


def _is_gutter(space: Sequence[float], page: Array) -> bool:
    """Whether a space runs on up or down between lines, which all end or all begin at its edge."""
    left, right, y = space
    rows = page[slice(*page[:, 2].searchsorted([y - _TALLEST, y + _TALLEST]))]
    near = rows[(rows[:, 1] > left - _FARTHEST) & (rows[:, 0] < right + _FARTHEST)]
    ends, starts = list[float](), list[float]()
    for way in (-1, 1):
        low, high, last = left, right, y
        for start, end, height in near[way * (near[:, 2] - y) > 1][::way].tolist():
            is_before = high - end > start - low
            low, high = (max(low, end), high) if is_before else (low, min(high, start))
            if high - low < _NARROWEST or abs(height - last) > _FARTHEST:
                break
            (ends if is_before else starts).append(end if is_before else start)
            last = height
            if min(len(ends), len(starts)) >= _BESIDE - 1 and (_are_even(ends, low) or _are_even(starts, high)):
                return True
    return False


def _are_even(edges: Sequence[float], edge: float) -> bool:
    return sum(abs(own - edge) < _ALIGNED for own in edges) >= _BESIDE


def _parts(line: Line, cuts: Sequence[int]) -> Iterator[Line]:
    for start, end in pairwise([0, *cuts, line.frames]):
        if not cuts or end - start > _STUB:
            yield Line(
                line.strip[:, start * FRAME_WIDTH : end * FRAME_WIDTH].copy(), line.path[start : end + 1], line.down
            )
