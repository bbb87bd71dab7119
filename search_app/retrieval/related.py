"""Related articles: the store finds candidates, and the cosine over TF-IDF ranks them."""

import logging
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from indexer.base.errors import QueryError
from indexer.collection.articles import Article, describe_article, no_such_article, pages_of
from indexer.collection.collection import Snapshot, StoredCollection
from indexer.entries.model import PageRecord
from indexer.formats.facets import date_of, day_range
from indexer.language.common_words import content_weights
from indexer.language.folding import with_final_forms
from indexer.store.protocol import PageFilter
from search_app.retrieval.query.model import Filters, as_tuple

logger = logging.getLogger(__name__)

TERM_FREQUENCIES: dict[str, Callable[[int], float]] = {
    "log": lambda count: 1 + math.log(count),
    "raw": float,
    "sqrt": math.sqrt,
}
MOST_RELATED = 500
QUERY_TERMS = 150  # how many of an article's highest-weighted terms are used to find candidates
CANDIDATES, CANDIDATES_PER_ANSWER = 200, 10
SHARED_TERMS = 10
STORY_FLOOR, STORY_SHARE = 0.06, 0.4  # a story's articles score this much, and this share of the best
_CACHED_ARTICLES = 5000
Vector = dict[str, float]


@dataclass(frozen=True, kw_only=True)
class RelatedOptions:
    top: int = 10
    filters: Filters = field(default_factory=Filters)  # on the answers
    days: int | None = None  # at most this many before or after the article's own date
    tf: str = "log"

    def check(self) -> None:
        self.filters.to_page_filter()
        if not 1 <= self.top <= MOST_RELATED:
            raise QueryError(f"cannot give {self.top} related articles; ask for 1 to {MOST_RELATED}")
        if self.tf not in TERM_FREQUENCIES:
            raise QueryError(f"there is no term frequency {self.tf!r}; choose one of: {', '.join(TERM_FREQUENCIES)}")
        if self.days is not None and self.days < 0:
            raise QueryError(f"a window of {self.days} days is empty; give 0 or more")


@dataclass(frozen=True)
class Related:
    article: Article
    score: float  # the cosine, from 0 to 1
    shared_terms: list[str]  # those that add most to the score come first
    topical_score: float = 0.0  # the part of the score that is not from stop words; 0 for a single shared word


class UndatedError(QueryError):
    """The options set a window of days round an article that has no date."""


def relate_each(
    collection: StoredCollection, articles: Iterable[str], options: RelatedOptions, skip_undated: bool = False
) -> Iterator[tuple[str, list[Related]]]:
    """Each article with those most like it, best first. What is read for one serves the next."""
    options.check()
    ranker: _Ranker | None = None

    def rank(article: str, snapshot: Snapshot) -> list[Related]:
        nonlocal ranker
        if not ranker or ranker.is_full or ranker.snapshot.manifest != snapshot.manifest:
            ranker = _Ranker(snapshot, options)
        related = ranker.rank(article)
        snapshot.revisions([])  # fails if a rebuild dropped what was being read
        return related

    for article in articles:
        try:
            related = collection.read(partial(rank, article))
        except UndatedError:
            if not skip_undated:
                raise
            related = []
        yield article, related


def story_line(article: Article, related: Sequence[Related]) -> list[Related]:
    """The article itself and those close enough to tell the same story, by date. Undated ones come last."""
    least = max(STORY_FLOOR, STORY_SHARE * max((other.topical_score for other in related), default=0))
    story = [Related(article, 1.0, []), *(other for other in related if other.topical_score >= least)]
    return sorted(story, key=_date_order)


def _date_order(entry: Related) -> tuple[bool, list[int], str]:
    days = _days(entry.article)
    return not days, days, entry.article.id


class _Ranker:
    def __init__(self, snapshot: Snapshot, options: RelatedOptions) -> None:
        self.snapshot, self._options = snapshot, options
        self._collection, self._index = snapshot.collection, snapshot.generation.articles()
        self._idfs: dict[str, float] = {}
        self._lone: set[str] = set()  # terms whose document frequency is 1
        self._vectors: dict[str, Vector] = {}
        self._pages: dict[str, list[PageRecord]] = {}
        self._described: dict[str, Article] = {}

    @property
    def is_full(self) -> bool:
        return len(self._vectors) > _CACHED_ARTICLES

    def rank(self, article: str) -> list[Related]:
        self._load([article])
        if article not in self._pages:
            raise no_such_article(self._collection, article)
        own, candidates = self._vectors[article], self._candidates(article)
        self._load(candidates)
        logger.debug("ranking %d candidates related to article %r", len(candidates), article)
        scores = {other: round(sum(_products(own, self._vectors[other]).values()), 6) for other in candidates}
        best = sorted((other for other in scores if scores[other]), key=lambda other: (-scores[other], other))
        return [self._explain(own, other, scores[other]) for other in best[: self._options.top]]

    def _candidates(self, article: str) -> list[str]:
        recurring = {term: weight for term, weight in self._vectors[article].items() if term not in self._lone}
        terms = _top_terms(recurring, QUERY_TERMS)
        count = CANDIDATES + CANDIDATES_PER_ANSWER * self._options.top
        found = self._index.like(terms, count, self._where(article))
        allowed = as_tuple(self._options.filters.articles)
        own = {
            article,
            *(
                name
                for page in self._pages[article]
                if page.id == article
                for name in page.articles
                if page.has_found_articles
            ),
        }
        return [other for other in found if other not in own and (not allowed or other in allowed)]

    def _where(self, article: str) -> PageFilter:
        where, window = self._options.filters.to_page_filter(), self._options.days
        if window is None:
            return where
        days = _days(self._describe(article))
        if not days:
            raise UndatedError(f"article {article} has no date; leave out the days, or index it with --metadata")
        first, last = _shifted(days[0], -window), _shifted(days[1], window)
        return replace(
            where, first_day=max(first, where.first_day or first), last_day=min(last, where.last_day or last)
        )

    def _load(self, articles: Sequence[str]) -> None:
        unknown = [article for article in articles if article not in self._vectors]
        if not unknown:
            return
        self._pages |= pages_of(self.snapshot, unknown)
        counts = defaultdict[str, Counter[str]](Counter)
        # A page that is named as an article has the terms of all that have been found on it since.
        whole = [
            page
            for name in unknown
            for page in self._pages.get(name, ())
            if page.id == name and page.has_found_articles
        ]
        for part in self._index.parts([*{*unknown, *(article for page in whole for article in page.articles)}]):
            if part.article in unknown and any(page.id == part.page for page in self._pages.get(part.article, ())):
                counts[part.article].update(part.terms)
            if any(page.id == part.page for page in whole):
                counts[part.page].update(part.terms)
        self._load_idfs({term for terms in counts.values() for term in terms})
        self._vectors |= {article: self._vector(counts[article]) for article in unknown}

    def _load_idfs(self, terms: set[str]) -> None:
        unknown = sorted(terms - self._idfs.keys())
        if unknown:
            total, doc_freq = self._index.doc_freqs(unknown)
            self._idfs |= {term: _idf(doc_freq.get(term, 1), total) for term in unknown}
            self._lone.update(term for term in unknown if doc_freq.get(term, 1) == 1)

    def _vector(self, counts: Counter[str]) -> Vector:
        scaled = TERM_FREQUENCIES[self._options.tf]
        content = content_weights(counts)
        weights = {term: scaled(counts[term]) * self._idfs[term] * share for term, share in content.items() if share}
        length = math.hypot(*weights.values())
        return {term: weight / length for term, weight in weights.items()}

    def _explain(self, own: Vector, other: str, score: float) -> Related:
        products, lexicon = _products(own, self._vectors[other]), self.snapshot.models.lexicon
        topical = {term: part for term, part in products.items() if len(term) > 2 and term not in lexicon.stop_words}
        shared = [with_final_forms(term) for term in _top_terms(products, SHARED_TERMS)]
        return Related(self._describe(other), score, shared, sum(topical.values()) * (len(topical) > 1))

    def _describe(self, article: str) -> Article:
        if article not in self._described:
            self._described[article] = describe_article(self._collection, article, self._pages[article])
        return self._described[article]


def _idf(doc_freq: int, total: int) -> float:
    """Inverse document frequency. It is never 0, so that the only two articles of a collection can be compared."""
    return math.log((1 + max(total, doc_freq)) / doc_freq)


def _products(a: Vector, b: Vector) -> Vector:
    return {term: a[term] * b[term] for term in a.keys() & b.keys()}


def _top_terms(vector: Vector, count: int) -> list[str]:
    return sorted(vector, key=lambda term: (-round(vector[term], 9), term))[:count]


def _days(article: Article) -> list[int]:
    try:
        return day_range(article.date)
    except QueryError:
        return []


def _shifted(day: int, days: int) -> int:
    ordinal = date_of(day).toordinal() + days
    moved = date.fromordinal(min(max(ordinal, 1), date.max.toordinal()))
    return moved.year * 10_000 + moved.month * 100 + moved.day
