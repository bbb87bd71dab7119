"""Lines of any size, found as ridges in the density of upright strokes on a levelled page."""

from dataclasses import dataclass

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.ink.levels import shrink

_SIZES = 0.9 * 1.25 ** np.arange(11)  # in stroke widths, which is about a pixel here
_PLATEAU, _WIDE_PLATEAU = 0.85, 4  # a share of the peak's energy, and the number of sizes that have it
_BESIDE_GUTTER = 4.5  # sizes of written rows, which is over one line
_GRID = 2.5  # rows to a size, after resampling
# Headlines and small print must answer more strongly than the body text's size to win a place.
_OTHER_SIZES = {1.0: 1.0, 0.5: 0.55, 2.2: 0.75, 4.5: 0.7}


@dataclass
class Ridge:
    xs: Array
    ys: Array
    size: float  # a little over half the height of the line's middle band
    strength: float


def find_ridges(edges: Array, rules: Array) -> list[Ridge]:
    size = body_size(edges)
    response = line_response(edges, size)
    if response.max() <= 0:
        return []
    typical = float(np.average(response, weights=np.maximum(response, 0) ** 2))
    barriers = rules | find_gutters(edges, size)
    ridges = []
    for factor, handicap in _OTHER_SIZES.items():
        if 0.9 <= size * factor <= len(edges) / 3 or factor == 1:
            floor = typical * (0.16 if factor == 1 else 0.45)
            found = _trace(edges, size * factor, floor, barriers if factor < 2 else rules)
            ridges += [Ridge(r.xs, r.ys, r.size, r.strength * handicap) for r in found]
    return _join(_strongest(ridges, edges.shape), barriers)


def line_response(edges: Array, size: float) -> Array:
    """How much each place looks like the middle of a line of this size, on a coarser grid."""
    small = shrink(edges, 1 / size, _GRID / size)
    blurred = cv2.GaussianBlur(small, (0, 0), sigmaX=3.6, sigmaY=0.85 * _GRID, borderType=cv2.BORDER_CONSTANT)
    return -cv2.Sobel(blurred, cv2.CV_32F, 0, 2, ksize=1)


def body_size(edges: Array) -> float:
    energies = np.array([np.square(np.maximum(line_response(edges, size), 0)).mean() for size in _SIZES])
    # The first clear peak: a later one comes from pairs of lines or whole paragraphs.
    falls = np.append(energies[1:] < energies[:-1], True)
    peak = int(np.argmax(falls & (energies >= 0.5 * energies.max())))
    # A hand with a low band and long ascenders has a plateau in the place of a peak. Its middle keeps lines whole.
    plateau = int(np.cumprod(energies[peak:] >= _PLATEAU * energies[peak]).sum())
    return float(_SIZES[peak + plateau // 2 if plateau >= _WIDE_PLATEAU else peak])


def find_gutters(edges: Array, size: float) -> Array:
    """A mask of the white channels, a dozen lines tall, that part columns."""
    inked = (edges > 0.2 * np.percentile(edges, 99.5)).astype(np.float32)
    density = cv2.blur(inked, (max(1, round(1.5 * size)), round(55 * size)))
    reach, tall = np.ones((1, round(8 * size)), np.uint8), (1, round(55 * size))
    sides = [(x, 0) for x in (0, reach.size - 1)]
    beside = [cv2.dilate(density, reach, anchor=side) for side in sides]
    # Beside a single line, any gap between words would pass for a gutter.
    written = (cv2.dilate(inked, reach, anchor=side) for side in sides)
    rows = [cv2.boxFilter(own, -1, tall, normalize=False, borderType=cv2.BORDER_CONSTANT) for own in written]
    return np.asarray((density < 0.06 * np.minimum(*beside)) & (np.minimum(*rows) > _BESIDE_GUTTER * size))


def _trace(edges: Array, size: float, floor: float, barriers: Array) -> list[Ridge]:
    response = line_response(edges, size)
    height, width = response.shape
    padded = np.pad(response, ((1, 1), (0, 0)))
    above, below = padded[:-2], padded[2:]
    crest = (response > above) & (response >= below) & (response > floor)
    crest &= shrink(barriers.astype(np.float32), 1 / size, _GRID / size) < 0.2
    _, labels = cv2.connectedComponents(crest.astype(np.uint8))
    rows, columns = np.nonzero(crest)
    curvature = 2 * response[crest] - above[crest] - below[crest]
    exact_rows = rows + (below[crest] - above[crest]) / (2 * curvature)
    order = np.lexsort((-response[crest], columns, labels[crest]))
    ridges = []
    is_best = np.diff(labels[crest][order] * np.int64(width) + columns[order], prepend=-1) > 0  # of its column
    for best in np.split(order[is_best], np.flatnonzero(np.diff(labels[crest][order[is_best]])) + 1):
        if len(best) >= min(5, width):
            xs = (columns[best] + 0.5) * edges.shape[1] / width
            ys = (exact_rows[best] + 0.5) * edges.shape[0] / height
            ridges.append(Ridge(xs, ys, size, float(response[rows[best], columns[best]].mean())))
    return ridges


def _strongest(ridges: list[Ridge], shape: tuple[int, ...]) -> list[Ridge]:
    """Drop ridges that mostly run through a stronger one: its descenders, or it at another size."""
    taken = np.zeros(shape, np.uint8)
    kept = []
    for ridge in sorted(ridges, key=lambda r: -r.strength):
        columns = ridge.xs.astype(int).clip(0, shape[1] - 1)
        rows = (ridge.ys + ridge.size * np.array([[-0.8], [-0.4], [0], [0.4], [0.8]])).astype(int)
        if taken[rows.clip(0, shape[0] - 1), columns].any(axis=0).mean() < 0.5:
            kept.append(ridge)
            top, bottom = (np.column_stack([ridge.xs, ridge.ys + side * 1.3 * ridge.size]) for side in (-1, 1))
            cv2.fillPoly(taken, [np.vstack([top, bottom[::-1]]).astype(np.int32)], (1,))
    return kept


def _join(ridges: list[Ridge], barriers: Array) -> list[Ridge]:
    """Rejoin the pieces of a line that a wide word gap or a step in the baseline broke."""
    lines: list[Ridge] = []
    ends = np.zeros((len(ridges), 3))
    for ridge in sorted(ridges, key=lambda r: float(r.xs[0])):
        x, y, size = ends[: len(lines)].T
        gap = (ridge.xs[0] - x) / ridge.size
        step = abs(ridge.ys[:3].mean() - y) / ridge.size
        row = barriers[int(np.clip(ridge.ys[0], 0, len(barriers) - 1))]
        near = np.flatnonzero((size == ridge.size) & (gap > -4) & (gap < 9) & (step < 1.5))
        fits = [i for i in near if ridge.xs[-1] > x[i] and not row[int(x[i]) : int(ridge.xs[0]) + 1].any()]
        index = min(fits, key=lambda i: step[i], default=len(lines))
        if index == len(lines):
            lines.append(ridge)
        else:
            line = lines[index]
            new = ridge.xs > x[index]
            line.xs = np.append(line.xs, ridge.xs[new])
            line.ys = np.append(line.ys, ridge.ys[new])
        ends[index] = ridge.xs[-1], ridge.ys[-3:].mean(), ridge.size
    return lines
