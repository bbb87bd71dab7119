"""Visterms (Yalniz and Manmatha, 2012): SIFT at FAST corners, quantized by hierarchical k-means."""

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.k_means import k_means, nearest_centres
from indexer.features.visual.sift import root_sift

BRANCHES = 32
VOCABULARY = BRANCHES**2

_ROWS = slice(10, 38)  # corners further out belong to the neighbouring lines


def corner_descriptors(strip: Array) -> tuple[Array, Array]:
    """The x of each corner, from left to right, and its upright RootSIFT descriptor."""
    corners = cv2.FastFeatureDetector.create(12).detect(strip[_ROWS])
    if not corners:
        return np.zeros(0, np.float32), np.zeros((0, 128), np.float32)
    points = np.asarray(cv2.KeyPoint.convert(corners))
    points = points[np.lexsort(points.T[::-1])]
    return points[:, 0], root_sift(strip, points + [0, _ROWS.start])


def fit_codebook(descriptors: Array) -> Array:
    """A two-level tree: row 0 holds the branches, and row 1 + b the leaves of branch b."""
    branches = k_means(descriptors, BRANCHES)
    chosen = nearest_centres(descriptors, branches)
    members = (descriptors[chosen == b] if (chosen == b).any() else branches[b : b + 1] for b in range(BRANCHES))
    return np.stack([branches, *(k_means(rows, BRANCHES) for rows in members)])


@jit
def quantize(descriptors: Array, codebook: Array) -> Array:
    terms = np.empty(len(descriptors), np.uint16)
    for index in range(len(terms)):
        branch = _nearest(descriptors[index], codebook[0])
        terms[index] = branch * BRANCHES + _nearest(descriptors[index], codebook[1 + branch])
    return terms


@jit
def _nearest(descriptor: Array, centres: Array) -> int:
    nearest, least = 0, np.float32(np.inf)
    for centre in range(len(centres)):
        distance = np.float32(0)
        for i in range(len(descriptor)):
            difference = descriptor[i] - centres[centre, i]
            distance += difference * difference
        if distance < least:
            nearest, least = centre, distance
    return nearest


def distinct_terms(terms: Array, starts: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Each word's terms without repeats, the offset of each word's terms, and their total weight."""
    count = len(starts) - 1
    pairs = np.sort(np.arange(count).repeat(np.diff(starts)) * len(weights) + terms)
    words, distinct = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], len(weights))
    totals = np.bincount(words, weights[distinct], count)
    return distinct.astype(terms.dtype), words.searchsorted(np.arange(count + 1)), totals


def term_weights(terms: Array) -> Array:
    """The paper's 1 / log(f + 1). A term that the sample lacks counts as seen once."""
    frequencies = np.bincount(terms, minlength=VOCABULARY).clip(1)
    return np.asarray(1 / np.log(frequencies + 1), np.float32)
