"""The order in which a page's lines are read."""

from collections.abc import Mapping, Sequence

from indexer.layout.band import BAND_HEIGHT
from indexer.layout.strips import Line


def by_columns(lines: Sequence[Line]) -> list[int]:
    """The lines' numbers, down one column and then the next. The lines themselves lie from top to bottom."""
    return down_the_columns({index: line.below for index, line in enumerate(lines)})


def down_the_columns(below: Mapping[int, int]) -> list[int]:
    """From the line below each, or -1."""
    order: dict[int, None] = {}
    for index in below:
        while index in below and index not in order:
            order[index] = None
            index = below[index]
    return list(order)


def by_rows(lines: Sequence[Line], backwards: bool) -> list[int]:
    """The lines' numbers, across one row of a table and then the next."""
    heights = [float(line.path[:, 1].mean()) for line in lines]
    rows: list[list[int]] = []
    for index in sorted(range(len(lines)), key=heights.__getitem__):
        if rows and heights[index] - heights[rows[-1][0]] < 1.2 * BAND_HEIGHT * lines[index].down[1]:
            rows[-1].append(index)
        else:
            rows.append([index])
    return [index for row in rows for index in sorted(row, key=lambda i: lines[i].path[0, 0], reverse=backwards)]
