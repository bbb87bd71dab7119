"""Answers a query, on any store."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from indexer.collection import Collection
from indexer.errors import QueryError, WordspotError
from indexer.features.patches import FRAGMENTS, PATCHES
from indexer.geometry import ious
from indexer.store.protocol import PageFilter
from indexer.text import with_final_forms
from search_app.retrieval.boolean import evaluate
from search_app.retrieval.examples import clip, describe_clipping
from search_app.retrieval.finds import Find
from search_app.retrieval.fragments import find_by_patches, with_fragments
from search_app.retrieval.letters import find_letters
from search_app.retrieval.one_word import find_word
from search_app.retrieval.pictures import clip_image, named_images
from search_app.retrieval.query import MATCH, MOST_HITS, Answer, Hit, Query, Region, as_tuple
from search_app.retrieval.scope import Scope
from search_app.retrieval.syntax import Term, parse

CERTAIN = 12.0  # log odds of a hit that was marked right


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
            answer = _answer(Scope(collection, manifest, top, where or query.filters.to_page_filter()), query)
            return replace(answer, took_ms=round(1000 * (time.perf_counter() - began), 1))
        except WordspotError:
            if (latest := collection.manifest()) == manifest:
                raise
            manifest = latest  # a rebuild has finished, and dropped what was being read


def _answer(scope: Scope, query: Query) -> Answer:
    finds = _marked(_find(scope, query), query)
    if articles := set(as_tuple(query.filters.articles)):
        finds = [find for find in finds if find.texts.article in articles]

    def is_match(find: Find) -> bool:
        return _chance(find.odds) >= (query.threshold or MATCH)

    current = _current(scope, finds, sum(1 for _ in takewhile(is_match, finds)))
    matches = sum(1 for _ in takewhile(is_match, current))
    shown = list(takewhile(lambda hit: hit.score >= query.threshold, map(_hit, current[: scope.wanted])))
    return Answer(shown, matches, matches > scope.candidates / 4 or scope.cut_short.is_set(), 0.0)


def _find(scope: Scope, query: Query) -> list[Find]:
    if query.unit == "letter":
        return find_letters(scope, query)
    expression = parse(query.text) if query.text.strip() else None
    if expression and not expression.only_term:
        if query.regions or query.images:
            raise QueryError("examples go with one word; search for the others separately")
        typed = replace(query, right=(), wrong=(), clippings=(), wrong_clippings=())
        return evaluate(expression, scope, lambda narrowed, term: _find_word(narrowed, typed, term))
    return _find_word(scope, query, expression.only_term if expression else None)


def _find_word(scope: Scope, query: Query, term: Term | None) -> list[Find]:
    if query.method == PATCHES:
        return find_by_patches(scope, query, term)
    right = [*query.clippings, *(clip(scope, region) for region in (*query.regions, *query.right))]
    right += [clip_image(scope, *named) for named in named_images(query)]
    marked_wrong = [*query.wrong_clippings, *(clip(scope, region) for region in query.wrong)]
    examples, wrong = ([describe_clipping(c, scope.fitted) for c in group] for group in (right, marked_wrong))
    finds = find_word(scope, query, term, examples, wrong)
    has_fragments = query.method == "fused" and FRAGMENTS in scope.manifest.layers
    return with_fragments(scope, query, term, finds) if has_fragments else finds


def _marked(finds: list[Find], query: Query) -> list[Find]:
    """The user's own word on a hit stands."""
    if not (query.right or query.wrong):
        return finds
    kept = [
        replace(f, odds=CERTAIN) if _is_among(f, query.right) else f for f in finds if not _is_among(f, query.wrong)
    ]
    return sorted(kept, key=lambda find: -find.odds)


def _is_among(find: Find, regions: Sequence[Region]) -> bool:
    boxes = [region.box for region in regions if region.page == find.texts.page]
    return bool(boxes) and bool(ious(find.boxes[0], np.array(boxes)).max() >= 0.3)


def _current(scope: Scope, finds: list[Find], matches: int) -> list[Find]:
    """The matches and enough more to show, without those on a page that is half written, or was just replaced."""
    current: list[Find] = []
    step = max(matches, scope.wanted)
    for start in range(0, max(1, len(finds)), step):
        batch = finds[start : start + step]
        revisions = scope.collection.revisions(scope.manifest, sorted({find.texts.page for find in batch}))
        current += [find for find in batch if revisions.get(find.texts.page) == f"{find.revision:016x}"]
        if len(current) >= scope.wanted:
            break
    return current


def _chance(odds: float) -> float:
    return round(1 / (1 + math.exp(-max(odds, -50))), 6)


def _hit(find: Find) -> Hit:
    page, article, reading, _, ocr = find.texts
    return Hit(page, find.boxes[0], _chance(find.odds), find.boxes, article, with_final_forms(reading), ocr)
