"""The angle of the lines of a page."""

import numpy as np

from indexer.arrays import Array

LARGEST_SKEW = 20.0  # degrees
SAMPLE_POINTS = 25_000


def find_skew(edges: Array) -> float:
    """Degrees by which lines fall to the right: the direction that gives the sharpest profile."""
    ys, xs = np.nonzero(edges > 0.25 * np.percentile(edges, 99.5))
    if len(ys) < 50:
        return 0.0
    chosen = np.random.default_rng(0).choice(len(ys), min(len(ys), SAMPLE_POINTS), replace=False)
    dither = np.random.default_rng(1).random(len(chosen))  # or the pixel grid would vote for 0
    down, across = ys[chosen] + dither, xs[chosen]

    def sharpness(degrees: float) -> float:
        rows = down * np.cos(np.radians(degrees)) - across * np.sin(np.radians(degrees))
        profile = np.bincount((rows - rows.min()).astype(int))
        return float(np.square(np.convolve(profile, [1, 2, 1, -1, -2, -1])).sum())

    rough = max(np.arange(-LARGEST_SKEW, LARGEST_SKEW + 0.1, 0.5), key=sharpness)
    return float(max(rough + np.linspace(-0.4, 0.4, 9), key=sharpness))
