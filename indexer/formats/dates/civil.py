"""One year, month or day of the Gregorian or the Julian calendar. Neither is converted to the other."""

import re
from functools import cache

from indexer.base.errors import QueryError
from indexer.formats.facets import day_range
from indexer.language.folding import fold

_MONTH_LANGUAGES = ("en", "fr", "de", "he", "yi", "nl", "it", "es", "pt", "pl", "ru")
LATEST_YEAR = 2100  # a larger number is a spreadsheet's count of days, or a year of the Hebrew calendar
_YEAR, _MONTH, _DAY = r"(?P<year>\d{4})", r"(?P<month>\d\d?)", r"(?P<day>\d\d?)"
_MARK, _SAME_MARK = r"(?P<mark>[-–/._ ]) ?", r"(?P=mark) ?"
_NAME, _GAP = r"(?P<month>[^\W\d]{3,}+)", r"[-–/.,' ]*"
_DOUBLE = r"(/(?P<new_style>\d{1,4}))?"  # where the year began on 25 March, both were written until then
_PLAIN_FORMS = (
    rf"{_YEAR}([.,]0+)?",  # spreadsheets add the .0
    rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)([.,]0+)?",
    rf"{_YEAR}[-/.](?P<month>\d\d)",
    rf"{_YEAR}{_MARK}{_MONTH}{_SAME_MARK}{_DAY}",
    rf"{_MONTH}{_MARK}{_YEAR}",
    rf"({_DAY}{_GAP})?{_NAME}{_GAP}{_YEAR}{_DOUBLE}",
    rf"{_NAME}{_GAP}{_DAY}\b{_GAP}{_YEAR}{_DOUBLE}",
    rf"{_YEAR}{_DOUBLE}{_GAP}{_NAME}({_GAP}{_DAY})?",
)
_FORMS = {
    "dmy": (*_PLAIN_FORMS, rf"{_DAY}{_MARK}{_MONTH}{_SAME_MARK}{_YEAR}{_DOUBLE}"),
    "mdy": (*_PLAIN_FORMS, rf"{_MONTH}{_MARK}{_DAY}{_SAME_MARK}{_YEAR}{_DOUBLE}"),
}


def civil_date(text: str, order: str) -> str:
    """Of a text in small letters, without remarks."""
    if may_be_range(text) and "-" not in text:
        return ""
    matches = filter(None, (re.fullmatch(form, text) for form in _FORMS[order]))
    return next(filter(None, (_date(**match.groupdict("")) for match in matches)), "")


def may_be_range(text: str) -> bool:
    """Whether a year and month may also mean two years, as 1910/11 does."""
    match = re.fullmatch(r"\D*\d\d(\d\d)[-/](\d\d)\D*", text)
    return bool(match and (match[1] < match[2] or (match[1], match[2]) == ("99", "00")))


def _date(year: str, month: str = "", day: str = "", new_style: str = "", mark: str = "") -> str:
    """Empty if the calendar has no such day."""
    number = _month_named(month) if month.strip("0123456789") else int(month or 0)
    if new_style and not (number <= 3 and str(int(year) + 1).endswith(new_style)):
        return ""
    date = f"{int(year) + bool(new_style):04}-{number:02}-{int(day or 0):02}"
    date = re.sub(r"(-00)+$", "", date)  # catalogues write 1892-00-00
    try:
        day_range(date)
    except QueryError:
        return ""
    return date if int(year) <= LATEST_YEAR else ""


@cache
def _month_named(word: str) -> int:
    """The one month whose name begins with the word, or -1."""
    from babel.dates import get_month_names  # most dates have no month's name

    names = {("mrz", 3), ("מרס", 3)} | {
        (fold(name), number)
        for language in _MONTH_LANGUAGES
        for context in ("format", "stand-alone")
        for number, name in get_month_names("wide", context, language).items()
    }
    months = {number for name, number in names if name.startswith(fold(word).removeprefix("ב"))}
    return months.pop() if len(months) == 1 else -1
