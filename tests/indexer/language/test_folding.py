import calendar
import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexer.base.geometry import clip_box, ious
from indexer.formats.facets import day_range
from indexer.language.folding import fold, with_final_forms
from wordspot import Region

boxes = st.tuples(*[st.integers(-50, 50)] * 2, *[st.integers(1, 60)] * 2).map(
    lambda b: (b[0], b[1], b[0] + b[2], b[1] + b[3])
)


@pytest.mark.parametrize(
    ("one", "other"),
    [("Eſté,", "este"), ("oꝛder", "ORDER"), ("Straße", "strasse"), ("cœur", "coeur"), ("שָׁלוֹם", "שלומ"), ("ײַ", "יי")],
)
def test_case_marks_and_letter_forms_do_not_matter(one, other):
    assert fold(one) == fold(other)


@pytest.mark.parametrize(
    ("printed", "typed"),
    [
        ("τῷ", "ΤΩ"),
        ("λόγοϲ", "λογος"),
        ("ϛρατός", "στρατος"),
        ("Мѣстныхъ", "местных"),
        ("Россія", "россия"),
        ("مَدْرَسَـــة", "مدرسه"),
        ("ﻻﺯﻡ", "لازم"),
        ("أمريكى", "امریکی"),
        ("١٩٠٥", "1905"),
        ("१८५७", "1857"),
        ("क्\u200dष", "क्ष"),
        ("\u095b", "ज\u093c"),
        ("হঠাৎ", "হঠাত্\u200d"),
    ],
)
def test_other_scripts_are_folded_as_their_readers_expect(printed, typed):
    assert fold(printed) == fold(typed)


def test_only_a_final_hard_sign_is_silent():
    assert fold("подъездъ") == "подъезд"


@given(st.text())
def test_unicode_normalisation_does_not_matter(text):
    assert {fold(unicodedata.normalize(form, text)) for form in ("NFC", "NFD", "NFKC")} == {fold(text)}


def test_indic_vowel_signs_are_spelling():
    assert fold("কাল") != fold("কল")


def test_final_forms_come_back_for_display():
    assert with_final_forms(fold("שלום") + " " + fold("מלך")) == "שלום מלך"
    assert with_final_forms(fold("κόσμος")) == "κοσμος"


@given(st.text())
def test_folding_twice_changes_nothing(text):
    assert fold(fold(text)) == fold(text)


@given(st.text(min_size=1), boxes)
def test_a_region_survives_being_written(page, box):
    assert Region.parse(f"{page}:{','.join(map(str, box))}") == Region(page, box)


@given(boxes, boxes)
def test_overlap_is_symmetric_and_one_only_for_the_same_box(a, b):
    overlap = ious(a, np.array([b]))[0]
    assert 0 <= overlap == ious(b, np.array([a]))[0] <= 1
    assert (overlap == 1) == (a == b)


@given(boxes)
def test_a_clipped_box_is_the_part_on_the_page(box):
    clipped = clip_box(box, 30, 20)
    assert (clipped is None) == (ious(box, np.array([(0, 0, 30, 20)]))[0] == 0)
    assert clipped is None or clip_box(clipped, 30, 20) == clipped


@given(st.integers(1000, 2100), st.integers(1, 12))
def test_a_partial_date_is_a_range(year, month):
    start = year * 10_000 + month * 100
    assert day_range(f"{year}-{month:02}") == [start + 1, start + calendar.monthrange(year, month)[1]]
    assert day_range(str(year)) == [year * 10_000 + 101, year * 10_000 + 1231]
