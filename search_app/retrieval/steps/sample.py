"""Draws places for a reader to judge, and makes an unbiased estimate from the verdicts.

This is priority sampling (Duffield, Lund and Thorup, 2007). Each hit has a weight, which is the larger the more
doubtful it is, and a random number that never changes. The sample is the hits with the highest weight over number. So
a longer sample begins with the shorter one, and a reader may stop at any place and go on later.
"""

import heapq
from collections.abc import Iterable, Sequence
from itertools import takewhile
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from indexer.entries.spellings.postings import LEAST_ODDS
from search_app.retrieval.estimates import DOUBT, Estimate, chances, unseen_beside
from search_app.retrieval.query.model import MOST_JUDGED, Verdicts, place_key
from search_app.retrieval.scoring.detections import Detection

FAINTEST_ODDS = -7.0  # under one in a hundred of the fainter hits is right
UNREACHED = 0.15  # of the occurrences that the term index lacks, those that not even a faint hit shows
_LEAST_WEIGHT = 0.01  # so that even the surest hit can be drawn


class _Drawn(NamedTuple):
    priority: float
    key: str
    chance: float  # that it is right
    weight: float
    detection: Detection


class Sample:
    def __init__(self, chunks: Iterable[Sequence[Detection]], is_deep: bool) -> None:
        """`is_deep` says that the chunks hold every faint hit, and not only the best few thousand."""
        self._drawn: list[_Drawn] = []
        self._expected = self._weights = self._squares = unseen = faint = 0.0
        for chunk in chunks:
            odds = np.array([detection.odds for detection in chunk])
            right = chances(odds)
            weights = np.sqrt(right * (1 - right)).clip(_LEAST_WEIGHT)
            self._expected += right.sum()
            self._weights += weights.sum()
            self._squares += weights @ weights
            unseen += unseen_beside(odds[odds >= LEAST_ODDS]).sum()
            faint += right[odds < LEAST_ODDS].sum()
            drawn = map(_draw, chunk, right.tolist(), weights.tolist())
            self._drawn = heapq.nlargest(MOST_JUDGED + 1, [*self._drawn, *drawn], key=attrgetter("priority"))
        self._unreached = float(max(UNREACHED * unseen, 0 if is_deep else unseen - faint))

    def unjudged(self, verdicts: Verdicts, count: int) -> list[Detection]:
        return [drawn.detection for drawn in self._drawn[:MOST_JUDGED] if drawn.key not in verdicts][:count]

    def judged(self, verdicts: Verdicts) -> int:
        """How many of the verdicts count: those up to the first place that has none."""
        return sum(1 for _ in takewhile(lambda drawn: drawn.key in verdicts, self._drawn[:MOST_JUDGED]))

    def estimate(self, verdicts: Verdicts, matches: int) -> Estimate:
        """The sum of all the hits' chances, corrected by how far the judged ones were off theirs."""
        count = self.judged(verdicts)
        judged, bar = self._drawn[:count], self._drawn[count].priority if self._drawn[count:] else 0
        said = [verdicts[drawn.key] for drawn in judged]
        right, weights = np.array([(drawn.chance, drawn.weight) for drawn in judged]).reshape(-1, 2).T
        is_told = np.array([verdict is not None for verdict in said], bool)
        errors = (np.array([bool(verdict) for verdict in said]) - right) * is_told
        stands_for = np.maximum(1, bar / weights)
        # A few dozen verdicts may hold no surprise, so the variance that the chances foretell counts as much.
        sure = weights[stands_for == 1]
        foretold = bar * (self._weights - sure.sum()) - (self._squares - sure @ sure) if bar else 0
        observed = errors**2 @ (stands_for * (stands_for - 1))
        variance = max(0, foretold + observed) / 2 + (weights**2 * ~is_told) @ stands_for**2 + self._unreached
        confirmed = said.count(True)
        expected = max(self._expected + errors @ stands_for, confirmed) + self._unreached
        return Estimate(matches, float(expected), float(variance), 2 * DOUBT * self._unreached, confirmed)


def _draw(detection: Detection, chance: float, weight: float) -> _Drawn:
    key = place_key(detection.texts.page, detection.boxes[0])
    return _Drawn(weight * 16 ** len(key) / (int(key, 16) + 1), key, chance, weight, detection)
