"""Turns scored candidates into detections: one for each place on a page, with the box that matched."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import Box, areas, clip_box, shared_areas
from indexer.entries.describing import article_at
from indexer.entries.payload.words import Texts, Words
from indexer.entries.spellings.places import OFF_LINE, UNCOUNTED, Place, places_of
from indexer.entries.spellings.postings import ODDS_STEPS, occurrences_of
from indexer.entries.spellings.scores import MOST_OVERLAP, Scores, best_places
from indexer.formats.page import Block, Zone
from indexer.language.folding import with_final_forms
from indexer.store.protocol import FoundPosting
from search_app.retrieval.query.expressions import QueryWord
from search_app.retrieval.query.model import Hit
from search_app.retrieval.query.scope import Scope

_NEARLY_EVEN = -0.02  # log odds


@dataclass(slots=True)  # not frozen, which would be three times slower to make
class Detection:
    odds: float
    boxes: tuple[Box, ...]
    texts: Texts
    revision: int
    first: Place = OFF_LINE  # of its first and last word
    last: Place = OFF_LINE
    date: int | None = None  # of its page, once that is known
    is_doubtful: bool = False  # it is ranked, but may be no part of a match

    @property
    def is_indexed(self) -> bool:
        """Whether it comes from a posting. Only those know their word's number on the page, and their date."""
        return self.first.ordinal != UNCOUNTED

    @property
    def score(self) -> float:
        return round(1 / (1 + math.exp(-max(self.odds, -50))), 6)

    def to_hit(self) -> Hit:
        page, article, reading, _, text = self.texts
        return Hit(page, self.boxes[0], self.score, self.boxes, article, with_final_forms(reading), text)


Found = Mapping[QueryWord, list[Detection]]


class Batch(NamedTuple):
    """What is fetched at once. Words that must share an article come in one batch."""

    found: Found
    posting: FoundPosting | None = None  # its source, if the postings come in the order of the search


def doubtful(detection: Detection) -> Detection:
    """Cap the odds just short of a match. Detections that would have been matches keep their order."""
    odds = detection.odds if detection.odds < _NEARLY_EVEN else _NEARLY_EVEN / (1 + detection.odds - _NEARLY_EVEN)
    # `replace` would take a sixth of a search for a rare word.
    where = detection.boxes, detection.texts, detection.revision, detection.first, detection.last
    return Detection(odds, *where, detection.date, is_doubtful=True)


def overlapping(box: Box, others: Array) -> Array:
    """Which of the other boxes claim the same place."""
    return shared_areas(box, others) > MOST_OVERLAP * np.minimum(areas(np.array(box)), areas(others))


def merged(lists: Iterable[list[Detection]]) -> list[Detection]:
    """Of two detections from different lists that claim one place, only the likelier is kept."""
    filled = [detections for detections in lists if detections]
    if len(filled) < 2:
        return filled[0] if filled else []
    numbered = ((number, found) for number, own in enumerate(filled) for found in own)
    taken, kept = defaultdict[int, Array](lambda: np.zeros((0, 5), int)), []  # by page: boxes, each with its list
    for number, found in sorted(numbered, key=lambda pair: _precedence(pair[1])):
        rivals = taken[found.revision]
        if not len(rivals) or not (overlapping(found.boxes[0], rivals[:, :4]) & (rivals[:, 4] != number)).any():
            taken[found.revision] = np.vstack([rivals, *((*box, number) for box in found.boxes)])
            kept.append(found)
    return kept


def _precedence(detection: Detection) -> tuple[int, bool, float]:
    """Compare odds in the steps that the index rounds them to. A posting wins a tie, since it knows more."""
    return -math.floor(detection.odds * ODDS_STEPS), not detection.is_indexed, -detection.odds


def apart_from(taken: Iterable[Detection], detections: Iterable[Detection]) -> list[Detection]:
    """Return the detections that overlap none of those that are taken."""
    boxes = defaultdict[int, list[Box]](list)
    for other in taken:
        boxes[other.revision] += other.boxes
    arrays = {revision: np.array(own) for revision, own in boxes.items()}
    return [d for d in detections if d.revision not in arrays or not overlapping(d.boxes[0], arrays[d.revision]).any()]


def make_detections(words: Words, scores: Scores) -> list[Detection]:
    kept, boxes = best_places(words.headers, scores)
    headers, texts = words.headers[kept], words.texts
    columns = kept, scores.odds[kept], boxes[kept], headers["second_box"], headers["revision"]
    rows = zip(*(column.tolist() for column in columns), places_of(headers), strict=True)
    return [
        Detection(odds, (tuple(box), tuple(rest)) if rest[2] else (tuple(box),), texts[i], revision, *places)
        for i, odds, box, rest, revision, places in rows
    ]


def posted_detections(posting: FoundPosting, least_odds: float) -> list[Detection]:
    term, page, revision, article, date, _, data = posting
    return [
        Detection(odds, boxes, Texts(page, article, reading, term, text), int(revision, 16), first, last, date)
        for odds, boxes, first, last, reading, text in occurrences_of(term, data)
        if odds >= least_odds
    ]


def placed_detections(scope: Scope, pages: Sequence[tuple[str, int]], odds: Array, boxes: Array) -> list[Detection]:
    """Detections that do not come from word candidates, best first. `pages` has each one's page id and revision."""
    records = scope.pages(name for name, _ in pages)
    zones: dict[str, Sequence[Zone | Block]] = {}
    for name in {name for name, _ in pages}:
        page = records[name]
        if page and page.has_found_articles:
            zones[name] = page.structure
        elif page and "zones" in page.inputs:
            zones[name] = scope.collection.layout(page).markup.zones or []
    detections = []
    for (name, revision), log_odds, sides in zip(pages, odds.tolist(), boxes.tolist(), strict=True):
        page = records[name]
        box = clip_box(sides, page.width, page.height) if page else None
        if page and box:
            texts = Texts(name, article_at(box, zones.get(name, []), page), "", "", "")
            detections.append(Detection(log_odds, (box,), texts, revision))
    return sorted(detections, key=lambda detection: -detection.odds)
