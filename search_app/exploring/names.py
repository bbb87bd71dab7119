"""Guesses whether a word is a name or a place, from how it is written and from the word before it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

from babel import Locale, UnknownLocaleError

from indexer.language.folding import fold
from search_app.reports.snippets import Snippet

WORD, NAME, PLACE = KINDS = ("word", "name", "place")
_TITLES = "mr mrs miss sir lord capt captain colonel col major general dr rev herr frau sieur madame mme monsieur"
_HEBREW_TITLES = "ר רבי הרב מר מרת האדון השר"
_OF_PLACES = "at in near fort à zu nach bei aus בעיר העיר מעיר לעיר בכפר"
_BEFORE_A_NAME = set(map(fold, f"{_TITLES} {_HEBREW_TITLES}".split()))
_BEFORE_A_PLACE = set(map(fold, _OF_PLACES.split()))


def kind_of(word: str, quoted: Sequence[Snippet], languages: tuple[str, ...]) -> str:
    """German gives every noun a capital, and Hebrew has none."""
    before = {fold(own.before) for own in quoted}
    within = [own.match for own in quoted if own.before[-1:] not in ("", *".!?") or fold(own.before) in _BEFORE_A_NAME]
    has_capital = bool(within) and all(match.lstrip("\"'“(").istitle() for match in within)
    may_be_proper = has_capital or word == word.upper()
    if fold(word) in _places(languages) and (may_be_proper or not within):
        return PLACE
    if may_be_proper and before & _BEFORE_A_NAME:
        return NAME
    is_proper = has_capital and "de" not in languages
    if before & _BEFORE_A_PLACE and (is_proper or (may_be_proper and before <= _BEFORE_A_PLACE)):
        return PLACE
    return NAME if is_proper else WORD


def as_written(word: str, quoted: Sequence[Snippet], kind: str) -> str:
    """With its accents, if the text has it whole."""
    written = (own.match.strip(".,;:!?\"'“”()") for own in quoted)
    found = next((text for text in written if fold(text) == fold(word) and text.isalpha()), word)
    return found.lower() if kind == WORD and not found.istitle() else found.capitalize() if kind != WORD else found


@cache
def _places(languages: tuple[str, ...]) -> set[str]:
    """The countries, regions and large cities that the Unicode locale data name."""
    names: list[str] = []
    for language in languages:
        with suppress(UnknownLocaleError, ValueError):
            locale = Locale.parse(language)
            names += [name for code, name in locale.territories.items() if code != "001"]  # which is the world
            names += [own.get("city", zone.rpartition("/")[2]) for zone, own in locale.time_zones.items()]
    return set(map(fold, names))
