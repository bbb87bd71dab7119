"""Finds the rows of tables, ruled or not."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np
from scipy.special import bdtrc

from indexer.base.arrays import Array, runs
from indexer.layout.structure.marks import Marks
from indexer.layout.structure.pieces import Piece, weighted_median

_LONGEST_CELL, _PROSE = 24, 36  # letters on a line
_FEWEST_LEVELS, _FARTHEST = 4, 25  # and the bands from one to the next
_SPACE, _CLEAR = 3.3, 0.75  # steps from letter to letter; and the share of the levels with one at a column's edge
_BY_CHANCE = 2e-3  # that as many levels of prose have a space at one place
_EVEN = 0.12  # the cells of a table differ more in width than the lines of narrow columns of text do
Level = list[Piece]  # side by side, from left to right
Row = list[Piece]


def tables_in(pieces: Sequence[Piece], marks: Marks) -> list[list[Row]]:
    """A register with a line for each entry has a table on each page of an opening. Longer entries run across both."""
    whole = list(_tables(pieces, marks))
    fold = _fold(pieces)
    if fold is None or any(len(table) < 0.6 * len(_levels([p for row in table for p in row])) for table in whole):
        return whole
    pages = [p for p in pieces if p.left + p.right < 2 * fold], [p for p in pieces if p.left + p.right >= 2 * fold]
    return [table for page in pages for table in _tables(page, marks)]


def _fold(pieces: Sequence[Piece]) -> float | None:
    """The place near the middle of a wide spread of writing that next to no line crosses."""
    lefts, rights, ys = np.array([(piece.left, piece.right, piece.y) for piece in pieces]).T
    left, right = np.percentile(lefts, 5), np.percentile(rights, 95)
    places = np.linspace(left + 0.43 * (right - left), left + 0.57 * (right - left), 41)
    crossings = ((lefts < places[:, None] + 1) & (places[:, None] - 1 < rights)).sum(axis=1)
    is_open = right - left > np.subtract(*np.percentile(ys, [90, 10])) and crossings.min() < 0.03 * len(pieces)
    return float(np.median(places[crossings == crossings.min()])) if is_open and len(pieces) > 40 else None


def _tables(pieces: Sequence[Piece], marks: Marks) -> Iterator[list[Row]]:
    levels = [level for level in _levels(pieces) if len(_letters(level)) > 1]
    parts = np.cumsum(np.diff([*map(_height, levels)], prepend=0) > _FARTHEST)
    long = [_is_prose(level, marks) for level in levels]
    prose = [own and any(long[max(0, n - 2) : n] + long[n + 1 : n + 3]) for n, own in enumerate(long)]
    for (_, is_prose), run in groupby(range(len(levels)), lambda number: (parts[number], prose[number])):
        own = [levels[number] for number in run]
        edges = _column_edges(own, marks) if len(own) >= _FEWEST_LEVELS and not is_prose else np.zeros(0)
        if len(edges) and _are_cells([cell for level in own for cell in _parted(_letters(level), edges)]):
            yield _rows(own, marks)


def _letters(level: Level) -> Array:
    return np.sort(np.concatenate([piece.letters for piece in level]))


def _parted(letters: Array, edges: Array) -> list[Array]:
    return [cell for cell in np.split(letters, letters.searchsorted(edges)) if len(cell)]


def _rules_at(y: float, marks: Marks) -> Array:
    x0, y0, x1, y1 = marks.upright_rules.T
    return np.asarray(((x0 + x1) / 2)[(y0 < y) & (y < y1)])


def _is_prose(level: Level, marks: Marks) -> bool:
    letters = _letters(level)
    steps = np.diff(letters)
    edges = np.append(_rules_at(_height(level), marks), letters[1:][steps > 1.5 * _SPACE * np.median(steps)])
    return max(map(len, _parted(letters, np.sort(edges)))) > max(_PROSE, 0.7 * len(letters))


def _column_edges(levels: Sequence[Level], marks: Marks) -> Array:
    """The places at which most levels have a space or a rule, with writing on both sides."""
    each = list(map(_letters, levels))
    step = float(np.median(np.concatenate([np.diff(letters) for letters in each])))
    places = np.arange(min(own[0] for own in each), max(own[-1] for own in each), 0.5)
    spans, spaces = np.zeros((2, len(levels), len(places)), bool)
    for level, letters, spanned, spaced in zip(levels, each, spans, spaces, strict=True):
        after = letters.searchsorted(places).clip(1, len(letters) - 1)
        spanned[:] = (letters[0] < places) & (places < letters[-1])
        is_ruled = (abs(places - _rules_at(_height(level), marks)[:, None]) < 1).any(axis=0)
        spaced[:] = spanned & (is_ruled | (letters[after] - letters[after - 1] > _SPACE * step))
    spanning, spaced = spans.sum(axis=0), spaces.sum(axis=0)
    usual = np.clip(spaced.sum() / max(1, spanning.sum()), 0.1, 0.2)
    is_edge = (
        (spaced >= _CLEAR * spanning)
        & (spanning >= 0.4 * len(levels))
        & (bdtrc(spaced - 1, spanning, usual) < _BY_CHANCE)
    )
    return np.asarray(places[runs(is_edge).mean(axis=1).astype(int)])


def _are_cells(cells: Sequence[Array]) -> bool:
    """Unlike the lines of columns of text, which are long, or else all of one length."""
    widths, letters = np.array([(cell[-1] - cell[0], len(cell)) for cell in cells]).T
    usual = weighted_median(widths, letters.tolist())
    is_uneven = np.average(abs(widths - usual) > _EVEN * usual, weights=letters) > 0.35
    return bool(is_uneven and weighted_median(letters, letters.tolist()) <= _LONGEST_CELL)


def _levels(pieces: Sequence[Piece]) -> list[Level]:
    """Each piece is level with the one before it, so a level may bend as the page does."""
    levels: list[Level] = []
    for piece in sorted(pieces, key=lambda piece: piece.left):
        free = (level for level in levels if level[-1].right < piece.left + 0.5 * min(piece.width, level[-1].width))
        nearest = min(free, key=lambda level: abs(level[-1].y - piece.y), default=None)
        if nearest and abs(nearest[-1].y - piece.y) < 1.3:
            nearest.append(piece)
        else:
            levels.append([piece])
    return sorted(levels, key=_height)


def _height(level: Level) -> float:
    return float(np.mean([piece.y for piece in level]))


def _rows(levels: Sequence[Level], marks: Marks) -> list[Row]:
    """Where all levels are alike, each is a row. Otherwise rules part the rows, or else the wider spaces do."""
    pieces = [piece for level in levels for piece in level]
    ys, width = np.array(list(map(_height, levels))), max(p.right for p in pieces) - min(p.left for p in pieces)
    x0, y0, x1, y1 = marks.level_rules.T
    middles = (y0 + y1) / 2
    rules = np.sort(middles[(abs(middles - middles[:, None]) < 1.5) @ (x1 - x0) > 0.35 * width])
    steps = np.diff(ys)
    is_ruled = np.diff(rules.searchsorted(ys)) > 0
    if not _has_short_levels(levels) and np.mean(abs(steps / np.median(steps) - 1) < 0.25) > 0.7:
        is_cut = steps > 1.5
    elif is_ruled.sum() > max(1, len(levels) / 10):
        is_cut = is_ruled | (steps > 2.5 * np.median(steps))
    else:
        is_spaced = steps > 1.45 * np.percentile(steps, 35)
        is_cut = is_spaced if is_spaced.mean() > 0.1 else steps > 1.5
    edges = [0, *(np.flatnonzero(is_cut) + 1).tolist(), len(levels)]
    return [[piece for level in levels[start:end] for piece in level] for start, end in pairwise(edges)]


def _has_short_levels(levels: Sequence[Level]) -> bool:
    """As there are where only some cells of an entry take a further line."""
    letters = [sum(len(piece.letters) for piece in level) for level in levels]
    return bool(np.percentile(letters, 25) < 0.55 * np.percentile(letters, 75))
