"""Tells headings from text, and gathers the lines of each into stacks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from indexer.layout.structure.columns import Placed
from indexer.layout.structure.marks import Marks
from indexer.layout.structure.pieces import Piece, weighted_median

LARGE, BOLD = 1.45, 1.25  # against the text's size and strokes
_LONGEST_CAPTION = 4  # lines
_SPACED, _APART = 1.3, 2.6  # pitches from the line above


@dataclass(frozen=True)
class Text:
    """What is usual on a page."""

    pitch: float  # from one line to the next
    stroke: float

    @classmethod
    def of(cls, lines: Sequence[Placed]) -> "Text":
        pitches = [line.below.piece.y - line.piece.y for line in lines if line.below]
        strokes, letters = zip(*((line.piece.stroke, len(line.piece.letters) + 1) for line in lines), strict=True)
        return cls(float(np.median(pitches)) if pitches else 3, weighted_median(strokes, letters))


@dataclass(eq=False)
class Stack:
    """Lines of one kind, one below another."""

    lines: list[Placed]
    is_heading: bool
    is_caption: bool = False

    @cached_property
    def left(self) -> float:
        return float(np.median([line.left for line in self.lines]))

    @cached_property
    def right(self) -> float:
        return float(np.median([line.right for line in self.lines]))

    @property
    def top(self) -> float:
        return self.lines[0].piece.top

    @property
    def bottom(self) -> float:
        return self.lines[-1].piece.bottom

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def pieces(self) -> list[Piece]:
        return [line.piece for line in self.lines]

    def shared_width(self, other: "Stack") -> float:
        return min(self.right, other.right) - max(self.left, other.left)


def stacks_of(lines: Sequence[Placed], marks: Marks, text: Text) -> list[Stack]:
    """The lines come from top to bottom."""
    stacks: dict[Placed, Stack] = {}
    for line in lines:
        above = stacks[line.above] if line.above else None
        is_parted = not line.above or _is_parted(line.above, line, marks, text)
        is_heading = _is_heading(line, text, is_parted, follows_heading=bool(above and above.is_heading))
        if above and not is_parted and above.is_heading == is_heading and not _ends_caption(above, line, text):
            stacks[line] = above
        else:
            stacks[line] = Stack([], is_heading, not is_heading and _is_below_picture(line.piece, marks, text))
        stacks[line].lines.append(line)
    for stack in stacks.values():
        stack.is_caption &= len(stack.lines) <= _LONGEST_CAPTION
    return list(dict.fromkeys(stacks.values()))


def _is_below_picture(piece: Piece, marks: Marks, text: Text) -> bool:
    x0, _, x1, y1 = marks.pictures.T
    return bool(((x0 < piece.left + 3) & (piece.right - 3 < x1) & (abs(piece.y - y1 - text.pitch) < text.pitch)).any())


def _ends_caption(stack: Stack, line: Placed, text: Text) -> bool:
    return stack.is_caption and line.piece.y - stack.pieces[-1].y > _SPACED * text.pitch


def rules_between(top: float, bottom: float, left: float, right: float, marks: Marks) -> list[tuple[float, float]]:
    """The ends of the level rules that cross the middle of a column between two heights."""
    x0, y0, x1, y1 = marks.level_rules.T
    crosses = (top < (y0 + y1) / 2) & ((y0 + y1) / 2 < bottom) & (x0 < (left + right) / 2) & ((left + right) / 2 < x1)
    return list(zip(x0[crosses].tolist(), x1[crosses].tolist(), strict=True))


def _is_parted(above: Placed, line: Placed, marks: Marks, text: Text) -> bool:
    if line.piece.top - above.piece.bottom > _APART * text.pitch:
        return True
    is_spaced = line.piece.y - above.piece.y > 1.15 * text.pitch  # unlike a line below an underlined one
    return is_spaced and bool(rules_between(above.piece.y, line.piece.y, line.left, line.right, marks))


def _next_lines(line: Placed, count: int = 5) -> list[Piece]:
    return [line.below.piece, *_next_lines(line.below, count - 1)] if line.below and count else []


def _is_heading(line: Placed, text: Text, is_parted: bool, follows_heading: bool) -> bool:
    piece, above = line.piece, line.above
    before, after = piece.left - line.left, line.right - piece.right
    is_centred = min(before, after) > 1.5 and abs(before - after) < 1.5 + 0.15 * (before + after)
    boldness = piece.stroke / max(text.stroke, min((below.stroke for below in _next_lines(line)[2:]), default=0))
    if piece.size > LARGE and boldness > 1:
        return True
    if above and not is_parted and not follows_heading:
        is_spaced = piece.y - above.piece.y > _SPACED * text.pitch
        has_ended = above.right - above.piece.right > 2 or above.piece.is_punctuated
        if above.piece.is_divided or not (is_spaced or (has_ended and min(before, after) > 5)):
            return False
    return (boldness > BOLD and not piece.is_divided) or (is_centred and (boldness > 1.1 or min(before, after) > 5))
