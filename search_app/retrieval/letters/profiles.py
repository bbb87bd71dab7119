"""The column features of Rabaev et al., *Case Study in Hebrew Character Searching*."""

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.layout.strips import INKED

FEATURES = 5
_ROWS = slice(12, 36)  # further out lie the neighbouring lines
_CORE = slice(7, 17)  # of those rows. Ink that does not reach it is a vowel point or a speck
_MOST_TRANSITIONS = 4


def profile_columns(strip: Array) -> Array:
    """For each pixel column, from 0 to 1: its ink, its height, the slopes of its top and bottom, its strokes.

    They read the same from either side, and DTW is symmetric, so one scan serves both writing directions.
    """
    ink = _letters(strip)
    rows, some = len(ink), ink.any(axis=0)
    top, bottom = np.where(some, [ink.argmax(axis=0), rows - ink[::-1].argmax(axis=0)], rows // 2)
    edges = cv2.GaussianBlur(np.array([top, bottom], np.float32), (3, 1), 0)
    slopes = np.arctan(np.gradient(edges, axis=1)) / np.pi + 0.5
    transitions = (np.diff(ink.astype(np.int8), axis=0, append=0) < 0).sum(axis=0) / _MOST_TRANSITIONS
    features = [ink.mean(axis=0), (bottom - top) / rows, *slopes, transitions.clip(max=1)]
    return np.column_stack(features).astype(np.float32)


def _letters(strip: Array) -> Array:
    labels: Array = cv2.connectedComponents((strip[_ROWS] > 1.3 * INKED).astype(np.uint8), connectivity=4)[1]
    in_core = np.zeros(labels.max() + 1, bool)
    in_core[labels[_CORE]], in_core[0] = True, False
    return np.asarray(in_core[labels])


@jit
def nearest_exemplar(exemplars: Array, columns: Array) -> Array:
    """For each exemplar column and line column, the Euclidean distance to the nearest of all exemplars.

    `exemplars` is indexed by exemplar, column and feature; `columns` by feature and column.
    """
    squares = np.full((exemplars.shape[1], columns.shape[1]), np.inf, np.float32)
    for i in range(exemplars.shape[1]):
        least = squares[i]
        for exemplar in exemplars[:, i]:
            for t in range(len(least)):
                total = np.float32(0)
                for feature in range(FEATURES):
                    total += (exemplar[feature] - columns[feature, t]) ** 2
                least[t] = min(least[t], total)
    return np.sqrt(squares)
