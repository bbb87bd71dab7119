"""A scorer is anything that can fetch candidates and give each the log odds of being the word."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.frames import CLASSES, COST_STEPS, GAP, MARGIN
from indexer.features.reading import FIRST_LETTER
from indexer.payload.words import Words
from indexer.store.protocol import StoreQuery

_DEAREST_EDGE = 7.0  # what beginning or ending in the middle of a word costs
_MOVING_EDGE, _PASSED_LETTER = 0.6, 2.5


@dataclass
class Scores:
    odds: Array  # log odds, for each word
    stretches: Array  # the frames of each word that matched, counted from the start of its margin


class Scorer(Protocol):
    def store_queries(self, count: int) -> list[StoreQuery]: ...

    def score(self, words: Words) -> Scores: ...


def edge_costs(words: Words) -> tuple[Array, Array]:
    """For every frame: minus the log of the chance that a word begins there, and that one ends."""
    return _edge_costs(*words.frames)


@jit
def _edge_costs(frames: Array, starts: Array) -> tuple[Array, Array]:
    """An edge lies between two gap frames. It may move from there, but not past a letter for free."""
    entries, exits = np.empty(len(frames), np.float32), np.empty(len(frames), np.float32)
    for word in range(len(starts) - 1):
        own = frames[starts[word] : starts[word + 1]]
        gaps = np.minimum(own[:, GAP] / COST_STEPS, _DEAREST_EDGE)
        crossing = _MOVING_EDGE * gaps + _PASSED_LETTER * (own[:, CLASSES] >= FIRST_LETTER)
        costs = np.concatenate((gaps[:1], (gaps[1:] + gaps[:-1]) / 2, gaps[-1:]))
        for t in range(len(own)):
            costs[t + 1] = min(costs[t + 1], costs[t] + crossing[t])
        for t in range(len(own) - 1, -1, -1):
            costs[t] = min(costs[t], costs[t + 1] + crossing[t])
        entries[starts[word] : starts[word + 1]], exits[starts[word] : starts[word + 1]] = costs[:-1], costs[1:]
    return entries, exits


def whole_stretches(words: Words) -> Array:
    return np.column_stack([np.full(len(words), MARGIN), words.headers["frames"].astype(int) - MARGIN])
