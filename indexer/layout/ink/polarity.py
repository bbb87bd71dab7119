"""Makes all writing dark on light, whether a whole page is a negative or only a band of it."""

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.ink.levels import has_light_minority, is_negative

_SAMPLE_SIDE = 500
_WINDOW = 31  # pixels of the sample, which is about two lines
_LEAST_CONTRAST = 50  # between a dark ground and a light one
_MARK = 35  # levels by which writing differs from its ground
_FEWEST_MARKS = 6


def positive(gray: Array) -> Array:
    zoom = min(1, _SAMPLE_SIDE / gray.size**0.5)
    size = max(1, round(gray.shape[1] * zoom)), max(1, round(len(gray) * zoom))
    sample = cv2.resize(gray, size, interpolation=cv2.INTER_NEAREST)
    ground = cv2.medianBlur(sample, _WINDOW)
    deviation = sample.astype(np.float32) - ground
    is_dark = ground <= cv2.threshold(ground, 0, 255, cv2.THRESH_OTSU)[0]
    if is_dark.all() or not is_dark.any() or ground[~is_dark].mean() - ground[is_dark].mean() < _LEAST_CONTRAST:
        is_light = has_light_minority(deviation) if min(size) >= _SAMPLE_SIDE / 2 else is_negative(gray)
        return 255 - gray if is_light else gray

    if _has_light_writing(~is_dark, deviation) and is_negative(gray):  # a negative that is unevenly exposed
        return 255 - gray
    labels: Array
    _, labels, stats, _ = cv2.connectedComponentsWithStats(is_dark.astype(np.uint8))
    large = [label for label, area in enumerate(stats[:, cv2.CC_STAT_AREA]) if label and area > _WINDOW**2]
    negative = [label for label in large if _has_light_writing(labels == label, deviation)]
    if not negative:
        return gray
    inverted = np.any([_outlined(labels == label, gray) for label in negative], axis=0)
    return np.where(inverted, 255 - gray, gray)


def is_partly_dark(gray: Array) -> bool:
    """Whether enough of the scan is a dark ground for light writing to stand on."""
    step = max(1, round(gray.size**0.5 / _SAMPLE_SIDE))
    return bool(np.mean(cv2.medianBlur(np.ascontiguousarray(gray[::step, ::step]), _WINDOW) < 110) > 0.1)


def _outlined(part: Array, gray: Array) -> Array:
    """A part of the sample, in the scan's own pixels. Letters blur its outline, so a band's sides are sought anew."""
    whole = cv2.morphologyEx(part.astype(np.uint8) * 255, cv2.MORPH_CLOSE, np.ones((_WINDOW // 2,) * 2, np.uint8))
    mask = cv2.resize(whole, gray.shape[::-1], interpolation=cv2.INTER_LINEAR) > 127
    x, y, width, height = cv2.boundingRect(mask.astype(np.uint8))
    reach = round(_WINDOW / 2 * len(gray) / len(part))
    rows = _dark_stretch(gray[:, x : x + width], y, y + height, reach)
    columns = _dark_stretch(gray[y : y + height].T, x, x + width, reach)
    if rows and columns and mask[rows, columns].mean() > 0.85:
        mask[:] = False
        mask[rows, columns] = True
    return mask


def _dark_stretch(rows: Array, start: int, end: int, reach: int) -> slice | None:
    """Between the steps near `start` and `end`, if both are sharp. Beyond the scan counts as white."""
    # Pixel by pixel, since an edge through heavy writing leaves the rows' mean as it is.
    steps = abs(np.diff(rows[:, ::4].astype(np.int16), axis=0, prepend=255, append=255)).mean(axis=1)
    first, last = (steps * (abs(np.arange(len(steps)) - place) <= reach) for place in (start, end))
    is_sharp = min(first.max(), last.max()) > _MARK and first.argmax() < last.argmax()
    return slice(first.argmax(), last.argmax()) if is_sharp else None


def _has_light_writing(part: Array, deviation: Array) -> bool:
    """Light letters lie apart from one another, while the paper between heavy dark letters hangs together."""
    inside = cv2.erode(part.astype(np.uint8), np.ones((5, 5), np.uint8)) > 0
    light, dark = (inside & (sign * deviation > _MARK) for sign in (1, -1))
    labels: Array
    count, labels = cv2.connectedComponents((light | ~inside).astype(np.uint8))
    enclosed = light & ~np.isin(labels, np.unique(labels[~inside]))
    is_writing = count > _FEWEST_MARKS and enclosed.sum() > max(0.002 * inside.sum(), 0.4 * light.sum())
    return bool(is_writing and np.square(deviation[enclosed]).sum() > 2 * np.square(deviation[dark]).sum())
