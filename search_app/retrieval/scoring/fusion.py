"""Fuses the odds from several examples, right and wrong."""

from collections.abc import Sequence

import numpy as np

from indexer.base.arrays import Array

WRONG_WEIGHT = 1.0


def against_wrong(odds: Array, wrong: Sequence[Array]) -> Array:
    """Lowers the odds of what is more like a hit that was marked wrong."""
    return np.asarray(odds - WRONG_WEIGHT * np.logaddexp(0, np.max(wrong, axis=0) - odds.clip(0)))


def best_and_mean(odds: Array) -> Array:
    """Fuse the odds of several examples, a row each. A word may resemble only one, but resembling all is better."""
    return np.asarray(0.6 * odds.max(axis=0) + 0.4 * odds.mean(axis=0))
