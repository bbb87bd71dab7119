"""Divides the text of a whole volume among its pages, by what has been read on them."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from indexer.language.folding import fold

_LEAST_SHARED = 0.1  # of the words read on a page, for it to have a part of the text
_NEAR = 4  # words, within which a page is taken to end with a line of the text


def divided(text: str, readings: Sequence[str]) -> list[str]:
    """A text for each page, which is empty for one that the text does not cover."""
    words = list(re.finditer(r"\S+", text))
    read = [(page, fold(word)) for page, reading in enumerate(readings) for word in reading.split()]
    edits = Levenshtein.opcodes([word for _, word in read], [fold(word[0]) for word in words])
    same = [(block.a + n, block.b + n) for block in edits.as_matching_blocks() for n in range(block.size)]
    same = [(own, other) for own, other in same if len(read[own][1]) > 3]
    lengths, shared = Counter(page for page, _ in read), Counter(read[own][0] for own, _ in same)
    covered = [shared[page] > _LEAST_SHARED * lengths[page] for page in range(len(readings))]
    if not (same := [(own, other) for own, other in same if covered[read[own][0]]]):
        return [""] * len(readings)
    # Only covered pages take up words of the text, so a blank or a missing page moves no border.
    taken = np.cumsum([0, *(covered[page] for page, _ in read)])
    anchors = np.array([(taken[own], other) for own, other in same], float)
    anchors = np.vstack([anchors[0] - len(read), anchors, anchors[-1] + len(read)])
    starts = taken[np.cumsum([0, *(lengths[page] for page in range(len(readings)))])]
    borders = [_cut(text, words, round(word)) for word in np.interp(starts, *anchors.T)]
    return [text[borders[page] : borders[page + 1]] * covered[page] for page in range(len(readings))]


def _cut(text: str, words: Sequence[re.Match[str]], near: int) -> int:
    """Where the word with about this number begins."""

    def begins_line(word: int) -> bool:
        return not 0 < word < len(words) or bool(text[words[word - 1].end() : words[word].start()].strip(" \t"))

    word = next(filter(begins_line, sorted(range(near - _NEAR, near + _NEAR + 1), key=lambda n: abs(n - near))), near)
    return words[max(0, word)].start() if word < len(words) else len(text)
