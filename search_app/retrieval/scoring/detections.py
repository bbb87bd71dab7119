"""Turns scored candidates into detections: one for each place on a page, with the box that matched."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box, areas, clip_box, shared_areas
from indexer.collection.documents import article_at
from indexer.payload.words import HEADER, Texts, Words
from indexer.terms.scores import MOST_OVERLAP, Scores, best_places
from search_app.retrieval.query.scope import Scope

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


def make_detections(words: Words, scores: Scores) -> list[Detection]:
    kept, boxes = best_places(words.headers, scores)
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
