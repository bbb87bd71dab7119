import re

import pytest

from search_app.exploring.names import as_written, kind_of
from search_app.reports.snippets import Snippet

PRIORS = {"arms": 1, "arm": 1, "breeches": 0.3, "breech": 0.3, "מאורע": 1}


def snippets(text):
    return [Snippet(*map(str.strip, re.split(r"[\[\]]", part))) for part in text.split("|")]


@pytest.mark.parametrize(
    ("language", "word", "quoted", "kind"),
    [
        ("en", "adams", "to [Adams]", "name"),
        ("en", "fleming", "Ensign [Fleming] | at [Fleming]", "name"),
        ("en", "winchester", "to [Winchester,] | be. [Winchester] | at [Winchester]", "place"),
        ("en", "cumberland", "Short [cumberland] | Fort [Cumberland]", "place"),
        ("en", "france", "of [France,]", "place"),
        ("en", "surgeon", "a [Surgeon,] | a [Surgeon]", "word"),
        ("en", "ensign", "To [Ensign]", "word"),
        ("en", "orders", "came. [Orders]", "word"),
        ("en", "arms", "with [Arms]", "word"),
        ("en", "breeches", "of [Breeches;]", "word"),
        ("en", "october", "of [October]", "word"),
        ("fr", "meaux", "à [Meaux]", "place"),
        ("de", "eduard", "daß [Eduard] | zu [Eduard]", "name"),
        ("de", "salerno", "von [Salerno] | bei [Salerno]", "place"),
        ("de", "frankreichs", "Rechte [Frankreichs.]", "place"),
        ("de", "feind", "vom [Feind]", "word"),
        ("de", "abänderung", "in [Abänderung]", "word"),
        ("de", "infanterie", "amerikanischer [Infanterie]", "word"),
        ("he", "סלנט", "הרב [סלנט]", "name"),
        ("he", "סופר", 'שמעון [סופר] זצ"ל', "name"),
        ("he", "גאטהאלד", "השיב [גאטהאלד]", "name"),
        ("he", "ירושלם", "אל [ירושלם]", "place"),
        ("he", "קדרון", "עמק [קדרון]", "place"),
        ("he", "מאורע", "היה [מאורע]", "word"),
        ("he", "גביר", "הרב [הגביר]", "word"),
        ("he", "הגל", 'הרב [הג"ל]', "word"),
    ],
)
def test_names_and_places_are_told_by_their_company(language, word, quoted, kind):
    assert kind_of(word, snippets(quoted), (language,), PRIORS) == kind


def test_a_word_keeps_its_accents_and_its_usual_capital():
    assert as_written("kampfe", snippets("[Kämpfe,] | [Kampte] | [Kämpfe]"), "word") == "Kämpfe"
    assert as_written("orders", snippets("[Orders] | [orders] | [orders]"), "word") == "orders"
    assert as_written("hogg", snippets("[Hoggs]"), "name") == "Hogg"
