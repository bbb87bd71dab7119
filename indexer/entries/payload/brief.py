"""The brief form of a word's frames, for pages that the network reads well.

Their letters decide a search by example, so every second column, at half as many levels, is enough for DTW.
"""

from functools import lru_cache

import numpy as np

from indexer.base.arrays import Array
from indexer.entries.payload.code_tables import COARSE, WITHOUT_COLUMN
from indexer.features.frames import COLUMN, MARGIN

_STEP = 32


@lru_cache(maxsize=1024)
def forms_of(frames: int) -> Array:
    """The margins keep no columns. A word of an even length keeps one just after its end."""
    forms = np.full(frames, WITHOUT_COLUMN, np.uint8)
    forms[MARGIN : frames - MARGIN + 1 : 2] = COARSE
    return forms


def shortened(frames: Array) -> Array:
    brief, is_kept = frames.copy(), forms_of(len(frames))[:, None] == COARSE
    levels = np.rint(frames[:, :COLUMN].view(np.int8) / _STEP).clip(max=127 // _STEP)
    brief[:, :COLUMN].view(np.int8)[:] = _STEP * levels * is_kept
    return brief
