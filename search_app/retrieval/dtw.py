"""Dynamic time warping of a query's columns onto the best stretch of each candidate."""

import numpy as np

from indexer.arrays import Array
from indexer.compiled import compiled

UNREACHED = 1e6


@compiled
def align(costs: Array, starts: Array, entry_costs: Array, exit_costs: Array, penalty: float) -> tuple[Array, Array]:
    """Each word's cost per query column, and the stretch of its frames that matched.

    `costs[t, i]` compares frame t with query column i. A step takes one of each, or two of one
    and one of the other for `penalty` more. Beginning and ending at a frame have their own costs.
    """
    columns = costs.shape[1]
    totals, stretches = np.empty(len(starts) - 1), np.zeros((len(starts) - 1, 2), np.int64)
    # Three rolling rows. Entry i + 1 stands for the first i columns, and entry 0 is a guard.
    table, origins = np.empty((3, columns + 2), np.float32), np.zeros((3, columns + 2), np.int64)
    for word in range(len(totals)):
        table[:] = UNREACHED
        first, best = starts[word], UNREACHED
        for t in range(starts[word + 1] - first):
            now, last, before = t % 3, (t + 2) % 3, (t + 1) % 3
            here, previous = costs[first + t], costs[first + max(t - 1, 0)]
            table[last, 1], origins[last, 1] = entry_costs[first + t], t
            for i in range(columns):
                cost, origin = table[last, i + 1] + here[i], origins[last, i + 1]
                wider = table[before, i + 1] + (here[i] + previous[i]) / 2 + penalty
                narrower = table[last, i] + here[i] + here[max(i - 1, 0)] + penalty
                if wider < cost:
                    cost, origin = wider, origins[before, i + 1]
                if narrower < cost:
                    cost, origin = narrower, origins[last, i]
                table[now, i + 2], origins[now, i + 2] = cost, origin
            if table[now, columns + 1] + exit_costs[first + t] < best:
                best = table[now, columns + 1] + exit_costs[first + t]
                stretches[word] = origins[now, columns + 1], t + 1
        totals[word] = best / columns
    return totals, stretches
