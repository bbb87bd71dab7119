"""Hits over time, in bars of a day, a month, a year or more."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from search_app.web.results import Results
from search_app.web.template_filters import date_in_words

MOST_BARS = 40


@dataclass(frozen=True)
class Bar:
    label: str
    first: str  # as the filters `from` and `to` take them
    last: str
    hits: int


def hits_over_time(results: Results) -> list[Bar]:
    dates = (results.pages[hit.page].days for hit in results.hits)
    return bars([days for days in dates if days])


def bars(dates: Sequence[Sequence[int]]) -> list[Bar]:
    """Each date is a first and a last day. The bars are as fine as the vaguest date allows, and gaps are kept."""
    if not dates:
        return []
    months = Counter(first // 10_000 * 12 + first // 100 % 100 - 1 for first, _ in dates)
    if len(months) == 1 and all(first == last for first, last in dates):
        days = Counter(first for first, _ in dates)
        return [_bar(f"{d // 10_000:04}-{d // 100 % 100:02}-{d % 100:02}", days[d]) for d in _span(days)]
    if len(_span(months)) <= MOST_BARS and all(first // 100 == last // 100 for first, last in dates):
        return [_bar(f"{month // 12:04}-{month % 12 + 1:02}", months[month]) for month in _span(months)]
    for step in (1, 5, 10, 50, 100, 500):
        periods = Counter(first // 10_000 // step for first, _ in dates)
        if len(_span(periods)) <= MOST_BARS:
            break
    return [_years(max(1, period * step), (period + 1) * step - 1, periods[period]) for period in _span(periods)]


def _span(counts: Counter[int]) -> range:
    return range(min(counts), max(counts) + 1)


def _bar(date: str, hits: int) -> Bar:
    return Bar(date_in_words(date), date, date, hits)


def _years(first: int, last: int, hits: int) -> Bar:
    return Bar(f"{first}–{last}" if first < last else str(first), f"{first:04}", f"{last:04}", hits)
