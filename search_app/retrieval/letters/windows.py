"""DTW of a letter against every window of a line, with several exemplars at once (Rabaev et al., 2011)."""

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit

NARROWEST, WIDEST = 0.7, 1.3  # of the exemplar's width
UNREACHED = 1e6


def resampled(columns: Array, start: float, end: float, width: int) -> Array:
    """The columns between two places, interpolated to another width."""
    places = (start + (np.arange(width) + 0.5) * (end - start) / width - 0.5).clip(0, len(columns) - 1)
    before = places.astype(int)
    share = (places - before).astype(np.float32)[:, None]
    return np.asarray((1 - share) * columns[before] + share * columns[np.minimum(before + 1, len(columns) - 1)])


@jit
def match_windows(costs: Array, penalty: float) -> tuple[Array, Array]:
    """For each column of a line, the cost and the width of the best window that begins there.

    `costs[i, t]` compares the exemplar's column i with the line's column t. A diagonal step counts
    twice, so that every path through a window has one length. Other steps cost `penalty` more.
    All windows advance together, which lets the innermost loop use vector instructions.
    """
    columns, length = costs.shape
    least, most = max(1, round(NARROWEST * columns)), max(1, round(WIDEST * columns))
    best, widths = np.full(length, UNREACHED, np.float32), np.full(length, columns, np.int64)
    extra, block = np.float32(penalty), 256
    table = np.empty((2, columns + 1, block), np.float32)
    for first in range(0, length, block):
        table[:] = UNREACHED
        table[1, 0] = 0
        for j in range(min(most, length - first)):
            now, last, count = table[j % 2], table[(j + 1) % 2], min(block, length - first - j)
            now[0] = UNREACHED
            for i in range(columns):
                here, cell = costs[i, first + j :], now[i + 1]
                diagonal, beside, above = last[i], last[i + 1], now[i]
                for t in range(count):
                    cell[t] = here[t] + min(diagonal[t] + here[t], min(beside[t], above[t]) + extra)
            for t in range(count if j + 1 >= least else 0):
                cost = now[columns, t] / (columns + j + 1)
                if cost < best[first + t]:
                    best[first + t], widths[first + t] = cost, j + 1
    return best, widths


@jit
def best_windows(costs: Array, widths: Array, count: int) -> Array:
    """Where the best windows begin, best first, leaving out those that overlap a better one."""
    taken, kept, found = np.zeros(len(costs), np.bool_), np.empty(count, np.int64), 0
    for start in np.argsort(costs, kind="mergesort"):
        if found == count or costs[start] >= UNREACHED / 1000:
            break
        window = taken[start : start + widths[start]]
        if window.sum() <= 0.34 * len(window):
            window[:] = True
            kept[found], found = start, found + 1
    return kept[:found]
