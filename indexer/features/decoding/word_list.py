"""A collection's word list, in the form in which it is stored. Each use unpacks only what it needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from indexer.base.arrays import Array
from indexer.features.decoding.language_model import LanguageModel
from indexer.features.reading.spotting import Lexicon
from indexer.language.folding import fold, is_word, with_final_forms


@dataclass(frozen=True, eq=False)
class WordList:
    folded: bytes  # a word on each line
    accented: bytes  # likewise, the written form of each word that folding changes
    priors: Array
    trie: Array

    @classmethod
    def build(cls, ranked_lists: Sequence[Sequence[str]], alphabet: str) -> "WordList":
        """Each list has words as they are written, with the most frequent first."""
        lexicon = Lexicon.build([list(map(fold, words)) for words in ranked_lists], alphabet)
        commonest = {fold(word): word.lower() for words in ranked_lists[::-1] for word in words[::-1]}
        accented = [word for folded, word in commonest.items() if is_word(word) and word != with_final_forms(folded)]
        return cls("\n".join(lexicon.words).encode(), "\n".join(accented).encode(), lexicon.priors, lexicon.trie)

    def for_alphabet(self, alphabet: str) -> "WordList":
        return WordList.build([self.as_written()], alphabet)

    def as_written(self) -> list[str]:
        """With the most frequent first."""
        return [self.written.get(word, word) for word in self.lexicon.by_frequency()]

    def __contains__(self, word: str) -> bool:
        """It does not split the list, which would take longer than a search."""
        return f"\n{word}\n".encode() in self._lines

    @cached_property
    def lexicon(self) -> Lexicon:
        return Lexicon(self.folded.decode().split(), self.priors, self.trie)

    @cached_property
    def language_model(self) -> LanguageModel:
        return LanguageModel.of(self.lexicon)

    @cached_property
    def written(self) -> dict[str, str]:
        """By their folded forms, the words that have accents."""
        return {fold(word): word for word in self.accented.decode().split()}

    @cached_property
    def _lines(self) -> bytes:
        return b"\n" + self.folded + b"\n"
