"""Boxes: (x0, y0, x1, y1) in pixels of the user's image, with x1 and y1 exclusive."""

from collections.abc import Iterable

import numpy as np

from indexer.base.arrays import Array

Box = tuple[int, int, int, int]


def areas(boxes: Array) -> Array:
    return np.maximum((boxes[..., 2] - boxes[..., 0]) * (boxes[..., 3] - boxes[..., 1]), 1)


def shared_areas(box: Box | Array, others: Array) -> Array:
    sides = np.minimum(box[2:], others[:, 2:]) - np.maximum(box[:2], others[:, :2])
    return np.asarray(sides.clip(0).prod(axis=1))


def ious(box: Box | Array, others: Array) -> Array:
    """Intersection over union with each of the other boxes."""
    shared = shared_areas(box, others)
    return shared / (areas(np.asarray(box)) + areas(others) - shared)


def clip_box(box: Box, width: int, height: int) -> Box | None:
    """The part of the box on the page, if there is any."""
    x0 = max(0, box[0])
    y0 = max(0, box[1])
    x1 = min(width, box[2])
    y1 = min(height, box[3])
    return (x0, y0, x1, y1) if x0 < x1 and y0 < y1 else None


def union(boxes: Iterable[Box]) -> Box:
    x0, y0, x1, y1 = zip(*boxes, strict=True)
    return min(x0), min(y0), max(x1), max(y1)
