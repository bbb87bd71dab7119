"""Finds the words of a lexicon that a word image most likely shows, by a pruned walk of a trie."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from indexer.base.arrays import Array, starts_of
from indexer.base.jit import jit
from indexer.features.frames import lettered
from indexer.features.reading.letters import BLANK, decode, letter_probs, read_codes, spelling_likelihood
from indexer.language.folding import script_of, visual_order

LONGEST_ENTRY = 30
UNLISTED_PRIOR = 0.02  # of the plain reading, against 1 for a word of middling frequency
_LONG_LIST, _STOP_WORDS = 3000, 120
_NEGLIGIBLE = 0.01  # of what a path needs in order to be followed
LETTER, DEPTH, SUBTREE_END, WORD = range(4)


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
        codes, letters = {ord(letter): code for code, letter in enumerate(alphabet, 1)}, set(alphabet)
        spellings = {
            visual_order(word).translate(codes): word
            for word in ranks
            if 0 < len(word) <= LONGEST_ENTRY and letters.issuperset(word)
        }
        ordered = sorted(spellings)
        words = [spellings[spelling] for spelling in ordered]
        priors = (5000 / (np.array([ranks[word] for word in words]) + 100.0)) ** 0.5
        rows = np.array([*ordered, ""], f"U{LONGEST_ENTRY + 1}").view(np.uint32).reshape(len(words) + 1, -1)
        return cls(words, priors.astype(np.float32), _build_trie(rows, int(np.count_nonzero(rows))))

    @cached_property
    def prior_of(self) -> dict[str, float]:
        return dict(zip(self.words, self.priors.tolist(), strict=True))

    @cached_property
    def stop_words(self) -> frozenset[str]:
        """The commonest words of each script. A short list, such as a user's list of names, has none."""
        by_script = defaultdict(list)
        for word in self.by_frequency()[:_LONG_LIST] if len(self.words) >= _LONG_LIST else ():
            by_script[script_of(word)].append(word)
        return frozenset(word for words in by_script.values() for word in words[:_STOP_WORDS])

    def by_frequency(self) -> list[str]:
        return [self.words[index] for index in (-self.priors).argsort(kind="stable")]

    def spot(self, probs: Array) -> tuple[str, float, float]:
        """The likeliest word, or none, then the log of its and the runner-up's prior times likelihood."""
        word, best, second = _walk(self.trie, self.priors, probs)
        return (self.words[word] if word >= 0 else ""), best, second

    def read_all(self, words: Sequence[Array], alphabet: str) -> list[tuple[str, str, list[float]]]:
        """From frames with margins: each word's plain reading, its likeliest word, and a payload's `rivals`."""
        frames, starts = np.concatenate(words), starts_of([len(word) for word in words])
        readings, spotted, rivals = _read_all(self.trie, self.priors, frames, starts, len(alphabet) + 1)
        return [
            (decode(codes, alphabet), self.words[word] if word >= 0 else "", own)
            for codes, word, own in zip(readings, spotted.tolist(), rivals.tolist(), strict=True)
        ]


@jit
def _read_all(
    trie: Array, priors: Array, frames: Array, starts: Array, classes: int
) -> tuple[list[Array], Array, Array]:
    readings, spotted, rivals = [], np.empty(len(starts) - 1, np.int64), np.empty((len(starts) - 1, 3))
    for word in range(len(spotted)):
        own = lettered(frames[starts[word] : starts[word + 1]])
        probs = letter_probs(own, classes)
        readings.append(read_codes(own))
        spotted[word], rivals[word, 0], rivals[word, 1] = _walk(trie, priors, probs)
        rivals[word, 2] = spelling_likelihood(probs, readings[-1])
    return readings, spotted, rivals


@jit
def _build_trie(spellings: Array, letters: int) -> Array:
    """From sorted rows of classes, each ending in zeros. The last row is empty."""
    nodes, path = np.full((letters, 4), -1, np.int32), np.zeros(LONGEST_ENTRY, np.int64)
    count = depth = 0
    for index in range(len(spellings)):
        shared = 0
        while shared < depth and spellings[index, shared] == spellings[index - 1, shared]:
            shared += 1
        while depth > shared:
            depth -= 1
            nodes[path[depth], SUBTREE_END] = count
        while spellings[index, depth]:
            nodes[count, LETTER], nodes[count, DEPTH], path[depth] = spellings[index, depth], depth + 1, count
            count, depth = count + 1, depth + 1
        if depth:
            nodes[count - 1, WORD] = index
    return nodes[:count].copy()


@jit
def _walk(trie: Array, priors: Array, probs: Array) -> tuple[int, float, float]:
    frames = len(probs)
    # Row d holds CTC's forward sums for the first d letters of the path being walked,
    # from frame `firsts[d]` to `lasts[d]`. Elsewhere they are negligible.
    on_letter, on_blank = np.zeros((LONGEST_ENTRY + 1, frames + 1)), np.zeros((LONGEST_ENTRY + 1, frames + 1))
    letters, firsts, lasts = np.zeros((3, LONGEST_ENTRY + 1), np.int64)
    best_rest = np.ones(frames + 1)
    on_blank[0, 0] = 1
    for t in range(frames):
        on_blank[0, t + 1] = on_blank[0, t] * probs[t, BLANK]
        best_rest[frames - 1 - t] = best_rest[frames - t] * max(probs[frames - 1 - t])
    word, best, second = -1, best_rest[0] * 2e-3, best_rest[0] * 2e-3
    lasts[0] = -1
    for t in range(frames + 1):  # np.count_nonzero is slow to compile
        lasts[0] += on_blank[0, t] * best_rest[t] > _NEGLIGIBLE * best
    node = 0
    while node < len(trie):
        letter, depth, needed = trie[node, LETTER], trie[node, DEPTH], max(second, best * 1e-2) / 2
        letters[depth] = letter
        direct = 0.0 if letter == letters[depth - 1] else 1.0
        t, first, last = firsts[depth - 1], frames, -1
        on = after = promise = 0.0
        while t < frames and (t <= lasts[depth - 1] or t == last):
            arriving = on_blank[depth - 1, t] + direct * on_letter[depth - 1, t] if t <= lasts[depth - 1] else 0.0
            on, after = (on + arriving) * probs[t, letter], (on + after) * probs[t, BLANK]
            t += 1
            on_letter[depth, t], on_blank[depth, t] = on, after
            promise = max(promise, on * best_rest[t])
            if (on + after) * best_rest[t] > _NEGLIGIBLE * needed:
                first, last = min(first, t), t
        firsts[depth], lasts[depth] = first, last
        if last == frames and trie[node, WORD] >= 0:
            score = (on + after) * priors[trie[node, WORD]]
            if score > best:
                word, best, second = trie[node, WORD], score, best
            else:
                second = max(second, score)
        node = node + 1 if promise > needed else trie[node, SUBTREE_END]
    return word, np.log(best), np.log(second)
