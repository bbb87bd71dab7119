"""Tells writing that shows through from the back of the leaf from that of a film which was scanned mirrored."""

from collections.abc import Sequence

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.band import BAND_HEIGHT
from indexer.layout.judging import fullest
from indexer.layout.strips import Line, sample_along

_FAINT = 0.3  # of the paper's brightness


def without_faint_writing(gray: Array, lines: Sequence[Line], stroke: float) -> Array | None:
    """The scan with only such ink as is clearly darker than these lines. None if they are not faint."""
    bands = [sample_along(gray, line.path, line.down, round(BAND_HEIGHT)) for line in fullest(lines, 6)]
    depth = float(np.median([1 - np.percentile(band, 2) / max(1, np.percentile(band, 90)) for band in bands]))
    if depth > _FAINT:
        return None
    paper = cv2.morphologyEx(gray, cv2.MORPH_CLOSE, np.ones((round(8 * stroke),) * 2, np.uint8))
    own = cv2.dilate((gray < paper * (1 - 1.8 * depth)).view(np.uint8), np.ones((round(stroke),) * 2, np.uint8))
    return np.where(own, gray, paper)
