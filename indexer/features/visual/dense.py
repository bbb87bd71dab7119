"""Dense SIFT at three sizes, and the map of visual words that it is quantized to."""

from collections.abc import Iterator, Sequence

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.k_means import k_means
from indexer.features.visual.sift import BINS_PER_RADIAN, DIRECTIONS, direction_planes

GRID = 3  # pixels between descriptors, where the middle band is 21 high
BIN_SIZES = (2, 3, 4)  # a descriptor is four bins wide
VISUAL_WORDS = 500
NO_WORD = VISUAL_WORDS  # where there is too little ink
_FAINTEST = 0.1
_ROWS_AT_ONCE, _MARGIN = 64, 4  # of the grid


def fit_vocabulary(pictures: Sequence[Array], samples: int) -> Array:
    rng = np.random.default_rng(0)
    inked_pixels = sum(np.count_nonzero(picture > 40) + 1 for picture in pictures)
    share = samples / inked_pixels
    rows = []
    for picture in pictures:
        for _, _, descriptors in _descriptors(picture):
            rows.append(descriptors[rng.random(len(descriptors)) < 1.2 * share])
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
    """Yield, some rows at a time, the size, the grid places with ink near them, and their RootSIFT descriptors."""
    rows = len(levels) // GRID
    for first in range(0, rows, _ROWS_AT_ONCE):
        top, end = max(0, first - _MARGIN), min(rows, first + _ROWS_AT_ONCE)
        smooth = cv2.GaussianBlur(levels[top * GRID : (end + _MARGIN) * GRID].astype(np.float32) / 255, (0, 0), 0.7)
        dx = cv2.Sobel(smooth, cv2.CV_32F, 1, 0, ksize=1)
        dy = cv2.Sobel(smooth, cv2.CV_32F, 0, 1, ksize=1)
        strength, angle = cv2.cartToPolar(dx, dy)
        planes = direction_planes(strength, angle, np.float64(BINS_PER_RADIAN), 0).reshape(*smooth.shape, DIRECTIONS)
        for size, width in enumerate(BIN_SIZES):
            tent = np.bartlett(2 * width + 1)[1:-1] / width
            pooled = cv2.sepFilter2D(planes, -1, tent, tent, borderType=cv2.BORDER_CONSTANT)
            places, descriptors = _gather(pooled, width, first - top, end - top)
            yield size, places + [top, 0], descriptors


@jit
def _gather(pooled: Array, width: int, first_row: int, end_row: int) -> tuple[Array, Array]:
    columns = pooled.shape[1] // GRID
    places = np.empty(((end_row - first_row) * columns, 2), np.int64)
    descriptors = np.empty((len(places), 16 * DIRECTIONS), np.float32)
    count = 0
    for row in range(first_row, end_row):
        for column in range(columns):
            bins = descriptors[count]
            total = np.float32(0)
            for cell in range(16):
                y = row * GRID + GRID // 2 + (2 * (cell // 4) - 3) * width // 2
                x = column * GRID + GRID // 2 + (2 * (cell % 4) - 3) * width // 2
                inside = 0 <= y < pooled.shape[0] and 0 <= x < pooled.shape[1]
                for direction in range(DIRECTIONS):
                    bins[cell * DIRECTIONS + direction] = pooled[y, x, direction] if inside else 0
                    total += bins[cell * DIRECTIONS + direction]
            if total > 16 * _FAINTEST:
                for i in range(len(bins)):
                    bins[i] = np.sqrt(bins[i] / total)
                places[count, 0], places[count, 1] = row, column
                count += 1
    return places[:count], descriptors[:count]
