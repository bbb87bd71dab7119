"""Metadata as the store filters on it: exact facets, and dates as ranges of days."""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from indexer.base.errors import QueryError

LONGEST_FACET = 300
FONT, NOISE, MERGED = "font", "ocr-noise", "ocr-merged"  # columns that Wordspot fills in
WORDING = "date as written"
_AS_TYPED = str.maketrans("‘’׳“”״‐‑–—־", "'''" + '"""' + "-----")


def facet(column: str, value: str) -> str:
    """Letter case, spacing and the style of quotes and dashes do not matter."""
    parts = (" ".join(unicodedata.normalize("NFC", part).casefold().split()) for part in (column, value))
    return "=".join(parts).translate(_AS_TYPED)[:LONGEST_FACET]


POORLY_READ, HAS_TRANSCRIPT = facet("legibility", "poor"), facet("transcript", "given")


def facet_share(facets: Iterable[str], column: str) -> float | None:
    """A page's NOISE or MERGED share, to a whole percent. None for a page without OCR."""
    values = (entry.partition("=")[2] for entry in facets if entry.startswith(f"{column}="))
    return next((int(value) / 100 for value in values if value.isdecimal()), None)


def ocr_fault_share(noise_share: float, merged_share: float) -> float:
    """The share of the OCR's boxes that are noise, or text out of its order."""
    return 1 - (1 - noise_share) * (1 - merged_share)


def date_number(days: Sequence[int]) -> int | None:
    """A first and last day as one number, YYYYMMDD, with zeros for a month or a day that is not known.

    A period of several years has the first of them.
    """
    if not days:
        return None
    unknown = 1 if days[0] == days[1] else 100 if days[0] // 100 == days[1] // 100 else 10_000
    return days[0] // unknown * unknown


def date_text(number: int) -> str:
    year, month, day = number // 10_000, number // 100 % 100, number % 100
    return "-".join([f"{year:04}", *(f"{part:02}" for part in (month, day) if part)])


def date_of(day: int) -> datetime.date:
    """From YYYYMMDD. A Julian leap day that today's calendar lacks becomes 1 March."""
    return datetime.date(day // 10_000, day // 100 % 100, 1) + datetime.timedelta(day % 100 - 1)


def day_range(period: str) -> list[int]:
    """The first and last day, as YYYYMMDD, of a year, a month or a day, or of two with a slash between them."""
    first, _, last = period.partition("/")
    start, end = _days_of(first), _days_of(last or first)
    if not (start and end and start[0] <= end[1]):
        raise QueryError(f"{period!r} is not a date; write it as 1892, 1892-09 or 1892-09-26")
    return [start[0], end[1]]


def _days_of(date: str) -> tuple[int, int] | None:
    match = re.fullmatch(r"(\d{3,4})(?:-(\d\d?)(?:-(\d\d?))?)?", date.strip())
    year, month, day = (int(part) if part else None for part in (match.groups() if match else ["", "", ""]))
    if not year or not (month is None or 1 <= month <= 12):
        return None
    is_julian_leap = day == 29 and year % 4 == 0  # as 1700 and 1900 were
    days = calendar.monthrange(2000 if is_julian_leap else year, month or 12)[1]
    if day is not None and not 1 <= day <= days:
        return None
    return year * 10_000 + (month or 1) * 100 + (day or 1), year * 10_000 + (month or 12) * 100 + (day or days)


def overlaid(under: Mapping[str, str], over: Mapping[str, str]) -> dict[str, str]:
    """Lay metadata over other metadata. A date's wording goes with its date."""
    return {column: value for column, value in under.items() if column != WORDING or "date" not in over} | dict(over)
