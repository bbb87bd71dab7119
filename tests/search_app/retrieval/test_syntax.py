import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.language.variants import VariantRules, without_prefixes
from search_app.retrieval.query.expressions import AllOf, AnyOf, Compound, Phrase, QueryWord, only_word, words_of
from search_app.retrieval.query.syntax import hints_for, parse
from wordspot import QueryError

FORT, CAMP, WINTER = QueryWord("fort"), QueryWord("camp"), QueryWord("winter")


@pytest.mark.parametrize(
    ("texts", "expression"),
    [
        (["fort OR camp", "fort | camp", "fort||camp", "(fort OR camp)"], AnyOf((FORT, CAMP))),
        (
            ["(fort OR camp) winter", "fort OR camp winter", "fort OR camp AND winter"],
            AllOf((AnyOf((FORT, CAMP)), WINTER)),
        ),
        (["fort OR (camp winter)"], AnyOf((FORT, AllOf((CAMP, WINTER))))),
        (["fort -winter", "fort AND NOT winter", "fort –winter", "NOT winter fort"], AllOf((FORT,), (WINTER,))),
        (["fort -(camp | winter)"], AllOf((FORT,), (AnyOf((CAMP, WINTER)),))),
        (["fort – winter", "fort, winter."], AllOf((FORT, WINTER))),
        (['"fort camp"', "“fort camp”", "״fort camp״", '"fort camp"~0'], Phrase((FORT, CAMP))),
        (['"fort camp"~5'], Phrase((FORT, CAMP), 5)),
        (["fort-camp"], Compound((QueryWord("fort-camp"), Phrase((FORT, CAMP))))),
        (["regim*"], QueryWord("regim", prefix=True)),
        (["Meier~1"], QueryWord("Meier", edits=1)),
        (["Meier~", "Meier~2"], QueryWord("Meier", edits=2)),
    ],
)
def test_operators(texts, expression):
    assert [parse(text) for text in texts] == [expression] * len(texts)


@pytest.mark.parametrize(
    ("text", "globs"),
    [("Wom?n", ["wom?n"]), ("*burg", ["*burg"]), ("Sch**dt*", ["sch*dt*"]), ("who?", ["who?", "who"])],
)
def test_wildcards(text, globs):
    assert parse(text).globs == globs


@pytest.mark.parametrize("mark", '"״')
def test_the_hebrew_abbreviation_mark_opens_no_phrase(mark):
    assert only_word(parse(f"רש{mark}י")).folded == "רשי"
    assert [word.folded for word in parse(f"{mark}פירוש רש{mark}י{mark}").words] == ["פירוש", "רשי"]


def test_a_small_or_is_a_word_and_gets_a_hint():
    assert parse("fort or camp") == AllOf((FORT, QueryWord("or"), CAMP))
    assert "write OR" in hints_for("fort or camp")[0]
    assert hints_for('"fort or camp" OR or') == []


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ('"fort camp', "no partner"),
        ("(fort camp", "no partner"),
        ("fort) camp", "no partner"),
        ("fort OR", "each side"),
        ("OR fort", "each side"),
        ("fort OR -camp", "cannot follow OR"),
        ("-fort", "add a word"),
        ("a*", "too many words"),
        ("*e*", "too many words"),
        ("ab~1", "too many words"),
        ("Meier~3", "1 or 2"),
        ('"fort camp"~', "needs a number"),
        ("(" * 20 + "a" + ")" * 20, "deep"),
        ("...", "letters or digits"),
        ("a " * 30, "over 24 words"),
        ("a" * 600, "over 500"),
    ],
)
def test_a_malformed_query_is_told_how_to_mend(text, hint):
    with pytest.raises(QueryError, match=hint):
        parse(text)


@given(st.lists(st.sampled_from([*'ab"-*? ש()|~1״', " OR ", " AND ", " NOT "])).map("".join) | st.text())
def test_any_text_is_parsed_or_refused(text):
    with contextlib.suppress(QueryError):
        assert all(word.folded for word in words_of(parse(text)))


@pytest.mark.parametrize(
    ("script", "language", "word", "forms"),
    [
        ("latin", "fr", "une", {"vne"}),
        ("latin", "de", "mueller", {"muller"}),
        ("latin", "da", "soeborggaard", {"soborggard"}),
        ("latin", "unknown", "teil", {"theil", "theyl"}),
        ("hebrew", "he", "ירושלימ", {"בירושלימ", "ולירושלימ", "ירושלמ"}),
    ],
)
def test_variants(script, language, word, forms):
    found = VariantRules.of(script, [language], {}).forms(word)
    assert found[0] == word and forms <= set(found)


def test_rules_keep_to_their_language():
    added = {"de": [("tz", "z")]}
    assert "theil" not in VariantRules.of("latin", ["en"], added).forms("teil")
    assert "salz" in VariantRules.of("latin", ["de"], added).forms("saltz")


def test_a_hebrew_word_is_one_term_with_and_without_prefixes():
    priors = {"מלכ": 3.0, "המלכ": 2.5, "ברית": 2.0, "רית": 0.3}
    assert {without_prefixes(word, priors) for word in ("מלכ", "המלכ", "והמלכ", "למלכ")} == {"מלכ"}
    assert without_prefixes("ברית", priors) == "ברית"
    assert without_prefixes("ובקישינוב", priors) == without_prefixes("קישינוב", priors) == "קישינוב"
