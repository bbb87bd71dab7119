"""Punctuation inside a word, as in `year's` or `ten-year-old`. A reader may want the whole or a part."""

import numpy as np

from indexer.base.arrays import Array
from indexer.features.frames import CLASSES, COSTS, GAP, MARGIN, gaps_of
from indexer.features.reading.letters import FIRST_LETTER, HYPHEN, PUNCTUATION

MARK_GAP = 0.45  # under a half, so that the whole stays the likelier word
_MARK_FRAMES = 2


def with_gaps_at_marks(gaps: Array, letters: Array, scripts: Array) -> Array:
    """`letters` has each frame's probability of each class, and `scripts` each class's script."""
    gaps, classes = gaps.copy(), letters.argmax(axis=1)
    places = np.flatnonzero(classes >= FIRST_LETTER)
    for mark in np.flatnonzero((classes == PUNCTUATION) | (classes == HYPHEN)).tolist():
        following = int(places.searchsorted(mark))
        if following in (0, len(places)):
            continue
        before, after = places[following - 1 : following + 1].tolist()
        is_abbreviation = classes[mark] == PUNCTUATION and scripts[classes[before]] == "hebrew"  # as in רמב״ם
        gap = MARK_GAP * letters[mark, classes[mark]]
        # The network may take a hyphen itself for a gap, but one with a space beside it makes a wider gap.
        is_unspaced = classes[mark] == HYPHEN and (gaps[before : after + 1] > 0.5).sum() <= _MARK_FRAMES
        if is_unspaced or (not is_abbreviation and gaps[before : after + 1].max() < gap):
            gaps[before : after + 1] = 0
            gaps[mark : mark + 2] = gap  # a word's edge lies between two gap frames
    return gaps


def with_sure_ends_at_marks(word: Array) -> Array:
    """`word` has a candidate's frames and margins. A part that was cut at a mark ends there as surely as it is read."""
    for mark in (MARGIN - 1, len(word) - MARGIN - 1):
        if word[mark, CLASSES] in (PUNCTUATION, HYPHEN) and MARK_GAP / 2 < gaps_of(word)[mark] < 0.5:
            word = word.copy()
            word[mark : mark + 2, GAP] = word[mark, COSTS]
    return word
