"""How little a word says about a text, since the text's language uses it everywhere."""

import math
from collections.abc import Mapping
from functools import cache

from indexer.language.detection import COMMON_WORDS, LANGUAGES
from indexer.language.folding import fold, script_of
from indexer.language.word_lists import language_words

STOP_WORDS = 150
_LEAST_STOPPED = 0.1  # of a text's words. With fewer, it is in a language that has no list


def content_weights(counts: Mapping[str, int]) -> dict[str, float]:
    """For each of a text's folded words: 0 for its language's commonest, and up to 1 for one that is rare there."""
    scripts = {word: script_of(word) for word in counts}
    weights = dict.fromkeys(counts, 1.0)
    for script in LANGUAGES.keys() & scripts.values():
        own = {word: count for word, count in counts.items() if scripts[word] == script}
        stopped = {language: _stopped(own, language) for language in LANGUAGES[script]}
        language = max(stopped, key=stopped.__getitem__)
        if stopped[language] >= _LEAST_STOPPED * sum(own.values()):
            weights |= {word: _weight(rank) for word in own if (rank := _ranks(language).get(word)) is not None}
    # Two Latin letters are more often a piece of a word than a word that tells anything.
    return weights | {word: 0 for word in counts if len(word) <= 2 and scripts[word] == "latin"}


def _stopped(counts: Mapping[str, int], language: str) -> int:
    ranks = _ranks(language)
    return sum(count for word, count in counts.items() if ranks.get(word, STOP_WORDS) < STOP_WORDS)


def _weight(rank: int) -> float:
    return 0 if rank < STOP_WORDS else math.log(rank) / math.log(COMMON_WORDS)


@cache
def _ranks(language: str) -> dict[str, int]:
    return {fold(word): rank for rank, word in reversed(list(enumerate(language_words(language, COMMON_WORDS))))}
