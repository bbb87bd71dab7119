"""A line of writing, straightened to a strip of fixed height, and its way back to the page."""

from dataclasses import dataclass
from functools import cached_property, reduce

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box
from indexer.base.orientation import Orientation
from indexer.layout.band import BAND_HEIGHT, FRAME_WIDTH, STRIP_HEIGHT
from indexer.layout.ink.levels import Ink, level_above

INKED = 90  # the level from which a strip pixel counts as ink
_WORD_BANDS = 1.6  # the usual height of a word
_WIDEST_MAP = 30_000  # OpenCV's limit
_MIDDLE = STRIP_HEIGHT // 2
_ROW_ENDS = np.arange(1, STRIP_HEIGHT + 1, dtype=np.uint8)[:, None]
BAND_ROWS = slice(_MIDDLE - int(BAND_HEIGHT / 2), _MIDDLE + int(BAND_HEIGHT / 2))


@dataclass
class Line:
    strip: Array  # ink levels, a whole number of frames wide
    path: Array  # the page position of the band's middle at each frame edge
    down: Array  # the page vector for one strip pixel downwards
    below: int = -1  # the next line of the same column, by its index on the page

    @property
    def frames(self) -> int:
        return len(self.path) - 1

    @cached_property
    def is_inked(self) -> Array:
        """For each frame, whether its middle band is."""
        return np.asarray(_by_frame(np.maximum, self.strip[BAND_ROWS].max(axis=0)) > INKED)

    @property
    def written_frames(self) -> int:
        return int(np.count_nonzero(self.is_inked))

    @cached_property
    def orientation(self) -> Orientation:
        return Orientation.of_writing(self.path[-1] - self.path[0], self.down)

    def upside_down(self) -> "Line":
        return Line(np.ascontiguousarray(self.strip[::-1, ::-1]), self.path[::-1], -self.down)

    def box(self, start: int, end: int) -> Box:
        """The page box round the ink of these frames."""
        x0, y0, x1, y1 = (side[start:end] for side in self.frame_boxes)
        if min(x0) > max(x1):
            ends = self.path[[start, end]]
            half = self.down * BAND_HEIGHT / 2
            x0, y0 = x1, y1 = np.vstack([ends - half, ends + half]).T.tolist()
        return int(min(x0)), int(min(y0)), int(max(x1)) + 1, int(max(y1)) + 1

    def outline(self, start: int, end: int) -> Box:
        """The page box round these frames and any ascenders. It is far quicker than `box`."""
        ends, reach = self.path[start : end + 1], self.down * BAND_HEIGHT
        corners = np.vstack([ends - reach, ends + reach])
        x0, y0, x1, y1 = np.rint([*corners.min(axis=0), *corners.max(axis=0)]).astype(int).tolist()
        return x0, y0, x1, y1

    @property
    def stretch(self) -> float:
        """How much more the strip magnifies the page across than down."""
        return float(FRAME_WIDTH * np.hypot(*self.down) / np.median(np.hypot(*np.diff(self.path, axis=0).T)))

    def exact_span(self, box: Box) -> Array:
        """The box round a slanting word reaches beyond the word's ends."""
        (left, _, right, _), across = self.orientation.box(box), self.orientation.matrix[0]
        overhang = min(abs(self.down @ across) * _WORD_BANDS * BAND_HEIGHT / 2, (right - left) / 3)
        return np.interp([left + overhang, right - overhang], self.path @ across, np.arange(len(self.path)))

    def span(self, box: Box) -> tuple[int, int]:
        """The frames that a page box covers, at least one."""
        start, end = np.rint(self.exact_span(box))
        start = min(int(start), self.frames - 1)
        return start, max(int(end), start + 1)

    @cached_property
    def frame_boxes(self) -> list[list[float]]:
        """The four sides of each frame's ink on the page. A blank frame runs from +inf to -inf."""
        top, bottom = self._outline()
        along = (np.arange(len(top)) + 0.5) / FRAME_WIDTH
        rows = np.stack([top, bottom]) - _MIDDLE
        middles = np.stack([np.interp(along, np.arange(len(self.path)), axis) for axis in self.path.T])
        ends = middles + rows[:, None] * self.down[:, None]
        lows = _by_frame(np.minimum, np.where(bottom > top, np.minimum(*ends), np.inf))
        highs = _by_frame(np.maximum, np.where(bottom > top, np.maximum(*ends), -np.inf))
        return [*lows.tolist(), *highs.tolist()]

    def _outline(self) -> tuple[Array, Array]:
        """Top and bottom, in each pixel column, of the ink that belongs to this line."""
        inked = self.strip > INKED
        # Where lines touch, this one ends near the emptiest row.
        profile = inked.sum(axis=1, dtype=np.int32) - 1e-3 * abs(np.arange(STRIP_HEIGHT) - _MIDDLE)
        first = int(profile[: BAND_ROWS.start].argmin())
        last = BAND_ROWS.stop + int(profile[BAND_ROWS.stop :].argmin())
        inked[: max(0, first - 2)] = inked[last + 3 :] = False
        labels: Array = cv2.connectedComponents(cv2.dilate(inked.view(np.uint8), np.ones((2, 1), np.uint8)))[1]
        in_band = np.zeros(labels.max() + 1, bool)
        in_band[labels[BAND_ROWS]] = True
        own = in_band.take(labels) & inked
        top, bottom = STRIP_HEIGHT - (own * _ROW_ENDS[::-1]).max(axis=0), (own * _ROW_ENDS).max(axis=0)
        return top.astype(int), bottom.astype(int)


def _by_frame(choose: np.ufunc, columns: Array) -> Array:
    """Numpy is slow to reduce so short an axis by itself."""
    return np.asarray(reduce(choose, (columns[..., x::FRAME_WIDTH] for x in range(FRAME_WIDTH))))


def sample_along(levels: Array, path: Array, down: Array, rows: int) -> Array:
    """An image with a column for each point of `path`, and `rows` steps of `down` centred on it."""
    offsets = (np.arange(rows, dtype=np.float32) - (rows - 1) / 2)[:, None]
    xs, ys = np.ascontiguousarray(path.T, np.float32) - 0.5
    across, below = offsets * np.float32(down[0]), offsets * np.float32(down[1])
    parts = (slice(start, start + _WIDEST_MAP) for start in range(0, len(path), _WIDEST_MAP))
    pieces = [cv2.remap(levels, xs[part] + across, ys[part] + below, cv2.INTER_LINEAR) for part in parts]
    return np.hstack(pieces) if len(pieces) > 1 else pieces[0]


def resample_path(path: Array, step: float) -> Array:
    """Points `step` apart along the straight line between the ends of `path`, following its bends."""
    direction = (path[-1] - path[0]) / max(1e-9, float(np.linalg.norm(path[-1] - path[0])))
    along = (path - path[0]) @ direction
    wanted = np.arange(max(2, int(along[-1] / step) + 1)) * step
    return np.column_stack([np.interp(wanted, along, axis) for axis in path.T])


def cut_line(ink: Ink, path: Array, normal: Array, across: float, down: float) -> Line:
    """Cut the strip along a path in ink pixels, magnified by `across` and `down`."""
    edges = resample_path(path, FRAME_WIDTH / across)
    width = (len(edges) - 1) * FRAME_WIDTH
    fine = int(np.clip(np.ceil(0.8 / min(across, down)), 1, 6))  # oversampling, against aliasing
    positions = (np.arange(width * fine) + 0.5) / (FRAME_WIDTH * fine)
    points = np.column_stack([np.interp(positions, np.arange(len(edges)), axis) for axis in edges.T])
    large = sample_along(ink.levels, points, normal / down / fine, STRIP_HEIGHT * fine)
    strip = cv2.resize(large, (width, STRIP_HEIGHT), interpolation=cv2.INTER_AREA)
    # Thin strokes lose depth when they are reduced.
    depth = max(128.0, float(level_above(strip[BAND_ROWS], 0.97)))
    strip = cv2.convertScaleAbs(strip, alpha=255 / depth)
    return Line(strip, (edges / ink.zoom).astype(np.float32), (normal / down / ink.zoom).astype(np.float32))
