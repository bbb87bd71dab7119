"""The other forms of a word: old spellings, and Hebrew with its prefixes."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from indexer.language.folding import script_of
from indexer.language.word_lists import language_script

MOST_CHANGES, MOST_SPELLINGS = 3, 200
SHORTEST_RESPELT = 3  # letters; shorter words turn into other words
SHORTEST_WITH_VOWELS = 6
PREFIX_LETTERS = "והבלמכש"
SHORTEST_STEM, SHORTEST_UNLISTED_STEM = 3, 4
Alike = tuple[str, str]


@cache
def _shipped() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("variants.toml").read_text("utf-8"))


@dataclass(frozen=True)
class VariantRules:
    alike: Sequence[Alike]
    prefixes: Sequence[str]
    vowel_letters: str

    @classmethod
    def of(cls, script: str, languages: Sequence[str], added: Mapping[str, Sequence[Alike]]) -> "VariantRules":
        """Where no language of the script is known, those of all count. `added` has a user's rules by language."""
        own = [language for language in languages if language != "unknown" and language_script(language) == script]
        names = [
            script,
            *(
                own
                or (name for name in {**_shipped(), **added} if len(name) in (2, 3) and language_script(name) == script)
            ),
        ]
        tables = [_shipped().get(name, {}) for name in names]
        alike = [pair for table in tables for pair in table.get("alike", [])]
        alike += [pair for name in ("", *names) for pair in added.get(name, [])]
        return cls(alike, tables[0].get("prefixes", []), tables[0].get("vowel_letters", ""))

    def forms(self, word: str) -> list[str]:
        """From a folded word: itself first, then those that differ least."""
        spellings = dict.fromkeys([word])
        for _ in range(MOST_CHANGES):
            for spelling in list(spellings)[:MOST_SPELLINGS]:
                spellings |= dict.fromkeys(self._respelt(spelling))
        bare = [*list(spellings)[:MOST_SPELLINGS], *self._with_other_vowels(word)]
        return list(dict.fromkeys(prefix + spelling for prefix in ("", *self.prefixes) for spelling in bare))

    def _respelt(self, word: str) -> Iterator[str]:
        for one, other in self.alike if len(word) >= SHORTEST_RESPELT else ():
            for old, new in ((one, other), (other, one)):
                places = (place for place in range(len(word)) if word.startswith(old, place))
                yield from (word[:place] + new + word[place + len(old) :] for place in places)

    def _with_other_vowels(self, word: str) -> Iterator[str]:
        for place in range(1, len(word)):
            if len(word) >= SHORTEST_WITH_VOWELS and place < len(word) - 1 and word[place] in self.vowel_letters:
                yield word[:place] + word[place + 1 :]
            if len(word) + 1 >= SHORTEST_WITH_VOWELS:
                yield from (word[:place] + letter + word[place:] for letter in self.vowel_letters)


def without_prefixes(word: str, priors: Mapping[str, float]) -> str:
    """One term for a Hebrew word and its prefixed forms. `priors` are those of a word list.

    A listed word keeps a first letter without which it is far rarer. An unlisted one loses any that could be a
    prefix, so that a name comes out the same with and without one.
    """
    while word[:1] and word[0] in PREFIX_LETTERS and len(word) > SHORTEST_STEM and script_of(word) == "hebrew":
        if word in priors:
            is_prefixed = priors.get(word[1:], 0) > priors[word] * (0.3 if word[0] in "וה" else 0.6)
        else:
            is_prefixed = word[1:] in priors or len(word) > SHORTEST_UNLISTED_STEM
        if not is_prefixed:
            break
        word = word[1:]
    return word
