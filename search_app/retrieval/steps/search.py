"""Takes one query through the steps."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import chain, islice
from threading import Event

from indexer.collection.articles import with_whole_pages
from indexer.entries.spellings.postings import LEAST_ODDS
from indexer.language.folding import fold, is_right_to_left, with_final_forms
from search_app.retrieval.query.model import MOST_HITS, Answer, Count, Hit, Query, Verdicts
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.query.syntax import hints_for
from search_app.retrieval.scoring.detections import Detection
from search_app.retrieval.steps import order
from search_app.retrieval.steps.count import Counting, with_verdicts
from search_app.retrieval.steps.fetch.images import ExampleFetcher
from search_app.retrieval.steps.fetch.pages import CurrentPages
from search_app.retrieval.steps.fetch.typed import TypedFetcher
from search_app.retrieval.steps.plan import make_plan
from search_app.retrieval.steps.sample import FAINTEST_ODDS, Sample
from search_app.retrieval.steps.score import score

SHOWN_FORMS = 100
COUNTED_POSTINGS = 10_000  # for an answer that lists only the first hits
CHECKED_AT_ONCE = 2000
ESTIMATED_ARTICLES = 2000  # a word that is in more is estimated from the scores on a random share of the pages
_FAINT_HITS, _FAINT_HITS_A_MATCH = 300, 3


class Search:
    """One query on one snapshot. It holds few hits, and can be asked several questions, whose answers agree."""

    def __init__(self, scope: Scope, query: Query, widens: bool = True) -> None:
        scope = replace(scope, where=with_whole_pages(scope.snapshot, scope.where))
        self._scope, self._widens = scope, widens
        self._plan = plan = make_plan(scope, query)
        self._fetcher: TypedFetcher | ExampleFetcher = (TypedFetcher if plan.words else ExampleFetcher)(
            scope, plan, widens
        )
        self._pages = CurrentPages(scope.snapshot)
        self._sample: Sample | None = None
        self.forms = [with_final_forms(form) for form in self._real_forms()[:SHOWN_FORMS]]

    @property
    def is_cut_short(self) -> bool:
        return self._scope.cut_short.is_set()

    def answer(self, top: int, cursor: str = "") -> Answer:
        """The best hits are followed by near misses, unless the query has a threshold, an order or a cursor."""
        query, sort = self._plan.query, self._plan.query.sort
        after = order.read_cursor(cursor, sort) if cursor else ()
        first, misses = self._first(top, sort, after, fills=not (query.threshold or cursor or sort != "score"))
        is_from_postings = first.has_following and all(detection.is_indexed for detection in first.detections)
        if self._plan.words and self.is_cut_short and not (self._widens or is_from_postings):
            # Matches that the image has yet to find may belong among these, and a cursor would pass them over.
            return Search(replace(self._scope, cut_short=Event()), query).answer(top)
        matches, has_uncounted = (first.seen, False) if first.saw_all else self._count_roughly(first.seen)
        # A search by example that did not widen has not seen whether more follow.
        may_follow = len(first.detections) == top and not cursor and self.is_cut_short
        return Answer(
            hits=[detection.to_hit() for detection in (*first.detections, *misses)],
            matches=matches,
            more_matches=has_uncounted or self.is_cut_short,
            took_ms=0.0,
            next=order.cursor_after(first.detections[-1], sort) if first.has_following or may_follow else None,
            forms=self.forms,
            hints=hints_for(query.text),
        )

    def first(self, count: int, sort: str) -> list[Hit]:
        return [detection.to_hit() for detection in self._first(count, sort)[0].detections]

    def near_misses(self, count: int) -> list[Hit]:
        """Return the best hits that are no matches. There are none if the matches are more than were wanted."""
        first, _ = self._first(self._scope.wanted, "score")
        misses = [] if first.has_following else self._pages.confirmed(self._misses(first.detections, count))
        return [detection.to_hit() for detection in misses]

    def every(self, sort: str) -> Iterator[Hit]:
        return order.all_hits(lambda: chain.from_iterable(self.chunks(dated="date" in sort)), sort)

    def count(self, by: str = "") -> Count:
        counting, fetcher, plan = Counting(self._scope.snapshot, by), self._fetcher, self._plan
        if isinstance(fetcher, TypedFetcher) and plan.is_counted_by_store and not counting.column:
            imaged = self._pages.dated(self._pages.confirmed(fetcher.unposted(LEAST_ODDS)))
            counted = fetcher.count(counting.date_step, [found for found in imaged if found.odds >= 0])
            posted = fetcher.of_some_pages(ESTIMATED_ARTICLES / max(1, counted.articles))
            count = counting.of_dates(counted, imaged + posted)
        else:
            chunks = self.chunks(counting.is_by_date, min(plan.least_odds, LEAST_ODDS))
            count = counting.of_chunks(chunks, plan.least_odds, fetcher.comes_by_article)
        return replace(count, more_matches=self.is_cut_short)

    def words(self, by: str) -> dict[str, int]:
        """How many words the pages that are searched hold, in each bucket."""
        return Counting(self._scope.snapshot, by).words(self._scope.where)

    def checked(self, count: Count, sample: int, verdicts: Verdicts) -> Count:
        """Add the next places to judge, and correct the estimate by the verdicts so far."""
        if not (sample or verdicts):
            return count
        if not self._sample:
            depth = _FAINT_HITS + _FAINT_HITS_A_MATCH * count.matches
            deep = Search(replace(self._scope, wanted=min(depth, MOST_HITS), cut_short=Event()), self._plan.query)
            self._sample = Sample(deep.chunks(False, FAINTEST_ODDS), is_deep=depth <= MOST_HITS)
        if judged := self._sample.judged(verdicts):
            count = with_verdicts(count, self._sample.estimate(verdicts, count.matches), judged)
        return replace(count, sample=[found.to_hit() for found in self._sample.unjudged(verdicts, sample)])

    def _real_forms(self) -> list[str]:
        """A wildcard also fits the second-best readings of a word, which nobody wrote. The commonest come first."""
        plan, listed = self._plan, self._scope.models.word_list
        fitted = {
            form for word, own in plan.words.items() if word.is_pattern or word.prefix for form in own.found_forms
        }
        found = self._fetcher.found_forms() if isinstance(self._fetcher, TypedFetcher) else []
        if not fitted:
            return found
        written = self._scope.generation.articles().doc_freqs(sorted(fitted))[1]
        kept = {*written, *map(fold, plan.query.without_forms)}
        # An article's Hebrew terms have lost their prefixes, so there the word list must do.
        real = [f for f in found if f not in fitted or f in kept or (is_right_to_left(f) and f in listed)]
        return sorted(real, key=lambda form: -written.get(form, 0)) or found

    def _scored(self, sort: str, least_odds: float | None = None) -> Generator[order.Scored, None, None]:
        """Fetch and score. This is the one definition of a query's matches, which are the default."""
        plan = self._plan
        least = plan.least_odds if least_odds is None else least_odds
        # An example's candidates come with their doubtful hits, and widening for more would change the matches.
        fetched = min(least, plan.fetched_odds) if plan.words or least < LEAST_ODDS else plan.fetched_odds
        with closing(self._fetcher.batches(fetched, sort)) as batches:
            for found, posting in batches:
                hits = self._pages.without_stale(score(plan, found, least))
                yield self._pages.dated(hits) if "date" in sort else hits, posting

    def _first(
        self, count: int, sort: str, after: order.Key = (), fills: bool = False
    ) -> tuple[order.First, list[Detection]]:
        """Return the first matches and, if it `fills` the list, near misses. A stale page makes it start again."""
        while True:
            with closing(self._scored(sort)) as batches:
                first = order.first_hits(batches, count, sort, after)
            room = count - len(first.detections)
            misses = self._misses(first.detections, room) if fills and room else []
            if self._pages.confirm(first.detections + misses):
                return first, misses

    def _misses(self, matches: list[Detection], count: int) -> list[Detection]:
        hits = chain.from_iterable(hits for hits, _ in self._scored("score", -math.inf))
        return order.best_misses(hits, matches, count, self._plan.least_odds)

    def chunks(self, dated: bool, least_odds: float | None = None) -> Iterator[list[Detection]]:
        """Give all the hits, in no order. Each chunk's pages are checked in one request."""
        matches = chain.from_iterable(hits for hits, _ in self._scored("page", least_odds))
        while True:
            chunk = list(islice(matches, CHECKED_AT_ONCE))
            current = self._pages.confirmed(chunk)  # even if empty, since this also checks the snapshot
            yield self._pages.dated(current) if dated else current
            if len(chunk) < CHECKED_AT_ONCE:
                return

    def _count_roughly(self, seen: int) -> tuple[int, bool]:
        """Count the matches in the first many postings, and say whether there may be more."""
        if isinstance(self._fetcher, TypedFetcher) and self._plan.is_counted_by_store:
            return self._fetcher.count_up_to(COUNTED_POSTINGS)
        with closing(self._scored("score")) as batches:
            sizes = [len(hits) for hits, _ in islice(batches, COUNTED_POSTINGS)]
        return max(seen, sum(sizes)), len(sizes) == COUNTED_POSTINGS
