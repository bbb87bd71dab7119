"""What letter search scans: all frames of a page's lines, in one document of the layer `letters`."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from indexer.arrays import Array, pack_arrays, unpack_arrays
from indexer.features.fitted import Described
from indexer.features.frames import COLUMN
from indexer.layout.strips import Line
from indexer.store.protocol import NO_TERMS, NO_VECTOR, Document, PageRecord

LETTERS = "letters"


@dataclass(frozen=True)
class Writing:
    """A row for each frame. One more, all zero, follows each line."""

    shapes: Array  # signed bytes, of length 127
    guesses: Array  # the bytes of a frame that follow its column
    owners: Array  # the class of the letter that the frame is a part of
    boxes: Array  # of its ink on the page, or zeros

    @classmethod
    def joined(cls, parts: Sequence["Writing"]) -> "Writing":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    @classmethod
    def unpack(cls, payload: bytes) -> "Writing":
        return cls(**unpack_arrays(payload))


def writing_key(page: PageRecord) -> str:
    """The text by which it is found. No word begins like it."""
    return f"#{LETTERS}/{page.revision}"


def letter_documents(page: PageRecord, lines: Sequence[Line], described: Sequence[Described]) -> list[Document]:
    if not lines:
        return []
    parts = [
        (seen.shapes, seen.frames[:, COLUMN:], seen.owners, _boxes(line, page))
        for line, seen in zip(lines, described, strict=True)
    ]
    writing = Writing.joined([Writing(*(np.concatenate([rows, rows[:1] * 0]) for rows in part)) for part in parts])
    return [Document(NO_VECTOR, NO_TERMS, 1.0, [writing_key(page)], pack_arrays(vars(writing)))]


def _boxes(line: Line, page: PageRecord) -> Array:
    sides = np.array(line.frame_boxes).T + [0, 0, 1, 1]
    inside = np.where(np.isfinite(sides), sides, 0).clip(0, [page.width, page.height] * 2)
    return np.asarray(inside, np.min_scalar_type(max(page.width, page.height)))
