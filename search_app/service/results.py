"""One search as a reader goes through it: counted, sorted, grouped, and marked on its pages."""

import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from typing import NamedTuple

from cachetools import TTLCache, cached

from indexer.base.errors import QueryError
from indexer.collection.collection import StoredCollection
from indexer.collection.variant_rules import added_rules
from search_app.retrieval.engine import KeptSearch
from search_app.retrieval.query.model import MOST_HITS, Count, Hit, Query, Verdicts
from search_app.service.catalogue import state_of
from search_app.service.lazy_list import LazyList
from search_app.service.limits import GROUPINGS, HITS_A_GROUP

NEAR_MISSES, LEAST_NEAR = 6, 0.05  # how many are shown, and the least score of one beside real hits
_FEW_MATCHES = 200  # a search with more shows no near misses
_FIRST_GROUPS = 1000  # that are gathered while the groups are counted
_CACHED_SEARCHES = 16


@dataclass
class Group:
    id: str  # of the page or the article
    matches: int
    hits: list[Hit]  # the first few


class PlacedHit(NamedTuple):
    """A match among all of them. Its neighbours go round at the ends."""

    hit: Hit
    number: int
    before: Hit
    after: Hit


def group_hits(hits: Iterable[Hit], by: str, start: int, count: int) -> tuple[list[Group], int]:
    """Some of the groups, in the order of their first hits, and the number of all."""
    if by not in GROUPINGS:
        raise QueryError(f"cannot group by {by!r}; choose {' or '.join(GROUPINGS)}")
    places: dict[str, int] = {}
    groups: dict[str, Group] = {}
    for hit in hits:
        name = getattr(hit, by)
        if start <= places.setdefault(name, len(places)) < start + count:
            group = groups.setdefault(name, Group(name, 0, []))
            group.matches += 1
            if len(group.hits) < HITS_A_GROUP:
                group.hits.append(hit)
    return list(groups.values()), len(places)


class Results:
    """It holds few hits itself, and asks for them again as they are needed."""

    def __init__(self, search: KeptSearch) -> None:
        self._search, self.count, self.forms = search, search.count("month"), search.forms
        self._by = "day" if sum(map(bool, self.count.buckets)) == 1 else "month"
        if self._by == "day":
            self.count = search.count("day")

    def checked(self, verdicts: Verdicts, sample: int = 0) -> Count:
        """The count by month, or by day if all the matches are of one month, corrected by a reader's verdicts."""
        return self._search.count(self._by, sample, verdicts) if verdicts or sample else self.count

    def hits(self, sort: str) -> LazyList[Hit]:
        def read(start: int, count: int) -> list[Hit]:
            if start + count > MOST_HITS:
                return list(islice(self._search.every(sort), start, start + count))
            return self._search.first(start + count, sort)[start:]

        return LazyList(lambda: self.count.matches, read)

    def every(self, sort: str) -> list[Hit]:
        return list(self._search.every(sort))

    def groups(self, sort: str, by: str) -> Sequence[Group]:
        first, total = group_hits(self._search.every(sort), by, 0, _FIRST_GROUPS)

        def read(start: int, count: int) -> list[Group]:
            if start + count > _FIRST_GROUPS:
                return group_hits(self._search.every(sort), by, start, count)[0]
            return first[start : start + count]

        return LazyList(lambda: total, read)

    def near_misses(self) -> list[Hit]:
        misses = self._search.near_misses(NEAR_MISSES) if self.count.matches <= _FEW_MATCHES else []
        return [hit for hit in misses if hit.score >= LEAST_NEAR or not self.count.matches]

    def on_page(self, page: str, sort: str) -> list[PlacedHit]:
        hits = self._search.every(sort)
        first = next(hits, None)
        if not first:
            return []
        placed, before = [], first
        for number, (hit, after) in enumerate(pairwise(chain([first], hits, [first])), 1):
            placed += [PlacedHit(hit, number, before, after)] * (hit.page == page)
            before = hit
        return [own._replace(before=before) if own.number == 1 else own for own in placed]


@cached(
    TTLCache(_CACHED_SEARCHES, 600),
    key=lambda stored, query: (stored, state_of(stored), str(added_rules(stored)), repr(replace(query, sort=""))),
    condition=threading.Condition(),
)
def results_of(stored: StoredCollection, query: Query) -> Results:
    """Paging, sorting and the viewer all reuse one search, until the collection changes."""
    return Results(KeptSearch(stored, query))
