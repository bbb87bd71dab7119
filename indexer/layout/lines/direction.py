"""Which way the writing runs at each place, at any angle, and whether a page's lines follow it."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from indexer.base.arrays import Array
from indexer.base.geometry import Box, clip_box
from indexer.layout.ink.levels import FINE_STROKE, Ink, shrink
from indexer.layout.lines.marks import bands_mask
from indexer.layout.strips import BAND_ROWS, Line

_CELL = 2  # stroke widths
_TO_CELLS = 1 / (FINE_STROKE * _CELL)
_TILE = 32  # cells
_CLEAR = 0.5  # the least coherence of a direction that counts
_ASTRAY = 18  # degrees between the writing and its line
_STEEP = 50  # degrees
_LEAST_INK = 12  # cells, or about two letters
_LEAST_NOTE, _LEAST_DENSITY = 20, 0.06
_SPARSE = 0.8
_LEAST_FOLLOWED = 0.45
_LONG_LINE, _FEWEST_GOOD_LINES = 60, 3  # frames, which is three words or so
_MOST_DIRECTIONS, _LEAST_SHARE = 3, 0.15


class Note(NamedTuple):
    box: Box
    degrees: float
    cells: Array  # those with its writing
    zoom: float  # cells to a pixel of the page
    is_sparse: bool  # against the page's writing, as the ends of lines along a gutter are

    def alone(self, gray: Array, others: Sequence[Line]) -> Array:
        """The part of the page that its box cuts out, at any size, blank round the note and over `others`."""
        x0, y0, x1, y1 = (round(side * self.zoom) for side in self.box)
        near = cv2.dilate(self.cells.astype(np.uint8), np.ones((17, 17), np.uint8))
        kept = (near * ~bands_mask(others, near.shape, self.zoom, 1.6))[y0:y1, x0:x1]
        share = cv2.resize(cv2.blur(kept.astype(np.float32), (3, 3)), gray.shape[::-1])
        return np.asarray(share * gray + (1 - share) * np.percentile(gray[::4, ::4], 75), np.uint8)

    def holds(self, points: Array) -> Array:
        columns, rows = (points * self.zoom).astype(int).clip(0, np.array(self.cells.shape[::-1]) - 1).T
        return np.asarray(self.cells[rows, columns])


class Writing:
    """For each cell of a page, how much writing it holds, and the direction of the rows of ink round it.

    A direction is a complex number at twice the angle, as long as it is coherent.
    """

    def __init__(self, ink: Ink) -> None:
        fine = ink.fine.astype(np.float32) / 255
        self._weights = _writing(fine)
        self._directions = _row_directions(shrink(fine, _TO_CELLS, _TO_CELLS))
        self._zoom = ink.zoom / (_CELL * ink.stroke)
        self._page_size = round(ink.levels.shape[1] / ink.zoom), round(len(ink.levels) / ink.zoom)

    def directions(self) -> list[float]:
        """Roughly the degrees, from -90 to 90, by which the writing falls to the right: the main one first."""
        weights, directions = self._weights.ravel(), self._directions.ravel()
        angles = np.arange(-90, 90, 2)
        bins = (np.degrees(np.angle(directions)) / 4 + 45.5).astype(int) % 90
        votes = np.bincount(bins, weights=weights * abs(directions), minlength=90)
        near = abs((angles - angles[:, None] + 90) % 180 - 90) < _ASTRAY
        found: list[float] = []
        least = _LEAST_SHARE * votes.sum()
        while len(found) < _MOST_DIRECTIONS and (near @ votes).max() > least:
            chosen = near[(near @ votes).argmax()]
            found.append(float(np.degrees(np.angle(votes[chosen] @ np.exp(2j * np.radians(angles[chosen])))) / 2))
            votes[chosen] = 0
        return found or [0.0]

    def lacks_usable(self, lines: Sequence[Line]) -> bool:
        """Whether most of the writing lies off the lines, or runs across them."""
        total = self._weights.sum()
        if total < _LEAST_INK:
            return False
        if not lines:
            return True
        covered = bands_mask(lines, self._weights.shape, self._zoom, 1.1)
        if self._weights[covered & ~_is_astray(self._directions, lines[0])].sum() >= _LEAST_FOLLOWED * total:
            return False
        # An engraving may hold most of a page's ink, and still leave good lines beside it.
        return sum(map(_is_good, lines)) < _FEWEST_GOOD_LINES

    def notes(self, lines: Sequence[Line]) -> list[Note]:
        """The patches of writing that seem to run at an angle to the lines, with the largest first."""
        first = lines[0] if lines else None
        covered = bands_mask(lines, self._weights.shape, self._zoom, 1.6)
        directions = self._directions
        # Gutters and page edges sway the ink's directions, and the edges of a block of text sway the writing's.
        is_astray = _is_astray(directions, first) & _is_astray(_row_directions(self._weights), first)
        loose = self._weights * (~covered | is_astray)
        dense = (cv2.blur(loose, (5, 5)) > _LEAST_DENSITY).astype(np.uint8)
        labels: Array
        count, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.dilate(dense, np.ones((13, 13), np.uint8)))
        amounts, notes = np.bincount(labels.ravel(), loose.ravel(), count), []
        for label in sorted(1 + np.flatnonzero(amounts[1:] > _LEAST_NOTE), key=lambda label: -amounts[label]):
            (x, y, width, height), own = stats[label, :4].tolist(), labels == label
            x0, y0, x1, y1 = (round(side / self._zoom) for side in (x - 8, y - 8, x + width + 8, y + height + 8))
            box = clip_box((x0, y0, x1, y1), *self._page_size)
            direction = np.average(directions[own], weights=loose[own])
            if box and _is_astray(direction, first):
                cells, degrees = own & (dense > 0), float(np.degrees(np.angle(direction)) / 2)
                notes.append(Note(box, degrees, cells, self._zoom, self._is_sparse(cells)))
        return notes

    def _is_sparse(self, cells: Array) -> bool:
        return bool(self._weights[cells].mean() < _SPARSE * self._weights[self._weights > _LEAST_DENSITY].mean())


def _is_astray(directions: Array, line: Line | None) -> Array:
    expected = complex(line.down[1], -line.down[0]) ** 2 if line else 1
    return np.asarray((abs(directions) > _CLEAR) & (abs(np.angle(directions / expected)) > 2 * np.radians(_ASTRAY)))


def writing_directions(ink: Ink) -> list[float]:
    return Writing(ink).directions()


def is_steep(degrees: float) -> bool:
    return abs(degrees) > _STEEP


def either_way_up(angles: Sequence[float]) -> list[float]:
    """Add the opposite of each steep angle, since either side of a sideways page may be its top."""
    return [*angles, *(degrees + 180 for degrees in angles if is_steep(degrees))]


def _is_good(line: Line) -> bool:
    """Whether the line is long, is mostly written on, and has its ink in its middle band."""
    is_written = line.written_frames > 0.6 * line.frames
    return bool(line.frames >= _LONG_LINE and is_written and line.strip[BAND_ROWS].mean() > 2.2 * line.strip.mean())


def _writing(fine: Array) -> Array:
    """Writing has strokes in all directions, and a rule or a page's edge in only one."""
    dx = cv2.Scharr(fine, cv2.CV_32F, 1, 0) / 16
    dy = cv2.Scharr(fine, cv2.CV_32F, 0, 1) / 16
    xx, yy, xy = (cv2.GaussianBlur(shrink(p, _TO_CELLS, _TO_CELLS), (0, 0), 1) for p in (dx * dx, dy * dy, dx * dy))
    return np.asarray(np.sqrt(np.maximum(xx + yy - 1.15 * np.hypot(xx - yy, 2 * xy), 0)))


def _row_directions(density: Array) -> Array:
    """Rows of writing are the strongest wave in a tile, and run at right angles to it."""
    padded = np.pad(density, _TILE // 2)
    tiles = sliding_window_view(padded, (_TILE, _TILE))[:: _TILE // 2, :: _TILE // 2]
    window = np.outer(np.hanning(_TILE), np.hanning(_TILE))
    means = (tiles * window).sum(axis=(2, 3), keepdims=True) / window.sum()
    waves = np.fft.rfftfreq(_TILE) + 1j * np.fft.fftfreq(_TILE)[:, None]
    emphasis = np.minimum(abs(waves) * _TILE / 4, 1) ** 4 * np.where(waves.real > 0, 1, 0.5)  # stains are slower
    spectra = np.fft.rfft2((tiles - means) * window)
    peaks = np.square(spectra.real**2 + spectra.imag**2) * emphasis
    directions = -np.tensordot(peaks, np.exp(2j * np.angle(waves))) / (peaks.sum(axis=(2, 3)) + 1e-9)
    rows, columns = (np.rint(np.arange(side) / (_TILE // 2)).astype(int) for side in density.shape)
    return np.asarray(directions[rows.clip(max=len(tiles) - 1)][:, columns.clip(max=tiles.shape[1] - 1)])
