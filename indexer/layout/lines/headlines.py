"""Display type, which the line finder takes for several lines of small writing, or for none."""

from collections.abc import Iterator
from functools import cache

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box, clip_box
from indexer.layout.ink.levels import WORKING_STROKE, Ink, find_ink
from indexer.layout.ink.skew import levelling
from indexer.layout.judging import Judge
from indexer.layout.lines.single import Placing, line_in_box, measure_word
from indexer.layout.lines.turned import Sheet, after, part_of
from indexer.layout.strips import Line

MOST_HEADLINES = 40
_STROKE = 2  # pixels to a stroke of the page's text, at which headlines are sought
_THICK, _LOWEST, _TALLEST = 2.5, 8, 220  # strokes: a display letter's stem, and its height
_FEWEST_STEMS = 3  # a blot has fewer
_ROWS = 96  # to which a headline is reduced, with its margins
# A word or two say little about their size and width, so others are tried in turn. Each is across and down.
_STRETCHES = ([(0.8, 0.8), (1.25, 1.25)], [(1.4, 1), (1.8, 1.25)])


def headlines(page: Sheet, judge: Judge) -> Iterator[Sheet]:
    """Each with one line, and in the page's own pixels."""
    down = page.lines[0].down if page.lines else (0, 1)
    degrees = float(np.degrees(np.arctan2(-down[0], down[1])))
    level, size = levelling(page.gray.shape, degrees, min(1, _STROKE * page.ink.zoom / page.ink.stroke))
    small = cv2.warpAffine(page.gray, level, size, borderMode=cv2.BORDER_REPLICATE)
    for box in _rows_of_thick_letters(small)[:MOST_HEADLINES]:
        gray, to_part = part_of(small, box, min(1, _ROWS / (box[3] - box[1])))
        ink = find_ink(gray, negative=False, stroke=WORKING_STROKE)
        yield Sheet(gray, ink, [_most_legible_line(ink, judge)], after(level, to_part))


def _most_legible_line(ink: Ink, judge: Judge) -> Line:
    whole = (0, 0, ink.levels.shape[1], len(ink.levels))

    @cache
    def legibility(placing: Placing) -> float:
        return judge.legibility(line_in_box(ink, whole, placing).strip)

    best = measure_word(ink, whole)
    for stretches in _STRETCHES:
        if not judge.is_sure(legibility(best)):
            trials = [best._replace(across=best.across * x, down=best.down * y) for x, y in stretches]
            best = max([best, *trials], key=legibility)
    return line_in_box(ink, whole, best)


def _rows_of_thick_letters(gray: Array) -> list[Box]:
    """With their margins. The widest come first."""
    depth = cv2.subtract(cv2.morphologyEx(gray, cv2.MORPH_CLOSE, np.ones((30 * _STROKE + 1,) * 2, np.uint8)), gray)
    dark = (depth > max(30, cv2.threshold(depth, 0, 255, cv2.THRESH_OTSU)[0])).astype(np.uint8)
    stems = cv2.erode(dark, np.ones((round(_STROKE * _THICK),) * 2, np.uint8))
    labels: Array
    _, labels, stats, _ = cv2.connectedComponentsWithStats(dark)
    heights = stats[:, cv2.CC_STAT_HEIGHT] / _STROKE
    is_thick = np.bincount(labels[stems > 0], minlength=len(stats)) > 0.04 * stats[:, cv2.CC_STAT_AREA]
    rows = np.zeros_like(dark)
    for x, y, width, height, _ in stats[is_thick & (heights > _LOWEST) & (heights < _TALLEST)].tolist():
        rows[y + height // 4 : y + height * 3 // 4, max(0, x - height * 3 // 4) : x + width + height * 3 // 4] = 1
    boxes = []
    for x, y, width, height, _ in cv2.connectedComponentsWithStats(rows)[2][1:].tolist():
        stems_in_row = cv2.connectedComponents(stems[y : y + height, x : x + width])[0] - 1
        box = clip_box((x, y - height * 3 // 4, x + width, y + height * 7 // 4), *gray.shape[::-1])
        if box and width > 3 * height and stems_in_row >= _FEWEST_STEMS:
            boxes.append(box)
    return sorted(boxes, key=lambda box: box[0] - box[2])
