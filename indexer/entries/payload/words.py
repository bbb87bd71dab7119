"""A word's payload: all that ranking and showing it need, in one string of bytes.

It is a fixed header, then the frames, then the visterms, then five UTF-8 texts parted by NUL.
If `place` has the bit COMPACT, the rest of the header, the frames and the visterms are each in a prefix code,
padded to a whole byte. The HOG layer's payloads hold a JPEG, which a code would lengthen, and so lack that bit.
The three bits above COMPACT hold the orientation of the word's line, and the next marks a BRIEF payload.
"""

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array, starts_of
from indexer.base.geometry import Box
from indexer.entries.payload import brief
from indexer.entries.payload.code_tables import COARSE, FRAME_CODE, HEADER_CODE, TERM_CODE
from indexer.features.frames import as_stored, columns_of

HEADER = np.dtype(
    [
        ("revision", "<u8"),
        ("place", "<u4"),
        ("box", "<i4", 4),
        ("second_box", "<i4", 4),  # the rest of a hyphenated word, or zeros
        ("position", "<i4", 3),  # line, first frame, end frame
        ("second_position", "<i4", 3),  # the same again unless hyphenated
        ("next_line", "<i4"),  # of a word that ends its line, else -1. Lower numbers name another page
        ("letters", "<u2", 4),  # letters read on its line left of its start and of its end; again for the rest
        ("starts_line", "<u2"),
        ("frames", "<u2"),
        ("terms", "<u2"),
        ("given", "<u2"),  # 0, or BOXED or TRANSCRIBED by the user
        ("wholeness", "<f4"),
        ("rivals", "<f4", 3),  # log likelihoods: the spotted word, the next best, the plain reading
    ]
)
_PACK = struct.Struct("<QI15i8H4f")
_IDENTITY = 12  # bytes: the revision and the place
COMPACT = 1 << 24
ORIENTATION_SHIFT = 25
BRIEF = 1 << 28
_SAME_PAGE = "\1"  # stands for the page's id at the start of an article's
BOXED, TRANSCRIBED = 1, 2
OPENS_TEXT = 2  # a word starts the line on which its article goes on from another page, if it does


class Texts(NamedTuple):
    page: str
    article: str
    reading: str  # the network's, folded
    spotted: str  # the likeliest word of the lexicon
    ocr: str  # the text that OCR or a transcript gives

    def packed(self) -> bytes:
        is_of_page = self.page and self.article.startswith(self.page)
        article = _SAME_PAGE + self.article.removeprefix(self.page) if is_of_page else self.article.lstrip(_SAME_PAGE)
        return "\0".join(text.replace("\0", "") for text in (self.page, article, *self[2:])).encode()

    @classmethod
    def unpacked(cls, data: bytes) -> "Texts":
        page, article, *others = data.decode().split("\0")
        return cls(page, page + article[1:] if article[:1] == _SAME_PAGE else article, *others)


@dataclass
class Word:
    box: Box
    position: tuple[int, int, int]
    frames: Array  # with MARGIN on each side
    terms: Array
    wholeness: float
    given: int = 0
    letters: tuple[int, int] = (0, 0)
    starts_line: int = 0  # 1, or OPENS_TEXT
    next_line: int = -1
    second: "Word | None" = None
    ocr: str = ""
    orientation: int = 0  # the code of its line's orientation

    def pack(self, revision: str, place: int, texts: Texts, rivals: Sequence[float], briefly: bool = False) -> bytes:
        last = self.second or self
        header = _PACK.pack(
            int(revision, 16),
            place | COMPACT | self.orientation << ORIENTATION_SHIFT | BRIEF * briefly,
            *self.box,
            *(self.second.box if self.second else (0, 0, 0, 0)),
            *self.position,
            *last.position,
            last.next_line,
            *self.letters,
            *last.letters,
            self.starts_line,
            len(self.frames),
            len(self.terms),
            self.given,
            self.wholeness,
            *rivals,
        )
        frames = brief.shortened(self.frames) if briefly else self.frames
        coded = (
            HEADER_CODE.encode(header[_IDENTITY:]),
            FRAME_CODE.encode(as_stored(frames).tobytes(), brief.forms_of(len(frames)) if briefly else None),
            TERM_CODE.encode(self.terms.astype("<u2").tobytes()),
        )
        return b"".join((header[:_IDENTITY], *coded, texts.packed()))


class Words:
    """Many payloads, without duplicates, laid out for the compiled kernels."""

    def __init__(self, payloads: Iterable[bytes]) -> None:
        self._distinct = list({payload[:_IDENTITY]: payload for payload in payloads}.values())
        data = np.frombuffer(b"".join(self._distinct), np.uint8)
        starts = starts_of([len(payload) for payload in self._distinct])[:-1]
        count = len(self._distinct)
        identities = data[starts[:, None] + np.arange(_IDENTITY)]
        coded, size = (identities[:, -1] > 0).view(np.uint8), HEADER.itemsize - _IDENTITY
        rest, ends = HEADER_CODE.decode(data, starts + _IDENTITY, np.full(count, size), coded.repeat(size))
        self.headers = np.hstack([identities, rest.reshape(count, size)]).view(HEADER)[:, 0]
        forms = _frame_forms(self.headers, coded)
        frames, ends = FRAME_CODE.decode(data, ends, self.headers["frames"], forms)
        self.is_coarse = forms == COARSE  # the frames of brief words that have kept their column
        terms, ends = TERM_CODE.decode(data, ends, self.headers["terms"], coded.repeat(self.headers["terms"]))
        # Each pair holds the rows of all words, and the offsets at which the words begin and the last one ends.
        self.frames = frames, starts_of(self.headers["frames"])
        self.terms = terms.view("<u2").ravel(), starts_of(self.headers["terms"])
        self._texts_at = (ends - starts).tolist()

    def __len__(self) -> int:
        return len(self._distinct)

    def take(self, indices: Iterable[int]) -> "Words":
        return Words(self._distinct[index] for index in indices)

    @cached_property
    def columns(self) -> Array:
        return columns_of(self.frames[0])

    def frames_of(self, index: int) -> Array:
        frames, starts = self.frames
        return frames[starts[index] : starts[index + 1]]

    def terms_of(self, index: int) -> Array:
        terms, starts = self.terms
        return terms[starts[index] : starts[index + 1]]

    @cached_property
    def texts(self) -> list[Texts]:
        return [Texts.unpacked(p[at:]) for p, at in zip(self._distinct, self._texts_at, strict=True)]


def _frame_forms(headers: Array, coded: Array) -> Array:
    forms, is_brief = coded.repeat(headers["frames"]), headers["place"] & BRIEF > 0
    if is_brief.any():
        own = map(brief.forms_of, headers["frames"][is_brief].tolist())
        forms[is_brief.repeat(headers["frames"])] = np.concatenate([*own])
    return forms
