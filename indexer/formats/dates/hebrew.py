"""A year, month or day of the Hebrew calendar, in Latin or Hebrew letters."""

import re

from pyluach.dates import HebrewDate
from pyluach.hebrewcal import Month, Year

from indexer.language.folding import fold

_YEARS = range(4700, 5861)
_LETTERS = "אבגדהוזחטיכלמנסעפצקרשת"
_VALUES = {letter: (place % 9 + 1) * 10 ** (place // 9) for place, letter in enumerate(_LETTERS)}
_MONTHS = (  # folded, from Nisan
    "niss?[ao]n|ניסנ",
    "i[yj]+[ae]r|איי?ר",
    "s[iy][vw][ao]n|סיוו?נ",
    "tam+u[zs]|תמוז",
    "(mena[ck]?hem)?a[vbw]|(מנחמ)?אב",
    "el+ul|אלול",
    "tisc?hr(i|ei?|ey)|תשרי",
    "(mar)?[ck]?hesc?h[vw]an|(מר)?חשוו?נ",
    "kisle[vw]|כסלי?ו",
    "te[vbw]e[ts]h?|טבת",
    "sc?he?[vbw]at|שבט",
    "adar(i|1|a|alef|aleph|rishon)?|אדר(א|ראשונ)?",
    "adar(ii|2|b|be[ti]t?|sheni)|[vw]eadar|אדר(ב|שני)|ואדר",
)
_NUMERAL = r"(?:\d{1,4}|[א-ת'\"]{1,9})"
_MONTH_AND_YEAR = rf"(?:(?P<month>\D+?[12]?),? )?(?P<year>{_NUMERAL})"
_FORMS = (
    rf"(?P<day>{_NUMERAL})[.,]? {_MONTH_AND_YEAR}",
    _MONTH_AND_YEAR,
    r"(?P<month>\D+) (?P<day>\d\d?),? (?P<year>\d{4})",
)
_REMARKS = re.compile(r"^יום \S+ |\b(ב?שנת|לחו?דש|לפ\"?ק|ליצירה|a\.?m)\b\.?")


def hebrew_period(text: str) -> str:
    """A day is the civil day on which it ends."""
    text = " ".join(_REMARKS.sub("", text).split())
    matches = filter(None, (re.fullmatch(form, text) for form in _FORMS))
    return next(filter(None, (_period(**match.groupdict("")) for match in matches)), "")


def _period(year: str, month: str, day: str = "") -> str:
    # Without a month, only its mark tells a year from a word.
    if not month and (day or not re.fullmatch(r"\d+|(ה'?)?[ק-ת]\w*[\"']\w?", year)):
        return ""
    number = int(year) if year.isdecimal() else 5000 + _value(re.sub(r"^ה'?(?=[ק-ת])", "", year))
    name = fold(month)
    months = [n for n, names in enumerate(_MONTHS, 1) if re.fullmatch(f"[בל]?(?:{names})", name)]
    if number not in _YEARS or number == 5000 or bool(month) != bool(months):
        return ""
    try:
        if day:
            return _civil(HebrewDate(number, months[0], 1 if fold(day) == "רח" else _value(day)))
        days = list((Month(number, months[0]) if month else Year(number)).iterdates())
    except ValueError:  # the calendar has no such day
        return ""
    if name in ("adar", "אדר") and Year(number).leap:  # it may be either of the two
        days += Month(number, 13).iterdates()
    return f"{_civil(days[0])}/{_civil(days[-1])}"


def _value(numeral: str) -> int:
    return int(numeral) if numeral.isdecimal() else sum(_VALUES.get(letter, 0) for letter in fold(numeral))


def _civil(day: HebrewDate) -> str:
    return day.to_pydate().isoformat()
