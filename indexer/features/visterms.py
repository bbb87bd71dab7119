"""Visterms (Yalniz and Manmatha, 2012): SIFT at FAST corners, quantized by hierarchical k-means."""

import cv2
import numpy as np

from indexer.arrays import Array, unit
from indexer.features.clusters import k_means, nearest_centres

BRANCHES = 32
VOCABULARY = BRANCHES**2
_KEYPOINT_SIZE = 3.3  # SIFT's window is six times this: a letter and its neighbours
_ROWS = slice(10, 38)  # corners further out belong to the neighbouring lines


def corner_descriptors(strip: Array) -> tuple[Array, Array]:
    """The x of each corner, from left to right, and its upright RootSIFT descriptor."""
    corners = cv2.FastFeatureDetector.create(12).detect(strip[_ROWS])
    points = sorted(tuple(corner.pt) for corner in corners)
    if not points:
        return np.zeros(0, np.float32), np.zeros((0, 128), np.float32)
    keypoints = [cv2.KeyPoint(x, y + _ROWS.start, _KEYPOINT_SIZE, 0) for x, y in points]
    _, descriptors = cv2.SIFT.create(nOctaveLayers=1, sigma=1.1).compute(strip, keypoints)
    return np.array(points, np.float32)[:, 0], unit(np.sqrt(descriptors))


def fit_codebook(descriptors: Array) -> Array:
    """A two-level tree: row 0 holds the branches, and row 1 + b the leaves of branch b."""
    branches = k_means(descriptors, BRANCHES)
    chosen = nearest_centres(descriptors, branches)
    members = (descriptors[chosen == b] if (chosen == b).any() else branches[b : b + 1] for b in range(BRANCHES))
    return np.stack([branches, *(k_means(rows, BRANCHES) for rows in members)])


def quantize(descriptors: Array, codebook: Array) -> Array:
    branches = nearest_centres(descriptors, codebook[0])
    terms = (branches * BRANCHES).astype(np.uint16)
    for branch in np.unique(branches):
        members = branches == branch
        terms[members] += nearest_centres(descriptors[members], codebook[1 + branch]).astype(np.uint16)
    return terms


def term_weights(terms: Array) -> Array:
    """The paper's 1 / log(f + 1). A term that the sample lacks counts as seen once."""
    frequencies = np.bincount(terms, minlength=VOCABULARY).clip(1)
    return np.asarray(1 / np.log(frequencies + 1), np.float32)
