"""From a gray scan to ink: paper, stains, borders and rules removed, gray levels kept."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from indexer.base.arrays import Array, runs

WORKING_STROKE = 5.0  # finer scans are reduced until a stroke is this wide
FINE_STROKE = 2
FAINTEST_INK = 0.12  # of the paper's brightness; anything fainter is the paper's own texture


@dataclass(frozen=True)
class Ink:
    levels: Array  # 0 for paper, 255 for full ink
    zoom: float  # ink pixels to a page pixel
    stroke: float  # typical stroke width, in ink pixels

    @cached_property
    def fine(self) -> Array:
        """The levels, at FINE_STROKE pixels to a stroke."""
        return shrink(self.levels, FINE_STROKE / self.stroke, FINE_STROKE / self.stroke)


def find_ink(gray: Array, negative: bool | None = None, stroke: float = 0) -> Ink:
    if negative is None:
        negative = is_negative(gray)
    if negative:
        gray = 255 - gray
    stroke = stroke or stroke_width(gray)
    zoom = min(1.0, WORKING_STROKE / stroke)
    if zoom < 1:
        gray = shrink(gray, zoom, zoom)
    return Ink(_darkness(gray, stroke * zoom), zoom, stroke * zoom)


def shrink(image: Array, across: float, down: float) -> Array:
    size = (max(1, round(image.shape[1] * across)), max(1, round(image.shape[0] * down)))
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if across < 1 else cv2.INTER_LINEAR)


def level_above(levels: Array, share: float, least: int = 0) -> int:
    """A percentile of the bytes from `least` up, by counting."""
    counts = cv2.calcHist([levels], [0], None, [256], [0, 256]).ravel()[least:].cumsum(dtype=float)
    return least + int(counts.searchsorted(share * counts[-1]))


def is_negative(gray: Array) -> bool:
    """Whether the writing is lighter than its ground, as on microfilm. Ink is the local minority."""
    step = max(1, round(gray.size**0.5 / 500))
    sample = np.ascontiguousarray(gray[::step, ::step])
    window = 2 * min(60, max(10, min(sample.shape) // 2)) + 1 if min(sample.shape) < 250 else 31
    return has_light_minority(sample.astype(np.float32) - cv2.medianBlur(sample, window))


def has_light_minority(deviation: Array) -> bool:
    """From each pixel's difference to the median round it."""
    return float((deviation * deviation * deviation).sum()) > 0


def stroke_width(gray: Array) -> float:
    """The length of a dark run along a row, weighted so that specks and borders count little."""
    rows = np.ascontiguousarray(gray[:: max(1, len(gray) // 400)])
    window = np.ones((1, max(15, min(gray.shape) // 30, min(len(gray) // 2, 60))), np.uint8)
    dark = cv2.morphologyEx(rows, cv2.MORPH_BLACKHAT, window)
    threshold = max(20.0, cv2.threshold(dark, 0, 255, cv2.THRESH_OTSU)[0])
    lengths = np.sort(np.diff(runs(np.pad(dark > threshold, ((0, 0), (0, 1))).ravel())).ravel())
    if len(lengths) < 4:
        return 2.0
    return max(2.0, float(lengths[len(lengths) * 3 // 10 : len(lengths) * 8 // 10].mean()))


def _darkness(gray: Array, stroke: float) -> Array:
    small = shrink(gray, 1 / stroke, 1 / stroke)
    paper = cv2.blur(cv2.morphologyEx(small, cv2.MORPH_CLOSE, np.ones((13, 13), np.uint8)), (3, 3))
    brightness = max(40, level_above(paper, 0.75))
    paper = cv2.resize(paper, gray.shape[::-1], interpolation=cv2.INTER_LINEAR)
    # Dividing by a black border would turn its noise into ink.
    dark = cv2.divide(cv2.subtract(paper, gray), np.maximum(paper, brightness // 2), scale=255)
    sample = np.ascontiguousarray(dark[::2, ::2])
    floor = min(40, level_above(sample, 0.4)) + 6
    threshold = max(255 * FAINTEST_INK + floor - 6, cv2.threshold(sample, 0, 255, cv2.THRESH_OTSU)[0])
    if np.count_nonzero(sample > threshold) < 4:
        return np.zeros_like(dark)
    full = level_above(sample, 0.75, int(threshold) + 1)
    levels = np.clip((np.arange(256) - floor) / max(1.0, full - floor), 0, 1)
    return cv2.LUT(dark, (levels * 255).astype(np.uint8))


def upright_rules(levels: Array, length: int) -> Array:
    """A mask of column rules and page edges: ink that runs straight down for `length` pixels."""
    widened = cv2.dilate((levels > 40).astype(np.uint8), np.ones((1, 2), np.uint8))
    rules = cv2.morphologyEx(widened, cv2.MORPH_OPEN, np.ones((length, 1), np.uint8))
    return cv2.dilate(rules, np.ones((3, 3), np.uint8)) > 0
