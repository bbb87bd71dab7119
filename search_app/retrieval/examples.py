"""Turns a region, an image or a stored word into an example to search by."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from PIL.Image import Image

from indexer.arrays import Array
from indexer.collection import Collection
from indexer.errors import QueryError
from indexer.features.fitted import Fitted
from indexer.features.frames import columns_of
from indexer.features.hog import word_image
from indexer.features.vectors import to_bytes
from indexer.geometry import Box, clip_box
from indexer.layout.band import FRAME_WIDTH
from indexer.layout.ink import find_ink, shrink
from indexer.layout.single import line_in_box
from indexer.layout.strips import INKED, Line
from indexer.lexicon import language_script
from indexer.payload import MARGIN, Words
from indexer.store.protocol import EVERY_PAGE, WORDS, Nearest
from indexer.views import crop_view, open_view
from indexer.words import LONGEST_GIVEN, snap_to_gaps, with_margins
from search_app.retrieval.query import Clipping, Region
from search_app.retrieval.scope import Scope

__all__ = ["Clipping", "Example", "clip", "clip_image", "clip_region", "describe_clipping", "example_from_word"]

_CONTEXT = 16  # frames on each side of a region, which the network needs to find its ends
_SIZES = list(product((1.0, 0.8, 1.25), (1.0, 0.78, 1.3)))
_LARGEST_IMAGE = 2000  # pixels a side


@dataclass(frozen=True)
class Example:
    frames: Array  # with MARGIN on each side
    terms: Array
    between: Array | None = None  # columns half a frame to either side of each: the jitter
    pictures: tuple[Array, ...] = ()  # the word's part of its strip, and jittered copies

    @property
    def core(self) -> Array:
        return self.frames[MARGIN:-MARGIN]


def example_from_word(words: Words, index: int, stretch: Array) -> Example:
    """From the stretch of a stored word's frames that matched."""
    frames = with_margins(words.frames_of(index))
    return Example(frames[stretch[0] : max(stretch[1], stretch[0] + 1) + 2 * MARGIN], words.terms_of(index))


def clip_region(collection: Collection, region: Region) -> Clipping:
    """What a region shows, in a form that outlives its page."""
    return clip(Scope(collection, collection.manifest(), 1), region)


def clip(scope: Scope, region: Region) -> Clipping:
    page = scope.page(region.page)
    name = f"box {','.join(map(str, region.box))}"
    if region.box[0] >= region.box[2] or region.box[1] >= region.box[3]:
        raise QueryError(f"{name} is empty; give it as x0,y0,x1,y1, from top left to bottom right")
    if (box := clip_box(region.box, page.width, page.height)) is None:
        raise QueryError(f"{name} is off page {page.id}, which is {page.width}x{page.height}; draw it round a word")
    layout = scope.collection.layout(page)
    index, script = layout.line_through(box), language_script(page.language)
    if index is not None and (clipping := _clip_line(layout.line(index), box, script)):
        return clipping
    crop = crop_view(open_view(scope.collection.view(page)), page.width, box)
    return clip_image(scope, crop, f"{name} on page {page.id}")


def clip_image(scope: Scope, image: Image, name: str) -> Clipping:
    """One word says little about its size, so several are tried, and the collection picks one."""
    zoom = min(1.0, _LARGEST_IMAGE / max(image.size))
    ink = find_ink(shrink(np.asarray(image.convert("L")), zoom, zoom))
    rows, columns = (np.flatnonzero((ink.levels > INKED).any(axis=axis)) / ink.zoom for axis in (1, 0))
    sizes = []
    if len(rows) > 2 and len(columns) > 1:
        box = int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1
        sizes = [clipping for size in _SIZES if (clipping := _clip_line(line_in_box(ink, box, *size), box, ""))]
    if not sizes:
        raise QueryError(f"{name} shows no writing; mark one word, with little round it")
    words = []
    for clipping in sizes:
        frames = scope.fitted.frames(clipping.strip)
        start, end, _ = snap_to_gaps(frames, clipping.start, clipping.end)
        words.append(frames[start:end])
    probes = [Nearest(vector, 3) for vector in to_bytes(scope.fitted.vectors(words))]
    answers = scope.collection.shelf.find(scope.manifest.generation, WORDS, probes, EVERY_PAGE)
    return sizes[int(np.argmax([sum(score for score, _ in found) for found in answers]))]


def _clip_line(line: Line, box: Box, script: str) -> Clipping | None:
    start, end = line.span(box)
    if end - start > LONGEST_GIVEN:
        raise QueryError("the example is longer than any word; mark one word, or a few")
    if (line.strip[12:-12, start * FRAME_WIDTH : end * FRAME_WIDTH] > INKED).sum() < 8:
        return None
    offset = max(0, start - _CONTEXT)
    strip = np.ascontiguousarray(line.strip[:, offset * FRAME_WIDTH : (end + _CONTEXT) * FRAME_WIDTH])
    return Clipping(strip, start - offset, end - offset, script)


def describe_clipping(clipping: Clipping, fitted: Fitted) -> Example:
    strip, script = clipping.strip, clipping.script
    described = fitted.describe(strip, script)
    start, end, _ = snap_to_gaps(described.frames, clipping.start, clipping.end)
    shifted = fitted.frames(np.roll(strip, -FRAME_WIDTH // 2, axis=1), script)
    return Example(
        with_margins(described.frames)[start : end + 2 * MARGIN],
        described.terms_between(start, end),
        columns_of(with_margins(shifted)[start + MARGIN - 1 : end + MARGIN]),
        tuple(word_image(strip, start, end, shift) for shift in (0, -2, 2)),
    )
