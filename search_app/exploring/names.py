"""Guesses whether a word is a name or a place, from how it is written and from the words beside it."""

import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib.resources import files

from babel import Locale, localedata

from indexer.language.folding import fold
from search_app.reports.snippets import Snippet

WORD, NAME, PLACE = KINDS = ("word", "name", "place")
_SOME, _HALF = 0.25, 0.5  # shares of a word's quotations
_RARER = 0.25  # in prior, which is a sixteenth in frequency
_LONG_PLACE = 5  # letters, in which a Hebrew ו or י may be missing
_MARKS = ".,;:!?\"'“”„«»()"


def kind_of(word: str, quoted: Sequence[Snippet], languages: tuple[str, ...], priors: Mapping[str, float]) -> str:
    """Each snippet has one word on either side. `priors` are those of the word list."""
    folded = fold(word)
    if not quoted or folded in _dates(languages) or any(word in _cues()[cue] for cue in ("titles", "before_places")):
        return WORD
    if word == word.upper():
        return _kind_without_capitals(folded, quoted, languages, priors)
    return _kind_by_capitals(folded, quoted, languages, priors)


def as_written(word: str, quoted: Sequence[Snippet], kind: str) -> str:
    """With its accents, if the text has it whole, and with a capital if it mostly has one."""
    written = [text for own in quoted if (text := own.match.strip(_MARKS)).isalpha() and fold(text) == fold(word)]
    found = written[0] if written else word
    has_capital = kind != WORD or 2 * sum(text.istitle() for text in written) > len(written)
    return found.capitalize() if has_capital else found.lower()


def _kind_by_capitals(
    word: str, quoted: Sequence[Snippet], languages: tuple[str, ...], priors: Mapping[str, float]
) -> str:
    """German and older English give any noun a capital, so a capital alone is not enough."""
    within = [own for own in quoted if own.before[-1:] not in ("", *".!?)") or _follows(own, "titles")]
    if _share(within or quoted, lambda own: own.match.lstrip(_MARKS)[:1].isupper()) < _HALF:
        return WORD
    if {word, word.removesuffix("s")} & _places(languages):
        return PLACE
    if _share(quoted, lambda own: _follows(own, "determiners")) >= _SOME:
        return WORD
    if any(_follows(own, "titles") for own in quoted):
        return NAME
    is_noun = _is_german_noun(word, quoted) if "de" in languages else _has_plural(word, priors)
    if is_noun or not within:
        return WORD
    return PLACE if any(_follows(own, "before_places") for own in quoted) else NAME


def _kind_without_capitals(
    word: str, quoted: Sequence[Snippet], languages: tuple[str, ...], priors: Mapping[str, float]
) -> str:
    """A Hebrew word that takes the article, or is abbreviated, is no name."""
    if _share(quoted, lambda own: bool(re.fullmatch(f".?ה{word}", fold(own.match)) or _is_abbreviated(own))) >= _SOME:
        return WORD
    if word in _places(languages) or (len(word) >= _LONG_PLACE and _consonants(word) in _long_places(languages)):
        return PLACE
    if _share(quoted, lambda own: _follows(own, "before_places")) >= _HALF:
        return PLACE
    if _share(quoted, lambda own: _follows(own, "titles") or _plain(own.after) in _cues()["blessings"]) >= _HALF:
        return NAME
    # European names are spelt as in Yiddish, with א and ע for their vowels.
    return NAME if word not in priors and len(re.findall("[אע]", word[1:])) > 1 else WORD


def _share(quoted: Sequence[Snippet], holds: Callable[[Snippet], bool]) -> float:
    return sum(map(holds, quoted)) / len(quoted)


def _follows(snippet: Snippet, cue: str) -> bool:
    return not snippet.before.endswith((",", ";", ":")) and _plain(snippet.before) in _cues()[cue]


def _plain(text: str) -> str:
    """Accents stay, since they tell à from a."""
    return "".join(filter(str.isalpha, text.lower()))


def _is_abbreviated(snippet: Snippet) -> bool:
    return bool(re.search(r'\w["״]\w', snippet.match))


def _is_german_noun(word: str, quoted: Sequence[Snippet]) -> bool:
    """It has a noun's ending, or follows what looks like an adjective."""
    adjectives = _share(quoted, lambda own: bool(re.fullmatch(r"\w{3,}e[mnrs]?", own.before)) and own.before.islower())
    return word.endswith(tuple(map(fold, _cues()["german_endings"]))) or adjectives >= _HALF


def _has_plural(word: str, priors: Mapping[str, float]) -> bool:
    """Or a singular, that is not far rarer."""
    others = {f"{word}s", f"{word}es", word.removesuffix("s"), word.removesuffix("es")} - {word}
    return max(priors.get(form, 0) for form in others) > _RARER * priors.get(word, 0)


def _consonants(word: str) -> str:
    return re.sub("[וי]", "", word)


@cache
def _cues() -> dict[str, set[str]]:
    lists = tomllib.loads(files("search_app.exploring").joinpath("names.toml").read_text("utf-8"))
    return {name: set(words.split()) for name, words in lists.items()}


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


@cache
def _long_places(languages: tuple[str, ...]) -> set[str]:
    return {short for short in map(_consonants, _places(languages)) if len(short) >= _LONG_PLACE - 1}
