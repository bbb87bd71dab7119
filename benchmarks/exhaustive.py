"""The hits of a search that ranks every word of the collection, and not only the store's candidates."""

from collections.abc import Sequence

import numpy as np

from indexer.base.parallel import in_parallel
from indexer.collection.collection import Collection
from indexer.payload.words import Words
from indexer.store.protocol import WORDS, PageRecord
from search_app.retrieval.examples.regions import clip, describe_clipping
from search_app.retrieval.query.model import Hit, Query
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.query.syntax import parse
from search_app.retrieval.scoring.detections import make_detections
from search_app.retrieval.scoring.scorer import Scorer
from search_app.retrieval.words.by_example import ExampleScorer
from search_app.retrieval.words.typed import TypedScorer

KEPT_A_HIT = 10  # candidates; overlapping ones fall away


def exhaustive_hits(collection: Collection, queries: Sequence[Query], top: int) -> list[list[Hit]]:
    scope = Scope(collection, collection.manifest(), top)
    judges, generation = [evidence_for(scope, query) for query in queries], scope.manifest.generation
    leaders: list[list[tuple[float, bytes]]] = [[] for _ in judges]
    floors = np.full(len(judges), -np.inf)

    def contenders(page: PageRecord) -> list[list[tuple[float, bytes]]]:
        if not (words := Words(payloads := collection.storage.payloads(generation, WORDS, page))):
            return [[] for _ in judges]
        odds = np.stack([judge.judge(words).odds for judge in judges])
        return [
            [(row[i], payloads[i]) for i in np.flatnonzero(row > low)] for row, low in zip(odds, floors, strict=True)
        ]

    for found in in_parallel(contenders, collection.storage.pages(generation)):
        for index, more in enumerate(found):
            leaders[index] = sorted(leaders[index] + more, reverse=True)[: KEPT_A_HIT * top]
            if len(leaders[index]) == KEPT_A_HIT * top:
                floors[index] = leaders[index][-1][0]
    best = [Words(payload for _, payload in own) for own in leaders]
    detections = [make_detections(words, judge.judge(words))[:top] for judge, words in zip(judges, best, strict=True)]
    return [[Hit(find.texts.page, find.boxes[0], 1.0, find.boxes, "", "", "") for find in own] for own in detections]


def evidence_for(scope: Scope, query: Query) -> Scorer:
    if query.regions:
        return ExampleScorer(describe_clipping(clip(scope, query.regions[0]), scope.models), scope.models)
    term = parse(query.text).only_term
    if not (spelling := term and TypedScorer.of(term, scope.models)):
        raise SystemExit(f"the network cannot spell {query.text}; choose a set in Latin or Hebrew letters")
    return spelling
