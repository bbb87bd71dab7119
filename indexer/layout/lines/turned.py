"""Lines at any angle and either way up, found on the image turned level."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box
from indexer.base.orientation import Orientation
from indexer.layout.ink.leaders import without_leaders
from indexer.layout.ink.levels import Ink, find_ink, shrink
from indexer.layout.ink.skew import levelling
from indexer.layout.lines.finding import find_lines
from indexer.layout.strips import Line


@dataclass(frozen=True)
class Sheet:
    """A page or a part of one, perhaps turned and scaled, with the lines that run across it."""

    gray: Array
    ink: Ink
    lines: list[Line]  # in the sheet's own pixels
    from_page: Array  # the affine map

    @classmethod
    def of(cls, gray: Array, from_page: Array | None = None, stroke: float = 0) -> "Sheet":
        ink = without_leaders(find_ink(gray, negative=False, stroke=stroke))
        return cls(gray, ink, find_lines(ink), np.eye(2, 3) if from_page is None else from_page)

    def flipped(self, orientation: Orientation) -> "Sheet":
        if not orientation.code:
            return self
        return Sheet.of(orientation.image(self.gray), after(self.from_page, orientation.affine(*self.gray.shape[::-1])))

    def on_page(self, lines: Sequence[Line]) -> list[Line]:
        return mapped_back(lines, self.from_page)


def mapped_back(lines: Sequence[Line], from_page: Array) -> list[Line]:
    back = cv2.invertAffineTransform(from_page).astype(np.float32)
    return [replace(line, path=line.path @ back[:, :2].T + back[:, 2], down=back[:, :2] @ line.down) for line in lines]


def levelled(gray: Array, degrees: float, from_page: Array | None = None) -> Sheet:
    """`degrees` are those by which the writing falls to the right."""
    level, size = levelling(gray.shape, degrees)
    turned = cv2.warpAffine(gray, level, size, borderValue=(float(np.percentile(gray[::4, ::4], 60)),))
    return Sheet.of(turned, level if from_page is None else after(from_page, level))


def part_of(gray: Array, box: Box, zoom: float) -> tuple[Array, Array]:
    """A box of an image, and the affine map to it."""
    x0, y0, x1, y1 = box
    part = shrink(gray[y0:y1, x0:x1], zoom, zoom)
    across, down = part.shape[1] / (x1 - x0), len(part) / (y1 - y0)
    return part, np.array([[across, 0, -across * x0], [0, down, -down * y0]])


def after(first: Array, second: Array) -> Array:
    """One affine map after another."""
    return np.asarray(second @ np.vstack([first, [0, 0, 1]]), float)


def joined(*groups: Sequence[Line]) -> list[Line]:
    """Each group numbers its lines from 0, which `below` refers to."""
    lines: list[Line] = []
    for group in groups:
        lines += [replace(line, below=line.below + len(lines) * (line.below >= 0)) for line in group]
    return lines


def only(lines: Sequence[Line], kept: Sequence[int]) -> list[Line]:
    numbers = {old: new for new, old in enumerate(kept)}
    return [replace(lines[index], below=numbers.get(lines[index].below, -1)) for index in kept]
