"""Decides how a query will be answered. It reads the collection's vocabulary, but none of its hits."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from indexer.base.errors import QueryError
from indexer.collection.variant_rules import rules_for
from indexer.features.reading.letters import encode
from indexer.language.folding import fold, script_of
from indexer.store.protocol import TermPattern
from search_app.retrieval.query.expressions import Expression, QueryWord, only_word, words_of
from search_app.retrieval.query.model import MATCH, Query, as_tuple
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.query.syntax import parse

MOST_FORMS = 20_000  # that all the wildcards of a query may fit together
EXAMPLES = QueryWord("")  # the expression of a search by example
ALWAYS_POSTED = 4  # letters. A word this short is a match only where it is among the likeliest readings
_ROUNDING = 2e-6  # log odds by which a hit may fall short of a threshold and still show as that score


class ImageUse(Enum):
    """What a search by a typed word's image adds to its postings."""

    NOTHING = auto()  # a pattern has no image
    NEAR_MISSES = auto()  # the index holds every match of a word that is short or in the word list
    MATCHES = auto()  # any other word may also match where the network read it only nearly
    EVERYTHING = auto()  # a word that the network cannot spell has no postings, and is drawn in a font


@dataclass(frozen=True)
class WordPlan:
    word: QueryWord  # with its variants
    forms: list[str]  # the spellings whose postings are read
    found_forms: list[str]  # the spellings in the collection that its wildcards or variants stand for
    image_use: ImageUse
    unwanted: list[str] = field(default_factory=list)  # forms that are switched off, with all that lies on them
    is_marked: bool = False  # the query's marks are examples of it


@dataclass(frozen=True)
class Plan:
    query: Query
    least_odds: float  # of a match
    articles: frozenset[str]  # that the hits must be in, if any are named
    expression: Expression = EXAMPLES
    words: dict[QueryWord, WordPlan] = field(default_factory=dict)  # empty in a search by example
    example_word: QueryWord | None = None  # the word that was typed beside the examples
    only_form: str = ""  # set if the query comes to one spelling, whose postings the store can order

    @property
    def fetched_odds(self) -> float:
        """The least odds to fetch. A hit that was marked right may have been a near miss, so those are fetched too."""
        return min(self.least_odds, -_ROUNDING) if self.query.right else self.least_odds

    @property
    def is_counted_by_store(self) -> bool:
        """One spelling's postings never overlap, so the store can count them unless scoring would drop some."""
        return bool(self.only_form) and not (self.least_odds or self.articles or self.query.right or self.query.wrong)


def make_plan(scope: Scope, query: Query) -> Plan:
    threshold = min(query.threshold or MATCH, 1 - 1e-5)
    least_odds = math.log(threshold / (1 - threshold)) - _ROUNDING * (threshold != MATCH)
    plan = Plan(query, least_odds, frozenset(as_tuple(query.filters.articles)))
    if query.unit == "letter" or not query.text.strip():
        return plan
    expression = parse(query.text)
    word = only_word(expression)
    has_marks = query.right or query.wrong or query.clippings or query.wrong_clippings
    if word and not word.is_pattern and (query.regions or query.images or _is_drawn(scope, query, word)):
        return replace(plan, example_word=word)
    if word and not word.is_pattern and has_marks:
        marked = _plan_word(scope, query, word, MOST_FORMS)
        if not {*marked.found_forms} - {word.folded}:
            return replace(plan, example_word=word)
        # The marks teach the search of one form, and the postings keep the others.
        words = {word: replace(marked, image_use=ImageUse.MATCHES, is_marked=True)}
        return replace(plan, expression=word, words=words)
    if query.regions or query.images:
        raise QueryError("examples go with one plain word; search for the others separately")
    words = {}
    for own in words_of(expression):
        room = MOST_FORMS - sum(len(earlier.found_forms) for earlier in words.values())
        words[own] = words.get(own) or _plan_word(scope, query, own, max(0, room))
    only_form = _only_form(words[expression]) if isinstance(expression, QueryWord) else ""
    return replace(plan, expression=expression, words=words, only_form=only_form)


def _plan_word(scope: Scope, query: Query, word: QueryWord, room: int) -> WordPlan:
    if _is_drawn(scope, query, word):
        return WordPlan(word, [], [], ImageUse.EVERYTHING)
    unwanted = set(map(fold, query.without_forms))
    if word.is_pattern or word.prefix:
        found = _pattern_forms(scope, word, room)
        # A prefix's image would find the unwanted forms again.
        image_use = ImageUse.NOTHING if word.is_pattern or unwanted else _image_use(scope, word)
        return WordPlan(word, sorted(set(found) - unwanted), found, image_use, sorted(unwanted & {*found}))
    forms, found = [word.folded], []
    if query.variants:
        variants, found = _variant_forms(scope, word)
        forms = [form for form in variants if form not in unwanted]
        word = replace(word, forms=tuple(forms))
    image_use = _image_use(scope, word) if forms else ImageUse.NOTHING
    return WordPlan(word, forms, found, image_use, sorted(unwanted & {*found}))


def _image_use(scope: Scope, word: QueryWord) -> ImageUse:
    is_posted = len(word.folded) <= ALWAYS_POSTED or (word.folded in scope.models.word_list and not word.prefix)
    return ImageUse.NEAR_MISSES if is_posted else ImageUse.MATCHES


def _is_drawn(scope: Scope, query: Query, word: QueryWord) -> bool:
    return not word.is_pattern and (query.method != "fused" or encode(word.folded, scope.models.alphabet) is None)


def _pattern_forms(scope: Scope, word: QueryWord, room: int) -> list[str]:
    pattern = TermPattern(near=word.folded, edits=word.edits) if word.edits else TermPattern(globs=word.globs)
    forms = scope.term_index.terms(pattern, room + 1)
    if len(forms) > room:
        others = " and the words before it" if room < MOST_FORMS else ""
        raise QueryError(f"{word.typed}: over {MOST_FORMS:,} different words fit it{others}; give more letters")
    return forms


def _variant_forms(scope: Scope, word: QueryWord) -> tuple[list[str], list[str]]:
    """Return the variants that the collection or the word list has, and those that the collection has."""
    possible = rules_for(scope.collection, scope.models, script_of(word.folded)).forms(word.folded)
    if len(possible) == 1:  # its postings will say whether it occurs, which saves a request
        return [word.folded], [word.folded]
    known = set(scope.term_index.terms(TermPattern(among=possible), len(possible)))
    listed = scope.models.lexicon.prior_of
    sought = [form for form in possible if form == word.folded or form in known or form in listed]
    return sought, [form for form in possible if form in known]


def _only_form(word: WordPlan) -> str:
    forms = set(word.forms).intersection(word.found_forms) if len(word.forms) > 1 else set(word.forms)
    return forms.pop() if len(forms) == 1 and not word.unwanted else ""
