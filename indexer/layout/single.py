"""One word with no page round it, as a line: a query image, or a box that lies on no line."""

import numpy as np

from indexer.geometry import Box
from indexer.layout.band import measure_band, strip_scales, stroke_steps
from indexer.layout.ink import Ink
from indexer.layout.strips import Line, cut_line


def line_in_box(ink: Ink, box: Box, wider: float = 1.0, taller: float = 1.0) -> Line:
    """One word says little about its size, so callers may try it a little wider or taller."""
    x0, y0, x1, y1 = (round(value * ink.zoom) for value in box)
    x0, y0 = min(x0, ink.levels.shape[1] - 1), min(y0, len(ink.levels) - 1)
    crop = ink.levels[y0 : max(y1, y0 + 1), x0 : max(x1, x0 + 1)]
    padded = np.pad(crop, ((2, 2), (0, 0)))
    middle, height = measure_band(padded, len(padded) / 2, len(padded) * 0.3)
    height = max(height, len(crop) / 8, 3)
    across, down = strip_scales(height, stroke_steps(padded, middle, height))
    y, margin = y0 + middle - 1.5, 0.9 * height
    path = np.array([[x0 - margin, y], [x0 + crop.shape[1] + margin, y]])
    return cut_line(ink, path, np.array([0.0, 1.0]), across * wider, down * taller)
