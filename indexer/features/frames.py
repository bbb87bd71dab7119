"""A frame is one column of a line, packed into a row of bytes. A word is a run of frames."""

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit

LOOKS, EDGES, GUESSES = 24, 16, 4
COLUMN = LOOKS + EDGES  # signed bytes: the network's view, then the gradients', each of length 127
CLASSES = COLUMN  # where the likeliest letters begin
COSTS = CLASSES + GUESSES  # their costs, and last the cost of the frame being a gap
GAP = COSTS + GUESSES
FRAME_BYTES = GAP + 1
MARGIN = 3  # frames kept on each side of a word, in case its ends were misjudged
COST_STEPS = 16  # to a unit of natural logarithm
PROBS = np.exp(-np.arange(256) / COST_STEPS)
LARGEST_ALPHABET = 255
# A stored frame has 16 levels for each number but its classes. Low costs matter most, so they lie closest.
COLUMN_LEVELS = (np.arange(16, dtype=np.uint8) * 16).view(np.int8)
COST_LEVELS = np.array([0, 3, 8, 15, 24, 36, 48, 64, 80, 96, 112, 128, 160, 192, 224, 255], np.uint8)
_BYTES = np.arange(256, dtype=np.uint8)


def _nearest_levels(levels: Array) -> Array:
    return np.asarray(levels[abs(_BYTES.view(levels.dtype).astype(int)[:, None] - levels).argmin(axis=1)], np.uint8)


_ROUNDED = np.array(
    [_nearest_levels(COLUMN_LEVELS)] * COLUMN + [_BYTES] * GUESSES + [_nearest_levels(COST_LEVELS)] * (GUESSES + 1)
)
_ROW_STARTS = len(_BYTES) * np.arange(FRAME_BYTES)


def as_stored(frames: Array) -> Array:
    return np.asarray(_ROUNDED.take(frames + _ROW_STARTS))


def pack_frames(looks: Array, edges: Array, letters: Array, gaps: Array) -> Array:
    """`looks` and `edges` are unit rows; `letters` and `gaps` are probabilities."""
    guesses = _likeliest(letters)
    probs = np.column_stack([np.take_along_axis(letters, guesses, axis=1), gaps])
    columns = np.rint(np.hstack([looks, edges]) * 127).astype(np.int8).view(np.uint8)
    return np.hstack([columns, guesses.astype(np.uint8), to_costs(probs)])


def _likeliest(letters: Array) -> Array:
    left, guesses = np.array(letters, order="C"), np.empty((len(letters), GUESSES), np.int64)
    for guess in guesses.T:
        guess[:] = left.argmax(axis=1)
        left[np.arange(len(left)), guess] = -1
    return guesses


def to_costs(probs: Array) -> Array:
    return np.rint(-np.log(np.maximum(probs, 1e-9)) * COST_STEPS).clip(0, 255).astype(np.uint8)


def columns_of(frames: Array) -> Array:
    return np.asarray(frames[:, :COLUMN].view(np.int8) * np.float32(1 / 127))


def gaps_of(frames: Array) -> Array:
    return PROBS[frames[:, GAP]]


@jit
def lettered(frames: Array) -> Array:
    """A word without its margins. Beside a wide gap it keeps a frame more: CTC may put a letter there."""
    before = int(max(frames[MARGIN - 2, GAP], frames[MARGIN - 1, GAP]) < COST_STEPS)
    after = int(max(frames[-MARGIN, GAP], frames[1 - MARGIN, GAP]) < COST_STEPS)
    return frames[MARGIN - before : after - MARGIN]
