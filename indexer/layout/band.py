"""The size of writing, measured the same way on scans and on rendered training lines."""

import cv2
import numpy as np

from indexer.base.arrays import Array, runs

STRIP_HEIGHT = 48
BAND_HEIGHT = 14.0  # of a strip's middle band: the x-height, or the body of Hebrew letters
STROKE_PERIOD = 7.8  # pixels from one upright stroke to the next in a strip
FRAME_WIDTH = 4  # strip pixels to a column of features


def upright_edges(ink: Array) -> Array:
    """Edges of upright strokes. They fill the middle band, and rules and bars have none."""
    return np.abs(cv2.Sobel(ink, cv2.CV_32F, 1, 0, ksize=3))


def measure_band(ink: Array, near: float, reach: float) -> tuple[float, float]:
    """Middle and height of the band that is densest within `reach` of row `near`."""
    edges, mass = upright_edges(ink).sum(axis=1), ink.sum(axis=1)
    # By edges alone, a row of vowel points would pass for a part of the band.
    profile = edges / max(1, edges.max()) + 0.6 * mass / max(1, mass.max())
    profile -= profile.min()
    first = max(0, int(near - reach))
    peak = first + int(profile[first : int(near + reach) + 1].argmax())
    if profile[peak] <= 0:
        return near, 0.0
    # A soft threshold, so that the height does not jump when a row crosses it.
    inside = np.clip((profile / profile[peak] - 0.38) / 0.2, 0, 1)
    start, end = next((a, b) for a, b in runs(inside > 0).tolist() if a <= peak < b)
    weights = inside[start:end]
    height = float(weights.sum())
    return float(np.arange(start, end) @ weights) / height, height


def stroke_steps(ink: Array, middle: float, height: float) -> Array:
    """Distances between neighbouring strokes along the band, leaving out wide gaps."""
    rows = ink[max(0, int(middle - 0.1 * height)) : int(middle + 0.3 * height) + 1]
    row = rows.mean(axis=0, dtype=np.float32)[None]
    sharp, smooth = (cv2.GaussianBlur(row, (0, 0), max(0.3, height / n), sigmaY=0.01)[0] for n in (20, 4))
    # Against the local mean, so that heavy strokes which touch still count as two.
    steps = np.diff(runs(sharp > smooth + 0.08 * np.percentile(sharp, 95)).sum(axis=1)) / 2
    return steps[steps < 3 * height]


def strip_scales(height: float, steps: Array) -> tuple[float, float]:
    """Factors across and down that bring narrow and sprawling hands alike to strip size."""
    down = BAND_HEIGHT / max(height, 1.0)
    if len(steps) < 6:
        return 0.85 * down, down
    across = STROKE_PERIOD / float(np.sort(steps)[len(steps) // 6 : -(len(steps) // 6)].mean())
    # A sprawling hand has a low band and long ascenders, which need the room.
    down *= float(np.clip(across / down, 0.35, 1.5)) ** 0.25
    # A narrow hand has letters of a single stroke, which need more than one frame.
    across *= float(np.clip(across / down / 0.92, 1, 1.35)) ** 0.9
    return float(np.clip(across, 0.6 * down, 1.6 * down)), down
