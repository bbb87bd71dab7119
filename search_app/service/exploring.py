"""Ways into a collection."""

import threading
from dataclasses import replace
from itertools import chain, islice

from cachetools import TTLCache, cached

from indexer.base.errors import QueryError
from indexer.collection.collection import StoredCollection
from search_app.exploring import spellings
from search_app.exploring.concordance import ContextLine, concordance
from search_app.exploring.names import KINDS
from search_app.exploring.vocabulary import Keyword, keywords
from search_app.retrieval.query.model import Filters, Query
from search_app.service.catalogue import by_pages, state_of
from search_app.service.limits import KEYWORDS, MOST_KEYWORDS
from search_app.service.searching import Searching

__all__ = ["KINDS", "ContextLine", "Keyword"]


class Exploring:
    def __init__(self, stored: StoredCollection) -> None:
        self._stored = stored

    def vocabulary(self, filters: Filters, top: int = KEYWORDS) -> list[Keyword]:
        if not 1 <= top <= MOST_KEYWORDS:
            raise QueryError(f"cannot list {top} words; ask for 1 to {MOST_KEYWORDS}")
        return list(_keywords(self._stored, by_pages(self._stored, filters), top))

    def suggestions(self, typed: str, filters: Filters | None = None) -> list[str]:
        where = by_pages(self._stored, filters or Filters()).to_page_filter()
        return self._stored.read(lambda snapshot: spellings.suggestions(snapshot, typed, where))

    def corrections(self, query: Query) -> list[str]:
        """Those of the near queries that find something. A server may forbid seeking them."""
        try:
            texts = spellings.corrections(self._stored.snapshot(), query.text) if query.text.strip() else []
        except QueryError:
            return []
        searching = Searching(self._stored)
        return [text for text in texts if searching.matches(replace(query, text=text), 1).matches]

    def concordance(self, query: Query, by: str = "", most: int | None = None) -> list[ContextLine]:
        """Of all the matches, or of the first so many in the query's order."""
        hits = islice(chain.from_iterable(Searching(self._stored).every(query).chunks), most)
        return concordance(self._stored, list(hits), by)


@cached(
    TTLCache(32, 3600),
    key=lambda stored, filters, top: (stored, state_of(stored), repr(filters), top),
    condition=threading.Condition(),
)
def _keywords(stored: StoredCollection, filters: Filters, top: int) -> list[Keyword]:
    return keywords(stored, filters, top)
