"""The order in which a page's lines are read."""

from collections.abc import Mapping, Sequence

import numpy as np

from indexer.base.arrays import Array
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


def as_read(boxes: Array, backwards: bool = False, slack: float = 0) -> list[int]:
    """The order of lines with these upright boxes on a page of columns and headings (Breuel, 2003).

    A line comes before those below it, and before those in a later column unless a line across both lies between.
    """
    lefts, rights = (-boxes[:, 2], -boxes[:, 0]) if backwards else (boxes[:, 0], boxes[:, 2])
    ys, slack = boxes[:, 1::2].mean(axis=1), slack or np.median(boxes[:, 3] - boxes[:, 1])
    widths = rights - lefts
    shared = np.minimum(rights, rights[:, None]) - np.maximum(lefts, lefts[:, None])
    overlap = shared > np.minimum(slack, np.minimum(widths, widths[:, None]) / 2)
    is_above = ys[:, None] < ys
    is_parted = (overlap & is_above).astype(np.float32) @ (overlap & is_above).astype(np.float32) > 0
    precedes = np.where(overlap, is_above, is_parted | ((lefts[:, None] < lefts) & ~is_parted.T))
    waiting, order = precedes.sum(axis=0).astype(float), []
    for _ in range(len(boxes)):  # the rules may contradict one another, so the least hindered line goes next
        order.append(int(np.lexsort((ys, waiting))[0]))
        waiting -= precedes[order[-1]]
        waiting[order[-1]] = np.inf
    return order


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
