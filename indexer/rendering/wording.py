"""The words of a rendered line, with the numbers, abbreviations and punctuation that sources have among them."""

import random

from indexer.rendering.spelling import Habits, spell
from indexer.rendering.styles import WordList

_ORDINAL_ENDINGS = ("th", "th", "th", "th", "th", "st", "st", "nd", "rd", "d", "e", "er", "me", "ten", "o")
_RAISED_ENDINGS = ("m", "r", "o", "t", "s", "d", "y", "n", "e", "h", "l", "a", "rs", "ts", "ch", "th", "mo", "le", "us")


def draw_words(language: WordList, letters: float, habits: Habits, by_hand: bool, rng: random.Random) -> list[str]:
    """About so many letters, in reading order. `^` stands before raised ones."""
    is_table = rng.random() < (0.2 if by_hand and language.script == "latin" else 0.04)
    words = []
    while letters > 0:
        is_number = rng.random() < (0.65 if is_table else 0.05)
        word = _number(language, rng) if is_number else _abbreviated(language.draw(rng), language.script, rng)
        letters -= len(word) + 0.5
        words.append(_punctuate(spell(word, habits, rng), language, rng))
        if rng.random() < 0.012:
            words.append(rng.choice("—&" if language.script == "latin" else "—"))
    return words


def _number(language: WordList, rng: random.Random) -> str:
    zero = ord(rng.choice(language.conventions.zeros))
    return _western_number(language.script == "latin", rng).translate({ord("0") + n: zero + n for n in range(10)})


def _western_number(with_signs: bool, rng: random.Random) -> str:
    """Counts, years, days, dates and prices."""
    if rng.random() < 0.1:
        parts = rng.randint(1, 31), rng.randint(1, 12), rng.choice([rng.randint(1700, 1999), rng.randint(10, 99)])
        return rng.choice("..//-").join(map(str, parts))
    if rng.random() < 0.1 and with_signs:
        return rng.choice(["£{}", "£{}", "${}", "§{}", "{}%", "{},000", "{}.50"]).format(rng.randint(1, 199))
    if rng.random() < 0.3 and with_signs:
        return f"{rng.randint(1, 31)}{'^' * (rng.random() < 0.7)}{rng.choice(_ORDINAL_ENDINGS)}"
    return str(rng.randint(1400, 1999) if rng.random() < 0.4 else rng.randrange(10 ** rng.randint(1, 4)))


def _abbreviated(word: str, script: str, rng: random.Random) -> str:
    """Now and then as in `Cap^t` or `רמב״ם`."""
    if not word.isalpha() or len(word) < 3 or rng.random() > (0.1 if script == "latin" else 0.05):
        return word
    if script == "hebrew":
        return f"{word[-4:-1]}״{word[-1]}"
    if script == "latin":
        start = word[: rng.randint(1, min(4, len(word) - 2))]
        # With the word's own ending alone, the network would guess the usual letters instead of looking.
        ending = rng.choice(_RAISED_ENDINGS) if rng.random() < 0.6 else word[-rng.choice([1, 1, 2]) :]
        return f"{start.title() if rng.random() < 0.6 else start}^{ending}{'.' * (rng.random() < 0.25)}"
    return word


def _punctuate(word: str, language: WordList, rng: random.Random) -> str:
    prob, conventions = rng.random(), language.conventions
    if prob < 0.15:
        return word + rng.choice(conventions.stops)
    if prob < 0.18:
        return word + rng.choice(conventions.hyphens)
    if prob < 0.2 and conventions.openers:
        return rng.choice(conventions.openers) + word
    if prob < 0.203 and language.script == "latin":  # a firm's initials
        return f"{word[0].upper()}&{word[-1].upper()}"
    return word
