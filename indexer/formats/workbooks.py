"""The sheets of an Excel or OpenDocument workbook, with each cell as text."""

import io
from collections.abc import Iterator
from datetime import datetime, time

from indexer.base.errors import InputError


def sheets_of(data: bytes, name: str) -> Iterator[list[list[str]]]:
    """Hidden sheets come last."""
    from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for sheet in sorted(book.sheets_metadata, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible):
            rows = book.get_sheet_by_name(sheet.name, load_merged_cells=False).to_python(skip_empty_area=False)
            yield [list(map(_text, row)) for row in rows]
    except PasswordError as error:
        raise InputError(f"{name}: locked with a password; save a copy without one") from error
    except CalamineError as error:
        raise InputError(f"{name}: cut short, locked or not a workbook; save it again, or as CSV") from error


def _text(cell: object) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)
