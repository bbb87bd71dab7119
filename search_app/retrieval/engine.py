"""Answers a query, on any store."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from indexer.base.errors import QueryError, WordspotError
from indexer.base.geometry import ious
from indexer.collection.collection import Collection
from indexer.language.folding import with_final_forms
from indexer.store.protocol import PageFilter
from indexer.terms.scores import CERTAIN
from search_app.retrieval.boolean import evaluate
from search_app.retrieval.letters.search import find_letters
from search_app.retrieval.methods import find_by_method
from search_app.retrieval.query.model import MATCH, MOST_HITS, Answer, Hit, Query, Region, as_tuple
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.query.syntax import parse
from search_app.retrieval.scoring.detections import Detection

logger = logging.getLogger(__name__)


def search(collection: Collection, query: Query, top: int = 20, where: PageFilter | None = None) -> Answer:
    """`where` takes the place of the query's filters."""
    began = time.perf_counter()
    query.check_options()
    if query.is_blank:
        raise QueryError("the query is blank; type a word, or give an example as an image or a region")
    if not 1 <= top <= MOST_HITS:
        raise QueryError(f"cannot give {top} hits; ask for 1 to {MOST_HITS}, and use filters to see more")
    manifest = collection.likely_manifest()
    while True:
        try:
            scope = Scope(collection, manifest, top, where or query.filters.to_page_filter())
            answer = _answer(scope, query)
            break
        except WordspotError:
            latest = collection.manifest()
            if latest == manifest:
                raise
            logger.debug("a rebuild of collection %s finished during the search; searching again", collection.name)
            manifest = latest
    took_ms = round(1000 * (time.perf_counter() - began), 1)
    logger.info(
        "%s search of collection %s by method %s: %d hits, %d matches, %.1f ms",
        query.unit,
        collection.name,
        query.method,
        len(answer.hits),
        answer.matches,
        took_ms,
    )
    return replace(answer, took_ms=took_ms)


def _answer(scope: Scope, query: Query) -> Answer:
    detections = _apply_feedback(_find(scope, query), query)
    logger.debug("ranked %d detections", len(detections))
    articles = set(as_tuple(query.filters.articles))
    if articles:
        detections = [detection for detection in detections if detection.texts.article in articles]

    def is_match(detection: Detection) -> bool:
        return _prob(detection.odds) >= (query.threshold or MATCH)

    current = _current(scope, detections, sum(1 for _ in takewhile(is_match, detections)))
    matches = sum(1 for _ in takewhile(is_match, current))
    shown = list(takewhile(lambda hit: hit.score >= query.threshold, map(_hit, current[: scope.wanted])))
    more_matches = matches > scope.candidates / 4 or scope.cut_short.is_set()
    return Answer(shown, matches, more_matches, took_ms=0.0)


def _find(scope: Scope, query: Query) -> list[Detection]:
    if query.unit == "letter":
        return find_letters(scope, query)
    expression = parse(query.text) if query.text.strip() else None
    if expression and not expression.only_term:
        if query.regions or query.images:
            raise QueryError("examples go with one word; search for the others separately")
        typed = replace(query, right=(), wrong=(), clippings=(), wrong_clippings=())
        return evaluate(expression, scope, typed)
    return find_by_method(scope, query, expression.only_term if expression else None)


def _apply_feedback(detections: list[Detection], query: Query) -> list[Detection]:
    """A hit that the user marked right becomes certain, and one marked wrong is dropped."""
    if not (query.right or query.wrong):
        return detections
    kept = [
        replace(detection, odds=CERTAIN) if _is_among(detection, query.right) else detection
        for detection in detections
        if not _is_among(detection, query.wrong)
    ]
    return sorted(kept, key=lambda detection: -detection.odds)


def _is_among(detection: Detection, regions: Sequence[Region]) -> bool:
    boxes = [region.box for region in regions if region.page == detection.texts.page]
    return bool(boxes) and bool(ious(detection.boxes[0], np.array(boxes)).max() >= 0.3)


def _current(scope: Scope, detections: list[Detection], matches: int) -> list[Detection]:
    """The matches and enough more to show, without those on a page that is half written, or was just replaced."""
    current: list[Detection] = []
    step = max(matches, scope.wanted)
    for start in range(0, max(1, len(detections)), step):
        batch = detections[start : start + step]
        revisions = scope.collection.revisions(scope.manifest, sorted({detection.texts.page for detection in batch}))
        current += [
            detection for detection in batch if revisions.get(detection.texts.page) == f"{detection.revision:016x}"
        ]
        if len(current) >= scope.wanted:
            break
    return current


def _prob(odds: float) -> float:
    return round(1 / (1 + math.exp(-max(odds, -50))), 6)


def _hit(detection: Detection) -> Hit:
    page, article, reading, _, ocr = detection.texts
    return Hit(
        page=page,
        box=detection.boxes[0],
        score=_prob(detection.odds),
        boxes=detection.boxes,
        article=article,
        reading=with_final_forms(reading),
        text=ocr,
    )
