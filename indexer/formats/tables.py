"""Text files and tables that users supply, as an editor or a spreadsheet saves them."""

import csv
import io
import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from indexer.base.errors import InputError
from indexer.base.geometry import Box
from indexer.formats.decoding import Warn, decode, read_bytes
from indexer.formats.limits import LARGEST_COORDINATE
from indexer.formats.workbooks import sheets_of

logger = logging.getLogger(__name__)

BOX_COLUMNS = ("page", "x0", "y0", "x1", "y1")
Row = tuple[int, dict[str, str]]  # the line number, and the cells by lower-case column name
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_DELIMITERS = "\t,;|"
_HEADER_LINES = 50  # titles and notes may come first
_INVISIBLE = dict.fromkeys([0, 0xFEFF, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), *range(0x2066, 0x206A)])
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GROUPED = re.compile(r"[1-9]\d?([.,])\d{3}")


def read_text(path: Path, encoding: str = "", warn: Warn = logger.warning) -> str:
    data = read_bytes(path)
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path}: an office file or an archive, not text; save it as plain text in UTF-8")
    return decode(data, str(path), encoding, warn).rstrip("\x1a\0")


def read_word_list(path: Path) -> list[str]:
    """The first cell of each line. A count may follow it."""
    lines = (_unquoted(re.split(r"[\s,;]", _clean(line))[0]) for line in read_text(path).splitlines())
    words = [word for word in lines if word and not word.startswith(("#", "sep=", "```"))]
    if not words:
        raise InputError(f"{path}: no words; write one a line, the most frequent first")
    return words


def read_table(path: Path, required: Sequence[str], encoding: str = "", warn: Warn = logger.warning) -> list[Row]:
    """A text file, or the first sheet of a workbook that has the required columns."""
    if (data := read_bytes(path)).startswith(_WORKBOOKS):
        return _rows(path, *_sheet(path, data, required))
    lines = list(io.StringIO(read_text(path, encoding, warn), newline=None))
    start, delimiter, columns = _find_header(path, lines, required)
    # Tables of boxes hold OCR text, in which a quotation mark is an ordinary character.
    bare = delimiter == "\t" and "x0" in required and '"' not in lines[start]
    bare = bare and all(len(required) <= row.count("\t") + 1 <= len(columns) for row in lines[start:] if '"' in row)
    records = list(_records(path, lines, start + 1, delimiter, bare))
    if line := next((line for line, cells in records if any(cells[len(columns) :])), 0):
        raise InputError(f"{path}, line {line}: more cells than columns; put quotes round a cell with {delimiter!r}")
    return _rows(path, start, columns, records)


def _sheet(path: Path, data: bytes, required: Sequence[str]) -> tuple[int, list[str], list[tuple[int, list[str]]]]:
    """The header's index, the columns, and the rows below it."""
    for rows in sheets_of(data, str(path)):
        for start, header in enumerate(rows[:_HEADER_LINES]):
            if set(required) <= set(columns := list(map(_column, header))):
                return start, columns, [(n, list(map(_clean, row))) for n, row in enumerate(rows, 1) if n > start + 1]
    raise InputError(f"{path}: no row names the columns; begin a sheet with: {', '.join(required)}")


def _rows(path: Path, start: int, columns: list[str], records: Iterable[tuple[int, list[str]]]) -> list[Row]:
    repeated = [column for column, count in Counter(filter(None, columns)).items() if count > 1]
    if repeated:
        raise InputError(f"{path}, line {start + 1}: two columns are named {repeated[0]}; rename one")
    rows = []
    for line, cells in records:
        is_note = bool(cells) and cells[0].startswith(("#", "```")) and not any(cells[1:])
        if any(cells) and not is_note and list(map(_column, cells)) != columns:
            padded = cells + [""] * len(columns)
            rows.append((line, {column: cell for column, cell in zip(columns, padded, strict=False) if column}))
    return rows


def _find_header(path: Path, lines: list[str], required: Sequence[str]) -> tuple[int, str, list[str]]:
    """The header's index, separator and columns. The separator is the one that gives the required columns."""
    # csv.Sniffer fails on a table with a title above it, and on one with short rows.
    found = []
    for index, line in enumerate(lines[:_HEADER_LINES]):
        for delimiter in _DELIMITERS + " " * (len(required) > 1):
            cells = next(csv.reader([line[:50_000]], delimiter=delimiter, skipinitialspace=True), [])
            columns = list(map(_column, cells))
            if set(required) <= set(columns):
                found.append((index, delimiter, columns))
    if not found:
        raise InputError(f"{path}: no line names the columns; begin the table with: {', '.join(required)}")
    return next((header for header in found if sum(map(bool, header[2])) > 1), found[0])


def _records(path: Path, lines: list[str], start: int, delimiter: str, bare: bool) -> Iterator[tuple[int, list[str]]]:
    if not bare:
        reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True)
        records = [(start + reader.line_num, list(map(_clean, cells))) for cells in _checked(path, reader, start)]
        line = _unclosed_quote(lines, start, delimiter)
        if line is None:
            yield from records
            return
        if delimiter != "\t":
            raise InputError(f"{path}, line {line}: a quotation mark is not closed; close it, or double it")
    for line, text in enumerate(lines[start:], start + 1):
        yield line, [_unquoted(cell) if '""' in cell[1:-1] else cell for cell in map(_clean, text.split(delimiter))]


def _checked(path: Path, reader: Iterator[list[str]], start: int) -> Iterator[list[str]]:
    try:
        yield from reader
    except csv.Error as error:
        raise InputError(f"{path}: a cell below line {start} never ends; close its quotation marks") from error


def _unclosed_quote(lines: list[str], start: int, delimiter: str) -> int | None:
    """The line of a quoted cell that does not end as one, and so would swallow the rows below."""
    text = "".join(lines[start:])
    edge = re.escape(delimiter) + r"\n"
    for cell in re.finditer(rf' *(?:"(?:[^"]|"")*+" *(?![^{edge}])|(")|[^{edge}]+)', text):
        if cell[1]:
            return start + 1 + text.count("\n", 0, cell.start())
    return None


def _clean(cell: str) -> str:
    visible = unicodedata.normalize("NFC", cell.translate(_INVISIBLE).replace("\xa0", " ")).strip()
    return re.sub(r'^="(.*)"$', r"\1", visible)  # spreadsheets write ="0012" to keep the zeros


def _column(cell: str) -> str:
    return " ".join(_clean(cell).lstrip("#").casefold().split())


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if re.fullmatch(r'"([^"]|"")+"', cell) else cell


def read_boxed_rows(
    path: Path, encoding: str = "", warn: Warn = logger.warning, also: Sequence[str] = ()
) -> list[tuple[str, Box, dict[str, str]]]:
    """Each row's page, box and cells. `also` names further columns that it must have."""
    rows = read_table(path, (*BOX_COLUMNS, *also), encoding, warn)
    grouping = _thousands_marks({cells[column] for _, cells in rows for column in BOX_COLUMNS[1:]})
    boxed = []
    for line, cells in rows:
        place = f"{path}, line {line}"
        x0, y0, x1, y1 = (_coordinate(cells[column], grouping, place) for column in BOX_COLUMNS[1:])
        if x1 < x0 or y1 < y0:
            raise InputError(f"{place}: x1 and y1 are less than x0 and y0; give the far corner, not a width and height")
        if not cells["page"]:
            raise InputError(f"{place}: names no page; fill in the cell")
        boxed.append((_unquoted(cells["page"]), (x0, y0, x1, y1), cells))
    return boxed


def _thousands_marks(cells: set[str]) -> dict[str, bool]:
    """Whether the mark in 1,234 or 1.234 groups thousands, where the table's other numbers show it."""
    others = [cell for cell in cells if not _GROUPED.fullmatch(cell)]
    endings = (re.search(r"([.,])\d+$", cell) for cell in others)
    decimal = {ending[1] for ending in endings if ending}
    ungrouped = any(re.match(r"\d{4}", cell) for cell in others)
    return {mark: mark not in decimal for mark in ".," if mark in decimal or not ungrouped}


def _coordinate(cell: str, grouping: dict[str, bool], place: str) -> int:
    text = re.sub(r"[\s'’\"]", "", cell).replace("−", "-")
    if grouped := _GROUPED.fullmatch(text):
        if grouped[1] not in grouping:
            raise InputError(f"{place}: {cell} may be thousands or a fraction; write whole pixels without a mark")
        text = text.replace(grouped[1], "") if grouping[grouped[1]] else text
    try:
        value = float(re.sub(r"[.,](?=\d{3}[.,])", "", text).replace(",", "."))
        if abs(value) <= LARGEST_COORDINATE:
            return round(value)
    except ValueError:
        pass
    raise InputError(f"{place}: x0 y0 x1 y1 must be numbers of pixels, not {cell[:40]!r}; correct the line")
