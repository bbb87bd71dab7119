"""Chooses the pages whose labels would teach the most."""

import numpy as np
from scipy.special import entr

from indexer.base.arrays import Array
from indexer.ocr.fonts.propagation import bandwidth_of, similarities

_DISTANCE_WEIGHT = 0.5


def most_informative(rows: Array, probs: Array | None, labelled: Array, count: int) -> list[int]:
    """Rows that the classifier is unsure of, far from the labelled ones, and unlike the rest of the batch."""
    bandwidth, free = bandwidth_of(rows), ~labelled
    doubt = np.zeros(len(rows)) if probs is None else entr(probs).sum(axis=1) / np.log(probs.shape[1])
    distance = 1 - similarities(rows, rows[labelled], bandwidth).max(axis=1, initial=0)
    # Blank and odd pages are far from everything, and teach little about the others.
    typical = similarities(rows, rows[:: 1 + len(rows) // 200], bandwidth).mean(axis=1)
    worth = (doubt + _DISTANCE_WEIGHT * distance) * np.minimum(1, typical / max(1e-9, np.median(typical))) ** 0.5
    diversity, batch = np.ones(len(rows)), []
    for _ in range(min(count, int(free.sum()))):
        batch.append(int(np.where(free, worth * diversity, -1).argmax()))
        free[batch[-1]] = False
        diversity = np.minimum(diversity, 1 - similarities(rows, rows[batch[-1:]], bandwidth)[:, 0])
    return batch
