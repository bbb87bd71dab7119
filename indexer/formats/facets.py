"""Metadata as the store filters on it: exact facets, and dates as ranges of days."""

import calendar
import re
import unicodedata

from indexer.base.errors import QueryError

LONGEST_FACET = 300
_AS_TYPED = str.maketrans("‘’׳“”״‐‑–—־", "'''" + '"""' + "-----")


def facet(column: str, value: str) -> str:
    """Letter case, spacing and the style of quotes and dashes do not matter."""
    parts = (" ".join(unicodedata.normalize("NFC", part).casefold().split()) for part in (column, value))
    return "=".join(parts).translate(_AS_TYPED)[:LONGEST_FACET]


def day_range(date: str) -> list[int]:
    """The first and last day, as YYYYMMDD, of a year, a month or a day."""
    if match := re.fullmatch(r"(\d{3,4})(?:-(\d\d?)(?:-(\d\d?))?)?", date.strip()):
        year, month, day = (int(part) if part else None for part in match.groups())
        if year and (month is None or 1 <= month <= 12):
            days = calendar.monthrange(year, month or 12)[1]
            if day is None or 1 <= day <= days:
                return [
                    year * 10_000 + (month or 1) * 100 + (day or 1),
                    year * 10_000 + (month or 12) * 100 + (day or days),
                ]
    raise QueryError(f"{date!r} is not a date; write it as 1892, 1892-09 or 1892-09-26")
