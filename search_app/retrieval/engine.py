"""Answers a query, on any store: with its first hits, with all its matches, or with their number."""

import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from PIL.Image import Image

from indexer.base.errors import QueryError
from indexer.collection.collection import Snapshot, StoredCollection
from indexer.store.protocol import PageFilter
from search_app.retrieval.examples.pictures import clip_image
from search_app.retrieval.query.model import MOST_HITS, MOST_JUDGED, Answer, Count, Hit, Query, Verdicts
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.steps.search import Search

logger = logging.getLogger(__name__)

FIRST_HITS = 100  # how many a search for all matches begins by asking for
KEPT_HITS = 200  # how many a kept search begins by asking for
Result = TypeVar("Result")


def search(collection: StoredCollection, query: Query, top: int = 20, cursor: str = "") -> Answer:
    began = time.perf_counter()
    if not 1 <= top <= MOST_HITS:
        raise QueryError(f"cannot give {top} hits at once; ask for 1 to {MOST_HITS}, and for the others by the cursor")
    where, widens = check(query), bool(cursor) or query.sort != "score"
    answer = collection.read(lambda snapshot: Search(Scope(snapshot, top, where), query, widens).answer(top, cursor))
    took_ms = round(1000 * (time.perf_counter() - began), 1)
    figures = query.unit, collection.name, query.method, len(answer.hits), answer.matches, took_ms
    logger.info("%s search of collection %s by method %s: %d hits, %d matches, %.1f ms", *figures)
    return replace(answer, took_ms=took_ms)


class AllHits:
    """Every match in the query's order. They can be gone through once."""

    def __init__(self, collection: StoredCollection, query: Query, where: PageFilter | None = None) -> None:
        """`where` takes the place of the query's filters."""
        own_filter = check(query)

        def start(snapshot: Snapshot) -> tuple[Search, Iterator[Hit]]:
            opened = Search(Scope(snapshot, FIRST_HITS, where or own_filter), query)
            return opened, opened.every(query.sort)

        opened, self._hits = collection.read(start)
        self.is_cut_short, self.forms = opened.is_cut_short, opened.forms

    def __iter__(self) -> Iterator[Hit]:
        return self._hits


class KeptSearch:
    """A search that answers many questions, such as a site's pages of results. It starts afresh after a rebuild.

    Unless it `is_exhaustive` its work is bounded, so a search by image may be cut short.
    """

    def __init__(self, collection: StoredCollection, query: Query, is_exhaustive: bool = False) -> None:
        self._is_exhaustive = is_exhaustive
        self._collection, self._query, self._where = collection, query, check(query)
        self._kept: tuple[Snapshot, Search] | None = None
        self.forms = self._ask(lambda search: search.forms)

    def count(self, by: str = "", sample: int = 0, verdicts: Verdicts | None = None) -> Count:
        """With up to `sample` further places to judge, and corrected by the verdicts on the earlier ones."""
        if not 0 <= sample <= MOST_JUDGED:
            raise QueryError(f"cannot draw {sample} places; ask for up to {MOST_JUDGED}")
        return self._ask(lambda search: search.checked(search.count(by), sample, verdicts or {}))

    def words(self, by: str) -> dict[str, int]:
        return self._ask(lambda search: search.words(by))

    def first(self, count: int, sort: str) -> list[Hit]:
        return self._ask(lambda search: search.first(count, sort))

    def every(self, sort: str) -> Iterator[Hit]:
        return self._ask(lambda search: search.every(sort))

    def near_misses(self, count: int) -> list[Hit]:
        return self._ask(lambda search: search.near_misses(count))

    def _ask(self, question: Callable[[Search], Result]) -> Result:
        return self._collection.read(lambda snapshot: question(self._search_of(snapshot)))

    def _search_of(self, snapshot: Snapshot) -> Search:
        kept = self._kept
        if not kept or kept[0].manifest != snapshot.manifest:
            scope = Scope(snapshot, KEPT_HITS, self._where, self._is_exhaustive)
            kept = self._kept = snapshot, Search(scope, self._query)
            self.forms = kept[1].forms
        return kept[1]


def check(query: Query) -> PageFilter:
    """Refuse a query that no collection could answer. Return its filters as a store takes them."""
    query.check_options()
    if query.is_blank:
        raise QueryError("the query is blank; type a word, or give an example as an image or a region")
    return query.filters.to_page_filter()


def check_picture(collection: StoredCollection, picture: Image) -> None:
    """Refuse a picture that cannot serve as an example."""
    clip_image(Scope(collection.snapshot(), 1), picture, "the picture")
