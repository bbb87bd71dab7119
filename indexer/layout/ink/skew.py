"""The angle of the lines of a page."""

import cv2
import numpy as np

from indexer.base.arrays import Array

LARGEST_SKEW = 20.0  # degrees
SAMPLE_POINTS = 25_000


def find_skew(edges: Array, near: float = 0, reach: float = LARGEST_SKEW) -> float:
    """Degrees by which lines fall to the right: the direction that gives the sharpest profile."""
    ys, xs = np.nonzero(edges > 0.25 * np.percentile(edges, 99.5))
    if len(ys) < 50:
        return float(near)
    chosen = np.random.default_rng(0).choice(len(ys), min(len(ys), SAMPLE_POINTS), replace=False)
    dither = np.random.default_rng(1).random(len(chosen))  # or the pixel grid would vote for 0
    down, across = ys[chosen] + dither, xs[chosen]

    def sharpness(degrees: float) -> float:
        rows = down * np.cos(np.radians(degrees)) - across * np.sin(np.radians(degrees))
        profile = np.bincount((rows - rows.min()).astype(int))
        return float(np.square(np.convolve(profile, [1, 2, 1, -1, -2, -1])).sum())

    rough = max(near + np.arange(-reach, reach + 0.1, 0.5), key=sharpness)
    return float(max(rough + np.linspace(-0.4, 0.4, 9), key=sharpness))


def levelling(shape: tuple[int, ...], degrees: float, zoom: float = 1) -> tuple[Array, tuple[int, int]]:
    """The rotation that makes lines level, and the size of a canvas that loses no corner."""
    rotation = cv2.getRotationMatrix2D((0, 0), degrees, zoom)
    corners = np.array([[0, 0], [shape[1], 0], [0, shape[0]], [shape[1], shape[0]]]) @ rotation[:, :2].T
    rotation[:, 2] = -corners.min(axis=0)
    width, height = np.ceil(np.ptp(corners, axis=0))
    return rotation, (int(width), int(height))
