"""Which line follows which, by a page's blocks. Phrases and divided words run on along this order."""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from indexer.entries.model import PageRecord
from indexer.formats.page import CAPTION, MARGIN, ROW, TEXT, Block

NO_LINE = -1


def line_on(page_id: str) -> int:
    """The number that stands for a line of another page: that on which the article goes on there."""
    return -3 - zlib.crc32(page_id.encode(errors="replace")) // 4


def next_lines(page: PageRecord, below: Sequence[int]) -> list[int]:
    """A line that is in no block is followed by the one below it."""
    following = list(below)
    for run in _runs(page.structure):
        for line, after in pairwise(run):
            following[line] = after
        following[run[-1]] = NO_LINE
    for last in closing_lines(page) if page.next_page else ():
        following[last] = line_on(page.next_page)
    return following


def opening_lines(page: PageRecord) -> list[int]:
    """The first line of each article's running text, past any running head or page number."""
    return [lines[0] for lines in _running_texts(page)]


def closing_lines(page: PageRecord) -> list[int]:
    return [lines[-1] for lines in _running_texts(page)]


def _running_texts(page: PageRecord) -> list[list[int]]:
    blocks = [block for block in page.structure if block.kind == TEXT]
    return _runs([block for block in blocks if len(block.written_lines) > 1] or blocks)


def _runs(blocks: Sequence[Block]) -> list[list[int]]:
    """The lines of each article's running text, and those of each row, caption and margin apart."""
    runs = defaultdict[str | int, list[int]](list)
    for number, block in enumerate(blocks):
        runs[number if block.kind in (ROW, CAPTION, MARGIN) else block.article] += block.written_lines
    return list(filter(None, runs.values()))
