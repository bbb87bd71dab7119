"""Finds marks that stand as drop capitals and raised initials do: far taller than the line that begins beside them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box, areas, shared_areas, union
from indexer.layout.band import BAND_HEIGHT
from indexer.layout.ink.levels import shrink
from indexer.layout.lines.turned import Sheet
from indexer.layout.strips import INKED, Line

# In heights of the middle band.
_LOWEST_LETTER, _LOWEST, _TALLEST = 0.6, 2.3, 28
_CLEAR, _FARTHEST, _SMALLEST_WOODCUT = 1.2, 3, 4
_TALLER, _BOLDER = 1.6, 1.3  # than the page's tall letters, and than the strokes beside it
_LEAST_FILLED, _WOODCUT_FILLED = 0.14, 0.3  # of its box; a pen's flourish fills less
_MOST_OUTLINES = 8
_FIRST_LETTERS = 5


@dataclass(frozen=True)
class LargeLetter:
    """All in ink pixels."""

    box: Box
    mask: Array  # of its ink within the box
    line: Line  # the first beside it, in the sheet's pixels
    side: int  # 1 if that line is on its right, and -1 if on its left
    start: int  # the column at which that line's first letter begins
    baseline: int
    band: float
    is_spaced: bool  # the first line keeps further from it than the second does
    is_plain: bool  # it is a letter of a larger size, without ornament

    @property
    def is_wide(self) -> bool:
        """Unlike a brace, a rule or the edge of a page."""
        return 2 * self.mask.shape[1] > len(self.mask)


def large_letters(page: Sheet) -> Iterator[LargeLetter]:
    lines = [line for line in page.lines if line.frames > 12]
    if not lines:
        return
    bands = [_band(line, page) for line in lines]
    band = float(np.percentile(bands, 50, weights=[line.frames for line in lines], method="inverted_cdf"))
    marks = _Marks(page, band)
    for members in marks.large():
        if found := next(filter(None, (marks.beside(members, lines, side) for side in (1, -1))), None):
            yield found


def _band(line: Line, page: Sheet) -> float:
    return BAND_HEIGHT * float(np.hypot(*line.down)) * page.ink.zoom


class _Marks:
    """The page's connected pieces of ink."""

    def __init__(self, page: Sheet, band: float) -> None:
        self._page, self._band = page, band
        gray = shrink(page.gray, page.ink.zoom, page.ink.zoom) if page.ink.zoom < 1 else page.gray
        inked = page.ink.levels > INKED
        # A very thick stem passes for dark paper, and is missing from the ink.
        darkest = np.percentile(np.append(gray[::4, ::4][inked[::4, ::4]], 0), 20)
        self._labels, stats = _pieces((inked | (gray <= darkest)).view(np.uint8))
        self._boxes = np.hstack([stats[:, :2], stats[:, :2] + stats[:, 2:4]])
        self._widths, self._heights = stats[:, 2], stats[:, 3]
        self._is_letter = self._heights > _LOWEST_LETTER * band

    def large(self) -> Iterator[Array]:
        """The pieces of each large mark: a tall one, and those that lie mostly within its box."""
        usual = np.percentile(np.append(self._heights[self._is_letter], 0), 90)
        is_tall = self._heights > max(_LOWEST * self._band, _TALLER * usual)
        is_free = is_tall & (self._heights < _TALLEST * self._band) & (self._widths < 2.2 * self._heights)
        is_free &= 12 * self._widths > self._heights  # which a rule is not
        for tallest in sorted(np.flatnonzero(is_free), key=lambda piece: -self._heights[piece]):
            if is_free[tallest]:
                inside = shared_areas(self._boxes[tallest], self._boxes) / np.maximum(areas(self._boxes), 1)
                members = np.flatnonzero((inside > 0.9) | (is_free & (inside > 0.2)))
                is_free[members] = False
                yield members

    def beside(self, members: Array, lines: Sequence[Line], side: int) -> LargeLetter | None:
        """None unless lines begin on this side of the mark, and the other side is clear."""
        box = x0, y0, x1, y1 = union(map(tuple, self._boxes[members].tolist()))
        others = self._is_letter & (self._heights < 1.3 * (y1 - y0))
        others[members] = False
        left, top, right, bottom = self._boxes.T
        after, before = (left - x1, x0 - right)[::side]
        is_level = others & (top + bottom > 2 * y0) & (top + bottom < 2 * y1)
        is_level &= before + self._widths > _LOWEST_LETTER * self._band  # unlike a splinter of a woodcut's frame
        if (is_level & (before > (x0 - x1) / 4) & (before < _CLEAR * self._band)).any():
            return None

        starts = []
        for y, line in self._lines_at(x1 if side > 0 else x0, side, lines, y0, y1):
            on_line = np.flatnonzero(others & (top < y) & (bottom > y) & (after > (x0 - x1) / 2))
            first = on_line[np.argsort(after[on_line])[:_FIRST_LETTERS]]
            if len(first) and after[first[0]] < _FARTHEST * self._band:
                starts.append((line, first))
        if not starts:
            return None
        line, first = starts[0]
        band, mask = _band(line, self._page), self._mask(members, box)
        if y1 - y0 < max(_LOWEST * band, 1.3 * self._heights[first].max()) or mask.mean() < _LEAST_FILLED:
            return None
        usual_gap = after[starts[1][1][0]] if starts[1:] else 0
        strokes = _thickness(self._mask(first, union(map(tuple, self._boxes[first].tolist()))))
        is_bold = _thickness(mask) > _BOLDER * max(strokes, 0.4 * self._page.ink.stroke)
        is_block = len(starts) > 1 and min(mask.shape) > _SMALLEST_WOODCUT * band and mask.mean() > _WOODCUT_FILLED
        if not is_bold and not (is_block and after[first[0]] > -band):
            return None
        return LargeLetter(
            box,
            mask,
            line,
            side,
            start=int((left if side > 0 else right)[first[0]]),
            baseline=int(np.percentile(bottom[first], 30)),
            band=band,
            is_spaced=bool(after[first[0]] > min(usual_gap + 0.3 * band, band)),
            is_plain=_outlines(mask) <= _MOST_OUTLINES,
        )

    def _lines_at(self, edge: int, side: int, lines: Sequence[Line], top: int, bottom: int) -> list[tuple[float, Line]]:
        """From the top down, the lines that run just beyond an edge between two rows, each with its row."""
        zoom = self._page.ink.zoom
        x = (edge + side * (_FARTHEST + 0.5) * self._band) / zoom
        passing = (line for line in lines if line.path[0, 0] < x < line.path[-1, 0])
        rows = ((float(np.interp(x, *line.path.T)) * zoom, line) for line in passing)
        return sorted((row for row in rows if top - 0.3 * self._band < row[0] < bottom), key=lambda row: row[0])

    def _mask(self, pieces: Array, box: Box) -> Array:
        return np.isin(self._labels[box[1] : box[3], box[0] : box[2]], pieces)


def _pieces(mask: Array) -> tuple[Array, Array]:
    """Labels, with each one's x, y, width and height. `connectedComponentsWithStats` takes three times as long."""
    labels: Array
    count, labels = cv2.connectedComponents(mask)
    stats = np.zeros((count, 4), np.int32)
    outlines, nesting = cv2.findContours(mask, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    for outline, parent in zip(outlines, nesting[0, :, 3].tolist() if outlines else [], strict=True):
        if parent < 0:  # it is no hole
            stats[labels[outline[0, 0, 1], outline[0, 0, 0]]] = cv2.boundingRect(outline)
    return labels, stats


def _outlines(mask: Array) -> int:
    """How many pieces and holes it has, leaving out specks."""
    found = cv2.findContours(mask.view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    return sum(cv2.contourArea(outline) > (len(mask) / 30) ** 2 for outline in found)


def _thickness(mask: Array) -> float:
    solid = cv2.morphologyEx(np.pad(mask, 2).view(np.uint8), cv2.MORPH_CLOSE, np.ones((3, 3), np.uint8))  # of pinholes
    depths = cv2.distanceTransform(solid, cv2.DIST_L2, 3)
    return float(np.percentile(depths[depths > 0], 95))
