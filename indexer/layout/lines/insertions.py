"""Words that are written small between two lines, where the line finder sees only ascenders."""

from dataclasses import replace

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.band import BAND_HEIGHT, upright_edges
from indexer.layout.ink.levels import shrink
from indexer.layout.judging import Judge
from indexer.layout.lines.turned import Sheet
from indexer.layout.strips import Line, cut_line

MOST_TRIED = 6
_PIXELS = 5  # to a band
_SHORTEST, _DENSE = 4, 0.45  # bands; and the share of the lines' own density of strokes
_SHIFTS = (-0.12, 0, 0.12)  # bands
_SMALLER, _LEGIBLE, _FEWEST_LETTERS = 0.7, 0.7, 3  # than the page's writing, both


def inserted_lines(page: Sheet, judge: Judge, legibility: float) -> list[Line]:
    if len(page.lines) < 2 or legibility < judge.least:
        return []
    usual = sorted(page.lines, key=lambda line: line.frames)[len(page.lines) * 3 // 4]
    band = BAND_HEIGHT * float(np.hypot(*usual.down)) * page.ink.zoom
    zoom = min(1, _PIXELS / band)
    edges = upright_edges(shrink(page.ink.levels, zoom, zoom))
    taken, middles = (_bands(page, edges.shape, zoom, share) for share in (1.3, 0.7))
    density = cv2.blur(edges * ~taken, (round(2 * band * zoom), round(0.6 * band * zoom)))
    is_dense = (density > _DENSE * edges[middles].mean()).view(np.uint8)
    long_runs = cv2.morphologyEx(is_dense, cv2.MORPH_OPEN, np.ones((1, round(_SHORTEST * band * zoom)), np.uint8))
    boxes = sorted(cv2.connectedComponentsWithStats(long_runs)[2][1:, :4].tolist(), key=lambda box: -box[2])
    if not boxes:
        return []
    between = replace(page.ink, levels=page.ink.levels * ~_bands(page, page.ink.levels.shape, 1, 1.1))
    normal, down = usual.down / np.hypot(*usual.down), BAND_HEIGHT / (_SMALLER * band)
    found = []
    for x, y, width, height in boxes[:MOST_TRIED]:
        row = y + density[y : y + height, x : x + width].sum(axis=1).argmax()
        reach = (width / zoom / 2 + 1.5 * band) * np.array([normal[1], -normal[0]])
        path = np.array([x + width / 2, row + 0.5]) / zoom + [-reach, reach]
        tries = [cut_line(between, path + s * band * normal, normal, down * usual.stretch, down) for s in _SHIFTS]
        own, best = max((judge.legibility(line.strip), number) for number, line in enumerate(tries))
        if own > _LEGIBLE * legibility and len(judge.confidences(tries[best].strip)) >= _FEWEST_LETTERS:
            found.append(tries[best])
    return found


def _bands(page: Sheet, shape: tuple[int, ...], zoom: float, share: float) -> Array:
    """A mask of the lines' middle bands, at this share of their height."""
    mask, scale = np.zeros(shape, np.uint8), zoom * page.ink.zoom
    for line in page.lines:
        half, path = line.down * BAND_HEIGHT * share / 2, line.path[np.linspace(0, line.frames, 20).astype(int)]
        cv2.fillPoly(mask, [np.rint(np.vstack([path - half, path[::-1] + half]) * scale - 0.5).astype(np.int32)], (1,))
    return mask.view(bool)
