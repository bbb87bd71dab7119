"""Patches of a map of visual words, their bags, and kernelized LSH (Kulis and Grauman) over the bags."""

from collections.abc import Sequence

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.visual.dense import GRID, NO_WORD, VISUAL_WORDS
from indexer.layout.band import upright_edges
from indexer.layout.canvas import CANVAS_BAND
from indexer.layout.ink.levels import shrink

ROWS = 8  # of the grid, in a patch
WIDTHS = (12, 18, 28, 42)  # columns of the grid
STEP = 2  # columns from one place to the next
TABLES, BITS = 32, 9  # for each width; together they fill the 16 bits of a term
_ANCHORS, _RANK = 256, 128
_BINS = 4 * VISUAL_WORDS


def middles(levels: Array) -> Array:
    """For each cell of the grid, how much it looks like the middle of a word."""
    rows, columns = len(levels) // GRID, levels.shape[1] // GRID
    edges = shrink(upright_edges(levels)[: rows * GRID, : columns * GRID] / 255, 1 / GRID, 1 / GRID)
    band = CANVAS_BAND / GRID
    return cv2.GaussianBlur(edges, (0, 0), sigmaX=band, sigmaY=0.35 * band, borderType=cv2.BORDER_CONSTANT)


def patch_places(levels: Array) -> Array:
    """Rows and columns at which patches are centred: wherever ink is denser than above and below."""
    if min(levels.shape) < 2 * GRID:
        return np.zeros((0, 2), int)
    density = middles(levels)
    between = np.vstack([density[:1], (density[:-1] + density[1:]) / 2])[:, ::STEP]
    crests = between == cv2.dilate(between, np.ones((3, 1), np.uint8))
    return np.argwhere(crests & (between > 0.25)) * [1, STEP]


def fit_hashing(maps: Sequence[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Anchors drawn from (word map, places) pairs, and random planes in their kernel's feature space.

    The planes' last row is the offset that centres the kernel.
    """
    rng = np.random.default_rng(0)
    places = [(words, *place) for words, own in maps for place in own.tolist()]
    anchors = np.zeros((_ANCHORS, _BINS), np.float32)
    chosen = rng.choice(len(places), size=_ANCHORS, replace=len(places) < _ANCHORS)
    drawn = [(*places[i], rng.choice(WIDTHS)) for i in chosen]
    for bag, (words, row, column, width) in zip(anchors, drawn, strict=True):
        _fill(bag, np.empty(_BINS, np.int64), words, row, column, width)
    anchors = anchors.clip(max=255).astype(np.uint8)
    shares = anchor_shares(anchors)
    kernel = np.vstack(
        [_kernels(words, np.array([[row, column]]), width, shares) for words, row, column, width in drawn]
    )
    centring = np.eye(_ANCHORS) - 1 / _ANCHORS
    values, axes = (part[..., -_RANK:] for part in np.linalg.eigh(centring @ kernel @ centring))
    # Only the strongest axes are used: the weak ones are noise, which would flip bits.
    planes = axes / np.sqrt(values.clip(1e-6)) @ rng.standard_normal((_RANK, TABLES * BITS))
    return anchors, np.vstack([planes, -kernel.mean(axis=0) @ planes]).astype(np.float32)


def anchor_shares(anchors: Array) -> Array:
    """Turn the stored counts into one column for each anchor, which sums to 1."""
    return np.ascontiguousarray(anchors.T / anchors.sum(axis=1).clip(1), np.float32)


def buckets(words: Array, places: Array, width: int, anchors: Array, planes: Array) -> Array:
    """For the patch of this width at each place, its bucket in each table, as a term."""
    signs = _kernels(words, places, width, anchors) @ planes[:-1] + planes[-1] > 0
    codes = signs.reshape(len(places), TABLES, BITS) @ (1 << np.arange(BITS))
    return np.asarray(codes + ((WIDTHS.index(width) * TABLES + np.arange(TABLES)) << BITS), np.uint16)


@jit
def _fill(bag: Array, used: Array, words: Array, row: int, column: int, width: int) -> tuple[Array, int]:
    """Count a patch's words into an empty bag of 2 x 2 cells. Returns the bins in use, and the total."""
    count = total = 0
    for y in range(max(0, row - ROWS // 2), min(len(words), row + ROWS // 2)):
        for x in range(max(0, column - width // 2), min(words.shape[1], column + width // 2)):
            for size in range(words.shape[2]):
                if words[y, x, size] != NO_WORD:
                    index = (2 * (y >= row) + (x >= column)) * VISUAL_WORDS + words[y, x, size]
                    if bag[index] == 0:
                        used[count] = index
                        count += 1
                    bag[index] += 1
                    total += 1
    return used[:count], total


@jit
def _kernels(words: Array, places: Array, width: int, anchors: Array) -> Array:
    """exp(-chi squared) to each anchor. For bags that sum to 1, the distance is 1 - sum of 2ab / (a + b)."""
    shared = np.zeros((len(places), anchors.shape[1]), np.float32)
    bag, used = np.zeros(_BINS, np.float32), np.empty(_BINS, np.int64)
    for patch in range(len(places)):
        bins, total = _fill(bag, used, words, places[patch, 0], places[patch, 1], width)
        own = shared[patch]
        for index in bins:
            share = np.float32(bag[index] / total)
            others = anchors[index]
            bag[index] = 0
            for i in range(len(others)):
                own[i] += share * others[i] / (share + others[i])
        for i in range(len(own)):
            own[i] = np.exp(2 * own[i] - 1)
    return shared
