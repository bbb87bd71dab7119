"""Takes a page through the steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from indexer.base.arrays import Array
from indexer.formats.page import CAPTION, HEADING, MARGIN, ROW, TEXT
from indexer.layout.reading_order import as_read
from indexer.layout.strips import Line
from indexer.layout.structure.articles import Flow, flows_of, is_newspaper, masthead
from indexer.layout.structure.columns import in_columns, whole_lines
from indexer.layout.structure.marks import Marks, find_marks
from indexer.layout.structure.pieces import Piece, Reading, level_map, piece_of, weighted_median
from indexer.layout.structure.stacks import Stack, Text, stacks_of
from indexer.layout.structure.tables import tables_in

_FEWEST_LINES = 4  # with fewer, a page has no rules or pictures worth seeking


@dataclass
class Found:
    """A block, before its article has a name."""

    kind: str
    flow: int  # the blocks of an article share it. It is 0 in the margin, and on a page that is one article
    lines: list[int]
    strays: list[int] = field(default_factory=list)
    is_open: bool = False  # it ends at the foot of the last column, so its article may run on to the next page


def find_blocks(
    lines: Sequence[Line], readings: Sequence[Reading], backwards: bool, picture: Callable[[float], tuple[Array, float]]
) -> list[Found]:
    """In reading order. Every line is in one of them.

    `picture` gives the page in gray, reduced by at most so much, and by how much it is.
    """
    lengths = np.bincount([line.orientation.code for line in lines], [line.frames for line in lines])
    main = [number for number, line in enumerate(lines) if line.orientation.code == lengths.argmax()]
    level = level_map([lines[number] for number in main], lines[main[0]].orientation, backwards)
    pieces = [piece_of(number, lines[number], readings[number], level, backwards) for number in main]
    legible = _legible(pieces)
    marks = Marks(*np.zeros((3, 0, 4)))
    if len(legible) >= _FEWEST_LINES:
        gray, reduction = picture(1 / (5 * float(np.hypot(*level[1]))))
        marks = find_marks(gray, level * reduction, legible)
    written = [*legible, *(piece for piece in pieces if piece not in legible and _is_display(piece, legible, marks))]
    written = _without_insertions(written)
    blocks = _blocks(written, marks)
    _add_strays(blocks, written, [piece for piece in pieces if piece not in written])
    return [*blocks, *(Found(MARGIN, 0, [number]) for number in sorted({*range(len(lines))} - {*main}))]


def _legible(pieces: Sequence[Piece]) -> list[Piece]:
    """Against the rest of the page. Rules, stains and the ascenders of headlines make lines too."""
    usual = weighted_median([piece.legibility for piece in pieces], [len(piece.letters) + 0.01 for piece in pieces])
    least = {piece: 0.55 if len(piece.letters) < 8 else 0.4 for piece in pieces if len(piece.letters) > 1}
    return [piece for piece in least if piece.legibility > least[piece] * usual] or list(pieces)


def _is_display(piece: Piece, legible: Sequence[Piece], marks: Marks) -> bool:
    """Whether a line that is hard to read still stands as a line of type does."""
    x0, y0, x1, y1 = np.vstack([marks.pictures, marks.level_rules]).T
    middle = (piece.left + piece.right) / 2
    if (
        len(piece.letters) < 4
        or piece.size < 0.7
        or ((x0 < middle) & (middle < x1) & (y0 < piece.y) & (piece.y < y1)).any()
    ):
        return False
    level = (other for other in legible if abs(other.y - piece.y) < 0.7 * (other.size + piece.size))
    return not any(min(other.right, piece.right) - max(other.left, piece.left) > 2 for other in level)


def _without_insertions(pieces: Sequence[Piece]) -> list[Piece]:
    """The text runs on past a short line that is squeezed between two others."""
    lefts, rights, ys = np.array([(piece.left, piece.right, piece.y) for piece in pieces]).T
    widths, drops = rights - lefts, ys - ys[:, None]
    shared = np.minimum(rights, rights[:, None]) - np.maximum(lefts, lefts[:, None])
    below = np.where((shared > widths[:, None] / 2) & (drops > 1), drops, np.inf).min(axis=1)
    covers = (shared > widths[:, None] / 2) & (widths > 2 * widths[:, None])
    room = sum(np.where(covers & (way * drops > 0), way * drops, np.inf).min(axis=1) for way in (-1, 1))
    is_squeezed = room < 1.25 * weighted_median(np.where(below < np.inf, below, 0), widths + 0.1)
    return [piece for piece, squeezed in zip(pieces, np.asarray(is_squeezed), strict=True) if not squeezed]


def _blocks(pieces: Sequence[Piece], marks: Marks) -> list[Found]:
    stacks, text = _stacks(pieces, marks)
    if is_newspaper(stacks):
        head = masthead(stacks, marks)
        flows = flows_of([stack for stack in stacks if stack not in head], marks, text)
        margins = [Found(MARGIN, 0, _lines_of(stack.pieces)) for stack in sorted(head, key=lambda stack: stack.top)]
        return margins + [block for number, flow in enumerate(flows, 1) for block in _of_flow(flow, number)]
    parts: list[tuple[Sequence[Piece], list[Found]]] = []
    for rows in tables_in(pieces, marks):
        parts.append(([piece for row in rows for piece in row], [Found(ROW, 0, _lines_of(row)) for row in rows]))
    if parts:
        tabled = {piece for own, _ in parts for piece in own}
        stacks = (
            _stacks([piece for piece in pieces if piece not in tabled], marks)[0] if len(tabled) < len(pieces) else []
        )
    flows = flows_of(stacks, marks, text) if stacks else []
    parts += [([piece for stack in flow.stacks for piece in stack.pieces], _of_flow(flow, 0)) for flow in flows]
    order = (
        as_read(np.array([_box(own) for own, _ in parts]), slack=4) if len(parts) > len(flows) else range(len(parts))
    )
    return [block for number in order for block in parts[number][1]]


def _stacks(pieces: Sequence[Piece], marks: Marks) -> tuple[list[Stack], Text]:
    placed = in_columns(whole_lines(pieces, marks), marks)
    text = Text.of(placed)
    return stacks_of(placed, marks, text), text


def _of_flow(flow: Flow, number: int) -> list[Found]:
    """Captions come last, so that the text runs on past them."""
    stacks = sorted(flow.stacks, key=lambda stack: stack.is_caption)
    kinds = [CAPTION if stack.is_caption else HEADING if stack.is_heading else TEXT for stack in stacks]
    return [
        Found(kind, number, _lines_of(stack.pieces), is_open=flow.is_open and stack is flow.stacks[-1])
        for kind, stack in zip(kinds, stacks, strict=True)
    ]


def _add_strays(blocks: Sequence[Found], written: Sequence[Piece], strays: Sequence[Piece]) -> None:
    """Each goes beside the nearest line, since a few of them are short words."""
    block_of = {line: block for block in blocks for line in block.lines}
    lefts, rights, ys = np.array([(piece.left, piece.right, piece.y) for piece in written]).T
    for stray in strays:
        across = np.maximum(lefts - stray.right, stray.left - rights).clip(0)
        nearest = written[int(np.argmin(np.hypot(across / 4, ys - stray.y)))]
        is_after = stray.y > nearest.y if abs(stray.y - nearest.y) > 1 else stray.left > nearest.left
        block = block_of[nearest.lines[0]]
        block.lines.insert(block.lines.index(nearest.lines[0]) + is_after, stray.lines[0])
        block.strays.append(stray.lines[0])


def _lines_of(pieces: Sequence[Piece]) -> list[int]:
    return [line for piece in pieces for line in piece.lines]


def _box(pieces: Sequence[Piece]) -> tuple[float, ...]:
    sides = np.array([(piece.left, piece.top, piece.right, piece.bottom) for piece in pieces])
    return (*sides[:, :2].min(axis=0), *sides[:, 2:].max(axis=0))
