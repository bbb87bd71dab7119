"""From the network's letters, gaps and forms to words as they are written."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.features.decoding.language_model import EDGE, USUAL_LETTER, extended, no_letters
from indexer.features.decoding.word_list import WordList
from indexer.features.decoding.written_line import written_words
from indexer.features.reading.network import NetworkOutput
from indexer.language.signs import SPACE, from_left_to_right, signs_of

ALPHABET = ".-0123456789abcdefghijklmnopqrstuvwxyzאבגדהוזחטיכלמנסעפצקרשתαμοσ"
FORMS = ["", *",!'\"()&éüßםץς"]
NO_LIST = WordList.build([], ALPHABET)
ENGLISH = WordList.build([["the", "harbour", "was", "quiet", "café", "in", "to", "into"]], ALPHABET)


def seen_in(text):
    """What a flawless network gives: each sign on the middle one of three frames, and four frames for a space."""
    signs = from_left_to_right(signs_of(f" {text} "))
    starts = np.cumsum([0, *(4 if sign.letter == SPACE else 3 for sign in signs)])
    letters, gaps = np.zeros((starts[-1], len(ALPHABET) + 1)), np.zeros(starts[-1])
    forms = np.full((starts[-1], len(FORMS) + 1), -5.0)
    for sign, start in zip(signs, starts, strict=False):
        if sign.letter == SPACE:
            gaps[start : start + 4] = 1
        else:
            letters[start + 1, ALPHABET.index(sign.letter) + 1] = 1
            forms[start + 1, [0, FORMS.index(sign.form) + 1]] = 5 if sign.is_capital else -5, 5
    letters[:, 0] = 1 - letters.sum(axis=1)
    return NetworkOutput(letters[:, :0], letters, gaps, letters.argmax(axis=1), forms)


def text_from(seen, language=NO_LIST, forms=FORMS):
    words = written_words(seen, SimpleNamespace(alphabet=ALPHABET, forms=forms), language)
    assert all(0 <= word.start < word.end <= len(seen.gaps) for word in words)
    return " ".join(word.text for word in words)


def doubt(seen, letter, rival, chance):
    """The first such letter may be the rival."""
    frame = seen.letters[:, ALPHABET.index(letter) + 1].argmax()
    seen.letters[frame, [ALPHABET.index(letter) + 1, ALPHABET.index(rival) + 1]] = 1 - chance, chance
    return seen


@pytest.mark.parametrize(
    "text",
    [
        'He said, "Come!" (twice)',
        "Grüße McLean & SON l'été",
        "1,250 well-known men. A divi-",
        'שלום, ארץ תרנ"ב 1892.',
    ],
)
def test_capitals_accents_and_marks_stand_where_they_are_written(text):
    assert text_from(seen_in(text)) == text


@given(st.lists(st.from_regex(r"[A-Z]?[a-zé]{1,8}[,.!]?", fullmatch=True), min_size=1, max_size=5))
def test_the_word_list_never_overrules_sure_letters(words):
    assert text_from(seen_in(" ".join(words)), ENGLISH) == " ".join(words)


def test_quoted_words_lie_on_the_page_in_their_own_direction():
    assert "".join(sign.letter for sign in from_left_to_right(signs_of("אבגד ab cd 12 3 הוז"))) == "זוה 3 12 ab cd דגבא"


def test_the_word_list_decides_a_doubtful_letter():
    seen = doubt(seen_in("the harbour"), "o", "a", 0.7)
    assert (text_from(seen), text_from(seen, ENGLISH)) == ("the harbaur", "the harbour")


def test_the_word_list_decides_a_doubtful_accent():
    seen = seen_in("cafe")
    seen.forms[:, FORMS.index("é") + 1] = 4
    assert (text_from(seen), text_from(seen, ENGLISH)) == ("cafe", "café")


def test_a_sigma_takes_the_form_that_its_place_asks_for():
    assert text_from(seen_in("ςομα ομοσ, σ")) == "σομα ομος, σ"


def test_the_word_list_decides_a_doubtful_gap():
    seen = seen_in("har bour")
    seen.gaps[:] *= 0.6
    assert (text_from(seen), text_from(seen, ENGLISH)) == ("har bour", "harbour")


def test_a_network_without_forms_gives_small_letters_and_final_ones():
    assert text_from(seen_in("Café, well-known"), forms=[]) == "cafe well-known"
    assert text_from(seen_in("שלום ארץ"), forms=[]) == "שלום ארץ"


def odds(letters, is_whole=True):
    start = no_letters()
    for code in [*(ALPHABET.index(letter) + 1 for letter in letters), *[EDGE] * is_whole]:
        start = extended(start, code, ENGLISH.language_model)
    return start.odds


@pytest.mark.parametrize("start", ["", "t", "in", "harb", "quix"])
def test_the_ways_to_go_on_share_the_chance_of_a_start(start):
    longer = sum(odds(start + letter, is_whole=False) for letter in "abcdefghijklmnopqrstuvwxyz012") + odds(start)
    assert USUAL_LETTER * longer == pytest.approx(odds(start, is_whole=False))


def test_an_unlisted_word_is_likelier_if_it_is_spelt_like_the_listed_ones():
    assert odds("harbour") > odds("quietour") > odds("xzqkwvjj") > 0
