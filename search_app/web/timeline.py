"""Hits over time, in bars of a day, a month, a year or more."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from indexer.formats.facets import date_text, day_range
from search_app.web.template_filters import date_in_words

MOST_BARS = 40


@dataclass(frozen=True)
class Bar:
    label: str
    first: str  # as the filters `from` and `to` take them
    last: str
    hits: int


def bars(dates: Mapping[str, int]) -> list[Bar]:
    """From the hits of each date. The bars are as fine as the vaguest date allows, and gaps are kept."""
    if not dates:
        return []
    ranges = [(*day_range(date), hits) for date, hits in dates.items()]

    def tally(period: Callable[[int], int]) -> Counter[int]:
        counts = Counter[int]()
        for first, _, hits in ranges:
            counts[period(first)] += hits
        return counts

    months = tally(lambda day: day // 10_000 * 12 + day // 100 % 100 - 1)
    if len(months) == 1 and all(first == last for first, last, _ in ranges):
        days = tally(int)
        return [_bar(date_text(day), days[day]) for day in _span(days)]
    if len(_span(months)) <= MOST_BARS and all(first // 100 == last // 100 for first, last, _ in ranges):
        return [_bar(f"{month // 12:04}-{month % 12 + 1:02}", months[month]) for month in _span(months)]
    for step in (1, 5, 10, 50, 100, 500):
        periods = tally(partial(_period, years=step))
        if len(_span(periods)) <= MOST_BARS:
            break
    return [_years(max(1, period * step), (period + 1) * step - 1, periods[period]) for period in _span(periods)]


def _period(day: int, years: int) -> int:
    return day // 10_000 // years


def _span(counts: Counter[int]) -> range:
    return range(min(counts), max(counts) + 1)


def _bar(date: str, hits: int) -> Bar:
    return Bar(date_in_words(date), date, date, hits)


def _years(first: int, last: int, hits: int) -> Bar:
    return Bar(f"{first}–{last}" if first < last else str(first), f"{first:04}", f"{last:04}", hits)
