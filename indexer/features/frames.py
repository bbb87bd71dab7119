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


@jit
def as_stored(frames: Array) -> Array:
    rounded = np.empty_like(frames)
    for t in range(len(frames)):
        for i in range(FRAME_BYTES):
            rounded[t, i] = _ROUNDED[i, frames[t, i]]
    return rounded


def pack_frames(looks: Array, edges: Array, letters: Array, gaps: Array) -> Array:
    """`looks` and `edges` are unit rows; `letters` and `gaps` are probabilities."""
    guesses = _likeliest(letters)
    probs = np.column_stack([np.take_along_axis(letters, guesses, axis=1), gaps])
    columns = np.rint(np.hstack([looks, edges]) * 127).astype(np.int8).view(np.uint8)
    return np.hstack([columns, guesses.astype(np.uint8), to_costs(probs)])


@jit
def _likeliest(letters: Array) -> Array:
    left, guesses = letters.copy(), np.empty((len(letters), GUESSES), np.int64)
    for t in range(len(left)):
        for guess in range(GUESSES):
            guesses[t, guess] = left[t].argmax()
            left[t, guesses[t, guess]] = -1
    return guesses


def to_costs(probs: Array) -> Array:
    return np.rint(-np.log(np.maximum(probs, 1e-9)) * COST_STEPS).clip(0, 255).astype(np.uint8)


@jit
def columns_of(frames: Array) -> Array:
    columns = np.empty((len(frames), COLUMN), np.float32)
    for t in range(len(frames)):
        for i in range(COLUMN):
            columns[t, i] = np.float32(np.int8(frames[t, i])) * np.float32(1 / 127)
    return columns


def gaps_of(frames: Array) -> Array:
    return PROBS[frames[:, GAP]]


@jit
def lettered(frames: Array) -> Array:
    """A word without its margins. Beside a wide gap it keeps a frame more: CTC may put a letter there."""
    before = int(max(frames[MARGIN - 2, GAP], frames[MARGIN - 1, GAP]) < COST_STEPS)
    after = int(max(frames[-MARGIN, GAP], frames[1 - MARGIN, GAP]) < COST_STEPS)
    return frames[MARGIN - before : after - MARGIN]
