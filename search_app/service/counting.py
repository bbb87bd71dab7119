"""Counts that can be published: estimates, their check by a reader, and trends of several queries."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from indexer.base.errors import QueryError
from indexer.collection.collection import StoredCollection
from indexer.formats.facets import facet
from indexer.store.listing import natural_key
from search_app.lists.verdicts import discard_verdicts, keep_verdicts, kept_verdicts
from search_app.reports.wording import translatable
from search_app.retrieval import engine
from search_app.retrieval.estimates import Estimate
from search_app.retrieval.query.json_forms import verdicts_from_json
from search_app.retrieval.query.model import Count, Query, Verdicts
from search_app.service.catalogue import by_pages
from search_app.service.limits import MOST_COMPARED, RATE_WORDS
from search_app.service.searching import read_queries

__all__ = ["Estimate"]
_FOUND = translatable(
    "Wordspot found %(matches)s matches for %(sought)s in the page images. It estimates %(estimate)s occurrences, "
    "with a 90%% range of %(low)s to %(high)s."
)
_BY_MODEL = translatable("The estimate comes from the hits' scores, by a model that was fitted to other hands.")
_BY_READER = translatable(
    "The estimate rests on a reader's verdicts on %(judged)s places, drawn from the sure and the doubtful hits "
    "with known probabilities (priority sampling)."
)


@dataclass(frozen=True)
class TrendRow:
    """One query in one period, or with one value of a column."""

    query: str
    key: str
    words: int  # on the pages of that key
    matches: int
    estimate: int
    low: int
    high: int
    rate: float  # this and the next two are for each 10,000 words
    low_rate: float
    high_rate: float

    @classmethod
    def of(cls, query: str, key: str, words: int, found: Estimate) -> "TrendRow":
        rates = (round(RATE_WORDS * count / max(1, words), 3) for count in (found.estimate, found.low, found.high))
        return cls(query, key, words, found.matches, found.estimate, found.low, found.high, *rates)


@dataclass(frozen=True)
class Trends:
    words: dict[str, int]  # by key, in order
    estimates: dict[str, dict[str, Estimate]]  # by query, and then by key
    is_cut_short: bool

    @property
    def rows(self) -> list[TrendRow]:
        """A key whose pages lack a word has a row too."""
        return [
            TrendRow.of(query, key, words, found.get(key, Estimate()))
            for query, found in self.estimates.items()
            for key, words in self.words.items()
        ]


class Counting:
    def __init__(self, stored: StoredCollection) -> None:
        self._stored = stored

    def count(self, query: Query, by: str = "", sample: int = 0, verdicts: Verdicts | None = None) -> Count:
        count = engine.KeptSearch(self._stored, self._by_pages(query), is_exhaustive=True).count(by, sample, verdicts)
        if verdicts and not count.judged:
            raise QueryError("the verdicts lack the first place of this search's sample; draw the sample again")
        return count

    def trends(self, query: Query, texts: Sequence[str], by: str, is_exhaustive: bool = True) -> Trends:
        """Count each of the texts, with the filters and options of `query`."""
        texts = list(dict.fromkeys(filter(None, map(str.strip, texts))))
        if not 0 < len(texts) <= MOST_COMPARED or not by.strip():
            raise QueryError(f"a trend takes 1 to {MOST_COMPARED} typed queries, and a period or a column to go by")
        query = self._by_pages(query)
        searches = [engine.KeptSearch(self._stored, replace(query, text=text), is_exhaustive) for text in texts]
        counts, words = [search.count(by) for search in searches], searches[0].words(by)
        spellings = {facet(by, key): key for key in words}
        estimates = {
            text: {spellings.get(facet(by, key), key): found for key, found in count.estimates.items()}
            for text, count in zip(texts, counts, strict=True)
        }
        keys = sorted(words, key=lambda key: (not key, natural_key(key)))
        return Trends({key: words[key] for key in keys}, estimates, any(count.more_matches for count in counts))

    def kept_verdicts(self, owner: str, query: Query) -> Verdicts:
        return kept_verdicts(self._stored, owner, query)

    def keep_verdicts(self, owner: str, query: Query, verdicts: Verdicts) -> None:
        keep_verdicts(self._stored, owner, query, verdicts)

    def discard_verdicts(self, owner: str, query: Query) -> None:
        discard_verdicts(self._stored, owner, query)

    def _by_pages(self, query: Query) -> Query:
        return replace(query, filters=by_pages(self._stored, query.filters))


def method_of(count: Count, text: str, translate: Callable[[str], str] = str) -> str:
    """The count and how it was made, for a footnote."""
    blanks = {name: f"{getattr(count, name):,}" for name in ("matches", "estimate", "low", "high", "judged")}
    blanks["sought"] = f"“{text}”" if text else translate(translatable("an example"))
    return f"{translate(_FOUND)} {translate(_BY_READER if count.judged else _BY_MODEL)}" % blanks


def read_verdicts(path: Path, warn: Callable[[str], None]) -> Verdicts:
    verdicts: dict[str, bool | None] = {}
    for number, line in read_queries(path, warn):
        try:
            verdicts |= verdicts_from_json([msgspec.json.decode(line)])
        except (msgspec.DecodeError, QueryError) as error:
            raise QueryError(
                f'{path}, line {number}: give a place of the sample, with "right": true or false'
            ) from error
    return verdicts
