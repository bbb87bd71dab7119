"""Languages: their codes, their scripts, and their general word lists from wordfreq."""

import unicodedata
from collections import Counter
from functools import cache

from indexer.base.errors import UsageError
from indexer.language.folding import script_of, script_of_letter

LEXICON_SIZE = 50_000
_SCRIPT_NAMES = {"Latn": "latin", "Hebr": "hebrew", "Grek": "greek", "Arab": "arabic", "Cyrl": "cyrillic"}
_SCRIPT_NAMES |= {"Beng": "bengali", "Telu": "telugu", "Deva": "devanagari", "Taml": "tamil"}


def standard_language(code: str) -> str:
    """`he` for `heb`, `iw` or `he-IL`."""
    import langcodes

    if not langcodes.tag_is_valid(code):
        raise UsageError(f"{code!r} is not a language code; use one such as en, de, he or yi")
    return str(langcodes.Language.get(code).language)


def language_script(language: str) -> str:
    import langcodes

    if language == "grc":  # which langcodes takes to be written in Cypriot syllables
        return "greek"
    return _SCRIPT_NAMES.get(langcodes.Language.get(language).maximize().script or "", "") if language else ""


def has_word_list(language: str) -> bool:
    import wordfreq  # slow to import, and searches never need it

    return language in wordfreq.available_languages()


@cache
def language_words(language: str, count: int = LEXICON_SIZE) -> list[str]:
    """The most frequent words of a language, in its own script, most frequent first."""
    import wordfreq

    if not has_word_list(language):
        known = " ".join(sorted(wordfreq.available_languages()))
        raise UsageError(f"no word list for language {language!r}; give --words FILE, or one of: {known}")
    words = wordfreq.top_n_list(language, count, "small" if count < 10_000 else "best")
    letters = set("".join(words))
    script = script_of("".join(words[:100]))
    unwanted = {c for c in letters if c.isdigit() or c in '."' or (c.isalpha() and script_of(c) != script)}
    return [word for word in words if word[0].isalpha() and unwanted.isdisjoint(word)]


def words_by_frequency(text: str, script: str) -> list[str]:
    """A text's words in one script, in small letters. Words that are as frequent keep their order."""
    letters = "".join(c if script_of_letter(c) == script else " " for c in unicodedata.normalize("NFC", text))
    return [word.lower() for word, _ in Counter(letters.split()).most_common() if not word.isupper()]
