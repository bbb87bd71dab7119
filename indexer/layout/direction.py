"""Which way the writing runs at each place, at any angle, and whether a page's lines follow it."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from indexer.base.arrays import Array
from indexer.layout.band import FRAME_WIDTH
from indexer.layout.ink import Ink, shrink
from indexer.layout.marks import bands_mask
from indexer.layout.strips import BAND_ROWS, INKED, Line

_CELL = 2  # stroke widths
_TILE = 32  # cells
_CLEAR = 0.5  # the least coherence of a direction that counts
_ASTRAY = 18  # degrees between the writing and its line
_STEEP = 50  # degrees
_LEAST_INK = 12  # cells, or about two letters
_LEAST_FOLLOWED = 0.45
_LONG_LINE, _FEWEST_GOOD_LINES = 60, 3  # frames, which is three words or so
_MOST_DIRECTIONS, _LEAST_SHARE = 3, 0.15


def writing_directions(ink: Ink) -> list[float]:
    """Roughly the degrees, from -90 to 90, by which the writing falls to the right: the main one first."""
    weights, directions = (part.ravel() for part in _directions(ink))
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


def either_way_up(angles: Sequence[float]) -> list[float]:
    """Add the opposite of each steep angle, since either side of a sideways page may be its top."""
    return [*angles, *(degrees + 180 for degrees in angles if abs(degrees) > _STEEP)]


def lacks_usable_lines(ink: Ink, lines: Sequence[Line]) -> bool:
    """Whether most of the writing lies off the lines, or runs across them."""
    weights, directions = _directions(ink)
    if weights.sum() < _LEAST_INK:
        return False
    if not lines:
        return True
    expected = complex(lines[0].down[1], -lines[0].down[0]) ** 2
    astray = (abs(directions) > _CLEAR) & (abs(np.angle(directions / expected)) > 2 * np.radians(_ASTRAY))
    covered = bands_mask(lines, weights.shape, ink.zoom / (_CELL * ink.stroke), 1.1)
    if weights[covered & ~astray].sum() >= _LEAST_FOLLOWED * weights.sum():
        return False
    # An engraving may hold most of a page's ink, and still leave good lines beside it.
    return sum(map(_is_good, lines)) < _FEWEST_GOOD_LINES


def _is_good(line: Line) -> bool:
    """Whether the line is long, is mostly written on, and has its ink in its middle band."""
    band = line.strip[BAND_ROWS]
    written = (band.reshape(len(band), -1, FRAME_WIDTH).max(axis=(0, 2)) > INKED).mean()
    return bool(line.frames >= _LONG_LINE and written > 0.6 and band.mean() > 2.2 * line.strip.mean())


def _directions(ink: Ink) -> tuple[Array, Array]:
    """For each cell, how much writing it holds, and the direction of the rows of ink round it.

    A direction is a complex number at twice the angle, as long as it is coherent.
    """
    fine = shrink(ink.levels, 2 / ink.stroke, 2 / ink.stroke).astype(np.float32) / 255
    return _writing(fine), _row_directions(shrink(fine, 1 / (2 * _CELL), 1 / (2 * _CELL)))


def _writing(fine: Array) -> Array:
    """Writing has strokes in all directions, and a rule or a page's edge in only one."""
    dx = cv2.Scharr(fine, cv2.CV_32F, 1, 0) / 16
    dy = cv2.Scharr(fine, cv2.CV_32F, 0, 1) / 16
    zoom = 1 / (2 * _CELL)
    xx, yy, xy = (cv2.GaussianBlur(shrink(p, zoom, zoom), (0, 0), 1) for p in (dx * dx, dy * dy, dx * dy))
    return np.asarray(np.sqrt(np.maximum(xx + yy - 1.15 * np.hypot(xx - yy, 2 * xy), 0)))


def _row_directions(density: Array) -> Array:
    """Rows of writing are the strongest wave in a tile, and run at right angles to it."""
    padded = np.pad(density, _TILE // 2)
    tiles = sliding_window_view(padded, (_TILE, _TILE))[:: _TILE // 2, :: _TILE // 2]
    window = np.outer(np.hanning(_TILE), np.hanning(_TILE))
    means = (tiles * window).sum(axis=(2, 3), keepdims=True) / window.sum()
    waves = np.fft.rfftfreq(_TILE) + 1j * np.fft.fftfreq(_TILE)[:, None]
    emphasis = np.minimum(abs(waves) * _TILE / 4, 1) ** 4 * np.where(waves.real > 0, 1, 0.5)  # stains are slower
    peaks = abs(np.fft.rfft2((tiles - means) * window)) ** 4 * emphasis
    directions = -(peaks * np.exp(2j * np.angle(waves))).sum(axis=(2, 3)) / (peaks.sum(axis=(2, 3)) + 1e-9)
    rows, columns = (np.rint(np.arange(side) / (_TILE // 2)).astype(int) for side in density.shape)
    return np.asarray(directions[rows.clip(max=len(tiles) - 1)][:, columns.clip(max=tiles.shape[1] - 1)])
