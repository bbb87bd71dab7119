"""Fetches by image: the hits of examples, and those of a typed word that its postings lack."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

from indexer.entries.spellings.postings import LEAST_ODDS
from search_app.retrieval.methods import find_by_method
from search_app.retrieval.query.model import MOST_HITS, Query
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.scoring.detections import Batch, Detection, doubtful, merged
from search_app.retrieval.steps.plan import EXAMPLES, ImageUse, Plan, WordPlan

IMAGED_HITS = 20  # at first. It is the same for every search, so that a list and a count agree
Finder = Callable[[Scope], list[Detection]]
GROWTH = 5  # of the hits that a widening search asks for


class ExampleFetcher:
    comes_by_article = False

    def __init__(self, scope: Scope, plan: Plan, widens: bool) -> None:
        """Unless it `widens`, it takes only the candidates for the scope's number of hits."""
        self._scope, self._plan, self._widens = scope, plan, widens
        self._parts: list[list[Detection]] = []

    def batches(self, least_odds: float, sort: str) -> Generator[Batch, None, None]:
        if self._widens and least_odds > -math.inf:
            parts = self._parts or _widened(self._scope, self._find, max(least_odds, LEAST_ODDS), self._first)
            if not self._scope.is_exhaustive:  # then there is only one part, which the next question can use too
                parts = self._parts = list(parts)
        else:
            parts = [self._first]
            if not self._widens and _is_saturated(self._scope, self._first, max(least_odds, 0)):
                self._scope.cut_short.set()
        yield from (Batch({EXAMPLES: part}) for part in parts)

    @cached_property
    def _first(self) -> list[Detection]:
        return self._find(self._scope)

    def _find(self, scope: Scope) -> list[Detection]:
        return find_by_method(scope, self._plan.query, self._plan.example_word)


class WordImage:
    """Searches by one typed word's image, as far as the word's plan allows."""

    def __init__(self, scope: Scope, query: Query, plan: WordPlan, widens: bool) -> None:
        self._scope, self._plan, self._widens = scope, plan, widens
        # Marks belong to the whole expression, so they are examples only of a word that stands alone.
        unmarked = replace(query, right=(), wrong=(), clippings=(), wrong_clippings=())
        self._query = query if plan.is_marked else unmarked
        self._searched: dict[int, list[Detection]] = {}

    @cached_property
    def detections(self) -> list[Detection]:
        """The detections that may be part of a match."""
        if self._plan.image_use is ImageUse.EVERYTHING:
            return [*chain(*_widened(self._scope, self._find, 0, self._find(self._scope)))]
        if self._plan.image_use is not ImageUse.MATCHES:
            return []
        scope, first = replace(self._scope, wanted=IMAGED_HITS), self._search(IMAGED_HITS)
        if not self._widens and _is_saturated(scope, first, 0):
            scope.cut_short.set()
        parts = _widened(scope, self._find, 0, first) if self._widens else [first]
        return [detection for part in parts for detection in part if detection.odds >= LEAST_ODDS]

    def with_near_misses(self, wanted: int) -> list[Detection]:
        """Return the detections and the near misses, to fill a short list."""
        if self._plan.image_use in (ImageUse.EVERYTHING, ImageUse.NOTHING):
            return self.detections
        # At most `wanted` of the best lie on matches, or no list would need filling.
        misses = list(map(doubtful, self._search(max(wanted, IMAGED_HITS))[: 2 * max(wanted, IMAGED_HITS)]))
        return merged([self.detections, misses])

    def _search(self, wanted: int) -> list[Detection]:
        if wanted not in self._searched:
            self._searched[wanted] = self._find(replace(self._scope, wanted=wanted))
        return self._searched[wanted]

    def _find(self, scope: Scope) -> list[Detection]:
        return find_by_method(scope, self._query, self._plan.word)


def _is_saturated(scope: Scope, detections: list[Detection], least_odds: float) -> bool:
    """Whether so many of the candidates match that more must lie beyond them."""
    return sum(detection.odds >= least_odds for detection in detections) > scope.candidates / 4


def _widened(scope: Scope, find: Finder, least_odds: float, found: list[Detection]) -> Iterator[list[Detection]]:
    """Ask for more candidates until few of them match, and give the detections in parts that share no page.

    `found` is what `find` gave for this scope.
    """
    while _is_saturated(scope, found, least_odds) and scope.wanted < MOST_HITS:
        scope = replace(scope, wanted=min(GROWTH * max(scope.wanted, 100), MOST_HITS))
        found = find(scope)
    if not _is_saturated(scope, found, least_odds):
        yield found
        return
    halves = _halves(scope)
    if not halves:
        scope.cut_short.set()
        yield found
    for half in halves:
        yield from _widened(half, find, least_odds, find(half))


def _halves(scope: Scope) -> list[Scope]:
    """A store gives only so many candidates, so split the pages in two, by their indexing batches if possible."""
    if not scope.is_exhaustive:
        return []
    where = scope.where
    after, last = where.after_sequence or 0, where.last_sequence or scope.collection.last_sequence()
    if last - after > 1:
        middle = (after + last) // 2
        filters = [replace(where, last_sequence=middle), replace(where, after_sequence=middle)]
    else:
        ids = [page.id for page in scope.generation.pages(where)]
        filters = [replace(where, ids=tuple(ids[half::2])) for half in (0, 1)] if len(ids) > 1 else []
    return [replace(scope, where=half) for half in filters]
