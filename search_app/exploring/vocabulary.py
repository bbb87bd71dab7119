"""The words that are characteristic of a collection or of a part of it."""

import heapq
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from indexer.collection.collection import Snapshot, StoredCollection
from indexer.language.common_words import content_weights
from indexer.language.folding import is_word, with_final_forms
from indexer.store.protocol import EVERY_PAGE, PageFilter
from search_app.exploring.names import WORD, as_written, kind_of
from search_app.reports.quotations import Context, quotations
from search_app.retrieval import engine
from search_app.retrieval.query.model import MATCH, Filters, Hit, Query

SAMPLED_PAGES = 300
_SHORTEST, _FEWEST = 3, 2  # letters, and matches
_QUOTED, _QUOTED_OF_A_NAME = 2, 8  # hits of each word, which show how it is written and what stands beside it
_SHARE_OF_PRIOR = 2e-5  # by Zipf's law, a word's share of running text over the square of its prior
_RAREST_SHARE = 1e-6


@dataclass(frozen=True)
class Keyword:
    word: str
    kind: str  # word, name or place
    matches: int
    hit: Hit  # a sure one, undivided and without a prefix if there is such


def keywords(collection: StoredCollection, filters: Filters, top: int) -> list[Keyword]:
    """The most characteristic come first. Names and places are rarer, so they are taken from twice as far down."""
    every = (_keyword(collection, term, filters) for term in islice(_ranked(collection, filters), 3 * top))
    found = list(islice(filter(None, every), 2 * top))
    proper = [own for own in found if own.kind != WORD][: top // 2]
    chosen = {*proper, *[own for own in found if own not in proper][: top - len(proper)]}
    return [own for own in found if own in chosen]


def _ranked(collection: StoredCollection, filters: Filters) -> Iterator[str]:
    """By how far a term exceeds what is expected: in the language, and for a part also in the whole collection."""
    snapshot, where = collection.snapshot(), filters.to_page_filter()
    counts = _sampled_terms(snapshot, where)
    whole = _sampled_terms(snapshot, EVERY_PAGE) if where != EVERY_PAGE else counts
    priors, total, whole_total = snapshot.models.lexicon.prior_of, counts.total(), whole.total()
    weights = content_weights(counts)
    is_part = whole != counts

    def keyness(term: str) -> float:
        in_language = max(_SHARE_OF_PRIOR * priors.get(term, 0) ** 2, _RAREST_SHARE)
        in_whole = whole[term] / whole_total if is_part else 0
        return weights[term] * counts[term] ** 0.7 * math.log(counts[term] / total / (in_language + in_whole))

    terms = (term for term in counts if counts[term] >= _FEWEST and len(term) >= _SHORTEST and is_word(term))
    ranked = sorted(((keyness(term), term) for term in terms), key=lambda pair: (-pair[0], pair[1]))
    return (term for score, term in ranked if score > 0)


def _sampled_terms(snapshot: Snapshot, where: PageFilter) -> Counter[str]:
    """A revision is a digest, so the least are a random sample."""
    pages = heapq.nsmallest(SAMPLED_PAGES, snapshot.generation.pages(where), key=lambda page: page.revision)
    ids, articles = {page.id for page in pages}, {article for page in pages for article in page.articles}
    counts = Counter[str]()
    for part in snapshot.generation.articles().parts(sorted(articles.intersection(where.articles or articles))):
        counts.update(part.terms if part.page in ids else {})
    return counts


def _keyword(collection: StoredCollection, term: str, filters: Filters) -> Keyword | None:
    word = with_final_forms(term)
    answer = engine.search(collection, Query(word, filters=filters, threshold=MATCH), _QUOTED_OF_A_NAME)
    if answer.matches < _FEWEST:
        return None
    models = collection.snapshot().models
    for hits in (answer.hits[:_QUOTED], answer.hits):  # reading is slow, so only a likely name gets a second look
        quoted = list(filter(None, quotations(collection, hits, Context(1, 1))))
        if (kind := kind_of(word, quoted, tuple(models.languages), models.lexicon.prior_of)) == WORD:
            break
    clearest = min(answer.hits, key=lambda hit: (len(hit.boxes) > 1, hit.reading != term))
    return Keyword(as_written(word, quoted, kind), kind, answer.matches, clearest)
