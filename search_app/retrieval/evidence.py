"""Evidence is anything that can fetch candidates and give each the log odds of being the word."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from indexer.arrays import Array
from indexer.features.frames import COST_STEPS, GAP
from indexer.payload import MARGIN, Words
from indexer.store.protocol import Probe

_DEAREST_EDGE = 7.0  # what beginning or ending in the middle of a word costs


@dataclass
class Judgement:
    odds: Array  # log odds, for each word
    stretches: Array  # the frames of each word that matched, counted from the start of its margin


class Evidence(Protocol):
    def probes(self, count: int) -> list[Probe]: ...

    def judge(self, words: Words) -> Judgement: ...


def edge_costs(words: Words) -> tuple[Array, Array]:
    """For every frame: minus the log of the chance that a word begins there, and that one ends."""
    frames, starts = words.frames
    own = np.minimum(frames[:, GAP].astype(np.float32) / COST_STEPS, _DEAREST_EDGE)
    entries, exits = own.copy(), own.copy()
    entries[1:] = exits[:-1] = np.minimum(own[1:], own[:-1])
    entries[starts[:-1]], exits[starts[1:] - 1] = own[starts[:-1]], own[starts[1:] - 1]
    return entries, exits


def whole_stretches(words: Words) -> Array:
    return np.column_stack([np.full(len(words), MARGIN), words.headers["frames"].astype(int) - MARGIN])
