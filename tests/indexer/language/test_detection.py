import random

import pytest

from indexer.language.detection import detect_languages
from indexer.language.folding import fold
from indexer.language.word_lists import language_words


def misread(language, share):
    """Running text of which a share of the letters is wrong."""
    rng, words = random.Random(0), language_words(language, 5000)
    text = rng.choices(words, [1 / (rank + 3) for rank in range(len(words))], k=600)
    return ["".join(rng.choice("aeinrstu") if rng.random() < share else c for c in fold(word)) for word in text]


@pytest.mark.parametrize("language", ["en", "de", "fr", "it", "nl", "pl"])
def test_a_language_is_told_from_poor_readings(language):
    assert detect_languages(misread(language, 0.25)) == [language]


def test_noise_has_no_language():
    assert detect_languages(misread("en", 1)) == ["unknown"]
    assert detect_languages([]) == []


def test_latin_is_not_taken_for_italian():
    text = """cum in urbe non esset pax et qui ad regem venerant de bello dicerent ille se non posse sine causa per
    agros ire dixit sed si quid a populo vel ab alio factum est quod contra legem sit id in tempore quo ante solvi"""
    assert detect_languages(text.split() * 3) == ["unknown"]


def test_each_common_script_gets_a_language():
    assert detect_languages(misread("he", 0) * 2 + misread("de", 0)) == ["he", "de"]
