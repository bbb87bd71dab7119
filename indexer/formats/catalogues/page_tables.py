"""The tables that describe pages: metadata, word boxes and article zones."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from indexer.base.errors import InputError, UsageError
from indexer.base.geometry import Box
from indexer.formats.catalogues.languages import named_language
from indexer.formats.catalogues.olive import first_part
from indexer.formats.catalogues.pairing import name_key
from indexer.formats.dates.civil import may_be_range
from indexer.formats.dates.periods import ORDERS, dated, proven_order, readings
from indexer.formats.decoding import Warn, check_encoding
from indexer.formats.facets import WORDING, overlaid
from indexer.formats.ocr.companion import filled
from indexer.formats.page import Zone
from indexer.formats.tables import read_boxed_rows, read_table

Value = TypeVar("Value")
Details = dict[str, str]
_NAMED_CELLS = 10


@dataclass(frozen=True)
class TableReader:
    encoding: str
    date_order: str
    warn: Warn

    def __post_init__(self) -> None:
        check_encoding(self.encoding or "utf-8")
        if self.date_order not in ("", *ORDERS):
            raise UsageError(f"there is no date order {self.date_order!r}; choose dmy or mdy")

    def boxes(self, path: Path) -> dict[str, list[Box]]:
        boxes = defaultdict(list)
        for page, box, _ in read_boxed_rows(path, self.encoding, self.warn):
            boxes[page].append(box)
        return boxes

    def articles(self, path: Path) -> tuple[dict[str, list[Zone]], dict[str, Details]]:
        """Each page's zones, and each article's details."""
        rows = [row for row in read_boxed_rows(path, self.encoding, self.warn, ["article"]) if row[2]["article"]]
        self._settle_dates(path, [(f"article {cells['article']}", cells) for _, _, cells in rows])
        earlier = {cells["article"]: cells["continues_from"] for _, _, cells in rows if cells.get("continues_from")}
        zones, details = defaultdict(list), defaultdict[str, Details](dict)
        for page, box, cells in rows:
            article = first_part(cells["article"], earlier)
            zones[page].append(Zone(box, article))
            given = filled(**{name: cells.get(name, "") for name in ("title", "date", WORDING, "publication", "type")})
            details[article] = overlaid(given, details[article])
        return zones, details

    def metadata(self, path: Path) -> dict[str, Details]:
        rows = read_table(path, ["page"], self.encoding, self.warn)
        self._settle_dates(path, [(f"line {line}", cells) for line, cells in rows])
        pages: dict[str, Details] = {}
        for line, cells in rows:
            page = cells.pop("page")
            if not page:
                self.warn(f"{path}, line {line}: names no page, and was left out")
            elif pages.setdefault(page, cells) != cells:
                raise InputError(f"{path}, line {line}: page {page} has another row above; keep one row a page")
        for language in sorted({cells.get("language", "") for cells in pages.values()} - {""}):
            if not named_language(language):
                self.warn(f"{path}: {language!r} is not one language, so it is only a filter; use a code such as he")
        return pages

    def _settle_dates(self, path: Path, rows: Sequence[tuple[str, Details]]) -> None:
        """Each wording becomes a period. A cell that is no date leaves its row undated."""
        texts = [(place, cells["date"], cells) for place, cells in rows if cells.get("date")]
        order = self.date_order or proven_order(text for _, text, _ in texts)
        faults, guesses = {}, []
        for place, text, cells in texts:
            found = readings(text)
            period = found.get(order) or next(iter(found.values()), "")
            if not found or (self.date_order and order not in found):
                faults[place], period = f"{text!r} is not a date, so it is undated; write it as 1892-09-26", ""
            elif len(set(found.values())) > 1 and not order:
                faults[place] = f"{text} may be {found['dmy']} or {found['mdy']}; give --date-order dmy or mdy"
                del cells["date"]  # an earlier run may have been given the order
                continue
            elif len(set(found.values())) > 1 and not self.date_order:
                guesses.append(f"{place}: {text} is read as {period}, the order that other rows must have")
            cells |= dated(period, text)
        named = [f"{place}: {fault}" for place, fault in faults.items()]
        if named[_NAMED_CELLS:]:
            named[_NAMED_CELLS:] = [f"further below: {len(named) - _NAMED_CELLS} more dates could not be read"]
        months = [(place, text) for place, text, cells in texts if may_be_range(text) and cells.get("date") == text]
        doubts = [f"{place}: {text} is read as a month; write a range as 1910-1911" for place, text in months]
        for warning in (*named, *guesses[:1], *doubts[:1]):
            self.warn(f"{path}, {warning}")


def by_page(
    path: Path,
    rows: Mapping[str, Value],
    names: Mapping[str, str],
    prefix: str,
    warn: Warn,
    folders: bool = False,
) -> list[tuple[str, Value]]:
    """Each row with the page it means. With `folders`, a row may mean a folder or a book, and those come first.

    `names` has the page of each name. The name of a copy means the page that is kept in its place.
    """
    exact, loose = set(names), defaultdict(list)
    for name in names if any(key not in exact for key in rows) else []:
        for rank, spelling in enumerate(_spellings(name)):
            loose[rank, spelling].append(name)
        for depth in range(1, name.count("/") + 1 if folders else 0):
            loose[-1, name_key("/".join(name.split("/")[:depth]))].append(name)
    paired, unmatched = [], []
    for key, value in rows.items():
        plain = key if key in exact else key.replace("\\", "/").removeprefix("./").removeprefix(prefix)
        spellings = _spellings(plain)
        ranks = (0,) if "/" in plain else (0, 1, 2)
        same = [plain] if plain in exact else _first(loose.get((rank, spellings[rank])) for rank in ranks)
        within = loose.get((-1, spellings[0]))
        if same != [plain] and within:
            paired += [(plain.count("/"), page, value) for page in dict.fromkeys(names[name] for name in within)]
        elif len({names[name] for name in same}) == 1:
            paired.append((1000 + (same == [plain]), names[same[0]], value))
        else:
            unmatched.append(key)
    if unmatched:
        warn(f"{path}: no image for {len(unmatched)} of its pages, such as {unmatched[0]}")
    elif not rows:
        warn(f"{path}: has no rows below its header")
    return [(name, value) for _, name, value in sorted(paired, key=lambda entry: entry[0])]


def _spellings(name: str) -> tuple[str, str, str]:
    """Three ever looser keys: without case or extension, without folders, and as a spreadsheet rewrites 0012."""
    name = re.sub(r"(?i)\.(zip|cbz)(?=/|$)", "", name)
    last = name_key(name).rpartition("/")[2]
    is_number = re.fullmatch(r"\d{1,15}(\.0+)?|\d\.\d+e\+\d+", last)
    return name_key(name), last, f"{float(last):.15g}" if is_number else last


def _first(lists: Iterable[list[str] | None]) -> list[str]:
    return next(filter(None, lists), [])
