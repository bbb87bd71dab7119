"""Follows the text from stack to stack, and so finds a page's articles and their order."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from indexer.layout.reading_order import as_read
from indexer.layout.structure.columns import OVERLAP
from indexer.layout.structure.marks import Marks
from indexer.layout.structure.stacks import LARGE, Stack, Text, rules_between

_COLUMN_LINES, _COLUMN_WIDTH = 5, 14  # the least lines and bands of a column of text
_FEWEST_LETTERS, _WIDEST_PITCH = 19, 4  # on each of its lines, and the bands from one to the next
_MANY_LINES, _WIDE_COLUMN = 130, 25
_WIDEST_GUTTER = 0.16  # of a column's width. The two pages of an open book lie further apart
_LONGEST_MASTHEAD = 0.5  # of the page's height


@dataclass(eq=False)
class Flow:
    """An article, or on a page without any, a passage."""

    stacks: list[Stack] = field(default_factory=list)
    is_open: bool = False  # it ends at the foot of the last column

    @property
    def has_text(self) -> bool:
        return not all(stack.is_heading for stack in self.stacks)


def is_newspaper(stacks: Sequence[Stack]) -> bool:
    """Whether columns of print stand close beside each other. A book hand's are narrow, and have few lines."""
    columns = [stack for stack in stacks if _is_column(stack)]
    if sum(len(column.lines) for column in columns) < _MANY_LINES:
        columns = [column for column in columns if column.width > _WIDE_COLUMN]
    return any(
        -OVERLAP < b.left - a.right < _WIDEST_GUTTER * a.width and min(a.bottom, b.bottom) > max(a.top, b.top)
        for a in columns
        for b in columns
    )


def _is_column(stack: Stack) -> bool:
    """Print begins or ends its lines more evenly than a scribe does, and sets them closer."""
    if stack.is_heading or len(stack.lines) < _COLUMN_LINES or stack.width < _COLUMN_WIDTH:
        return False
    lefts, rights, ys = np.array([(piece.left, piece.right, piece.y) for piece in stack.pieces]).T
    is_even = (
        np.percentile(abs(np.diff([lefts, rights])), 30, axis=1).min() < 0.3 and np.median(abs(np.diff(ys, 2))) < 0.25
    )
    is_dense = (
        np.median(np.diff(ys)) < _WIDEST_PITCH and np.median([len(p.letters) for p in stack.pieces]) >= _FEWEST_LETTERS
    )
    return bool(is_even and is_dense and np.median(rights - lefts) > 0.75 * stack.width)


def masthead(stacks: Sequence[Stack], marks: Marks) -> list[Stack]:
    """What stands above the last rule across the page that has no column above it, or else a running head."""
    columns = [stack for stack in stacks if _is_column(stack)]
    left, right = min(stack.left for stack in columns), max(stack.right for stack in columns)
    top, bottom = min(stack.top for stack in stacks), max(stack.bottom for stack in stacks)
    wide = [stack for stack in columns if stack.width > 0.6 * np.median([column.width for column in columns])]
    body = min(top + _LONGEST_MASTHEAD * (bottom - top), *(stack.top for stack in wide))
    x0, y0, x1, y1 = marks.level_rules.T
    ys = (y0 + y1) / 2
    heights = ys[((abs(ys - ys[:, None]) < 1) @ (x1 - x0) > 0.7 * (right - left)) & (y0 < body + 1)]  # worn ones too
    if above := [stack for stack in stacks if stack.lines[-1].piece.y < heights.max(initial=-np.inf)]:
        return above
    first = [stack for stack in stacks if stack.top < top + 2]
    is_head = all(len(stack.lines) == 1 and stack.pieces[0].size < 1.3 for stack in first)
    below = min((stack.top for stack in stacks if stack not in first), default=top)
    return first if is_head and below - max(stack.bottom for stack in first) > 2 else []


def flows_of(stacks: Sequence[Stack], marks: Marks, text: Text) -> list[Flow]:
    """In reading order. Each stack goes on from an earlier one, unless it is a heading that begins a flow."""
    flows: dict[Stack, Flow] = {}
    for stack in _in_order(stacks, marks):
        earlier = _goes_on_from(stack, stacks, flows, marks, text)
        flows[stack] = flows[earlier] if earlier else Flow()
        flows[stack].stacks.append(stack)
    for flow in flows.values():
        flow.is_open = _is_at_foot(flow.stacks[-1], stacks, marks)
    return list(dict.fromkeys(flows.values()))


def _is_at_foot(stack: Stack, stacks: Sequence[Stack], marks: Marks) -> bool:
    """Of the last column, or of its part above a rule across the page."""
    texts = [other for other in stacks if len(other.lines) > 2]
    if stack not in texts or any(other.left > stack.right - 2 * OVERLAP for other in texts):
        return False
    below = min((other.top for other in texts if other.top > stack.top and _shares_column(stack, other)), default=None)
    return below is None or _is_ruled_off(
        stack, rules_between(stack.bottom - 1, below + 1, stack.left, stack.right, marks)
    )


def _is_ruled_off(stack: Stack, rules: Sequence[tuple[float, float]]) -> bool:
    return any(right - left > 1.3 * stack.width for left, right in rules)


def _in_order(stacks: Sequence[Stack], marks: Marks) -> list[Stack]:
    """A rule across several columns parts them as a heading would."""
    boxes = [(stack.left, stack.top, stack.right, stack.bottom) for stack in stacks]
    rules = [(x0 + 2, y0, x1 - 2, y1) for x0, y0, x1, y1 in marks.level_rules.tolist()]
    return [stacks[number] for number in as_read(np.array(boxes + rules), slack=4) if number < len(stacks)]


def _goes_on_from(
    stack: Stack, stacks: Sequence[Stack], flows: dict[Stack, Flow], marks: Marks, text: Text
) -> Stack | None:
    over = (other for other in stacks if other.top < stack.top and _shares_column(stack, other))
    above = max(over, key=lambda other: other.bottom, default=None)
    if above not in flows:
        above = None
    rules = rules_between(above.bottom - 1, stack.top + 1, stack.left, stack.right, marks) if above else []
    is_ruled_off = _is_ruled_off(stack, rules)
    is_near = above and stack.top - above.bottom < 4 * text.pitch and not is_ruled_off
    if above and is_near and not flows[above].has_text:
        return above
    if stack.is_heading:
        return above if above and is_near and not rules and _is_subheading(stack, flows[above].stacks[0]) else None
    if above and above.is_heading and not is_ruled_off:
        return above
    if above and is_near:
        return None if rules and len(stack.lines) > 2 and above.shared_width(stack) > 0.7 * above.width else above
    return _in_column_before(stack, flows, marks) or (None if is_ruled_off else above)


def _is_subheading(heading: Stack, headline: Stack) -> bool:
    """Small headings below a headline over several columns belong to its article."""
    is_small = all(piece.size < min(LARGE, 0.8 * max(own.size for own in headline.pieces)) for piece in heading.pieces)
    return (
        headline.is_heading and is_small and headline.width > 1.5 * heading.width and _shares_column(heading, headline)
    )


def _shares_column(a: Stack, b: Stack) -> bool:
    return a.shared_width(b) > 0.25 * min(a.width, b.width)


def _in_column_before(stack: Stack, flows: dict[Stack, Flow], marks: Marks) -> Stack | None:
    """The flow that ends in the column before, and that looks most as if it went on here."""
    ends = [flow.stacks[-1] for flow in dict.fromkeys(flows.values())]
    ends = [end for end in ends if end.bottom > stack.top and -2 * OVERLAP < stack.left - end.right < 1.5 * stack.width]
    ends = [end for end in ends if stack.left - end.right < 0.5 * min(stack.width, end.width)] or ends
    foot = max((end.bottom for end in ends), default=0)

    def likelihood(end: Stack) -> float:
        last = end.pieces[-1]
        is_unfinished = last.is_divided or (not last.is_punctuated and end.right - last.right < 2)
        is_level = abs(end.bottom - stack.bottom) < 4
        return 2 * is_unfinished + 1.5 * (end.bottom > foot - 4) + is_level + 0.5 * (len(end.lines) > 3)

    return max(ends, key=likelihood, default=None)
