"""Counts a query's matches and estimates its occurrences: in all, by date, or by a column of the pages' metadata."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from indexer.base.errors import QueryError
from indexer.collection.collection import Snapshot
from indexer.collection.overview import Overview
from indexer.entries.model import PageRecord
from indexer.entries.spellings.postings import LEAST_ODDS
from indexer.formats.facets import FONT, date_number, date_text, facet
from indexer.store.listing import natural_key
from indexer.store.protocol import MatchCount, PageFilter
from search_app.retrieval.estimates import Estimate
from search_app.retrieval.query.model import Count
from search_app.retrieval.scoring.detections import Detection

DATE_STEPS = {"year": 10_000, "month": 100, "day": 1}  # of a date written as YYYYMMDD
_ALL_DATES = 100_000_000
_USUAL_MATCHES = 10  # that a sampled bucket is taken to have as well, at the usual rate of occurrences to matches


class Counting:
    def __init__(self, snapshot: Snapshot, by: str) -> None:
        self._snapshot, by = snapshot, by.strip().casefold()
        self.is_by_date, self.date_step = by in DATE_STEPS, DATE_STEPS.get(by, _ALL_DATES)
        self.column = "" if self.is_by_date else by
        columns = Overview(snapshot).columns if self.column else []
        if self.column and self.column not in (*columns, FONT):
            raise QueryError(f"cannot count by {by!r}; choose one of: {', '.join([*DATE_STEPS, *columns])}")

    def of_dates(self, counted: MatchCount, sampled: Sequence[Detection]) -> Count:
        """The store has counted the matches. `sampled` are the hits of some of the pages, or of all."""
        matches = Counter[str]()
        for date, count in counted.by_date.items():
            matches[self._date_key(date)] += count
        seen = self._estimates(sampled, least_odds=0)
        whole = sum(seen.values(), Estimate())
        usual = whole.times(_USUAL_MATCHES / max(1, whole.matches), _USUAL_MATCHES)
        for key, count in matches.items():
            like, unseen = seen[key] + usual, count - seen[key].matches
            seen[key] += like.times(unseen / like.matches, unseen)
        return self._count(seen, counted.articles)

    def of_chunks(self, chunks: Iterable[Sequence[Detection]], least_odds: float, come_by_article: bool) -> Count:
        """Articles that come in order need to be remembered only from one chunk to the next."""
        estimates, articles, seen = defaultdict[str, Estimate](Estimate), 0, set[str]()
        for chunk in chunks:
            for key, estimate in self._estimates(chunk, least_odds).items():
                estimates[key] += estimate
            own = {found.texts.article for found in chunk if found.odds >= least_odds}
            articles += len(own - seen)
            seen = (own or seen) if come_by_article else seen | own
        return self._count(estimates, articles)

    def words(self, where: PageFilter) -> dict[str, int]:
        """How many words the pages of each bucket hold."""
        words = Counter[str]()
        if self.column:
            spellings = dict[str, str]()
            for page in self._snapshot.generation.pages(where):
                value = _value(page, self.column)
                words[spellings.setdefault(facet(self.column, value), value)] += page.words
        else:
            for days, count in self._snapshot.generation.listing().words_by_days(where).items():
                words[self._date_key(date_number(days))] += count
        return words

    def _estimates(self, hits: Sequence[Detection], least_odds: float) -> defaultdict[str, Estimate]:
        odds, keys = defaultdict(list), self._values(hits) if self.column else [self._date_key(h.date) for h in hits]
        for key, hit in zip(keys, hits, strict=True):
            odds[key].append(hit.odds)
        matches = {key: sum(own >= least_odds for own in odds[key]) for key in odds}
        kept = {key: [own for own in odds[key] if own >= LEAST_ODDS] for key in odds}
        return defaultdict(Estimate, {key: Estimate.of(kept[key], matches[key]) for key in odds})

    def _count(self, estimates: Mapping[str, Estimate], articles: int) -> Count:
        whole = sum(estimates.values(), Estimate())
        if self.column:
            estimates = _in_one_spelling(estimates, self.column)
        keys = sorted(estimates, key=lambda key: (not key, natural_key(key))) if self.column or self.is_by_date else []
        return Count(whole, articles, {key: estimates[key] for key in keys})

    def _date_key(self, date: int | None) -> str:
        return date_text(date // self.date_step * self.date_step) if date and self.is_by_date else ""

    def _values(self, chunk: Sequence[Detection]) -> list[str]:
        pages = self._snapshot.pages_by_id({found.texts.page for found in chunk})
        values = {name: _value(page, self.column) for name, page in pages.items()}
        return [values.get(found.texts.page, "") for found in chunk]


def with_verdicts(count: Count, checked: Estimate, judged: int) -> Count:
    """Each bucket is corrected as the whole was, and shares the error that the whole still has."""
    factor = checked.expected / max(count.total.expected, 1e-9)
    error = math.sqrt(checked.variance + checked.doubt**2) / max(checked.expected, 1)
    buckets = {key: own.times(factor, own.matches) for key, own in count.estimates.items()}
    buckets = {key: replace(own, doubt=error * own.expected) for key, own in buckets.items()}
    return replace(count, total=checked, estimates=buckets, judged=judged)


def _value(page: PageRecord, column: str) -> str:
    marked = (entry.partition("=")[2] for entry in page.facets if entry.startswith(f"{column}="))
    return page.metadata.get(column) or next(marked, "")


def _in_one_spelling(estimates: Mapping[str, Estimate], column: str) -> dict[str, Estimate]:
    """Values that a filter takes for the same are one bucket, under their commonest spelling."""
    spellings, buckets = dict[str, str](), defaultdict[str, Estimate](Estimate)
    for key in sorted(estimates, key=lambda key: -estimates[key].matches):
        buckets[spellings.setdefault(facet(column, key), key)] += estimates[key]
    return buckets
