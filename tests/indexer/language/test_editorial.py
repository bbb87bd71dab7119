import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.language.editorial import spellings_of, tokens_of


@pytest.mark.parametrize(
    ("text", "sure", "doubtful"),
    [
        ("the [...] gate", ["the", "gate"], ["[…]"]),
        ("the [two words illegible] gate", ["the", "gate"], ["[…]"]),
        ("the [?] gate", ["the", "gate"], ["[…]"]),
        ("the garden[?] gate", ["the", "gate"], ["garden[?]"]),
        ("the [old garden] gate", ["the", "gate"], ["[old", "garden]"]),
        ("the <del>big</del> gate", ["the", "gate"], ["⟦big⟧"]),
        ("the b\u0336i\u0336g\u0336 gate", ["the", "gate"], ["b\u0336i\u0336g\u0336"]),
        ("d(omi)n(u)s dixit", ["dixit"], ["d(omi)n(u)s"]),
        ("M^r Smith & C^o", ["mr", "smith", "co"], []),
        ("— the gate ,", ["the", "gate"], []),
    ],
)
def test_marks_are_no_letters_and_what_they_mark_is_doubtful(text, sure, doubtful):
    tokens = tokens_of(text)
    assert [token.letters for token in tokens if not token.is_doubtful] == sure
    assert [token.text for token in tokens if token.is_doubtful] == doubtful


@pytest.mark.parametrize("hyphen", ["-", "¬", " ¬", "=", "⸗"])
def test_only_the_end_of_a_line_continues(hyphen):
    assert [token.continues for token in tokens_of(f"a well- known har{hyphen}\nbour")] == [False] * 3 + [True, False]


@pytest.mark.parametrize(
    ("word", "spellings"),
    [
        ("l'Homme,", {"l", "homme", "lhomme"}),
        ("M^r", {"mr"}),
        ("[guess]", {"guess"}),
        ("wo[…]d", set()),
        ("ג'ורג'", {"גורג"}),
    ],
)
def test_a_word_is_found_whole_and_by_its_parts(word, spellings):
    assert spellings_of(word) == spellings


@given(st.lists(st.sampled_from([*"ab ש\n[]?^¬<>⟦⟧.", "<del>", "</del>", "~~"])).map("".join) | st.text())
def test_every_token_can_be_aligned(text):
    assert all(token.letters or token.is_doubtful for token in tokens_of(text))
