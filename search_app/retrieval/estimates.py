"""The occurrences that some hits stand for. A doubtful hit is a sign of a hard hand, and so of others unseen."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from indexer.base.arrays import Array
from indexer.entries.spellings.scores import CERTAIN

# benchmarks/calibrate_counts.py fits these. Each pair is a constant, and the weight of a hit's log odds.
RIGHT = (0.35, 0.83)  # the log odds that the hit is right, for a word that is frequent enough to be counted
UNSEEN = (-0.95, -0.46)  # the log of the occurrences with no hit, for each right one like this
# Errors that a word's hits share, and that more hits therefore do not lessen: of what is doubtful, and of the whole.
DOUBT, LEAST_DOUBT = 0.55, 0.04
DEVIATIONS = 1.645  # on either side, for a range of 90%


@dataclass(frozen=True)
class Estimate:
    """Estimates of different pages can be added."""

    matches: int = 0
    expected: float = 0.0
    variance: float = 0.0  # from the chance of single hits
    doubt: float = 0.0  # the standard deviation of the error that they share
    confirmed: int = 0  # by a reader

    @classmethod
    def of(cls, odds: Sequence[float], matches: int) -> "Estimate":
        """From the log odds of all the hits that the term index keeps."""
        each = np.array(odds, float)
        right, unseen = chances(each), unseen_beside(each)
        doubt = DOUBT * (unseen + 1 - right).sum() + LEAST_DOUBT * right[each < CERTAIN].sum()
        return cls(matches, float((right + unseen).sum()), float((right * (1 - right) + unseen).sum()), float(doubt))

    def __add__(self, other: "Estimate") -> "Estimate":
        return Estimate(*(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    def times(self, factor: float, matches: int) -> "Estimate":
        return Estimate(matches, factor * self.expected, factor * self.variance, factor * self.doubt)

    @property
    def estimate(self) -> int:
        return round(self.expected)

    @property
    def low(self) -> int:
        return max(self.confirmed, self._bound(-1))

    @property
    def high(self) -> int:
        return self._bound(1)

    def _bound(self, side: int) -> int:
        """The range reaches further up than down, as that of a count does."""
        spread = DEVIATIONS * math.sqrt(self.variance + self.doubt**2) / (self.expected + 1)
        return max(0, round((self.expected + 1) * math.exp(side * spread) - 1))


def chances(odds: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-RIGHT[0] - RIGHT[1] * odds)))


def unseen_beside(odds: Array) -> Array:
    return np.asarray(chances(odds) * np.exp(UNSEEN[0] + UNSEEN[1] * odds) * (odds < CERTAIN))
