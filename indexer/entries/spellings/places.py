"""Where a word stands among its neighbours, which is what phrases are matched by."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array
from indexer.entries.payload.words import Words
from indexer.entries.spellings.scores import Scores, best_places, whole_stretches
from indexer.formats.page import ROW, Block
from indexer.language.folding import is_right_to_left
from indexer.layout.reading_order import down_the_columns

UNCOUNTED = -1


class Place(NamedTuple):
    line: int
    start: int  # frames
    end: int
    letters_before: int  # the letters that are read on its line to the left of its start
    letters_through: int  # those to the left of its end
    starts_line: int  # this and the next are as in a payload
    next_line: int
    ordinal: int = UNCOUNTED  # among the page's words in reading order
    row: int = UNCOUNTED  # the block, if that is a row of a table


OFF_LINE = Place(-2, 0, 0, 0, 0, False, -1)  # can be part of no phrase


def places_of(headers: Array, ordinals: Array | None = None, blocks: Sequence[Block] = ()) -> list[tuple[Place, Place]]:
    """Each word's place, and that of its last part, which differs if it is hyphenated."""
    columns = (
        headers[name].tolist() for name in ("position", "second_position", "letters", "starts_line", "next_line")
    )
    counted = [UNCOUNTED] * len(headers) if ordinals is None else ordinals.tolist()
    places, rows = [], rows_of_lines(blocks)
    for position, rest, letters, starts_line, next_line, ordinal in zip(*columns, counted, strict=True):
        first = Place._make(
            (*position, *letters[:2], starts_line, next_line, ordinal, rows.get(position[0], UNCOUNTED))
        )
        places.append((first, first if rest == position else Place._make((*rest, *letters[2:], *first[5:]))))
    return places


def rows_of_lines(blocks: Sequence[Block]) -> dict[int, int]:
    return {line: number for number, block in enumerate(blocks) if block.kind == ROW for line in block.lines}


def word_ordinals(words: Words, blocks: Sequence[Block]) -> Array:
    """For each of a page's candidates, how many of the likeliest words come before it in reading order."""
    headers = words.headers
    is_single = headers["second_box"][:, 2] == 0
    running = best_places(headers, Scores(headers["wholeness"] * is_single, whole_stretches(headers)))[0]
    lines, starts, ends = headers["position"].T
    rows_of = defaultdict[int, list[int]](list)
    for row, line in enumerate(lines.tolist()):
        rows_of[line].append(row)
    is_running = np.isin(np.arange(len(headers)), running) & np.array([bool(t.reading or t.ocr) for t in words.texts])
    ordinals, before = np.zeros(len(headers), int), 0
    ending = headers[is_single & (headers["next_line"] >= 0)]
    below = dict(zip(ending["position"][:, 0].tolist(), ending["next_line"].tolist(), strict=True))
    stated = [line for block in blocks for line in block.lines if line in rows_of]
    for line in dict.fromkeys([*stated, *down_the_columns({line: below.get(line, -1) for line in sorted(rows_of)})]):
        rows = np.array(rows_of[line])
        own = rows[is_running[rows]]
        middles = np.sort(starts[own] + ends[own]) / 2
        if 2 * sum(is_right_to_left(words.texts[row].ocr or words.texts[row].reading) for row in own) > len(own):
            ordinals[rows] = before + len(own) - middles.searchsorted(ends[rows])
        else:
            ordinals[rows] = before + middles.searchsorted(starts[rows])
        before += len(own)
    return ordinals
