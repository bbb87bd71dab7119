"""Finds the line that a word's box lies on."""

from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box
from indexer.base.orientation import Orientation
from indexer.layout.band import BAND_HEIGHT


class _Course(NamedTuple):
    orientation: Orientation
    path: Array  # turned upright
    band: float


class LineMap:
    def __init__(self) -> None:
        self._courses: list[_Course] = []
        self._rows = np.zeros((0, 2))  # of the page, that each line runs between

    def add(self, path: Array, down: Array) -> None:
        orientation = Orientation.of_writing(path[-1] - path[0], down)
        band = BAND_HEIGHT * float(orientation.matrix[1] @ down)
        self._courses.append(_Course(orientation, path @ orientation.matrix.T, band))
        self._rows = np.vstack([self._rows, [path[:, 1].min(), path[:, 1].max()]])

    def orientation(self, line: int) -> Orientation:
        return self._courses[line].orientation

    def line_through(self, box: Box) -> int | None:
        """The line whose middle band the box holds, if there is one."""
        near = np.flatnonzero((self._rows[:, 0] < box[3]) & (self._rows[:, 1] > box[1])).tolist()
        fits = {index: _fit(box, self._courses[index]) for index in near}
        return max((index for index in near if fits[index] > 0), key=fits.__getitem__, default=None)


def _fit(box: Box, course: _Course) -> float:
    (x0, y0, x1, y1), (_, path, band) = course.orientation.box(box), course
    if x0 >= x1 or y0 >= y1:
        return 0
    covered = (min(x1, path[-1, 0]) - max(x0, path[0, 0])) / (x1 - x0)
    if covered < 0.6 or not 0.1 < band / (y1 - y0) < 2.5:
        return 0
    off_centre = abs(np.interp((x0 + x1) / 2, path[:, 0], path[:, 1]) - (y0 + y1) / 2) / (y1 - y0)
    # Length favours a real line over a stray ridge through its ascenders.
    fit = covered * (0.6 - off_centre) * min(1, band / (y1 - y0) * 3) * min(len(path), 60) ** 0.5
    return float(fit) if off_centre < 0.5 else 0
