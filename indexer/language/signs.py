"""Text as written. Each sign is a folded letter, which search sees, with the case and form that only text shows."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

from indexer.language.editorial import as_on_the_line, letters_written_by
from indexer.language.folding import is_letter, is_right_to_left

HYPHEN, MARK, SPACE = "-", ".", " "  # what stands for the letter of a sign that is none
# Transcribers differ over these shapes, and a quotation is as true without them.
_SAME = str.maketrans(
    {"ꝛ": "r", "ꝺ": "d", "ı": "i", "\u0364": "\u0308", "–": "—", "װ": "וו", "ױ": "וי", "ײ": "יי"}
    | dict.fromkeys("’‘‚ʼ׳", "'")
    | dict.fromkeys("“”„״", '"')
)
_POINTS = re.compile("[\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u064b-\u0652\u0670]")  # Hebrew and Arabic
Item = TypeVar("Item")


class Sign(NamedTuple):
    letter: str
    form: str = ""  # the character as written, in small letters, where that is not the letter itself
    is_capital: bool = False


def characters_of(text: str) -> list[str]:
    """Each character together with its accents and points."""
    characters: list[str] = []
    for character in text:
        if characters and unicodedata.category(character).startswith("M") and not is_letter(character):
            characters[-1] += character
        else:
            characters.append(character)
    return characters


@lru_cache(maxsize=1 << 12)
def signs_of_character(character: str) -> tuple[Sign, ...]:
    """A character that folds to two letters, as `ß` does, gives two signs with the same form."""
    plain = unicodedata.normalize("NFKC", character.translate(_SAME))
    letters = "".join(map(letters_written_by, plain))
    form = _POINTS.sub("", plain.lower())
    is_plain = unicodedata.normalize("NFKD", form) == letters or letters in (HYPHEN, SPACE)
    return tuple(Sign(letter, "" if is_plain else form, plain != plain.lower()) for letter in letters)


def signs_of(transcription: str) -> list[Sign]:
    """In reading order."""
    return [
        sign for character in characters_of(as_on_the_line(transcription)) for sign in signs_of_character(character)
    ]


def from_left_to_right(signs: list[Sign]) -> list[Sign]:
    """A line's signs, which come in reading order, as they stand on the page."""
    backwards = runs_backwards("".join(sign.letter for sign in signs))
    return with_quoted_turned(signs, backwards)[:: -1 if backwards else 1]


def runs_backwards(letters: str) -> bool:
    return 2 * sum(map(is_right_to_left, letters)) > sum(map(is_letter, letters))


def with_quoted_turned(signs: list[Sign], backwards: bool) -> list[Sign]:
    """Turns round what runs against its line: a number or Latin words in Hebrew, or Hebrew words in English."""
    kinds = "".join(_direction_of(sign.letter, backwards) for sign in signs)
    return _turned(signs, kinds, r"[x0]*x[x0 .-]*x[x0]*(?:[.-][x0]+)*|[x0]+(?:[.-][x0]+)*")


def in_reading_order(words: list[Item], texts: Sequence[str], backwards: bool) -> list[Item]:
    """From words that all follow their line's direction. Those quoted in another script are turned round."""
    kinds = "".join("=x"[is_right_to_left(own) != backwards] if any(map(is_letter, own)) else " " for own in texts)
    return _turned(words, kinds, "x[x ]*x")


def _direction_of(letter: str, backwards: bool) -> str:
    """x for a letter and 0 for a figure that run against the line."""
    if letter in (HYPHEN, MARK, SPACE):
        return letter
    return "=" if is_right_to_left(letter) == backwards else "0" if letter.isdigit() else "x"


def _turned(items: list[Item], kinds: str, pattern: str) -> list[Item]:
    turned = list(items)
    for run in re.finditer(pattern, kinds):
        turned[run.start() : run.end()] = turned[run.start() : run.end()][::-1]
    return turned


def text_of(signs: list[Sign]) -> str:
    """From signs in reading order. A form counts only where its letters all stand."""
    letters, text, done = "".join(sign.letter for sign in signs), "", 0
    while done < len(signs):
        sign = signs[done]
        spelt = "".join(own.letter for own in signs_of_character(sign.form))
        fits = bool(spelt) and letters.startswith(spelt, done)
        written = sign.form if fits else sign.letter
        text += written.upper() if sign.is_capital and len(written.upper()) == len(written) else written
        done += len(spelt) if fits else 1
    return text
