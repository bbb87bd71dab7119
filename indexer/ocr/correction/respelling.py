"""Writes a folded spelling into an OCR word, keeping its case, its marks and its punctuation."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from indexer.language.folding import FINAL_FORMS, LINE_END_HYPHENS, fold

_JOINERS = tuple("'’-־״׳\"")
_LOOKS_LIKE_LETTERS = "()[]{}|/\\@£€$§%&"


class Marks(NamedTuple):
    """Where the word's image shows punctuation."""

    inside: bool
    after: bool


ANY_MARKS = Marks(True, True)


def bare(text: str) -> str:
    """Fold the text, but keep the marks that may be misread letters."""
    opening, word, closing = _parts(text)
    kept = ("".join(c for c in marks if c in _LOOKS_LIKE_LETTERS) for marks in (opening, closing))
    return "".join(fold(cluster) or cluster for cluster in _clusters(word) if cluster not in "'’").join(kept)


class Respeller:
    def __init__(self, trusted: Iterable[str], listed: Iterable[str] = ()) -> None:
        """`trusted` are OCR words thought to be right, and `listed` the language's, the commonest first."""
        self._forms = defaultdict[str, Counter[str]](Counter)
        for text in trusted:
            word = _parts(text)[1]
            if word and all(map(fold, _clusters(word))):
                self._forms[fold(word)][word] += 1
        self._listed = {fold(word): word for word in reversed(list(listed)) if word.isalpha()}
        inner = "".join(word[:-1] for forms in self._forms.values() for word in forms)
        self._long_s = inner.count("ſ") > inner.count("s")

    def knows(self, text: str) -> bool:
        return fold(text) in self._forms or fold(text) in self._listed

    def respell(self, text: str, spelling: str, alike: Sequence[str] = (), marks: Marks = ANY_MARKS) -> str:
        """`alike` are the texts of the word's look-alikes."""
        opening, word, closing = _parts(text)
        model, is_sure_of_case = self._model(spelling, alike)
        tail = re.fullmatch(r"(.+?)([.,;:!?]+)\w", word)
        if tail and marks.after and fold(tail[1]) == spelling:
            return opening + tail[1] + tail[2]  # a speck after the punctuation was read as a letter
        written = _merged(word, model, spelling, marks.inside)
        if not fold(word).startswith(spelling[0]):
            opening = opening.rstrip(_LOOKS_LIKE_LETTERS)
        if not fold(word).endswith(spelling[-1]):
            closing = _without_misread_letter(closing, marks.after)
        return opening + _with_finals(_cased(written, word, model if is_sure_of_case else ""), closing) + closing

    def _model(self, spelling: str, alike: Sequence[str]) -> tuple[str, bool]:
        """How the word is written elsewhere, and whether that tells its case."""
        forms = self._forms.get(spelling, Counter())
        alike_words = (_parts(text)[1] for text in alike)
        similar = Counter(word for word in alike_words if word in forms)
        if similar:
            form, count = similar.most_common(1)[0]
            return form, count > 1
        if forms:
            return forms.most_common(1)[0][0], False
        word = self._listed.get(spelling, spelling)
        return re.sub("s(?=.)", "ſ", word) if self._long_s else word, False


def _cased(written: str, word: str, model: str) -> str:
    """A first letter that was read rightly keeps its case. Another follows the look-alikes, if there are some."""
    if sum(map(str.isupper, word)) > max(1, 0.6 * len(word)) and (model.isupper() or (not model and len(word) > 3)):
        return written.upper()
    first = next((c for c in word[:2] if fold(c) == fold(written[0])), (model or word)[:1])
    rest = (c if before in _JOINERS else c.lower() for before, c in pairwise(written))
    return (written[0].title() if first.isupper() else written[0].lower()) + "".join(rest)


def _merged(word: str, model: str, spelling: str, keeps_marks: bool) -> str:
    """The word's own characters where they are right, and the model's elsewhere."""
    old: list[tuple[str, str]] = []
    for letter, shown in _spread(word):
        is_elision = letter in "'’" and len(old) <= 2  # as in l'homme
        if old and letter in _JOINERS and (keeps_marks or is_elision):
            old[-1] = old[-1][0], old[-1][1] + shown
        else:
            old.append((letter, shown))
    new, written = _spread(model), ""
    for kind, a, b, c, d in Levenshtein.opcodes([letter for letter, _ in old], list(spelling)).as_list():
        if kind == "equal" and _is_whole(old, a, b):
            written += "".join(shown for _, shown in old[a:b])
        else:
            written += "".join(shown for _, shown in new[c:d]) if _is_whole(new, c, d) else spelling[c:d]
    return written if fold(written) == spelling else model


def _without_misread_letter(closing: str, shows_mark: bool) -> str:
    """The first mark may be a part of the last letter. A lone hyphen stays: it is too faint for the image to tell."""
    if closing[:1] in tuple(LINE_END_HYPHENS):
        return closing[1:] or closing
    return closing.lstrip(_LOOKS_LIKE_LETTERS) if shows_mark else closing[1:]


def _parts(text: str) -> tuple[str, str, str]:
    clusters = _clusters(text)
    lettered = [index for index, cluster in enumerate(clusters) if fold(cluster)] or [len(clusters)]
    first, end = lettered[0], lettered[-1] + 1
    return "".join(clusters[:first]), "".join(clusters[first:end]), "".join(clusters[end:])


def _clusters(text: str) -> list[str]:
    """Each character with its accents or points."""
    clusters: list[str] = []
    for character in text:
        if clusters and unicodedata.combining(character) and not fold(character):
            clusters[-1] += character
        else:
            clusters.append(character)
    return clusters


def _spread(word: str) -> list[tuple[str, str]]:
    """Each folded letter with how it is written. A ligature is written at its first letter."""
    return [
        (letter, "" if place else cluster)
        for cluster in _clusters(word)
        for place, letter in enumerate(fold(cluster) or cluster[0])
    ]


def _is_whole(letters: Sequence[tuple[str, str]], start: int, end: int) -> bool:
    """Whether the stretch cuts no ligature."""
    return all(letters[edge][1] for edge in (start, end) if edge < len(letters))


def _with_finals(word: str, closing: str) -> str:
    plain = word.translate({ord(final): letter for letter, final in FINAL_FORMS.items()})
    is_cut_short = closing[:1] in ("-", "־", "'", "׳")
    return plain if is_cut_short else plain[:-1] + FINAL_FORMS.get(plain[-1], plain[-1])
