"""Tells the language of a collection from the network's readings of its words."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache

from indexer.language.folding import fold, is_word, script_of
from indexer.language.word_lists import language_words

UNKNOWN_LANGUAGE = "unknown"
LANGUAGES = {
    "latin": ("en", "de", "fr", "es", "it", "nl", "pt", "pl", "cs", "sv", "da", "hu", "ro", "fi", "tr"),
    "hebrew": ("he",),
    "greek": ("el",),
    "cyrillic": ("ru", "uk", "bg", "mk"),
    "arabic": ("ar", "fa", "ur"),
    "devanagari": ("hi",),
    "bengali": ("bn",),
    "tamil": ("ta",),
}
COMMON_WORDS = 3000
LEAST_SCRIPT_SHARE = 1 / 12
LEAST_EVIDENCE, LEAST_HEBREW_EVIDENCE = 0.1, 0.04  # for each reading; prefixes make many Hebrew words unlisted
LEAST_HINT = 0.04  # for each reading, in a hand that the network has yet to learn
LEAST_TOTAL_EVIDENCE = 3.0
LEAST_LEAD = 1.3  # over the next language
# Latin has no word list, and would pass for Italian or French if its commonest words were not a rival.
LATIN_WORDS = (
    "et in est non ut ad cum quod qui sed quae si de ex quam per esse a enim etiam ab aut autem hoc nec sunt vel id "
    "se atque quid ac eius quo tamen pro nam ita quia haec sit neque me te quidem vero ne eo nisi igitur ergo inter "
    "sic nihil iam potest omnes omnia erat eum eorum quibus qua quem sine ille tam hic nos ubi post apud modo tum "
    "tunc nunc sicut ipse illa ea his ei sua suis suo suam sibi mihi tibi nobis cuius cui quoque secundum propter "
    "ante contra super sub omnium omnibus fuit esset dei deus domini anno item idem res rei unde quoniam scilicet"
)
_LETTER_ODDS = 11  # against a misreading that has a given letter in a given place


def detect_languages(readings: Sequence[str], least: float = LEAST_EVIDENCE) -> list[str]:
    """A language for each script that is common among the readings. A wrong word list is worse than none."""
    languages = [_language_of(counts, script, least) for script, counts in _by_script(readings).items()]
    return [language for language in languages if language != UNKNOWN_LANGUAGE] or languages[:1]


def likely_languages(readings: Sequence[str]) -> list[str]:
    return [language for language in detect_languages(readings, LEAST_HINT) if language != UNKNOWN_LANGUAGE]


def bears_out(readings: Sequence[str], by_frequency: Sequence[str]) -> bool:
    """Whether the readings hint at this word list, and no language's own list fits them clearly better."""
    for script, counts in _by_script(readings).items():
        own = [word for word in by_frequency[: 3 * COMMON_WORDS] if script_of(word) == script][:COMMON_WORDS]
        rival = max(_evidence_by_language(counts, script).values())
        if _evidence(counts, _ranks(own)) >= max(LEAST_HINT * counts.total(), rival / LEAST_LEAD):
            return True
    return False


def _by_script(readings: Sequence[str]) -> dict[str, Counter[str]]:
    words = [reading for reading in readings if len(reading) > 1 and is_word(reading)]
    return {
        script: Counter(word for word in words if script_of(word) == script)
        for script, count in Counter(map(script_of, words)).most_common()
        if script in LANGUAGES and count > LEAST_SCRIPT_SHARE * len(words)
    }


def _language_of(counts: Counter[str], script: str, least: float) -> str:
    evidence = _evidence_by_language(counts, script)
    best = max(evidence, key=lambda language: evidence[language])
    rival = max(evidence[language] for language in evidence if language != best)
    each = LEAST_HEBREW_EVIDENCE if script == "hebrew" else least
    is_clear = evidence[best] >= max(each * counts.total(), LEAST_TOTAL_EVIDENCE, LEAST_LEAD * rival)
    return best if is_clear else UNKNOWN_LANGUAGE


def _evidence_by_language(counts: Counter[str], script: str) -> dict[str, float]:
    evidence = {language: language_evidence(counts, language) for language in LANGUAGES[script]}
    return evidence | {UNKNOWN_LANGUAGE: _evidence(counts, _ranks(LATIN_WORDS.split()))}


def language_evidence(counts: Counter[str], language: str) -> float:
    return _evidence(counts, _common_ranks(language))


@cache
def _common_ranks(language: str) -> dict[str, int]:
    return _ranks(language_words(language, COMMON_WORDS))


def _ranks(by_frequency: Sequence[str]) -> dict[str, int]:
    return {fold(word): rank for rank, word in reversed(list(enumerate(by_frequency)))}


def _evidence(counts: Counter[str], ranks: dict[str, int]) -> float:
    """The log odds that the readings are the language's words and not chance. A repeat counts less than a new word."""
    evidence = 0.0
    for word in counts.keys() & ranks.keys():
        frequency = 0.1 / (ranks[word] + 3)  # Zipf's law
        evidence += math.sqrt(counts[word]) * math.log1p(frequency * _LETTER_ODDS ** min(len(word), 5))
    return evidence
