"""The words that look like a word, and what their readings agree on."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from indexer.base.arrays import Array, unit

LOOK_ALIKES = 9
LEAST_COSINE = 0.7
_ROWS_AT_ONCE = 512


def look_alikes(vectors: Array, wanted: Sequence[int]) -> Iterator[list[int]]:
    """For each wanted row the others that are nearest to it, the nearest first."""
    vectors = unit(vectors).astype(np.float32)
    count = min(LOOK_ALIKES, len(vectors))
    for start in range(0, len(wanted), _ROWS_AT_ONCE):
        rows = list(wanted[start : start + _ROWS_AT_ONCE])
        cosines = vectors[rows] @ vectors.T
        cosines[np.arange(len(rows)), rows] = -1
        for row, nearest in zip(cosines, np.argpartition(-cosines, count - 1)[:, :count], strict=True):
            yield sorted(nearest[row[nearest] >= LEAST_COSINE].tolist(), key=row.__getitem__, reverse=True)


def centroid(readings: Sequence[str]) -> str:
    """The reading with the least edit distance to the others."""
    return min(readings, key=lambda reading: sum(Levenshtein.distance(reading, other) for other in readings))


def letter_vote(readings: Sequence[str]) -> str:
    """The majority at each letter of the centroid and between its letters, which may be a spelling that none has."""
    middle = centroid(readings)
    votes = [Counter[str]() for _ in range(2 * len(middle) + 1)]
    for reading in readings:
        slots = defaultdict(str, {2 * place + 1: letter for place, letter in enumerate(middle)})
        for edit in Levenshtein.editops(middle, reading):
            if edit.tag == "insert":
                slots[2 * edit.src_pos] += reading[edit.dest_pos]
            else:
                slots[2 * edit.src_pos + 1] = reading[edit.dest_pos] if edit.tag == "replace" else ""
        for slot, tally in enumerate(votes):
            tally[slots[slot]] += 1
    return "".join(tally.most_common(1)[0][0] for tally in votes)
