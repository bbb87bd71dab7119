"""Dates as catalogues write them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyluach.dates import HebrewDate

from indexer.formats.dates.periods import dated, period_of
from indexer.formats.facets import WORDING, day_range, overlaid


@given(st.dates().filter(lambda day: 1000 <= day.year <= 2099))
def test_a_day_is_read_in_any_spelling_but_never_guessed(day):
    for spelling in ("%Y-%m-%d", "%Y/%m/%d 00:00:00", "%Y%m%d", "%d %B %Y", "%a, %b %d, %Y", "%d-%b-%Y"):
        assert period_of(day.strftime(spelling)) == day.isoformat()
    assert period_of(day.strftime("%m/%Y")) == day.isoformat()[:7]
    ambiguous = day.day <= 12 and day.day != day.month
    assert period_of(day.strftime("%d.%m.%Y")) == ("" if ambiguous else day.isoformat())


@given(st.dates().filter(lambda day: 1340 <= day.year <= 2099))
def test_a_hebrew_day_is_read_in_either_alphabet(day):
    hebrew = HebrewDate.from_pydate(day)
    for text in (hebrew.hebrew_date_string(), hebrew.hebrew_date_string(thousands=True), f"{hebrew:%-d %B %Y}"):
        assert period_of(text) == day.isoformat(), text


@given(st.text("0123456789-–/.[]()?= \"'abcorתרנבה", max_size=24))
def test_any_text_gives_a_true_period_or_none(text):
    first, last = day_range(period_of(text) or "1892")
    assert first <= last


@pytest.mark.parametrize(
    ("period", "spellings"),
    [
        ("1892", ["[ca. 1892]", "c1892", "1892?", "[1892?]", "(1892)", "1892.0", "1892-00-00", "1892 (2)"]),
        ("1893", ["1892 [i.e. 1893]", "Spring 1893", "1893."]),
        ("0895", ["895"]),
        ("1892-03", ["1892/03", "3.1892", "Mrz. 1892", "מרס 1892", "marca 1892", "März 1892"]),
        ("1892-08-01", ["1er août 1892", "August 1st, 1892", "Monday, 1st of Aug. 1892", "1 באוגוסט 1892"]),
        ("1892-09-26", ["26. 9. 1892", "26 сентября 1892", "1892–09–26", "1892-09-26T23:00:00-05:00", "26SEP1892"]),
        ("1892-09-26", ["14/26 Sept. 1892", "14 (26) September 1892", "5 Tishri 5653", "ה' בתשרי תרנ״ג"]),
        ("1722-02-12", ["12 Feb 1721/2", "February 12, 1721/22", "12 Feb. 1721/1722"]),
        ("1700-02-29", ["1700-02-29", "29 Feb 1699/1700", "29 February 1700 O.S."]),
        ("1890/1899", ["[189-]", "189?", "[189-?]", "189u", "1890s", "1890-99", "between 1890 and 1899"]),
        ("1800/1899", ["[18--]", "18XX", "19th century", "19. Jh."]),
        ("1910/1911", ["1910/11", "1910/1", "1910–11", "1910-1911", "[1910 or 1911]"]),
        ("1892-03-03/1892-03-04", ["3-4 March 1892", "March 3–4, 1892", "1892-03-03 - 1892-03-04"]),
        ("1891-10-03/1892-09-21", ["5652", 'תרנ"ב', "[ה'תרנ״ב]", 'שנת תרנ"ב לפ"ק']),
        ("1892/1892-09-21", ['תרנ"ב [1892]', "5652 (1892)"]),
        ("1894-02-07/1894-04-06", ["Adar 5654"]),
    ],
)
def test_a_wording_gives_its_period(period, spellings):
    assert {text: period_of(text) for text in spellings} == dict.fromkeys(spellings, period)


def test_what_may_mean_several_things_is_no_date():
    periods = ["1892-", "-1892", "<1892", "before 1892", "3-4 1892", "1801/05", "1892-9", "1855-1850", "12 Oct 1721/2"]
    others = ["1.892", "1,892", "1892.1", "189209", "jui 1892", "Month 3 1892", "31.2.1892", "45123", "שנה", "תשרי"]
    assert [text for text in periods + others if period_of(text, "dmy")] == []


def test_a_wording_is_kept_where_it_says_more_and_goes_with_its_date():
    vague, plain = dated("1892", "[ca. 1892]"), dated("1892-09-26", "26.9.1892")
    assert (vague, plain) == ({"date": "1892", WORDING: "[ca. 1892]"}, {"date": "1892-09-26"})
    assert (overlaid(vague, plain), overlaid(vague, {"shelf": "A"})) == (plain, vague | {"shelf": "A"})
