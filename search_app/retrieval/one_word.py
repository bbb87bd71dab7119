"""Searches for one word, from its spelling, from examples of it, or from both."""

from collections.abc import Sequence

import numpy as np

from indexer.arrays import Array
from indexer.errors import QueryError
from indexer.features.hog import HOG
from indexer.payload import Words
from indexer.store.protocol import WORDS, Probe, Spelt
from search_app.retrieval.classic import HogMatch, VistermMatch
from search_app.retrieval.evidence import Evidence, Judgement, whole_stretches
from search_app.retrieval.examples import Example
from search_app.retrieval.finds import Find, make_finds
from search_app.retrieval.likeness import Likeness
from search_app.retrieval.query import Query
from search_app.retrieval.scope import Scope
from search_app.retrieval.syntax import Term
from search_app.retrieval.typed import Spelling, with_ocr

SPELLING_SHARE = 0.6  # when a typed word has examples too
WRONG_WEIGHT = 1.0


def find_word(
    scope: Scope,
    query: Query,
    term: Term | None,
    examples: Sequence[Example] = (),
    wrong: Sequence[Example] = (),
) -> list[Find]:
    layer = HOG if query.method == HOG else WORDS
    scope.require(layer, f"wordspot refit --method {layer}")
    spelling = Spelling.of(term, scope.fitted) if term and query.method == "fused" else None
    if term and not spelling and not examples:
        examples = _drawn(scope, query, term)
    likenesses: list[Evidence] = [_likeness(scope, query, example) for example in examples]

    each = max(60, round(scope.candidates / max(1, len(likenesses)) ** 0.5))
    probes: list[Probe] = [probe for likeness in likenesses for probe in likeness.probes(each)]
    probes += spelling.probes(scope.candidates) if spelling else []
    probes += [Spelt(term.folded, term.prefix, scope.candidates)] if term else []
    if not (words := scope.find(probes, layer)):
        return []

    judgement = _combined(words, spelling, likenesses)
    if wrong:
        judgement.odds = against_wrong(judgement.odds, [_likeness(scope, query, e).judge(words).odds for e in wrong])
    if term:
        judgement.odds = with_ocr(judgement.odds, term, words)
    return make_finds(words, judgement)


def against_wrong(odds: Array, wrong: Sequence[Array]) -> Array:
    """Lowers the odds of what is more like a hit that was marked wrong."""
    return np.asarray(odds - WRONG_WEIGHT * np.logaddexp(0, np.max(wrong, axis=0) - odds.clip(0)))


def best_and_mean(odds: Array) -> Array:
    """From a row for each example. A word may resemble only one of them, but resembling all is better."""
    return np.asarray(0.6 * odds.max(axis=0) + 0.4 * odds.mean(axis=0))


def _likeness(scope: Scope, query: Query, example: Example) -> Evidence:
    if query.method == "fused":
        return Likeness(example, scope.fitted, query.signals)
    return (HogMatch if query.method == HOG else VistermMatch)(example, scope.fitted)


def _drawn(scope: Scope, query: Query, term: Term) -> list[Example]:
    from search_app.retrieval.drawn import drawn_examples  # the font libraries are slow to load

    try:
        return drawn_examples(scope, term.typed, query.fonts)
    except QueryError:
        if scope.find([Spelt(term.folded, term.prefix, 1)]):  # OCR text has it, which needs no font
            return []
        raise


def _combined(words: Words, spelling: Spelling | None, likenesses: Sequence[Evidence]) -> Judgement:
    alike = _of_all_examples([likeness.judge(words) for likeness in likenesses]) if likenesses else None
    if not spelling:
        return alike or Judgement(np.full(len(words), -9.0), whole_stretches(words))
    spelt = spelling.judge(words)
    if alike:
        spelt.odds = SPELLING_SHARE * spelt.odds + (1 - SPELLING_SHARE) * alike.odds + np.logaddexp(0, alike.odds) / 2
    return spelt


def _of_all_examples(judgements: Sequence[Judgement]) -> Judgement:
    odds = np.stack([judgement.odds for judgement in judgements])
    stretches = np.stack([judgement.stretches for judgement in judgements])[
        odds.argmax(axis=0), np.arange(odds.shape[1])
    ]
    return Judgement(best_and_mean(odds), stretches)
