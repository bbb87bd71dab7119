"""Turns scored candidates into detections: one for each place on a page, with the box that matched."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box, areas, clip_box, shared_areas
from indexer.base.jit import jit
from indexer.collection.documents import article_at
from indexer.features.frames import MARGIN
from indexer.payload.words import HEADER, Texts, Words
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.scoring.scorer import Scores

MOST_OVERLAP = 0.4  # of the smaller box
_TRIMMED_FROM = 3  # frames; a match that leaves out fewer keeps its candidate's box
_OFF_LINE = np.zeros(1, HEADER)[0]  # the header of a detection on no line, which can be part of no phrase
_OFF_LINE["position"][0], _OFF_LINE["second_position"][0], _OFF_LINE["next_line"] = -2, -3, -1


@dataclass(slots=True)  # not frozen, which would be three times slower to make
class Detection:
    odds: float
    boxes: tuple[Box, ...]
    texts: Texts
    revision: int
    first: np.void  # the payload headers of its first and last word
    last: np.void


def overlapping(box: Box, others: Array) -> Array:
    """Which of the other boxes claim the same place."""
    return shared_areas(box, others) > MOST_OVERLAP * np.minimum(areas(np.array(box)), areas(others))


def best_places(words: Words, scores: Scores) -> tuple[Array, Array]:
    """The candidates that no better one overlaps, best first, and every candidate's box."""
    boxes, headers = _matched_boxes(words, scores.stretches), words.headers
    order = np.lexsort((headers["place"], headers["revision"], -scores.odds))
    by_page = order[np.argsort(headers["revision"][order], kind="stable")]
    kept = np.zeros(len(words), bool)
    kept[by_page] = suppress_overlaps(headers["revision"][by_page], boxes[by_page], headers["second_box"][by_page])
    return order[kept[order]], boxes


def make_detections(words: Words, scores: Scores) -> list[Detection]:
    kept, boxes = best_places(words, scores)
    headers, texts = words.headers[kept], words.texts
    rows = zip(
        kept.tolist(),
        scores.odds[kept].tolist(),
        boxes[kept].tolist(),
        headers["second_box"].tolist(),
        headers["revision"].tolist(),
        headers,
        strict=True,
    )
    return [
        Detection(odds, (tuple(box), tuple(rest)) if rest[2] else (tuple(box),), texts[i], revision, header, header)
        for i, odds, box, rest, revision, header in rows
    ]


def placed_detections(scope: Scope, pages: Sequence[tuple[str, int]], odds: Array, boxes: Array) -> list[Detection]:
    """Detections that do not come from word candidates, best first. `pages` has each one's page id and revision."""
    records = scope.pages(name for name, _ in pages)
    zones = {}
    for name in {name for name, _ in pages}:
        page = records[name]
        if page and "zones" in page.inputs:
            zones[name] = scope.collection.layout(page).markup.zones or []
    detections = []
    for (name, revision), log_odds, sides in zip(pages, odds.tolist(), boxes.tolist(), strict=True):
        page = records[name]
        box = clip_box(sides, page.width, page.height) if page else None
        if page and box:
            texts = Texts(name, article_at(box, zones.get(name, []), page), "", "", "")
            detections.append(Detection(log_odds, (box,), texts, revision, first=_OFF_LINE, last=_OFF_LINE))
    return sorted(detections, key=lambda detection: -detection.odds)


def _matched_boxes(words: Words, stretches: Array) -> Array:
    """A word found inside a longer run gets its own part of the run's box."""
    headers = words.headers
    boxes, length = headers["box"].astype(np.int64), headers["frames"].astype(int) - 2 * MARGIN
    left_out = np.column_stack([stretches[:, 0] - MARGIN, length + MARGIN - stretches[:, 1]])
    trimmable = (headers["given"] == 0) & (headers["second_box"][:, 2] == 0) & (left_out.clip(0).sum(axis=1) < length)
    trim = np.where((left_out >= _TRIMMED_FROM) & trimmable[:, None], left_out - 1, 0)
    pixels = (trim * ((boxes[:, 2] - boxes[:, 0]) / np.maximum(length, 1))[:, None]).astype(int)
    boxes[:, 0] += pixels[:, 0]
    boxes[:, 2] -= pixels[:, 1]
    return boxes


@jit
def suppress_overlaps(pages: Array, boxes: Array, second_boxes: Array) -> Array:
    """Non-maximum suppression: which rows to keep. They must come grouped by page, the best of each page first."""
    kept = np.ones(len(pages), np.bool_)
    for i in range(len(pages)):
        j = i + 1
        while kept[i] and j < len(pages) and pages[j] == pages[i]:
            if (
                _overlap(boxes[i], boxes[j])
                or _overlap(second_boxes[i], boxes[j])
                or _overlap(boxes[i], second_boxes[j])
            ):
                kept[j] = False
            j += 1
    return kept


@jit
def _overlap(a: Array, b: Array) -> bool:
    shared = max(0, min(a[2], b[2]) - max(a[0], b[0])) * max(0, min(a[3], b[3]) - max(a[1], b[1]))
    return bool(shared > MOST_OVERLAP * min((a[2] - a[0]) * (a[3] - a[1]), (b[2] - b[0]) * (b[3] - b[1])))
