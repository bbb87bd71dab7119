"""Dynamic time warping of a query's columns onto the best stretch of each candidate."""

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import copy_into, jit

UNREACHED = 1e6


@jit
def fill_in(costs: Array, is_coarse: Array) -> None:
    """A frame beside a coarse one has no column. It gets the mean cost of its neighbours on a straight path.

    A blend of their columns would be less like any example than a real one, and lower the word's score.
    """
    for i in range(len(costs)):
        before, own, after = costs[max(i - 1, 0)], costs[i], costs[min(i + 1, len(costs) - 1)]
        for t in range(1, len(own) - 1):
            left, right = np.float32(is_coarse[t - 1]), np.float32(is_coarse[t + 1])
            if left + right:
                own[t] = (left * before[t - 1] + right * after[t + 1]) / (left + right)


@jit
def align(costs: Array, starts: Array, entry_costs: Array, exit_costs: Array, penalty: float) -> tuple[Array, Array]:
    """Each word's cost per query column, and the stretch of its frames that matched.

    `costs[i, t]` compares query column i with frame t. A step takes one of each, or two of one
    and one of the other for `penalty` more. Beginning and ending at a frame have their own costs.
    All words advance together, a column at a time, so that the loop over frames is vectorized.
    """
    columns, frames = costs.shape
    walls = np.zeros(frames + 1, np.float32)  # no path runs on into the next word
    walls[starts] = UNREACHED
    # Three rolling rows. Entry t + 1 is the best path that may take frame t next, and entry 0 is a guard.
    table, origins = np.full((3, frames + 2), UNREACHED, np.float32), np.zeros((3, frames + 2), np.int32)
    for t in range(frames):
        table[0, t + 1], origins[0, t + 1] = entry_costs[t], t
    here = np.zeros(frames + 1, np.float32)
    for i in range(columns):
        before, last, now = (i + 2) % 3, i % 3, (i + 1) % 3
        copy_into(here[1:], costs[i])
        rows = table[before], table[last], table[now], origins[before], origins[last], origins[now]
        _advance(rows, here, costs[max(i - 1, 0)], walls, i + 1 < columns, np.float32(penalty))
        table[now, 1] = UNREACHED
    ends, begins = table[columns % 3, 2:] + exit_costs, origins[columns % 3, 2:]
    totals, stretches = np.empty(len(starts) - 1), np.zeros((len(starts) - 1, 2), np.int64)
    for word in range(len(totals)):
        first, best = starts[word], UNREACHED
        for t in range(first, starts[word + 1]):
            if ends[t] < best:
                best = ends[t]
                stretches[word, 0], stretches[word, 1] = begins[t] - first, t + 1 - first
        totals[word] = best / columns
    return totals, stretches


@jit
def _advance(
    rows: tuple[Array, ...], here: Array, previous: Array, walls: Array, goes_on: bool, penalty: np.float32
) -> None:
    before, last, now, before_from, last_from, now_from = rows
    walled = np.float32(goes_on)
    for t in range(len(previous)):
        cost = last[t + 1] + here[t + 1]
        wider = last[t] + np.float32(0.5) * (here[t + 1] + here[t]) + penalty + walls[t]
        narrower = before[t + 1] + here[t + 1] + previous[t] + penalty
        straight_from, wider_from, narrower_from = last_from[t + 1], last_from[t], before_from[t + 1]
        origin = wider_from if wider < cost else straight_from
        cost = min(cost, wider)
        now_from[t + 2] = narrower_from if narrower < cost else origin
        now[t + 2] = min(cost, narrower) + walled * walls[t + 1]
