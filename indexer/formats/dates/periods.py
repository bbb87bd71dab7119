"""The period that a wording means: one date, a range, a decade or a century."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from indexer.formats.dates.civil import LATEST_YEAR, civil_date
from indexer.formats.dates.hebrew import hebrew_period
from indexer.formats.decoding import Warn
from indexer.formats.facets import WORDING, day_range
from indexer.language.folding import fold

ORDERS = ("dmy", "mdy")
_UNDATED = {"", "nd", "sd", "sa", "na", "oj", "none", "null", "undated", "nodate", "unknown"}
_UNDATED |= {fold(words) for words in ('חש"ד', 'ח"ש', 'ח"ת', "ללא תאריך", "לא ידוע")}
_LONGEST = 100  # characters
_AS_TYPED = str.maketrans("’׳”״—־", "''\"\"–-")
_SAYS_NOTHING = re.compile(
    r"""\b(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?\b[.,]* | (?<=\d)(st|nd|rd|th)\b | (?<=\b1)er\b | \bof\b
    | [t\s]+\d\d?:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?\s*(z|utc|[+-]\d\d:?\d\d)?$  # the time of day
    """,
    re.VERBOSE,
)
_REMARKS = re.compile(
    r"""(?<=\d{4})\ ?\(\d\d?\)$  # the second of that year
    | \(?\b(o\.?\ ?s|n\.?\ ?s|old\ style|new\ style|julian|ст\.\ ?ст)\b\.?\)?
    | [\[\]©~] | ^\((?=.*\)$) | (?<=[\d?])\)$ | (?<=\d{4})\? | (?<=[-\s])\? | (?<=\w{2}"\w)\?
    | \b(circa|ca?|about|approximately|approx|um|vers|בערך)(\b\.?|(?=\d))
    | \b(between|from|zwischen|entre|בין|early|late|mid|spring|summer|autumn|fall|winter)\b-?
    """,
    re.VERBOSE,
)
_UNTIL = re.compile(r" ?(--|\.\.|[-–/]|\b(to|and|or|until|bis|und|et|à|עד|או)\b) ?")
_SECOND_DATE = re.compile(r"(.+?) ?(?:[=(\[] ?)(i\.e\.,? ?)?(.+?)[)\]]?")


def readings(text: str) -> dict[str, str]:
    """The period in each order of day and month that fits the text. "Undated" gives empty periods."""
    if fold(text) in _UNDATED:
        return dict.fromkeys(ORDERS, "")
    plain = _plain(text) if len(text) <= _LONGEST else ""
    return {order: period for order in ORDERS if (period := _twice_given(plain, order) or _period(plain, order))}


def period_of(text: str, order: str = "") -> str:
    """Empty unless the text has exactly one meaning."""
    found = readings(text)
    return found.get(order) or (found.popitem()[1] if len(set(found.values())) == 1 else "")


def dated(period: str, text: str) -> dict[str, str]:
    """As metadata. The wording is kept if it says more than a plain date would."""
    plain = _plain(text)
    is_plain = any(civil_date(plain, order) for order in ORDERS) and re.findall(r"\d{4}", plain)[:1] == [period[:4]]
    is_told = text == period or is_plain or fold(text) in _UNDATED
    return {"date": period} | ({} if is_told else {WORDING: text})


def first_date(texts: Iterable[str], place: str, warn: Warn, order: str = "") -> dict[str, str]:
    """The first of the texts that is a date, as metadata. If none is, a warning names one that could not be read."""
    periods = {text: period_of(text, order) for text in texts if fold(text) not in _UNDATED}
    if periods and not any(periods.values()):
        warn(f"{place}: {next(iter(periods))!r} is not one certain date, and was left out; give one with --metadata")
    return next((dated(period, text) for text, period in periods.items() if period), {})


def proven_order(texts: Iterable[str]) -> str:
    """The order that some of the dates must have, if none must have the other."""
    proven = {order for found in map(readings, set(texts)) if len(found) == 1 for order in found}
    return proven.pop() if len(proven) == 1 else ""


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFC", text).lower().strip().translate(_AS_TYPED).replace("''", '"')
    text = re.sub(r"^\d{3}$", r"0\g<0>", text)  # with any mark, three figures may be a decade, as in [189-]
    return " ".join(_SAYS_NOTHING.sub("", text).split()).removesuffix(".")


def _twice_given(text: str, order: str) -> str:
    """As in `5652 [1892]`, where each narrows the other, or in `1892 [i.e. 1893]`."""
    match = _SECOND_DATE.fullmatch(text)
    periods = [_period(match[n], order) for n in (1, 3)] if match else [""]
    if not match or not all(periods):
        return ""
    if match[2]:
        return periods[1]
    first = max((period.partition("/")[0] for period in periods), key=lambda date: day_range(date)[0])
    return _span(first, min((period.rpartition("/")[2] for period in periods), key=lambda date: day_range(date)[1]))


def _period(text: str, order: str) -> str:
    text = " ".join(_REMARKS.sub("", text).split()).removesuffix(".").strip()
    text = re.sub(r"^(\d\d?) ?\((\d\d?)\)", r"\1/\2", text)
    return _single(text, order) or next(filter(None, _ranges(text, order)), "")


def _single(text: str, order: str) -> str:
    return civil_date(text, order) or _round_years(text) or hebrew_period(text)


def _round_years(text: str) -> str:
    """The 1800s may be a decade or a century, so they are taken for the longer."""
    if century := re.fullmatch(r"(\d\d?)(\.|e|ème)? ?(century|cent|jh|jahrhundert|siècle)|ה?מאה ה-?(\d\d?)", text):
        known = f"{int(century[1] or century[4]) - 1:02}"
    elif stem := re.fullmatch(r"(\d{3})[-–?ux_]|(\d\d)[-–?ux_]{2}|(\d\d)00'?s|(\d{3})0('?s|er)", text):
        known = next(filter(None, stem.groups()))
    else:
        return ""
    first, last = known.ljust(4, "0"), known.ljust(4, "9")
    return f"{first}/{last}" if 0 < int(first) < LATEST_YEAR else ""


def _ranges(text: str, order: str) -> Iterator[str]:
    for until in _UNTIL.finditer(text):
        start, end = text[: until.start()], text[until.end() :]
        if re.fullmatch(r"\d{4} \d\d?", f"{start} {end}"):
            yield _two_years(start, until[1], end, order)
        elif days := re.fullmatch(r"(\D+ )\d\d? \d\d?(,? \d{4})", f"{start} {end}"):  # March 3-4, 1892
            yield _span(_single(start + days[2], order), _single(days[1] + end, order))
        elif last := _single(end, order):
            # In "3-4 March 1892" the start leaves out what it shares with the end.
            shared = [end[space.start() :] for space in re.finditer(" ", end)] if re.search(r"[^\W\d]", end) else []
            if until[1] == "/" and start.isdecimal() and _are_both_styles(int(start), last):
                yield last
            yield from (_span(_single(start + rest, order), last) for rest in ["", *shared] if start)


def _two_years(start: str, until: str, end: str, order: str) -> str:
    """The second is shortened. It must not be able to mean a month."""
    following = str(int(start) + 1)
    if following.endswith(end):
        return _span(_single(start, order), _single(following, order))
    is_year = int(end) > 12 or until not in ("-", "/")
    return _span(_single(start, order), _single(start[: -len(end)] + end, order)) if is_year else ""


def _are_both_styles(julian_day: int, gregorian: str) -> bool:
    """As in "14/26 March 1892"."""
    first, last = day_range(gregorian)
    century = first // 1_000_000
    return first == last and first % 100 - julian_day == century - century // 4 - 2


def _span(first: str, last: str) -> str:
    """From the start of one period to the end of another. Empty if that runs backwards."""
    first, last = first.partition("/")[0], last.rpartition("/")[2]
    if not (first and last and day_range(first)[0] <= day_range(last)[1]):
        return ""
    return first if first == last else f"{first}/{last}"
