"""Searches of one collection, and what is shown beside their hits."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from PIL.Image import Image

from indexer.base.arrays import chunks
from indexer.base.errors import QueryError
from indexer.collection.articles import Article, article_ids, describe_article, read_article
from indexer.collection.collection import StoredCollection
from indexer.collection.settings import OPTIONAL_METHODS
from indexer.entries.model import PageRecord
from indexer.formats.tables import read_text
from indexer.store.protocol import Json
from search_app.reports.quotations import quotations
from search_app.reports.sheet import check_sheet_path, write_letter_sheet, write_sheet
from search_app.reports.snippets import Snippet
from search_app.retrieval import engine
from search_app.retrieval.query.model import MATCH, METHODS, Answer, Filters, Hit, Query
from search_app.retrieval.query.syntax import hints_for, parse
from search_app.retrieval.related import MOST_RELATED, Related, RelatedOptions, relate_each, story_line
from search_app.service.catalogue import by_pages
from search_app.service.limits import DEFAULT_TOP, RELATED_TOP, STORY_TOP
from search_app.service.results import Group, Results, group_hits, results_of

__all__ = ["MOST_RELATED", "Related", "Snippet", "check_sheet_path", "hints_for"]
_DESCRIBED_AT_ONCE = 1000


@dataclass(frozen=True)
class ShownHit:
    hit: Hit
    page: PageRecord
    article: Article
    snippet: Snippet | None

    @property
    def region(self) -> str:
        return self.hit.region

    @property
    def regions(self) -> list[str]:
        """Of all its parts."""
        return [replace(self.hit, box=box).region for box in self.hit.boxes]


@dataclass(frozen=True)
class EveryHit:
    chunks: Iterator[list[Hit]]  # they can be gone through once
    is_cut_short: bool  # some pages could not be searched through
    forms: list[str]


@dataclass(frozen=True)
class CollectionAnswer:
    collection: str
    matches: int
    hits: list[Hit]  # the first of them
    error: str = ""  # why this collection cannot answer


@dataclass(frozen=True)
class Relations:
    article: str
    related: list[Related]
    story: list[Related]  # empty unless it was asked for


class Searching:
    def __init__(self, stored: StoredCollection, quick_snippets: bool = False) -> None:
        self._stored, self._quick_snippets = stored, quick_snippets

    def with_quick_snippets(self, are_wanted: bool) -> "Searching":
        """Hits then go without the snippets for which the network would have to read a line."""
        return Searching(self._stored, are_wanted)

    def search(self, query: Query, top: int = DEFAULT_TOP, cursor: str = "") -> Answer:
        """The best hits are followed by near misses, unless the query has a threshold, an order or a cursor."""
        return engine.search(self._stored, self._by_pages(query), top, cursor)

    def matches(self, query: Query, top: int) -> Answer:
        """The first matches without near misses, and the number of all."""
        answer = self.search(replace(query, threshold=query.threshold or MATCH), top)
        if not answer.more_matches:
            return answer
        count = engine.KeptSearch(self._stored, self._by_pages(query), is_exhaustive=True).count()
        return replace(answer, matches=count.matches, more_matches=count.more_matches)

    def every(self, query: Query) -> EveryHit:
        hits = engine.AllHits(self._stored, self._by_pages(query))
        return EveryHit(chunks(hits, _DESCRIBED_AT_ONCE), hits.is_cut_short, hits.forms)

    def groups(self, query: Query, by: str, top: int = DEFAULT_TOP, start: int = 0) -> tuple[list[Group], int]:
        """Some of the pages or articles that hold matches, and the number of all."""
        groups, total = group_hits(engine.AllHits(self._stored, self._by_pages(query)), by, start, top)
        return [replace(group, hits=self.quoted(group.hits)) for group in groups], total

    def results(self, query: Query) -> Results:
        """For a reader who pages through one search, sorts it and charts it."""
        return results_of(self._stored, self._by_pages(query))

    def related(
        self,
        article: str | None,
        filters: Filters | None = None,
        top: int | None = None,
        story: bool = False,
        days: int | None = None,
        tf: str | None = None,
    ) -> Iterator[Relations]:
        """The articles that are most like one, or like each in turn if none is named."""
        top = (STORY_TOP if story else RELATED_TOP) if top is None else top
        filters = by_pages(self._stored, filters or Filters())
        options = RelatedOptions(top=top, filters=filters, days=days, tf=tf or RelatedOptions.tf)
        options.check()
        articles = article_ids(self._stored) if article is None else [article]
        return (
            Relations(name, found, story_line(read_article(self._stored, name), found) if story else [])
            for name, found in relate_each(self._stored, articles, options, skip_undated=article is None)
        )

    def check_picture(self, picture: Image) -> None:
        """Refuse a picture that cannot be searched by."""
        engine.check_picture(self._stored, picture)

    def methods(self, unit: str = "") -> list[str]:
        """The methods that this collection can be searched by, for one unit or for any."""
        layers = self._stored.manifest().layers
        indexed = (method for method in METHODS if method in layers or method not in OPTIONAL_METHODS)
        return [method for method in indexed if not unit or _suits(method, unit)]

    def snippets(self, hits: Sequence[Hit]) -> list[Snippet | None]:
        return quotations(self._stored, hits, is_quick=self._quick_snippets)

    def quoted(self, hits: Sequence[Hit]) -> list[Hit]:
        """The same hits, each with its snippet."""
        return [replace(hit, snippet=str(own or "")) for hit, own in zip(hits, self.snippets(hits), strict=True)]

    def describe(self, hits: Sequence[Hit]) -> list[ShownHit]:
        """Add each hit's page, article and snippet. Hits on pages that have been removed are dropped."""
        pages = self._stored.snapshot().pages_by_id({hit.page for hit in hits})
        hits = [hit for hit in hits if hit.page in pages]
        parts = {(hit.article, hit.page) for hit in hits}
        articles = {(article, page): describe_article(self._stored, article, [pages[page]]) for article, page in parts}
        return [
            ShownHit(hit, pages[hit.page], articles[hit.article, hit.page], snippet)
            for hit, snippet in zip(hits, self.snippets(hits), strict=True)
        ]

    def write_sheet(self, hits: Sequence[Hit], path: Path, unit: str = "word") -> None:
        (write_letter_sheet if unit == "letter" else write_sheet)(self._stored, hits, path)

    def _by_pages(self, query: Query) -> Query:
        return replace(query, filters=by_pages(self._stored, query.filters))


def check_for_any_collection(query: Query) -> None:
    """A fault of the query is told once, and not for each collection."""
    query.check_options()
    filters = query.filters
    if query.regions or query.right or query.wrong or filters.pages or filters.articles or filters.documents:
        raise QueryError("a region, page, article or document belongs to one collection; search only that one")
    if not query.images:
        parse(query.text)


def read_queries(path: Path, warn: Callable[[str], None]) -> list[tuple[int, str]]:
    """The lines of a file that are not blank, with their numbers."""
    lines = re.split("\r\n?|\n", read_text(path, warn=warn))
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip()]


def related_to_json(entry: Related) -> Json:
    details = {name: value for name, value in vars(entry.article).items() if name != "id"}
    return {"article": entry.article.id, "score": entry.score, "shared_terms": entry.shared_terms} | details


def _suits(method: str, unit: str) -> bool:
    with suppress(QueryError):
        Query(method=method, unit=unit).check_options()
        return True
    return False
