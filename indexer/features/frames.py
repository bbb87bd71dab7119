"""A frame is one column of a line, packed into a row of bytes. A word is a run of frames."""

import numpy as np

from indexer.arrays import Array

LOOKS, EDGES, GUESSES = 24, 16, 4
COLUMN = LOOKS + EDGES  # signed bytes: the network's view, then the gradients', each of length 127
CLASSES = COLUMN  # where the likeliest letters begin
COSTS = CLASSES + GUESSES  # their costs, and last the cost of the frame being a gap
GAP = COSTS + GUESSES
FRAME_BYTES = GAP + 1
COST_STEPS = 16  # to a unit of natural logarithm
CHANCES = np.exp(-np.arange(256) / COST_STEPS)
LARGEST_ALPHABET = 255


def pack_frames(looks: Array, edges: Array, letters: Array, gaps: Array) -> Array:
    """`looks` and `edges` are unit rows; `letters` and `gaps` are probabilities."""
    guesses = np.argsort(-letters, axis=1)[:, :GUESSES]
    chances = np.column_stack([np.take_along_axis(letters, guesses, axis=1), gaps])
    columns = np.rint(np.hstack([looks, edges]) * 127).astype(np.int8).view(np.uint8)
    return np.hstack([columns, guesses.astype(np.uint8), to_costs(chances)])


def to_costs(chances: Array) -> Array:
    return np.rint(-np.log(np.maximum(chances, 1e-9)) * COST_STEPS).clip(0, 255).astype(np.uint8)


def columns_of(frames: Array) -> Array:
    return frames[:, :COLUMN].view(np.int8).astype(np.float32) / 127


def gaps_of(frames: Array) -> Array:
    return CHANCES[frames[:, GAP]]
