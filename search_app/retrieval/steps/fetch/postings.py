"""Reads one typed word's postings from the term index."""

import math
from collections.abc import Callable, Collection, Generator
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

from indexer.entries.spellings.postings import LEAST_ODDS, ODDS_STEPS
from indexer.store.protocol import FoundPosting, PageFilter, PostingOrder, PostingQuery
from search_app.retrieval.query.scope import Scope

_SPARE_POSTINGS = 10
_ORDERS: dict[PostingOrder, Callable[[FoundPosting], Any]] = {
    "best": lambda posting: -posting.best,
    "date": lambda posting: posting.date or math.inf,
    "-date": lambda posting: -(posting.date or 0),
    "article": lambda posting: posting.article,
}


class Postings:
    """It keeps the best postings, which are all that most searches read."""

    def __init__(self, scope: Scope, forms: list[str]) -> None:
        self._scope, self._forms, self._head_size = scope, forms, scope.wanted + _SPARE_POSTINGS

    @property
    def are_few(self) -> bool:
        return len(self._head) < self._head_size

    @property
    def has_matches(self) -> bool:
        return bool(self._head) and self._head[0].best >= 0

    def read(
        self, least_odds: float, order: PostingOrder, articles: Collection[str] | None = None
    ) -> Generator[FoundPosting, None, None]:
        least = math.floor(max(least_odds, LEAST_ODDS) * ODDS_STEPS)
        if self.are_few or order == "best":
            head = sorted(self._head, key=_ORDERS[order])
            yield from (p for p in head if p.best >= least and (articles is None or p.article in articles))
        if self.are_few or (order == "best" and self._head[-1].best < least):
            return
        where = self._scope.where if articles is None else replace(self._scope.where, articles=tuple(articles))
        given = {posting[:4] for posting in self._head} if order == "best" else set()
        with closing(self._from_store(PostingQuery(self._forms, least, order), where)) as postings:
            yield from (p for p in postings if p[:4] not in given and (articles is None or p.article in articles))

    def of_some_pages(self, share: float) -> list[FoundPosting]:
        """By revision. A revision is a digest, so those under a bound are a random sample."""
        if self.are_few:
            return sorted(self._head, key=lambda posting: posting.revision)
        bound = f"{int(share * 2**64):016x}" if share < 1 else ""
        query = PostingQuery(self._forms, math.floor(LEAST_ODDS * ODDS_STEPS), "revision", before_revision=bound)
        return list(self._from_store(query, self._scope.where))

    @cached_property
    def _head(self) -> list[FoundPosting]:
        query = PostingQuery(self._forms, math.floor(LEAST_ODDS * ODDS_STEPS), "best", self._head_size)
        with closing(self._from_store(query, self._scope.where)) as postings:
            return list(islice(postings, self._head_size))

    def _from_store(self, query: PostingQuery, where: PageFilter) -> Generator[FoundPosting, None, None]:
        if self._forms:
            yield from self._scope.term_index.postings(query, where)
