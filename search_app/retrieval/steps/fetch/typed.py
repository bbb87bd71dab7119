"""Fetches typed words: one spelling in the order of the search, or several words an article at a time."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Generator, Iterable, Iterator
from contextlib import closing
from functools import cached_property
from itertools import groupby, islice
from operator import attrgetter, itemgetter

from indexer.entries.spellings.postings import LEAST_ODDS
from indexer.store.protocol import FoundPosting, MatchCount, PostingOrder
from search_app.retrieval.query.expressions import AllOf, AnyOf, Expression, Phrase, QueryWord, nodes_of
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.scoring.detections import Batch, Detection, apart_from, merged, posted_detections
from search_app.retrieval.steps.fetch.images import WordImage
from search_app.retrieval.steps.fetch.pages import numbered
from search_app.retrieval.steps.fetch.postings import Postings
from search_app.retrieval.steps.plan import Plan

COMBINED_HITS = 500  # near misses sought for each word of an expression, since combining discards most
ARTICLES_AT_ONCE = 1000
_CLEAR_LEAD = 2  # log odds
_POSTING_ORDERS: dict[str, PostingOrder] = {"score": "best", "date": "date", "-date": "-date", "page": "article"}


class TypedFetcher:
    comes_by_article = True  # if the doubtful hits are fetched too

    def __init__(self, scope: Scope, plan: Plan, widens: bool) -> None:
        """Unless it `widens`, a word's image is sought among one set of candidates."""
        self._scope, self._plan = scope, plan
        self._postings = {word: Postings(scope, own.forms) for word, own in plan.words.items()}
        self._images = {word: WordImage(scope, plan.query, own, widens) for word, own in plan.words.items()}

    def batches(self, least_odds: float, sort: str) -> Generator[Batch, None, None]:
        """Give every detection with these odds, and perhaps others."""
        if self._plan.only_form and least_odds >= 0:
            return self._in_order(least_odds, sort)
        return self._by_article(least_odds)

    def found_forms(self) -> list[str]:
        """The plan's, without those of a word that has no match."""
        words = self._plan.words.items()
        occurring = (own for word, own in words if own.found_forms != own.forms or self._postings[word].has_matches)
        return list(dict.fromkeys(form for own in occurring for form in own.found_forms))

    @cached_property
    def beyond_index(self) -> list[Detection]:
        """The matches of the plan's only form that no posting has."""
        return self.unposted(0)

    def unposted(self, least_odds: float) -> list[Detection]:
        [image] = self._images.values()
        imaged = [detection for detection in image.detections if detection.odds >= least_odds]
        postings = self._postings_beside(imaged, least_odds)
        return apart_from((found for posting in postings for found in posted_detections(posting, least_odds)), imaged)

    def of_some_pages(self, share: float) -> list[Detection]:
        """The posted hits of the plan's only word on a random share of the pages, whether matches or not."""
        [postings] = self._postings.values()
        pages = groupby(postings.of_some_pages(share), key=attrgetter("revision"))
        return [found for _, own in pages for found in merged(posted_detections(p, LEAST_ODDS) for p in own)]

    def count(self, date_step: int, beyond: list[Detection]) -> MatchCount:
        """Have the store count the plan's only form, and add the dated matches from `beyond` the index."""
        count = self._scope.term_index.count(self._plan.only_form, date_step, self._scope.where)
        by_date = Counter(found.date and found.date // date_step * date_step for found in beyond)
        by_date.update(count.by_date)
        unposted = {found.texts.article for found in beyond} - {p.article for p in self._postings_beside(beyond)}
        return MatchCount(count.matches + len(beyond), count.articles + len(unposted), dict(by_date))

    def count_up_to(self, most: int) -> tuple[int, bool]:
        """Count the only form's matches in about `most` postings, and say whether there may be more."""
        matches, has_more = self._scope.term_index.count_up_to(self._plan.only_form, most, self._scope.where)
        return matches + len(self.beyond_index), has_more

    def _postings_beside(self, detections: list[Detection], least_odds: float = 0) -> Iterable[FoundPosting]:
        [postings] = self._postings.values()
        return postings.read(least_odds, "article", {found.texts.article for found in detections}) if detections else ()

    def _in_order(self, least_odds: float, sort: str) -> Generator[Batch, None, None]:
        """The store gives the postings in order, so the first hits need only the first few."""
        [word] = self._plan.words
        yield Batch({word: self.beyond_index})
        with closing(self._postings[word].read(least_odds, _POSTING_ORDERS[sort])) as postings:
            for posting in postings:
                yield Batch({word: posted_detections(posting, least_odds)}, posting)

    def _by_article(self, least_odds: float) -> Generator[Batch, None, None]:
        """The rarest words go first, and the others are read only for the articles that hold those."""
        phrases = [node for node in nodes_of(self._plan.expression) if isinstance(node, Phrase)]
        least, words = min(least_odds, LEAST_ODDS if phrases else 0), self._plan.words.keys()
        with_near_misses = self._plan.fetched_odds < 0 or least_odds < LEAST_ODDS
        imaged = {word: self._imaged(word, with_near_misses) for word in words}
        leaders = self._leaders(self._plan.expression)
        streams = [self._tagged(word, least, imaged[word]) for word in leaders]
        by_article = groupby(heapq.merge(*streams, key=itemgetter(0)), key=itemgetter(0))
        while chunk := {article: list(entries) for article, entries in islice(by_article, ARTICLES_AT_ONCE)}:
            for word in words - leaders:
                for other in self._postings[word].read(least, "article", chunk):
                    chunk[other.article].append((other.article, word, other))
            unwanted = {word: self._unwanted(word, chunk) for word in words}
            for article, entries in chunk.items():
                posted = defaultdict[QueryWord, list[list[Detection]]](list)
                for _, word, posting in entries:
                    posted[word] += [posted_detections(posting, least)] if posting else []
                found = {word: merged([*posted[word], imaged[word].get(article, [])]) for word in words}
                found = {word: _clear_of(unwanted[word].get(article, []), found[word]) for word in words}
                for phrase in phrases:
                    if all(found[word] for word in phrase.words):
                        found |= {word: numbered(self._scope, found[word]) for word in phrase.words}
                yield Batch(found)

    def _unwanted(self, word: QueryWord, articles: Collection[str]) -> dict[str, list[Detection]]:
        """By article, the matches of the word's forms that are switched off."""
        found, forms = defaultdict[str, list[Detection]](list), self._plan.words[word].unwanted
        for posting in Postings(self._scope, forms).read(0, "article", articles) if forms else ():
            found[posting.article] += posted_detections(posting, 0)
        return found

    def _imaged(self, word: QueryWord, with_near_misses: bool) -> dict[str, list[Detection]]:
        wanted = self._scope.wanted if len(self._images) == 1 else max(self._scope.wanted, COMBINED_HITS)
        image, by_article = self._images[word], defaultdict(list)
        for detection in image.with_near_misses(wanted) if with_near_misses else image.detections:
            by_article[detection.texts.article].append(detection)
        return by_article

    def _tagged(
        self, word: QueryWord, least_odds: float, imaged: Iterable[str]
    ) -> Iterator[tuple[str, QueryWord, FoundPosting | None]]:
        """List a word's postings by article. An article that the word's image found also comes without one."""
        posted = ((posting.article, word, posting) for posting in self._postings[word].read(least_odds, "article"))
        return heapq.merge(posted, ((article, word, None) for article in sorted(imaged)), key=itemgetter(0))

    def _leaders(self, expression: Expression) -> set[QueryWord]:
        """Choose rare words, of which every matching article must hold one."""
        match expression:
            case QueryWord():
                return {expression}
            case AnyOf():
                return set().union(*map(self._leaders, expression.parts))
            case Phrase(words=parts) | AllOf(parts=parts):
                return max(map(self._leaders, parts), key=lambda words: min(map(self._rarity, words)))

    def _rarity(self, word: QueryWord) -> tuple[bool, int]:
        """This is a guess: among common words, a long one with one spelling is taken to be rarer."""
        return self._postings[word].are_few, len(word.folded) - 2 * (len(self._plan.words[word].forms) > 1)


def _clear_of(unwanted: list[Detection], detections: list[Detection]) -> list[Detection]:
    """A misreading of an unwanted form would keep its place a hit, so only a clearly better reading stays."""
    if not unwanted:
        return detections
    return [own for own in detections if apart_from((u for u in unwanted if u.odds + _CLEAR_LEAD > own.odds), [own])]
