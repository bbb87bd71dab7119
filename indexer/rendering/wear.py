"""What pens, presses, age and scanners do to clean writing. Ink is light on black."""

import random
from functools import cache

import cv2
import numpy as np

from indexer.base.arrays import Array


@cache
def _noise_bank() -> Array:
    return np.random.default_rng(0).standard_normal((512, 4096), np.float32)


def noise(shape: tuple[int, ...], grain: float, rng: random.Random, stretch: float = 1.0) -> Array:
    """Smooth noise with a spread of about 1, and blobs `grain` pixels high."""
    bank = _noise_bank()
    rows = min(int(shape[0] / grain) + 2, bank.shape[0])
    columns = min(int(shape[1] / grain / stretch) + 2, bank.shape[1])
    y, x = rng.randint(0, bank.shape[0] - rows), rng.randint(0, bank.shape[1] - columns)
    patch = bank[y : y + rows, x : x + columns]
    return cv2.resize(patch, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)


def change_pen(ink: Array, rng: random.Random) -> Array:
    """Thicken or thin the strokes in one direction, as a broad or a pointed nib does."""
    size = rng.choice([2, 3, 3, 4, 5])
    angle = rng.uniform(0, np.pi)
    reach, middle = (size - 1) / 2 * np.array([np.cos(angle), np.sin(angle)]), (size - 1) / 2
    ends = [tuple(int(v) for v in np.rint(middle + side * reach)) for side in (-1, 1)]
    nib = cv2.line(np.zeros((size, size), np.uint8), ends[0], ends[1], (1,))
    thinner = cv2.erode(ink, nib)
    core = cv2.erode(ink, np.ones((4, 4), np.uint8))
    if core.sum() / max(1, ink.sum()) > rng.uniform(0.2, 0.45):
        return cv2.addWeighted(thinner, 0.8, ink, 0.2, 0)  # hairlines stay, faintly
    return cv2.dilate(ink, nib)


def trace_with_ballpoint(ink: Array, rng: random.Random) -> Array:
    """Strokes of one width along the middle of the letters. Fonts imitate a nib, which everyday hands lack."""
    from skimage.morphology import skeletonize  # slow to import, and indexing never needs it

    middles = skeletonize(ink > 80).astype(np.uint8) * 255  # type: ignore[no-untyped-call]
    tip = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (rng.randint(3, 5),) * 2)
    return cv2.GaussianBlur(cv2.dilate(middles, tip), (0, 0), 0.7)


def fade_hairlines(ink: Array, rng: random.Random) -> Array:
    """Worn type loses the bar of its e, and a dry pen its upstrokes."""
    stems = cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((rng.choice([3, 5]), rng.choice([1, 3])), np.uint8))
    kept = rng.uniform(0.15, 0.6) if stems.sum() > 0.55 * ink.sum() else 1
    return cv2.addWeighted(ink, kept, stems, 1 - kept, 0)


def rule_margins(ink: Array, rng: random.Random) -> None:
    """Column rules and page edges, which are no letters."""
    for x in (rng.randint(0, 20), ink.shape[1] - rng.randint(15, 55)):
        ink[:, x : x + rng.randint(1, 8)] = rng.randint(80, 255)


def add_neighbours(ink: Array, pitch: float, rng: random.Random) -> Array:
    """Let ascenders and descenders of the lines above and below reach in."""
    crowded = ink.copy()
    for side in (-1, 1):
        shift = round(pitch * rng.uniform(0.95, 1.08))
        if shift < len(ink) and rng.random() < 0.85:
            other = np.roll(ink, rng.randrange(ink.shape[1]), axis=1)
            window, other = (crowded[shift:], other[:-shift]) if side > 0 else (crowded[:-shift], other[shift:])
            np.maximum(window, other, out=window)
    return crowded


def press(ink: Array, by_hand: bool, rng: random.Random) -> Array:
    """Uneven inking of an 8-bit image at twice strip size: from thin and broken to clotted."""
    worn: Array = ink.astype(np.float32) / 255
    if rng.random() < (0.55 if by_hand else 0.75):
        worn = cv2.GaussianBlur(worn, (0, 0), rng.uniform(0.6, 1.7))
        strongest = max(0.3, float(np.percentile(worn[::3, ::7], 99)))
        level = strongest * rng.uniform(0.18, 0.62)
        roughness = noise(worn.shape, rng.uniform(1.5, 4), rng) * rng.uniform(0, 0.35)
        roughness += noise(worn.shape, rng.uniform(10, 40), rng) * rng.uniform(0, 0.15)
        worn = np.clip((worn * (1 + roughness) - level) * rng.uniform(3, 12) + 0.5, 0, 1) * (worn > 0.04)
    if rng.random() < (0.07 if by_hand else 0.2):
        worn *= noise(worn.shape, rng.uniform(1.5, 5), rng) < rng.uniform(0.5, 1.6)
    if rng.random() < 0.25:
        worn = np.maximum(worn, noise(worn.shape, rng.uniform(2, 7), rng) > rng.uniform(2.4, 3.2))
    if rng.random() < 0.07:
        rule_line(worn, rng)
    return worn.astype(np.float32)


def flood(ink: Array, rng: random.Random) -> Array:
    """An office scanner's black and white: all but the faintest gray turns black, and close strokes merge."""
    blurred = cv2.GaussianBlur(ink, (0, 0), rng.uniform(1.2, 2.4))
    return np.clip((blurred - rng.uniform(0.15, 0.35)) * 10 + 0.5, 0, 1)


def rule_line(ink: Array, rng: random.Random) -> None:
    """An underlining, or the ruling of the paper, on an image with values from 0 to 1."""
    height, width = ink.shape
    y = (rng.choice([0.27, 0.68, 0.72, rng.uniform(0.3, 0.7)]) + rng.gauss(0, 0.03)) * height
    ends = [(rng.randrange(width), round(y + rng.gauss(0, 0.02) * height)) for _ in range(2)]
    rule = cv2.line(np.zeros_like(ink), ends[0], ends[1], (rng.uniform(0.3, 1),), rng.randint(1, max(1, height // 32)))
    np.maximum(ink, rule, out=ink)


def scan(ink: Array, rng: random.Random) -> Array:
    """Fading, show-through, blur and sensor noise, on a strip with values from 0 to 1."""
    if rng.random() < 0.5:
        ink = ink * np.clip(1 + noise(ink.shape, rng.uniform(4, 40), rng) * rng.uniform(0, 0.3), 0.3, 1.2)
    if rng.random() < 0.2:
        reverse = np.roll(ink[:, ::-1], rng.randrange(len(ink)), axis=0)
        ink = np.maximum(ink, cv2.GaussianBlur(reverse, (0, 0), 1.2) * rng.uniform(0.1, 0.35))
    if rng.random() < 0.05:  # squared paper
        pitch, squares = rng.randint(14, 40), np.zeros_like(ink)
        squares[rng.randrange(pitch) :: pitch] = squares[:, rng.randrange(pitch) :: pitch] = rng.uniform(0.1, 0.4)
        ink = np.maximum(ink, squares)
    if rng.random() < 0.06:  # tinted paper, dithered by a scanner
        ink = np.maximum(ink, noise(ink.shape, 1, rng).clip(0) * rng.uniform(0.08, 0.3))
    if rng.random() < 0.5:
        ink = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.3, 0.95))
    ink = ink * (rng.uniform(0.7, 1.2) / max(0.25, float(np.percentile(ink[::2, ::5], 99))))
    if rng.random() < 0.5:
        ink = ink + noise(ink.shape, rng.uniform(1, 3), rng) * rng.uniform(0, 0.06)
    return np.clip(ink, 0, 1).astype(np.float32)


def clutter(shape: tuple[int, int], rng: random.Random) -> Array:
    """What layout may take for a line though it has no writing: rules, page edges, dirt."""
    rows = np.abs(np.arange(shape[0])[:, None] - shape[0] / 2 + rng.gauss(0, 2))
    roughness = noise(shape, rng.uniform(2, 10), rng, stretch=rng.uniform(1, 4))
    rule = np.clip(rng.uniform(1, 9) - rows + roughness * rng.uniform(0, 4), 0, 1)
    dirt = np.clip(roughness - rng.uniform(0.3, 2), 0, 1)
    return scan((rule if rng.random() < 0.6 else dirt).astype(np.float32), rng)
