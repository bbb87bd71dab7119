"""Dense SIFT at three sizes, and the map of visual words that it is quantized to."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.k_means import k_means

GRID = 3  # pixels between descriptors, where the middle band is 21 high
BIN_SIZES = (2, 3, 4)  # a descriptor is four bins wide
VISUAL_WORDS = 500
NO_WORD = VISUAL_WORDS  # where there is too little ink
_FAINTEST = 0.1
_DIRECTIONS = 8
_ROWS_AT_ONCE, _MARGIN = 64, 4  # of the grid


def fit_vocabulary(pictures: Sequence[Array], samples: int) -> Array:
    rng, share = np.random.default_rng(0), samples / sum(np.count_nonzero(p > 40) + 1 for p in pictures)
    rows = [d[rng.random(len(d)) < 1.2 * share] for picture in pictures for _, _, d in _descriptors(picture)]
    return k_means(np.vstack(rows), VISUAL_WORDS, rounds=5)


def word_map(levels: Array, vocabulary: Array) -> Array:
    """The visual word at each row and column of the grid, for each size."""
    words = np.full((len(levels) // GRID, levels.shape[1] // GRID, len(BIN_SIZES)), NO_WORD, np.uint16)
    offsets = 0.5 * np.square(vocabulary).sum(axis=1)
    for size, places, descriptors in _descriptors(levels):
        scores = descriptors @ vocabulary.T
        scores -= offsets
        words[places[:, 0], places[:, 1], size] = scores.argmax(axis=1)
    return words


def _descriptors(levels: Array) -> Iterator[tuple[int, Array, Array]]:
    """In portions: the size, the grid places that have ink near them, and their RootSIFT descriptors."""
    rows = len(levels) // GRID
    for first in range(0, rows, _ROWS_AT_ONCE):
        top, end = max(0, first - _MARGIN), min(rows, first + _ROWS_AT_ONCE)
        smooth = cv2.GaussianBlur(levels[top * GRID : (end + _MARGIN) * GRID].astype(np.float32) / 255, (0, 0), 0.7)
        dx, dy = cv2.Sobel(smooth, cv2.CV_32F, 1, 0, ksize=1), cv2.Sobel(smooth, cv2.CV_32F, 0, 1, ksize=1)
        planes = _by_direction(*cv2.cartToPolar(dx, dy))
        for size, width in enumerate(BIN_SIZES):
            tent = np.bartlett(2 * width + 1)[1:-1] / width
            pooled = cv2.sepFilter2D(planes, -1, tent, tent, borderType=cv2.BORDER_CONSTANT)
            places, descriptors = _gather(pooled, width, first - top, end - top)
            yield size, places + [top, 0], descriptors


@jit
def _by_direction(strength: Array, angle: Array) -> Array:
    planes = np.zeros((strength.shape[0], strength.shape[1], _DIRECTIONS), np.float32)
    for y in range(strength.shape[0]):
        for x in range(strength.shape[1]):
            turn = angle[y, x] * _DIRECTIONS / (2 * np.pi)
            planes[y, x, int(turn) % _DIRECTIONS] = strength[y, x] * (1 + int(turn) - turn)
            planes[y, x, (int(turn) + 1) % _DIRECTIONS] = strength[y, x] * (turn - int(turn))
    return planes


@jit
def _gather(pooled: Array, width: int, first_row: int, end_row: int) -> tuple[Array, Array]:
    columns = pooled.shape[1] // GRID
    places = np.empty(((end_row - first_row) * columns, 2), np.int64)
    descriptors, count = np.empty((len(places), 16 * _DIRECTIONS), np.float32), 0
    for row in range(first_row, end_row):
        for column in range(columns):
            bins, total = descriptors[count], np.float32(0)
            for cell in range(16):
                y = row * GRID + GRID // 2 + (2 * (cell // 4) - 3) * width // 2
                x = column * GRID + GRID // 2 + (2 * (cell % 4) - 3) * width // 2
                inside = 0 <= y < pooled.shape[0] and 0 <= x < pooled.shape[1]
                for direction in range(_DIRECTIONS):
                    bins[cell * _DIRECTIONS + direction] = pooled[y, x, direction] if inside else 0
                    total += bins[cell * _DIRECTIONS + direction]
            if total > 16 * _FAINTEST:
                for i in range(len(bins)):
                    bins[i] = np.sqrt(np.divide(bins[i], total))
                places[count, 0], places[count, 1] = row, column
                count += 1
    return places[:count], descriptors[:count]
