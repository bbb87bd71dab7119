"""Joins the pieces of each line, and finds the column that it stands in and its neighbours there."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from indexer.base.arrays import Array
from indexer.layout.structure.marks import Marks
from indexer.layout.structure.pieces import Piece, side_by_side

OVERLAP, _ALIGNED = 2.5, 3.5  # bands. Across a narrow gutter, a line takes in a letter of the next column
_BESIDE_GUTTER = 3  # lines on either side
_BESIDE_NOTE = 2  # bands between a column and a lone note in its margin
_FARTHEST = 14  # bands from one line to the next of its column


@dataclass(eq=False)
class Placed:
    """A line, with the edges of its column."""

    piece: Piece
    left: float
    right: float
    above: "Placed | None" = None  # only if each is the other's one neighbour, in a column of one width
    below: "Placed | None" = None


def whole_lines(pieces: Sequence[Piece], marks: Marks) -> list[Piece]:
    """The line finder parts a line at a wide space. The lines come from top to bottom."""
    ordered = sorted(pieces, key=lambda piece: piece.left)
    lefts, rights, ys, sizes = _sides(ordered)
    lines: dict[int, list[Piece]] = {}  # by its last piece so far
    for number, piece in enumerate(ordered):
        is_before = (abs(ys - piece.y) < 0.8 * np.maximum(sizes, piece.size)) & (np.arange(len(ys)) < number)
        nearest = int(np.argmax(np.where(is_before, rights, -np.inf)))
        goes_on = is_before.any() and nearest in lines and not _is_gutter(ordered[nearest], piece, ordered, marks)
        if goes_on and piece.right <= rights[nearest]:
            lines[nearest].append(piece)
        else:
            lines[number] = [*(lines.pop(nearest) if goes_on else []), piece]
    return sorted(map(side_by_side, lines.values()), key=lambda piece: piece.y)


def _is_gutter(a: Piece, b: Piece, pieces: Sequence[Piece], marks: Marks) -> bool:
    """Whether the space between two pieces runs on up or down, with several lines beginning beyond it."""
    if is_ruled_off(a.right - OVERLAP, b.left + OVERLAP, a.y, marks):
        return True
    before, beyond = 1, 1
    for way in (-1, 1):
        left, right, last = a.right, b.left, a.y
        others = (p for p in pieces if way * (p.y - a.y) > a.size and p.right > a.left and p.left < b.right)
        for other in sorted(others, key=lambda other: way * other.y):
            is_before = right - other.right > other.left - left
            left, right = (max(left, other.right), right) if is_before else (left, min(right, other.left))
            if left - right > OVERLAP or abs(other.y - last) > _FARTHEST:
                break
            before, beyond, last = (
                before + is_before,
                beyond + (not is_before and other.left - right < _ALIGNED),
                other.y,
            )
            is_note = right - left > _BESIDE_NOTE and max(before, beyond) > 2 * _BESIDE_GUTTER
            if is_note or min(before, beyond) >= _BESIDE_GUTTER:
                return True
    return False


def is_ruled_off(left: float, right: float, y: float, marks: Marks) -> bool:
    x0, y0, x1, y1 = marks.upright_rules.T
    return bool(((left < (x0 + x1) / 2) & ((x0 + x1) / 2 < right) & (y0 < y) & (y < y1)).any())


def in_columns(lines: Sequence[Piece], marks: Marks) -> list[Placed]:
    sides = _sides(lines)
    placed = [Placed(line, *_column_of(line, sides, marks)) for line in lines]
    lefts, rights = np.array([(own.left, own.right) for own in placed]).T
    shared = np.minimum(rights, rights[:, None]) - np.maximum(lefts, lefts[:, None])
    drops = np.where(
        shared > np.minimum(1.5 * OVERLAP, 0.6 * np.minimum.outer(rights - lefts, rights - lefts)),
        sides[2] - sides[2][:, None],
        0,
    )
    drops = np.where(drops > 0, drops, np.inf)
    widths = np.maximum(rights, rights[:, None]) - np.minimum(lefts, lefts[:, None])
    for number, (own, below) in enumerate(zip(placed, drops.argmin(axis=1).tolist(), strict=True)):
        is_near = drops[number, below] < _FARTHEST * max(1, own.piece.size)
        if is_near and drops[:, below].argmin() == number and shared[number, below] > 0.7 * widths[number, below]:
            own.below, placed[below].above = placed[below], own
    return placed


def _column_of(line: Piece, sides: Array, marks: Marks) -> tuple[float, float]:
    """A line's column is as wide as the lines just above and below it, if nothing stands beside it there."""
    lefts, rights, ys, sizes = sides
    distances, overlaps = abs(ys - line.y), (rights > line.left + OVERLAP) & (lefts < line.right - OVERLAP)
    overlaps |= (lefts < line.left) & (rights > line.right)
    is_level = (distances < 0.85 * (sizes + line.size)) & ~overlaps
    obstacles = np.vstack([marks.upright_rules, marks.pictures])
    obstacles = obstacles[(obstacles[:, 1] < line.y) & (line.y < obstacles[:, 3])]
    starts, ends = np.append(lefts[is_level], obstacles[:, 0]), np.append(rights[is_level], obstacles[:, 2])
    least = ends[ends < line.left + OVERLAP].max(initial=-np.inf) - OVERLAP
    most = starts[starts > line.right - OVERLAP].min(initial=np.inf) + OVERLAP
    x0, y0, x1, y1 = marks.level_rules.T
    rules = ((y0 + y1) / 2)[(x0 < line.left + 1) & (x1 > line.right - 1)]
    is_open = (ys > rules[rules < line.y].max(initial=-np.inf)) & (ys < rules[rules > line.y].min(initial=np.inf))
    is_near = overlaps & is_open & (distances < _FARTHEST * max(1, line.size)) & (sizes < 1.3 * max(1, line.size))
    fits = is_near & (lefts > least) & (rights < most)
    return float(lefts[fits].min(initial=line.left)), float(rights[fits].max(initial=line.right))


def _sides(pieces: Sequence[Piece]) -> Array:
    return np.array([(piece.left, piece.right, piece.y, piece.size) for piece in pieces]).T
