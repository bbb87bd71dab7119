"""Finds the words of a lexicon that a word image most likely shows, by a pruned walk of a trie."""

from collections.abc import Sequence
from dataclasses import dataclass
from os.path import commonprefix

import numpy as np

from indexer.arrays import Array
from indexer.compiled import compiled
from indexer.features.reading import BLANK, encode

LONGEST_ENTRY = 30
UNLISTED_PRIOR = 0.02  # of the plain reading, against 1 for a word of middling frequency
_LETTER, _DEPTH, _END, _WORD = range(4)


@dataclass(frozen=True)
class Lexicon:
    words: Sequence[str]  # folded
    priors: Array
    trie: Array  # nodes in depth-first order: letter, depth, end of the subtree, word or -1

    @classmethod
    def build(cls, ranked_lists: Sequence[Sequence[str]], alphabet: str) -> "Lexicon":
        """From lists of folded words, each with its most frequent first."""
        ranks: dict[str, int] = {}
        for words in ranked_lists:
            for rank, word in enumerate(words):
                ranks[word] = min(rank, ranks.get(word, rank))
        entries = sorted(
            (bytes(codes), word) for word in ranks if len(word) <= LONGEST_ENTRY and (codes := encode(word, alphabet))
        )
        priors = (5000 / (np.array([ranks[word] for _, word in entries]) + 100.0)) ** 0.5
        return cls(
            [word for _, word in entries],
            priors.astype(np.float32),
            _build_trie([codes for codes, _ in entries]),
        )

    def spot(self, chances: Array) -> tuple[str, float, float]:
        """The likeliest word, or none, then the log of its and the runner-up's prior times likelihood."""
        word, best, second = _walk(self.trie, self.priors, chances)
        return (self.words[word] if word >= 0 else ""), best, second


def _build_trie(spellings: list[bytes]) -> Array:
    nodes: list[list[int]] = []
    path: list[list[int]] = []
    previous = b""
    for index, spelling in enumerate([*spellings, b""]):
        shared = len(commonprefix([previous, spelling]))
        while len(path) > shared:
            path.pop()[_END] = len(nodes)
        for depth in range(shared, len(spelling)):
            path.append([spelling[depth], depth + 1, 0, -1])
            nodes.append(path[-1])
        if path:
            path[-1][_WORD] = index
        previous = spelling
    return np.array(nodes, np.int32).reshape(-1, 4)


@compiled
def _walk(trie: Array, priors: Array, chances: Array) -> tuple[int, float, float]:
    frames = len(chances)
    # Row d holds CTC's forward sums for the first d letters of the path being walked.
    on_letter, on_blank = np.zeros((LONGEST_ENTRY + 1, frames + 1)), np.zeros((LONGEST_ENTRY + 1, frames + 1))
    letters = np.zeros(LONGEST_ENTRY + 1, np.int64)
    best_rest = np.ones(frames + 1)
    on_blank[0, 0] = 1
    for t in range(frames):
        on_blank[0, t + 1] = on_blank[0, t] * chances[t, BLANK]
        best_rest[frames - 1 - t] = best_rest[frames - t] * chances[frames - 1 - t].max()
    word, best, second = -1, best_rest[0] * 2e-3, best_rest[0] * 2e-3
    node = 0
    while node < len(trie):
        letter, depth = trie[node, _LETTER], trie[node, _DEPTH]
        letters[depth] = letter
        direct = 0.0 if letter == letters[depth - 1] else 1.0
        promise = 0.0
        for t in range(frames):
            arriving = on_letter[depth, t] + on_blank[depth - 1, t] + direct * on_letter[depth - 1, t]
            on_letter[depth, t + 1] = arriving * chances[t, letter]
            on_blank[depth, t + 1] = (on_blank[depth, t] + on_letter[depth, t]) * chances[t, BLANK]
            promise = max(promise, on_letter[depth, t + 1] * best_rest[t + 1])
        if trie[node, _WORD] >= 0:
            score = (on_letter[depth, frames] + on_blank[depth, frames]) * priors[trie[node, _WORD]]
            if score > best:
                word, best, second = trie[node, _WORD], score, best
            else:
                second = max(second, score)
        node = node + 1 if 2 * promise > max(second, best * 1e-2) else trie[node, _END]
    return word, np.log(best), np.log(second)
