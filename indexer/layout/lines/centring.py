"""Fine vertical alignment: every stretch of a line is matched to the page's own row profile."""

from collections.abc import Sequence

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.band import BAND_HEIGHT, FRAME_WIDTH, STRIP_HEIGHT
from indexer.layout.ink.levels import shrink

_SHIFTS = np.arange(-5, 6)
_REACH = 2.5 * BAND_HEIGHT / FRAME_WIDTH  # frames over which evidence is pooled
_NEAR_BAND = np.clip((1.1 - abs(np.arange(STRIP_HEIGHT) - (STRIP_HEIGHT - 1) / 2) / BAND_HEIGHT) * 4, 0, 1)


def band_offsets(strips: Sequence[Array]) -> list[Array]:
    """For strips of one size of writing: how many rows too low each frame's writing lies."""
    profiles = [_row_contrasts(strip) for strip in strips]
    usual = np.hstack(profiles).mean(axis=1) * _NEAR_BAND
    templates = np.stack([np.roll(usual, shift) for shift in _SHIFTS])
    fits = [templates @ profile for profile in profiles]
    typical = max(1e-6, float(np.percentile(np.hstack(fits).max(axis=0), 60)))
    return [_follow_best(fit / typical) for fit in fits]


def _row_contrasts(strip: Array) -> Array:
    """Where ink begins and ends from row to row, pooled along the line."""
    frames = shrink(strip.astype(np.float32), 1 / FRAME_WIDTH, 1)
    return cv2.Sobel(cv2.GaussianBlur(frames, (0, 0), sigmaX=_REACH, sigmaY=1.0), cv2.CV_32F, 0, 1, ksize=1)


def _follow_best(fit: Array) -> Array:
    weights = np.exp(12 * (fit - fit.max(axis=0)) - 0.02 * _SHIFTS[:, None] ** 2)
    return smooth(_SHIFTS @ weights / weights.sum(axis=0), _REACH / 2)


def smooth(values: Array, sigma: float) -> Array:
    row = values.astype(np.float32)[None]
    return cv2.GaussianBlur(row, (0, 0), sigmaX=sigma, sigmaY=0.01, borderType=cv2.BORDER_REPLICATE)[0]
