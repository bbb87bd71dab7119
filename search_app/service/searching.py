"""Searches of one collection, and what is shown beside their hits."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from PIL.Image import Image

from indexer.base.arrays import chunks
from indexer.base.errors import QueryError
from indexer.collection.articles import Article, article_ids, describe_article, read_article
from indexer.collection.collection import StoredCollection
from indexer.collection.settings import OPTIONAL_METHODS
from indexer.entries.model import WORDS, PageRecord
from indexer.entries.payload.words import Words
from indexer.entries.spellings.postings import LONGEST_TERM
from indexer.formats.tables import read_text
from indexer.language.folding import fold, with_final_forms
from indexer.store.protocol import Json, PageFilter, TermQuery
from search_app.reports.sheet import check_sheet_path, write_letter_sheet, write_sheet
from search_app.reports.snippets import Snippet, quotations, snippets, with_snippets
from search_app.retrieval import engine
from search_app.retrieval.query.model import MATCH, METHODS, Answer, Filters, Hit, Query
from search_app.retrieval.query.syntax import FEWEST_LETTERS, hints_for, parse
from search_app.retrieval.related import MOST_RELATED, Related, RelatedOptions, relate_each, story_line
from search_app.service.catalogue import by_pages
from search_app.service.limits import DEFAULT_TOP, RELATED_TOP, STORY_TOP
from search_app.service.results import Group, Results, group_hits, results_of

__all__ = ["MOST_RELATED", "Related", "Snippet", "check_sheet_path", "hints_for"]
MOST_COMPLETIONS = 10
MOST_READ = 100  # hits of one answer, whose lines the network reads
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
    def __init__(self, stored: StoredCollection) -> None:
        self._stored = stored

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
        return [replace(group, hits=self.with_snippets(group.hits)) for group in groups], total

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

    def completions(self, typed: str, filters: Filters) -> list[str]:
        """The commonest words that were spotted with this beginning."""
        prefix, where = fold(typed), by_pages(self._stored, filters).to_page_filter()
        if not FEWEST_LETTERS <= len(prefix) <= LONGEST_TERM:
            return []
        counts = Counter(word for word in self._spotted(prefix, where) if word.startswith(prefix))
        return sorted(with_final_forms(word) for word, _ in counts.most_common(MOST_COMPLETIONS))

    def check_picture(self, picture: Image) -> None:
        """Refuse a picture that cannot be searched by."""
        engine.check_picture(self._stored, picture)

    def methods(self, unit: str = "") -> list[str]:
        """The methods that this collection can be searched by, for one unit or for any."""
        layers = self._stored.manifest().layers
        indexed = (method for method in METHODS if method in layers or method not in OPTIONAL_METHODS)
        return [method for method in indexed if not unit or _suits(method, unit)]

    def snippets(self, hits: Sequence[Hit], on_screen: bool = False) -> list[Snippet | None]:
        """For a screenful of hits, the network reads the lines that have no other text."""
        return (quotations if on_screen and len(hits) <= MOST_READ else snippets)(self._stored, hits)

    def with_snippets(self, hits: Sequence[Hit]) -> list[Hit]:
        return with_snippets(self._stored, hits)

    def quoted(self, hits: Sequence[Hit]) -> list[Hit]:
        """As `with_snippets`, for a screenful."""
        around = self.snippets(hits, on_screen=True)
        return [replace(hit, snippet=str(snippet or "")) for hit, snippet in zip(hits, around, strict=True)]

    def describe(self, hits: Sequence[Hit], on_screen: bool = False) -> list[ShownHit]:
        """Add each hit's page, article and snippet. Hits on pages that have been removed are dropped."""
        pages = self._stored.snapshot().pages_by_id({hit.page for hit in hits})
        hits = [hit for hit in hits if hit.page in pages]
        parts = {(hit.article, hit.page) for hit in hits}
        articles = {(article, page): describe_article(self._stored, article, [pages[page]]) for article, page in parts}
        return [
            ShownHit(hit, pages[hit.page], articles[hit.article, hit.page], snippet)
            for hit, snippet in zip(hits, self.snippets(hits, on_screen), strict=True)
        ]

    def write_sheet(self, hits: Sequence[Hit], path: Path, unit: str = "word") -> None:
        (write_letter_sheet if unit == "letter" else write_sheet)(self._stored, hits, path)

    def _by_pages(self, query: Query) -> Query:
        return replace(query, filters=by_pages(self._stored, query.filters))

    def _spotted(self, prefix: str, where: PageFilter) -> Iterable[str]:
        queries = [TermQuery(prefix, True, 1000)]
        (found,) = self._stored.snapshot().generation.find(WORDS, queries, where)
        words = Words(payload for _, payload in found)
        whole = (texts for texts, header in zip(words.texts, words.headers, strict=True) if header["wholeness"] > 0.5)
        return (word for texts in whole for word in {texts.spotted, fold(texts.ocr)})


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
