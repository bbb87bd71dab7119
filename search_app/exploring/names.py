"""Guesses whether a word is a name or a place, from how it is written and from the word before it."""

from collections.abc import Mapping, Sequence
from functools import cache

from babel import Locale, localedata

from indexer.language.folding import fold
from search_app.reports.snippets import Snippet

WORD, NAME, PLACE = KINDS = ("word", "name", "place")
_TITLES = "mr mrs miss sir lord capt captain colonel col major general dr rev herr frau sieur madame mme monsieur"
_HEBREW_TITLES = "ר רבי הרב מר מרת האדון השר"
_OF_PLACES = "at in near fort à zu nach bei aus בעיר העיר מעיר לעיר בכפר"
_ARTICLES = {"the", "an", "his", "your", "der", "die", "das", "le", "les", "un", "une"}
_RARER = 0.25  # in prior, which is a sixteenth in frequency
_BEFORE_A_NAME = set(map(fold, f"{_TITLES} {_HEBREW_TITLES}".split()))
_BEFORE_A_PLACE = set(map(fold, _OF_PLACES.split()))


def kind_of(word: str, quoted: Sequence[Snippet], languages: tuple[str, ...], priors: Mapping[str, float]) -> str:
    """German and older English give any noun a capital, and Hebrew has none. `priors` are the word list's."""
    before, folded = {fold(own.before) for own in quoted}, fold(word)
    within = [own.match for own in quoted if own.before[-1:] not in ("", *".!?") or fold(own.before) in _BEFORE_A_NAME]
    has_capital = bool(within) and all(match.lstrip("\"'“(").istitle() for match in within)
    may_be_proper = has_capital or word == word.upper()
    if before & _ARTICLES or any(fold(own.match) == f"ה{folded}" for own in quoted) or folded in _dates(languages):
        return WORD
    if folded in _places(languages) and (may_be_proper or not within):
        return PLACE
    if may_be_proper and before & _BEFORE_A_NAME and folded not in _BEFORE_A_NAME:
        return NAME
    is_proper = has_capital and "de" not in languages and not _has_plural(folded, priors)
    if before & _BEFORE_A_PLACE and (is_proper or (may_be_proper and before <= _BEFORE_A_PLACE)):
        return PLACE
    return NAME if is_proper else WORD


def _has_plural(word: str, priors: Mapping[str, float]) -> bool:
    """Or a singular, that is not far rarer."""
    others = (priors.get(form, 0) for form in (f"{word}s", word[:-1] if word.endswith("s") else ""))
    return max(others) > _RARER * priors.get(word, 0)


def as_written(word: str, quoted: Sequence[Snippet], kind: str) -> str:
    """With its accents, if the text has it whole."""
    written = (own.match.strip(".,;:!?\"'“”()") for own in quoted)
    found = next((text for text in written if fold(text) == fold(word) and text.isalpha()), word)
    return found.lower() if kind == WORD and not found.istitle() else found.capitalize() if kind != WORD else found


def _locales(languages: tuple[str, ...]) -> list[Locale]:
    return [Locale.parse(language) for language in languages if localedata.exists(language)]


@cache
def _dates(languages: tuple[str, ...]) -> set[str]:
    names = (kind["format"]["wide"] for locale in _locales(languages) for kind in (locale.months, locale.days))
    return {fold(name) for own in names for name in own.values()}


@cache
def _places(languages: tuple[str, ...]) -> set[str]:
    """The countries, regions and large cities that the Unicode locale data name."""
    names: list[str] = []
    for locale in _locales(languages):
        names += [name for code, name in locale.territories.items() if code != "001"]  # which is the world
        names += [own.get("city", zone.rpartition("/")[2]) for zone, own in locale.time_zones.items()]
    return set(map(fold, names))
