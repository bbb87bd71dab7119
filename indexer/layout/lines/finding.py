"""Finds the lines of a page, sizes them, and puts them in reading order within their columns."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.layout.band import BAND_HEIGHT, measure_band, strip_scales, stroke_steps, upright_edges
from indexer.layout.ink.levels import Ink, shrink, upright_rules
from indexer.layout.ink.skew import find_skew, levelling
from indexer.layout.lines.centring import band_offsets, smooth
from indexer.layout.lines.gutters import parted_at_gutters
from indexer.layout.lines.marks import lone_letters
from indexer.layout.lines.ridges import Ridge, find_ridges
from indexer.layout.strips import INKED, Line, cut_line, resample_path, sample_along

_ROWS = 56  # of the rough strip on which a line is measured
_ROWS_PER_SIZE = 10
_RULE_LENGTH = 70  # stroke widths


@dataclass
class Course:
    """Where a line runs and how large it is written, in ink pixels."""

    path: Array
    height: float
    steps: Array

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.path[-1] - self.path[0]))


def find_lines(ink: Ink) -> list[Line]:
    small = shrink(ink.levels, 1 / ink.stroke, 1 / ink.stroke)
    edges = shrink(upright_edges(ink.levels), 1 / ink.stroke, 1 / ink.stroke)
    if not edges.any():
        return []
    degrees = find_skew(edges)
    level, size = levelling(edges.shape, degrees)
    rules = upright_rules(cv2.warpAffine(small, level, size), _RULE_LENGTH)
    ridges = find_ridges(cv2.warpAffine(edges, level, size) * ~rules, rules)

    to_ink = cv2.invertAffineTransform(level) * (np.array(ink.levels.shape) / edges.shape)[::-1, None]
    normal = np.array([-np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])
    courses = list(filter(None, (_follow(ink, ridge, to_ink, normal) for ridge in ridges)))
    if courses:  # rules and page edges make ridges too, but far thinner than any writing on the page
        heights = [course.height for course in courses]
        areas = [course.length * course.height for course in courses]
        usual = np.percentile(heights, 50, weights=areas, method="inverted_cdf")
        courses = [c for c in courses if c.height > min(0.42 * usual, 2.7 * ink.stroke)]
    courses.sort(key=lambda course: float(course.path.mean(axis=0) @ normal))
    cut: dict[int, Line] = {}
    for members, height, steps in _size_groups(courses):
        paths = [_extend(courses[index].path, height) for index in members]
        cut |= zip(members, _cut_centred(ink, paths, normal, strip_scales(height, steps)), strict=True)
    lines = parted_at_gutters([cut[index] for index in range(len(courses))])
    _link_columns(lines, normal)
    return lines + lone_letters(ink, lines)


def _cut_centred(ink: Ink, paths: list[Array], normal: Array, scales: tuple[float, float]) -> list[Line]:
    rough = [cut_line(ink, path, normal, *scales) for path in paths]
    moved = [
        (line.path + np.outer(np.append(offsets, offsets[-1]), line.down)) * ink.zoom
        for line, offsets in zip(rough, band_offsets([line.strip for line in rough]), strict=True)
    ]
    return [cut_line(ink, path, normal, *scales) for path in moved]


def _extend(path: Array, margin: float) -> Array:
    direction = (path[-1] - path[0]) / np.linalg.norm(path[-1] - path[0])
    return np.vstack([path[0] - margin * direction, path, path[-1] + margin * direction])


def _follow(ink: Ink, ridge: Ridge, to_ink: Array, normal: Array) -> Course | None:
    """Centre a ridge on its middle band, which ascenders pull it away from, and trim it to the ink."""
    if len(ridge.xs) < 2:
        return None
    pixel = ridge.size * ink.stroke / _ROWS_PER_SIZE
    points = np.column_stack([ridge.xs, smooth(ridge.ys, 3), np.ones(len(ridge.xs))]) @ to_ink.T
    path = resample_path(_extend(points, 2.5 * _ROWS_PER_SIZE * pixel), pixel)
    rough = sample_along(ink.levels, path, normal * pixel, _ROWS)
    _, height = measure_band(rough, _ROWS / 2, _ROWS_PER_SIZE / 2)
    if height < 4:
        return None
    path = path + np.outer(_band_offsets(upright_edges(rough), height), normal * pixel)
    rough = sample_along(ink.levels, path, normal * pixel, _ROWS)
    middle, height = measure_band(rough, _ROWS / 2, _ROWS_PER_SIZE / 2)
    band = rough[max(0, int(middle - height / 2)) : int(middle + height / 2) + 1] > INKED * 0.6
    inked = np.flatnonzero(band.sum(axis=0, dtype=np.uint8) > 1)
    if height * pixel < 3 or len(inked) < 0.5 * height or len(inked) < 2:
        return None
    path = path[inked[0] : inked[-1] + 1] + (middle - (_ROWS - 1) / 2) * normal * pixel
    return Course(path, height * pixel, stroke_steps(rough, middle, height) * pixel)


def _band_offsets(edges: Array, height: float) -> Array:
    """For each column, how many rows the band lies below the middle of the rough strip."""
    coarse = shrink(edges, 1 / 8, 1)
    blurred = cv2.GaussianBlur(coarse, (0, 0), sigmaX=2.5 * height / 8, sigmaY=0.01)
    rows = np.arange(_ROWS) - (_ROWS - 1) / 2
    shifts = np.linspace(-0.45, 0.45, 19) * height
    distance = abs(rows - shifts[:, None]) / height
    inside = np.clip((0.55 - distance) * 10, 0, 1)
    around = np.clip((0.9 - distance) * 10, 0, 1)
    fit = (1.6 * inside - 0.6 * around) @ blurred
    fit /= np.maximum(fit.max(axis=0), 1e-6)
    weights = np.exp(20 * (fit - 1)) + 1e-12
    offsets = smooth(shifts @ weights / weights.sum(axis=0), 1.5 * height / 8)
    return np.interp(np.arange(edges.shape[1]), np.linspace(0, edges.shape[1], len(offsets)), offsets)


def _size_groups(courses: list[Course]) -> Iterator[tuple[list[int], float, Array]]:
    """Lines of about one size are given exactly one size, so that their words can be compared."""
    heights = np.log([course.height for course in courses])
    lengths = np.array([course.length / course.height for course in courses])
    # A short line says little about its size, and follows the page unless it is far off.
    tolerance = np.interp(lengths, [6, 25], [0.65, 0.33])
    left = np.ones(len(courses), bool)
    while left.any():
        support = (abs(heights - heights[:, None]) < 0.15) @ (lengths * left) * left
        core = left & (abs(heights - heights[support.argmax()]) < 0.25)
        height = np.average(heights[core], weights=lengths[core])
        steps = np.concatenate([courses[i].steps for i in np.flatnonzero(core)])
        members = core | (left & (abs(heights - height) < tolerance))
        yield np.flatnonzero(members).tolist(), float(np.exp(height)), steps
        left &= ~members


def _link_columns(lines: list[Line], normal: Array) -> None:
    """Point each line to the nearest one below that shares most of its width or its own."""
    along = np.array([normal[1], -normal[0]])
    left, right = np.array([line.path[[0, -1]] @ along for line in lines]).reshape(-1, 2).T
    ys = np.array([line.path.mean(axis=0) @ normal for line in lines])
    for index, line in enumerate(lines):
        shared = np.minimum(right, right[index]) - np.maximum(left, left[index])
        drop = (ys - ys[index]) / (BAND_HEIGHT * np.hypot(*line.down))
        fits = (shared > 0.5 * np.minimum(right - left, right[index] - left[index])) & (drop > 1.2) & (drop < 9)
        if fits.any():
            nearest = fits & (drop < 1.6 * drop[fits].min())  # a stray mark between lines is no line
            line.below = int(np.argmax(shared * nearest))
