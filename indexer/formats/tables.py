"""Text files and tables that users supply."""

import csv
import io
from collections import defaultdict
from pathlib import Path

from indexer.errors import InputError
from indexer.geometry import Box

BOX_COLUMNS = ("page", "x0", "y0", "x1", "y1")


def read_text(path: Path) -> str:
    try:
        data = path.read_bytes()
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not UTF-8 text; save it as UTF-8") from error


def read_word_list(path: Path) -> list[str]:
    words = [line.split()[0] for line in read_text(path).splitlines() if line.strip()]
    if not words:
        raise InputError(f"{path}: no words; write one a line, the most frequent first")
    return words


def read_boxed_rows(path: Path) -> list[tuple[str, Box, dict[str, str]]]:
    """Each row's page, box and cells."""
    reader = csv.DictReader(
        io.StringIO(read_text(path), newline=""), delimiter="\t", quoting=csv.QUOTE_NONE, restval=""
    )
    if not set(BOX_COLUMNS) <= set(reader.fieldnames or ()):
        raise InputError(f"{path}: the first line must name the columns {' '.join(BOX_COLUMNS)}, with tabs between")
    rows = []
    for row in reader:
        try:
            x0, y0, x1, y1 = (round(float(row[column])) for column in BOX_COLUMNS[1:])
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{path}, line {reader.line_num}: x0 y0 x1 y1 must be numbers; correct the line"
            ) from error
        rows.append((row["page"], (x0, y0, x1, y1), row))
    return rows


def read_boxes(path: Path) -> dict[str, list[Box]]:
    boxes = defaultdict(list)
    for page, box, _ in read_boxed_rows(path):
        boxes[page].append(box)
    return dict(boxes)
