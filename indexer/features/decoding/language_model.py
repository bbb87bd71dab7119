"""How likely a spelling is in a collection's languages, from its word list alone.

Spellings are classes of the alphabet, and run from left to right as on the page.
"""

from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array, starts_of
from indexer.base.jit import jit
from indexer.features.reading.spotting import DEPTH, LETTER, LONGEST_ENTRY, SUBTREE_END, WORD, Lexicon

# A word is from the list, or is spelt as the list's words are, or is anything else, such as a number.
LISTED, WORDLIKE, ARBITRARY = 0.85, 0.14, 0.01
USUAL_LETTER = 0.13  # the chance of a letter in running text, which the odds are measured against
ANY_LETTER = 1 / 30
CONTEXT = 4  # letters that the next one depends on
SMOOTHING = 12.0  # occurrences that a shorter context counts for
MODELLED_WORDS = 20_000
EDGE = 256  # stands for a letter before and after each word
_BASE = 512  # a run of letters is one number, with a digit for each
_ROOT, _UNLISTED = -1, -2  # in the place of a node of the trie


class LanguageModel(NamedTuple):
    trie: Array
    shares_before: Array  # of running text, which the words of all the nodes before this one make up
    runs: Array  # of up to five letters in the list's words, in order. The first is the empty one
    counts: Array  # of each run

    @classmethod
    def of(cls, lexicon: Lexicon) -> "LanguageModel":
        ranks = np.append((-lexicon.priors).argsort(kind="stable").argsort(), np.inf)[lexicon.trie[:, WORD]]
        shares = 1 / (ranks + 3)  # Zipf's law
        every_run, uses = _runs(lexicon.trie, starts_of(ranks < MODELLED_WORDS))
        runs, which = np.unique(every_run, return_inverse=True)
        return cls(lexicon.trie, np.append(0, shares.cumsum() / shares.sum()), runs, np.bincount(which, uses))


class Start(NamedTuple):
    """Some letters that may begin a word."""

    node: int  # of the trie
    run: int  # the last few of them
    wordlike: float  # the odds of a word that is spelt as the listed ones are
    arbitrary: float
    usual: float  # the chance of as many usual letters
    odds: float  # that a word begins so, against as many usual letters


@jit
def no_letters() -> Start:
    return Start(_ROOT, EDGE, WORDLIKE, ARBITRARY, 1.0, 1.0)


@jit
def extended(start: Start, letter: int, model: LanguageModel) -> Start:
    """With one more letter, or as a whole word if that is EDGE."""
    if not len(model.trie):
        return start
    node = _child(model.trie, start.node, letter)
    if letter == EDGE and start.node >= 0:
        listed = model.shares_before[start.node + 1] - model.shares_before[start.node]
    else:
        listed = model.shares_before[model.trie[node, SUBTREE_END]] - model.shares_before[node] if node >= 0 else 0.0
    wordlike, arbitrary = start.wordlike * _next_letter(start.run, letter, model), start.arbitrary * ANY_LETTER
    run, usual = (start.run * _BASE + letter) % _BASE**CONTEXT, start.usual * USUAL_LETTER
    return Start(node, run, wordlike, arbitrary, usual, (LISTED * listed + wordlike + arbitrary) / usual)


@jit
def _child(trie: Array, node: int, letter: int) -> int:
    child, end = node + 1, len(trie) if node == _ROOT else trie[node, SUBTREE_END] if node >= 0 else -1
    while child < end and trie[child, LETTER] != letter:
        child = trie[child, SUBTREE_END]
    return child if child < end else _UNLISTED


@jit
def _next_letter(run: int, letter: int, model: LanguageModel) -> float:
    """Each longer context refines the chance that the shorter one gave."""
    chance, span = ANY_LETTER, 1
    while span <= run * _BASE:
        seen = _count(run % span, model)
        if not seen:
            break
        chance = (_count(run % span * _BASE + letter, model) + SMOOTHING * chance) / (seen + SMOOTHING)
        span *= _BASE
    return chance


@jit
def _count(run: int, model: LanguageModel) -> float:
    low, high = 0, len(model.runs)  # np.searchsorted is slow to compile
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if model.runs[middle] <= run else (low, middle)
    return model.counts[low] if model.runs[low] == run else 0.0


@jit
def _runs(trie: Array, words_before: Array) -> tuple[list[int], list[int]]:
    """The runs that end at each node or close its word, each with the number of modelled words that pass there."""
    runs, uses, path = [0], [0], np.full(LONGEST_ENTRY + 1, EDGE)
    for node in range(len(trie)):
        depth = trie[node, DEPTH]
        path[depth] = path[depth - 1] % _BASE**CONTEXT * _BASE + trie[node, LETTER]
        closed = path[depth] % _BASE**CONTEXT * _BASE + EDGE
        for run, end in ((path[depth], np.int64(trie[node, SUBTREE_END])), (closed, node + 1)):
            span, words = 1, words_before[end] - words_before[node]
            while words and span <= run * _BASE:
                runs.append(run % span)
                uses.append(words)
                span *= _BASE
    return runs, uses
