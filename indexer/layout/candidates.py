"""Overlapping word candidates: stretches of a line between two likely gaps."""

from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array

FAINTEST_GAP = 0.01
LEAST_WHOLENESS = 0.05  # fainter candidates take room and are hardly ever hits. A model file may name its own
LONGEST_WORD = 100  # frames
LONGEST_COMPOUND, SURELY_UNBROKEN = 200, 0.3  # Sanskrit has words of sixty letters
SHORTEST_WORD = 2


class Span(NamedTuple):
    start: int
    end: int
    wholeness: float  # the probability that both ends are gaps and nothing between them is


class Gap(NamedTuple):
    start: int
    end: int
    prob: float


def find_gaps(probs: Array) -> list[Gap]:
    """Peaks of the probability of a gap, with their flanks. The ends of the line are sure gaps."""
    padded = np.concatenate([[1.0], probs, [1.0]])
    free = np.ones(len(padded), bool)
    gaps = []
    for peak in np.argsort(-padded, kind="stable")[: int((padded >= FAINTEST_GAP).sum())].tolist():
        if not free[peak]:
            continue
        (start, foot_start), (last, foot_last) = (_flank(padded, free, peak, step) for step in (-1, 1))
        free[foot_start : foot_last + 1] = False
        gaps.append(Gap(start - 1, last, float(padded[peak])))
    return sorted(gaps)


def _flank(probs: Array, free: Array, peak: int, step: int) -> tuple[int, int]:
    """The last frame at over half the peak's height, and the last before the probability rises again."""
    edge = peak
    while 0 <= edge + step < len(probs) and free[edge + step] and probs[edge + step] > probs[peak] / 2:
        edge += step
    foot = edge
    while 0 <= foot + step < len(probs) and probs[foot + step] < probs[foot]:
        foot += step
    return edge, foot


def word_spans(probs: Array, least: float = LEAST_WHOLENESS) -> list[Span]:
    """One span a word where gaps are clear, and several rivals where they are doubtful."""
    gaps = find_gaps(probs)
    spans = []
    for index, left in enumerate(gaps):
        unbroken = left.prob
        for right in gaps[index + 1 :]:
            start, end = _reach_in(left, right, len(probs))
            if unbroken < least or end - start > (LONGEST_COMPOUND if unbroken > SURELY_UNBROKEN else LONGEST_WORD):
                break
            if unbroken * right.prob >= least and right.start - left.end >= 1 and end - start >= SHORTEST_WORD:
                spans.append(Span(start, end, unbroken * right.prob))
            # A hand may leave a gap of under a band's height inside a word, however clear it looks.
            unbroken *= max(1 - right.prob, 0.02 if right.end - right.start <= 2 and right.prob < 0.995 else 0)
    return spans


def _reach_in(left: Gap, right: Gap, frames: int) -> tuple[int, int]:
    """The narrowest gaps are marked wider than they are, over the letters beside them."""
    start = left.end - (left.end - left.start <= 2)
    end = right.start + (right.end - right.start <= 2)
    return max(0, start), min(frames, end)
