"""Counts over time, in periods of a day, a month, a year or more."""

from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from indexer.formats.facets import date_text, day_range
from search_app.service.counting import Estimate
from search_app.web.template_filters import date_in_words

MOST_BARS = 40
Amount = TypeVar("Amount", int, Estimate)


@dataclass(frozen=True)
class Period:
    label: str
    first: str  # as the filters `from` and `to` take them
    last: str


def periods(dates: Collection[str]) -> list[Period]:
    """They cover all the dates without a gap, and are as fine as the vaguest date allows."""
    ranges = [day_range(date) for date in dates if date]
    if not ranges:
        return []
    earliest, latest = min(ranges)[0], max(ranges)[0]
    months = range(_month_of(earliest), _month_of(latest) + 1)
    if len(months) == 1 and all(first == last for first, last in ranges):
        return [_single(date_text(day)) for day in range(earliest, latest + 1)]
    if len(months) <= MOST_BARS and all(first // 100 == last // 100 for first, last in ranges):
        return [_single(f"{month // 12:04}-{month % 12 + 1:02}") for month in months]
    for step in (1, 5, 10, 50, 100, 500):
        starts = range(earliest // 10_000 // step * step, latest // 10_000 + 1, step)
        if len(starts) <= MOST_BARS:
            break
    return [_years(max(1, start), start + step - 1) for start in starts]


def sums(amounts: Mapping[str, Amount], within: Sequence[Period], nothing: Amount) -> list[Amount]:
    """What is undated is left out."""
    starts, totals = [day_range(period.first)[0] for period in within], [nothing] * len(within)
    for date in filter(None, amounts):
        totals[bisect_right(starts, day_range(date)[0]) - 1] += amounts[date]
    return totals


def bars(estimates: Mapping[str, Estimate]) -> list[tuple[Period, Estimate]]:
    shown = {date: found for date, found in estimates.items() if found.matches or found.estimate}
    within = periods(shown)
    return list(zip(within, sums(shown, within, Estimate()), strict=True))


def _month_of(day: int) -> int:
    return day // 10_000 * 12 + day // 100 % 100 - 1


def _single(date: str) -> Period:
    return Period(date_in_words(date), date, date)


def _years(first: int, last: int) -> Period:
    return Period(f"{first}–{last}" if first < last else str(first), f"{first:04}", f"{last:04}")
