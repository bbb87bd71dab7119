"""The library's one class, and its functions of a whole store."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, TypedDict, Unpack

from indexer.base.progress import Progress, silent
from search_app.public.notebooks import pictured
from search_app.public.reading import Reading
from search_app.retrieval.query.model import Answer, Count, Filters, Hit, Query, Region, place_key
from search_app.service.counting import TrendRow
from search_app.service.exploring import ContextLine
from search_app.service.limits import DEFAULT_TOP, HITS_A_GROUP
from search_app.service.results import Group
from search_app.service.saved import Delivery, SavedHit, SavedSearch
from search_app.service.searching import CollectionAnswer
from search_app.service.service import Service
from search_app.service.upkeep import AnyPath


class QueryOptions(TypedDict, total=False):
    regions: Sequence[Region]
    images: Sequence[AnyPath | bytes]
    right: Sequence[Region]
    wrong: Sequence[Region]
    filters: Filters | None
    threshold: float
    method: str
    unit: str
    fonts: Sequence[AnyPath]
    variants: bool
    sort: str


def collections(store: AnyPath | None = None) -> list[str]:
    """The names of the collections in a store."""
    with closing(Service.open(store)) as service:
        return sorted(service.names())


def search_collections(
    text: str = "", *, store: AnyPath | None = None, top: int = HITS_A_GROUP, **options: Unpack[QueryOptions]
) -> list[CollectionAnswer]:
    """The number of matches in each collection of a store, and the first of them."""
    with closing(Service.open(store)) as service:
        return list(service.search_collections(_query(text, **options), top))


class Collection(Reading):
    """A named set of pages in a folder or on a server. The first `index` creates it."""

    def search(
        self,
        text: str = "",
        *,
        top: int = DEFAULT_TOP,
        cursor: str | None = None,
        quick_snippets: bool = False,
        **options: Unpack[QueryOptions],
    ) -> Answer:
        """Find typed text, or the word or letter that `regions` and `images` show. The best hits come first.

        For the following matches, give the answer's `next` as the `cursor` of the same search.
        """
        searching = self._opened.searching.with_quick_snippets(quick_snippets)
        answer = searching.search(_query(text, **options), top, cursor or "")
        return pictured(replace(answer, hits=searching.quoted(answer.hits)), self.pictures)

    def search_all(
        self, text: str = "", *, quick_snippets: bool = False, **options: Unpack[QueryOptions]
    ) -> Iterator[Hit]:
        """Every match, however many there are. It warns if some pages could not be searched through."""
        searching = self._opened.searching.with_quick_snippets(quick_snippets)
        found = searching.every(_query(text, **options))
        if found.is_cut_short:
            warnings.warn("there may be more matches; use filters to search fewer pages at once", stacklevel=2)
        return (hit for chunk in found.chunks for hit in searching.quoted(chunk))

    def search_groups(
        self, text: str = "", *, by: str, top: int = DEFAULT_TOP, start: int = 0, **options: Unpack[QueryOptions]
    ) -> list[Group]:
        """The matches `by` page or article, in the order of each group's first hit."""
        return self._opened.searching.groups(_query(text, **options), by, top, start)[0]

    def count(
        self,
        text: str = "",
        *,
        by: str = "",
        sample: int = 0,
        judged: Mapping[Hit, bool | None] | None = None,
        **options: Unpack[QueryOptions],
    ) -> Count:
        """Count the matches and estimate the occurrences, in all and `by` year, month, day, or a metadata column.

        `sample` draws so many places. Say in `judged` whether the word stands at each, and the estimate uses that.
        """
        verdicts = {place_key(hit.page, hit.box): is_right for hit, is_right in (judged or {}).items()}
        return self._opened.counting.count(_query(text, **options), by, sample, verdicts)

    def trends(self, *texts: str, by: str = "year", **options: Unpack[QueryOptions]) -> list[TrendRow]:
        """Compare queries: a row for each of them in each period, with its estimate for each 10,000 words."""
        return self._opened.counting.trends(_query("", **options), texts, by).rows

    def concordance(self, text: str = "", *, by: str = "", **options: Unpack[QueryOptions]) -> list[ContextLine]:
        """Every match with the words round it, sorted `by` those before, the match, or those after."""
        return self._opened.exploring.concordance(_query(text, **options), by)

    def save_search(self, name: str, text: str = "", *, owner: str, **options: Unpack[QueryOptions]) -> SavedSearch:
        return self._opened.saved().add(name, _query(text, **options), owner)

    def saved_searches(self) -> list[SavedSearch]:
        return self._opened.saved().all()

    def run_saved(self, name: str, *, owner: str = "") -> list[SavedHit]:
        """The hits that are new since its last run."""
        searches, new = self._opened.saved(), list[SavedHit]()
        searches.deliver(searches.named(name, owner), Delivery(report=lambda _, hits: new.extend(hits)))
        return new

    def remove_saved(self, name: str, *, owner: str = "") -> None:
        self._opened.saved().remove(self._opened.saved().named(name, owner).id)

    def export_to(self, file: AnyPath, *, accounts: bool = False, progress: Progress = silent) -> int:
        """Write the collection to one file, and what is private only with `accounts`. Returns how many pages it has."""
        return self._service.transfer.export_to(self._name, Path(file), accounts, progress).pages

    def export_model(self, file: AnyPath) -> None:
        """Write the collection's network to a file, which `index` takes as its `model`."""
        self._service.transfer.export_model(self._name, Path(file))

    def import_from(
        self,
        file: AnyPath,
        *,
        accounts: bool = False,
        shards: int | None = None,
        replicas: int | None = None,
        images: AnyPath | None = None,
        progress: Progress = silent,
    ) -> int:
        """Make this collection, which must not exist yet, from an export. Returns how many pages it has."""
        return self._service.transfer.import_from(
            self._name, Path(file), accounts, progress, shards=shards, replicas=replicas, images=images
        ).pages


def _query(text: str, **options: Any) -> Query:
    return Query(text, **{name: value for name, value in options.items() if value is not None})
