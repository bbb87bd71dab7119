"""How one OCR engine misreads one collection, learnt from the collection itself."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from rapidfuzz.distance import Levenshtein

_LONGEST_SOURCE = 3
_DISCOUNT = 0.9  # so that a word's own mistake does not vouch for itself
_UNSEEN_EDIT, _FURTHER_EDIT = -7.0, -3.5  # log probabilities
_GARBLED, _GARBLED_LETTER = -5.0, -2.8


@lru_cache(maxsize=1 << 17)
def stretches(first: str, second: str) -> tuple[tuple[str, str], ...]:
    """Both strings, cut into parts that are in turn the same and different."""
    parts: list[tuple[str, str]] = []
    for kind, a, b, c, d in Levenshtein.opcodes(first, second).as_list():
        if kind != "equal" and parts and parts[-1][0] != parts[-1][1]:
            parts[-1] = parts[-1][0] + first[a:b], parts[-1][1] + second[c:d]
        else:
            parts.append((first[a:b], second[c:d]))
    return tuple(parts)


class Confusions:
    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Each pair is what is thought to be printed, and what was read."""
        self._sources = Counter[str]()
        self._edits = Counter[tuple[str, str]]()
        kept = Counter[str]()
        for (printed, read), count in Counter(pairs).items():
            for start in range(len(printed)):
                for end in range(start, min(len(printed), start + _LONGEST_SOURCE) + 1):
                    self._sources[printed[start:end]] += count
            for source, result in stretches(printed, read):
                if source != result:
                    self._edits[source, result] += count
                for letter in source if source == result else "":
                    kept[letter] += count
        self._kept = {c: math.log((kept[c] + 5) / (total + 5)) for c, total in self._sources.items() if len(c) == 1}
        # An engine that seldom errs is also unlikely to err in a new way.
        self._carelessness = math.log((self._edits.total() + 1) / (self._sources[""] + 20) / 0.05)

    def likelihood(self, printed: str, read: str) -> float:
        """The log probability that `printed` is read as `read`."""
        total = sum(
            sum(self._kept.get(letter, 0) for letter in source) if source == result else self._edit(source, result)
            for source, result in stretches(printed, read)
        )
        return max(total, _GARBLED + 2 * self._carelessness + _GARBLED_LETTER * len(read))

    def habits(self, count: int) -> list[tuple[str, str]]:
        """The commonest replacements, as what was printed and what was read."""
        return [edit for edit, seen in self._edits.most_common(count) if seen > 3 and all(edit)]

    def _edit(self, source: str, result: str) -> float:
        unseen = _UNSEEN_EDIT + self._carelessness + _FURTHER_EDIT * (max(len(source), len(result)) - 1)
        seen = max(0, self._edits[source, result] - _DISCOUNT) if len(source) <= _LONGEST_SOURCE else 0
        return math.log(seen / (self._sources[source] + 5) + math.exp(max(unseen, -200)))
