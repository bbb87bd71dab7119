"""What stands on a page besides its writing: rules and pictures."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.structure.pieces import Piece

_PIXELS = 5  # to a band
_MOST_PIXELS = 4_000_000
_SHORTEST_LEVEL, _SHORTEST_UPRIGHT, _BREAK = 6, 9, 3  # bands
_SMALLEST_PICTURE, _FILLED = 9, 0.45  # bands both ways, and the inked share of its box


class Marks(NamedTuple):
    """Each has a row for each mark on the level page: left, top, right and bottom."""

    level_rules: Array
    upright_rules: Array
    pictures: Array


def find_marks(gray: Array, level: Array, pieces: Sequence[Piece]) -> Marks:
    """`level` takes the image's pixels to the level page. The pieces are those that can be read."""
    corners = np.array([[0, 0], [gray.shape[1], 0], [0, len(gray)], gray.shape[::-1]]) @ level.T
    origin, extent = corners.min(axis=0), np.ptp(corners, axis=0)
    pixels = min(_PIXELS, (_MOST_PIXELS / extent.prod()) ** 0.5)
    size = np.ceil(extent * pixels).astype(int).tolist()
    small: Array = cv2.warpAffine(
        gray, np.column_stack([level, -origin]) * pixels, size, borderMode=cv2.BORDER_REPLICATE
    )
    paper = max(1.0, float(np.percentile(small[::4, ::4], 80)))
    unwritten, without_headlines = np.ones_like(small), np.ones_like(small)
    for piece in pieces:
        box = (piece.left, piece.y - 0.9 * piece.size), (piece.right, piece.y + 0.9 * piece.size)
        (x0, y0), (x1, y1) = np.rint((box - origin) * pixels).astype(int).clip(0)
        unwritten[y0 : y1 + 1, x0 : x1 + 1] = 0
        without_headlines[y0 : y1 + 1, x0 : x1 + 1] &= piece.size < 2
    pictures = _pictures((small < 0.75 * paper).view(np.uint8) & unwritten, pixels)
    for x0, y0, x1, y1 in pictures.tolist():
        unwritten[y0:y1, x0:x1] = without_headlines[y0:y1, x0:x1] = 0
    across = _rules(small, unwritten, paper, pixels, _SHORTEST_LEVEL)
    down = _rules(small.T, without_headlines.T, paper, pixels, _SHORTEST_UPRIGHT)[:, [1, 0, 3, 2]]
    return Marks(*(boxes / pixels + np.tile(origin, 2) for boxes in (across, down, pictures)))


def _rules(gray: Array, unwritten: Array, paper: float, pixels: float, shortest: int) -> Array:
    """Thin dark marks that run along the rows. Worn ones are mended across their breaks."""
    thin = cv2.morphologyEx(np.ascontiguousarray(gray), cv2.MORPH_BLACKHAT, _kernel(1.8 * pixels, 1))
    dark = cv2.dilate((thin > 0.1 * paper).view(np.uint8) & unwritten, _kernel(2, 1))
    straight = cv2.morphologyEx(dark, cv2.MORPH_OPEN, _kernel(1, shortest * pixels * 2 / 3))
    boxes = _boxes(cv2.morphologyEx(cv2.dilate(straight, _kernel(3, 1)), cv2.MORPH_CLOSE, _kernel(1, _BREAK * pixels)))
    return boxes[boxes[:, 2] - boxes[:, 0] >= shortest * pixels, :4]


def _pictures(dark: Array, pixels: float) -> Array:
    solid = cv2.morphologyEx(dark, cv2.MORPH_OPEN, _kernel(0.6 * pixels, 0.6 * pixels))
    solid = cv2.morphologyEx(solid, cv2.MORPH_CLOSE, _kernel(1.5 * pixels, 1.5 * pixels))
    boxes = _boxes(cv2.morphologyEx(solid, cv2.MORPH_OPEN, _kernel(2 * pixels, 2 * pixels)))
    sides = boxes[:, 2:4] - boxes[:, :2]
    is_inside = (boxes[:, :2] > 0).all(axis=1) & (boxes[:, 2:4] < dark.shape[::-1]).all(axis=1)  # unlike a border
    is_large = (sides.min(axis=1) > _SMALLEST_PICTURE * pixels) & (boxes[:, 4] > _FILLED * sides.prod(axis=1))
    return boxes[is_inside & is_large, :4]


def _boxes(mask: Array) -> Array:
    """Of each connected part, with its area last."""
    stats = cv2.connectedComponentsWithStats(mask)[2][1:]
    return np.column_stack([stats[:, :2], stats[:, :2] + stats[:, 2:4], stats[:, 4]])


def _kernel(rows: float, columns: float) -> Array:
    return np.ones((max(1, round(rows)), max(1, round(columns))), np.uint8)
