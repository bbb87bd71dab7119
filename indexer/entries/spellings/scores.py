"""Scored candidates, and the choice of one among those that claim the same place."""

from dataclasses import dataclass

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.base.orientation import Orientation
from indexer.entries.payload.words import ORIENTATION_SHIFT
from indexer.features.frames import MARGIN

MOST_OVERLAP = 0.4  # of the smaller box
CERTAIN = 12.0  # log odds
_TRIMMED_FROM = 3  # frames; a match that leaves out fewer keeps its candidate's box
# For each orientation, the image's axis that its lines run along, and whether they run against it.
_COURSES = np.array([(abs(y), x + y < 0) for x, y in (Orientation.of_code(code).matrix[0] for code in range(8))])


@dataclass
class Scores:
    odds: Array  # log odds, for each word
    stretches: Array  # the frames of each word that matched, counted from the start of its margin


def whole_stretches(headers: Array) -> Array:
    return np.column_stack([np.full(len(headers), MARGIN), headers["frames"].astype(int) - MARGIN])


def best_places(headers: Array, scores: Scores, groups: Array | None = None) -> tuple[Array, Array]:
    """The candidates that no better one of their group overlaps, best first, and every candidate's box.

    By default a group is a page.
    """
    boxes = _matched_boxes(headers, scores.stretches)
    groups = headers["revision"] if groups is None else groups.astype(np.uint64)
    order = np.lexsort((headers["place"], headers["revision"], -scores.odds))
    grouped = order[np.argsort(groups[order], kind="stable")]
    kept = np.zeros(len(headers), bool)
    kept[grouped] = suppress_overlaps(groups[grouped], boxes[grouped], headers["second_box"][grouped].astype(np.int64))
    return order[kept[order]], boxes


def _matched_boxes(headers: Array, stretches: Array) -> Array:
    """A word found inside a longer run gets its own part of the run's box."""
    boxes, length = headers["box"].astype(np.int64), headers["frames"].astype(int) - 2 * MARGIN
    left_out = np.column_stack([stretches[:, 0] - MARGIN, length + MARGIN - stretches[:, 1]])
    trimmable = (headers["given"] == 0) & (headers["second_box"][:, 2] == 0) & (left_out.clip(0).sum(axis=1) < length)
    trim = np.where((left_out >= _TRIMMED_FROM) & trimmable[:, None], left_out - 1, 0)
    rows = np.arange(len(boxes))
    axes, backwards = _COURSES[headers["place"] >> ORIENTATION_SHIFT & 7].T
    trim = np.where(backwards[:, None], trim[:, ::-1], trim)
    pixels = (trim * ((boxes[rows, axes + 2] - boxes[rows, axes]) / np.maximum(length, 1))[:, None]).astype(int)
    boxes[rows, axes] += pixels[:, 0]
    boxes[rows, axes + 2] -= pixels[:, 1]
    return boxes


@jit
def suppress_overlaps(pages: Array, boxes: Array, second_boxes: Array) -> Array:
    """Non-maximum suppression: which rows to keep. They must come grouped by page, the best of each page first."""
    kept = np.ones(len(pages), np.bool_)
    for i in range(len(pages)):
        j = i + 1
        while kept[i] and j < len(pages) and pages[j] == pages[i]:
            if (
                _overlap(boxes[i], boxes[j])
                or _overlap(second_boxes[i], boxes[j])
                or _overlap(boxes[i], second_boxes[j])
            ):
                kept[j] = False
            j += 1
    return kept


@jit
def _overlap(a: Array, b: Array) -> bool:
    shared = max(0, min(a[2], b[2]) - max(a[0], b[0])) * max(0, min(a[3], b[3]) - max(a[1], b[1]))
    return bool(shared > MOST_OVERLAP * min((a[2] - a[0]) * (a[3] - a[1]), (b[2] - b[0]) * (b[3] - b[1])))
