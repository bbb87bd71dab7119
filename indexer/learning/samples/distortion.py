"""Warps and re-inks a real strip, so that the network learns the letters and not the hand."""

import random

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.band import BAND_HEIGHT, FRAME_WIDTH, STRIP_HEIGHT
from indexer.rendering import wear

HURRIED = 0.3  # the share of the lines that are warped as a quick pen would write them


def as_another_hand(strip: Array, least_width: int, rng: random.Random) -> Array:
    """From bytes to values between 0 and 1, a whole number of frames wide."""
    ink = _warp(strip, least_width, rng).astype(np.float32) / 255
    ink = _reink(ink, rng)
    if rng.random() < 0.06:
        wear.rule_line(ink, rng)
    if rng.random() < 0.1:
        _rule_end(ink, rng)
    if rng.random() < 0.3:
        _blot_out(ink, rng)
    return wear.scan(ink, rng) if rng.random() < 0.6 else ink.clip(0, 1)


def _warp(strip: Array, least_width: int, rng: random.Random) -> Array:
    zoom = rng.gauss(0.05, 0.22) if rng.random() < 0.25 else 0  # layout misjudges the size of some hands
    width = max(least_width, strip.shape[1] * np.exp(zoom + rng.gauss(-0.03, 0.14)))
    shape = (STRIP_HEIGHT, FRAME_WIDTH * int(width / FRAME_WIDTH + 1))
    haste = rng.random() if rng.random() < HURRIED else 0
    unsteady = rng.uniform(0.2, 1.2) + 0.7 * haste

    def along(grain: float) -> Array:
        return wear.noise((2, shape[1]), grain, rng)[0]

    source_x = np.cumsum(np.exp(0.2 * unsteady * along(9)))
    source_x *= strip.shape[1] / source_x[-1]
    rows = np.arange(STRIP_HEIGHT, dtype=np.float32)[:, None] - (STRIP_HEIGHT - 1) / 2
    slant = rng.gauss(0, 0.22) + 0.08 * unsteady * along(25)
    beyond_band = rows - rows.clip(-BAND_HEIGHT / 2, BAND_HEIGHT / 2)
    source_rows = rows + beyond_band * rng.uniform(-0.35, 0.35)  # longer or shorter ascenders
    sinking = 0.45 * haste * along(12).clip(0)  # some letters flatten to a wave on the baseline
    swell = np.exp(rng.gauss(0, 0.12) - zoom + 0.12 * unsteady * along(20) + sinking)
    wave = rng.gauss(0, 1) + 1.1 * unsteady * along(35) - BAND_HEIGHT / 2 * np.expm1(sinking)
    map_x = source_x + slant * rows + 0.8 * unsteady * wear.noise(shape, 9, rng)
    map_y = (STRIP_HEIGHT - 1) / 2 + source_rows * swell + wave + 0.8 * unsteady * wear.noise(shape, 9, rng)
    return cv2.remap(strip, map_x.astype(np.float32), map_y.astype(np.float32), cv2.INTER_CUBIC)


def _reink(ink: Array, rng: random.Random) -> Array:
    if rng.random() < 0.6:
        nib = np.ones((rng.randint(1, 2), rng.randint(1, 2)), np.uint8)
        changed = cv2.dilate(ink, nib) if rng.random() < 0.5 else cv2.erode(ink, nib)
        ink = ink + rng.uniform(0.2, 0.9) * (changed - ink)
    if rng.random() < 0.15:  # as a bitonal scan or a hard microfilm shows it
        return np.clip((ink - rng.uniform(0.2, 0.45)) * rng.uniform(2, 5) + 0.4, 0, 1)
    if rng.random() < 0.1:  # pale ink loses its hairlines
        return np.clip((ink - rng.uniform(0.2, 0.5)) * rng.uniform(1.5, 2.5), 0, 1)
    return np.asarray(ink ** rng.uniform(0.65, 1.5))


def _rule_end(ink: Array, rng: random.Random) -> None:
    """The rule of a table's column, or the edge of the page."""
    width = rng.randint(1, 6)
    x = rng.randint(0, 2) if rng.random() < 0.5 else ink.shape[1] - width - rng.randint(0, 2)
    ink[:, x : x + width] = rng.uniform(0.4, 1)


def with_show_through(ink: Array, other: Array, rng: random.Random) -> Array:
    """Another line's strip, mirrored and faint, as if from the back of the leaf."""
    columns = (rng.randrange(other.shape[1]) - np.arange(ink.shape[1])) % other.shape[1]
    behind = np.roll(other[:, columns], rng.randrange(STRIP_HEIGHT), axis=0).astype(np.float32) / 255
    blurred = cv2.GaussianBlur(behind, (0, 0), rng.uniform(0.4, 1.3))
    return np.asarray(np.maximum(ink, blurred * rng.uniform(0.1, 0.55) * np.percentile(ink[::2, ::5], 99)), np.float32)


def with_neighbour(ink: Array, other: Array, rng: random.Random) -> Array:
    """Another line's strip, as the line above or below. Line images lack those, and pages have them."""
    columns = (rng.randrange(other.shape[1]) + np.arange(ink.shape[1])) % other.shape[1]
    pitch, crowded = rng.randint(26, 42), ink.copy()
    window, reaching = (crowded[pitch:], other[:-pitch]) if rng.random() < 0.5 else (crowded[:-pitch], other[pitch:])
    np.maximum(window, reaching[:, columns] * (ink.max() / 255), out=window)
    return crowded


def _blot_out(ink: Array, rng: random.Random) -> None:
    """Small holes make the network read a letter by all its parts."""
    for _ in range(ink.shape[1] // 60):
        x, y = rng.randrange(ink.shape[1]), rng.randrange(STRIP_HEIGHT - 8)
        ink[y : y + rng.randint(4, 20), x : x + rng.randint(2, 6)] *= rng.uniform(0, 0.4)
