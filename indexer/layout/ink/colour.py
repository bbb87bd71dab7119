"""Makes a scan gray. The ink of a coloured stamp is taken out, so that the writing under it can be read."""

import cv2
import numpy as np
from PIL.Image import Image

from indexer.base.arrays import Array

_SAMPLE_SIDE, _SMALLEST_STAMP = 700, 40  # pixels of the sample
_TINTED, _LIGHT, _BLACK = 0.24, 0.55, 0.43  # of the paper's brightness: between two colours, and in the lightest
_OVERPRINTED = (0.03, 0.5)  # the share of a stamp's ink that touches black. The fringe of dark ink has more
_CLOSED = 0.8
_MOST_FILLED = 0.35  # of its box; a painted initial fills more


def to_gray(image: Image) -> Array:
    """A stamp has a ring or a frame, which rubrics and notes in coloured ink lack."""
    gray = np.asarray(image.convert("L"))
    if image.mode != "RGB":
        return gray
    step, pixels = max(1, round(gray.size**0.5 / _SAMPLE_SIDE)), np.asarray(image)
    paper = np.percentile(pixels[:: 4 * step, :: 4 * step].reshape(-1, 3), 75, axis=0).clip(1).astype(np.float32)
    shares = pixels[::step, ::step] / paper
    red, green, blue = cv2.split(shares)
    lightest, darkest = np.maximum(np.maximum(red, green), blue), np.minimum(np.minimum(red, green), blue)
    is_tinted = (lightest - darkest > _TINTED) & (lightest > _LIGHT)
    is_tinted &= (red < lightest) | (green - blue < 0.3 * (red - blue))  # brown is the colour of old ink
    is_beside_black = cv2.dilate((lightest < _BLACK).view(np.uint8), np.ones((3, 3), np.uint8)).view(bool)
    frames = cv2.dilate(is_tinted.view(np.uint8), np.ones((5, 5), np.uint8))  # across the letters that they cover
    cleaned, brightness = gray.copy(), np.percentile(gray[::step, ::step], 75)
    for outline in cv2.findContours(frames, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        x, y, width, height = cv2.boundingRect(outline)
        part = slice(y, y + height), slice(x, x + width)
        if (
            min(width, height) > _SMALLEST_STAMP
            and _is_frame(outline, frames)
            and is_tinted[part].mean() < _MOST_FILLED
        ):
            overprinted = is_beside_black[part][is_tinted[part]].mean()
            if _OVERPRINTED[0] < overprinted < _OVERPRINTED[1]:
                whole = tuple(slice(side.start * step, side.stop * step) for side in part)
                cleaned[whole] = brightness * _without(pixels[whole] / paper, shares[part][is_tinted[part]])
    return cleaned


def _is_frame(outline: Array, inked: Array) -> bool:
    """Whether ink runs nearly all the way round a mark."""
    rim = cv2.polylines(np.zeros_like(inked), [cv2.convexHull(outline)], True, (1,)).view(bool)
    return bool(cv2.dilate(inked, np.ones((3, 3), np.uint8))[rim].mean() > _CLOSED)


def _without(shares: Array, tinted: Array) -> Array:
    """Inks multiply, so in logarithms a pixel is a sum of some black and some of the stamp's colour."""
    stamp = -np.log(np.percentile(tinted, 25, axis=0).clip(0.02, 1))
    unmixing = np.linalg.pinv(np.column_stack([np.ones(3), stamp]))[0]
    return np.asarray(np.exp(np.log(shares.clip(0.02, 1)) @ unmixing).clip(0, 1))
