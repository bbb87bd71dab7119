"""Puts a page's lines into the blocks that came with it. Those always win over the blocks that were found."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from indexer.base.arrays import Array
from indexer.base.geometry import areas
from indexer.formats.page import HEADING, MARGIN, ROW, Block
from indexer.layout.structure.finding import Found


def in_supplied_blocks(
    found: Sequence[Found], supplied: Sequence[Block], middles: Array
) -> list[tuple[Found, Block | None]]:
    """`middles` has a point of each line. Within a supplied block, and outside them all, the found order stands."""
    boxes = np.array([block.box for block in supplied])
    holds = np.asarray(((boxes[:, :2] <= middles[:, None]) & (middles[:, None] <= boxes[:, 2:])).all(axis=2))
    owners = np.where(holds.any(axis=1), np.where(holds, areas(boxes), np.inf).argmin(axis=1), -1).tolist()
    parts, place = [], -1
    for block in found:
        for owner, lines in groupby(block.lines, owners.__getitem__):
            own, place = list(lines), place if owner < 0 else owner
            kind = (supplied[owner].kind if owner >= 0 else "") or block.kind
            strays = [line for line in block.strays if line in own]
            parts.append(
                (place, owner, Found(kind, block.flow, own, strays, block.is_open and own[-1] == block.lines[-1]))
            )
    parts.sort(key=lambda part: (part[0], part[1] < 0))
    joined = [
        (_joined([block for *_, block in own]), supplied[owner] if owner >= 0 else None)
        for (owner, *_), own in groupby(parts, lambda part: (part[1], part[2].kind, _apart(*part[1:])))
    ]
    if any(block.flow for block in found):
        _number_flows([block for block, _ in joined])
    return joined


def _apart(owner: int, block: Found) -> int:
    """Rows stay rows, and so do the columns that a very large block holds."""
    return id(block) if owner < 0 or len(block.lines) > 3 or block.kind == ROW else 0


def _joined(parts: Sequence[Found]) -> Found:
    lines, strays = [line for part in parts for line in part.lines], [line for part in parts for line in part.strays]
    return Found(parts[0].kind, parts[0].flow, lines, strays, any(part.is_open for part in parts))


def _number_flows(blocks: Sequence[Found]) -> None:
    """In the supplied order, an article runs from one headline to the next."""
    flow, has_text, first_of = 1, False, {block.flow: block for block in reversed(blocks)}
    begins = [block.kind == HEADING and (first_of[block.flow] is block or not block.flow) for block in blocks]
    for block, is_headline in zip(blocks, begins, strict=True):
        if block.kind != MARGIN:
            flow, has_text = flow + (is_headline and has_text), block.kind != HEADING
        block.flow = 0 if block.kind == MARGIN else flow
