"""A page's lines and markup as the store keeps them, so that refits need no original files."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from functools import cached_property
from operator import attrgetter
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from indexer.base.arrays import Array, compress_arrays, unpack_arrays
from indexer.base.geometry import Box, union
from indexer.base.orientation import Orientation
from indexer.formats.page import Block, CorrectedLine, Markup, OcrWord, PageTranscript, TranscribedLine, Zone
from indexer.language.folding import fold
from indexer.layout.analysis import analyse
from indexer.layout.band import BAND_HEIGHT
from indexer.layout.judging import CLEAR, Judge
from indexer.layout.line_map import LineMap
from indexer.layout.lines.gutters import parted_at_blocks
from indexer.layout.lines.single import line_in_box
from indexer.layout.packed_strips import pack_strip, unpack_strip
from indexer.layout.strips import Line

_PATH_STEPS = 16  # to a pixel


class PageLayout:
    """Words are always described from the packed strips, so a refit sees what indexing saw."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._arrays = unpack_arrays(data)
        points = (self._arrays["path_steps"].T.cumsum(axis=0) / _PATH_STEPS).astype(np.float32)
        self._paths = np.split(points, self._arrays["path_ends"])[:-1]
        self._strips = np.split(self._arrays["strips"], self._arrays["strip_ends"])[:-1]

    def __reduce__(self) -> tuple[object, ...]:
        return PageLayout, (self.data,)

    @classmethod
    def analyse(cls, gray: Array, markup: Markup, judge: Judge | None = None, pixel_height: float = 1) -> "PageLayout":
        ink, lines, is_fragment, legibility = analyse(gray, judge, pixel_height)
        if supplied := markup.zones or markup.blocks:
            lines = parted_at_blocks(lines, [block.box for block in supplied])
        words = [*(markup.transcript.words if markup.transcript else []), *(markup.words or [])]
        given = [*(markup.boxes or []), *(word.box for word in words if len(fold(word.text)) > 1)]
        line_map = LineMap()
        for line in lines if given else ():
            line_map.add(line.path, line.down)
        for box in given:  # what the user gave is indexed even off every line
            if line_map.line_through(box) is None:
                lines.append(line_in_box(ink, box))
                line_map.add(lines[-1].path, lines[-1].down)
        return cls.pack(lines, markup, is_fragment and markup.boxes is None, coarsely=legibility >= CLEAR)

    @classmethod
    def pack(cls, lines: list[Line], markup: Markup, fragment: bool = False, coarsely: bool = False) -> "PageLayout":
        strips = [pack_strip(line.strip, coarsely) for line in lines]
        arrays = _packed_lines(lines, strips) | {"fragment": np.array(fragment)}
        return cls(compress_arrays(arrays | _packed_markup(markup)))

    def amended(self, markup: Markup, more_lines: Sequence[Line] = ()) -> "PageLayout":
        """With other markup, and with further lines after its own, whose strips stay as they are."""
        strips = [*self._strips, *(pack_strip(line.strip) for line in more_lines)]
        lines = _packed_lines([*self.lines(), *more_lines], strips)
        return PageLayout(compress_arrays(self._arrays | lines | _packed_markup(markup)))

    def with_lines(self, lines: Sequence[Line]) -> "PageLayout":
        strips = [pack_strip(line.strip) for line in lines]
        return PageLayout(compress_arrays(self._arrays | _packed_lines(lines, strips)))

    def with_turned(self, indexes: Sequence[int]) -> "PageLayout":
        lines, strips = self.lines(), list(self._strips)
        for index in indexes:
            lines[index] = lines[index].upside_down()
            strips[index] = pack_strip(lines[index].strip)
        return PageLayout(compress_arrays(self._arrays | _packed_lines(lines, strips)))

    def with_next_line(self, line: Line) -> "PageLayout":
        return PageLayout(compress_arrays(self._arrays | {"next_strip": pack_strip(line.strip)}))

    @property
    def next_strip(self) -> Array | None:
        """The first line of the next page, which holds the rest of a word that this one's last line divides."""
        packed = self._arrays.get("next_strip")
        return None if packed is None else unpack_strip(packed)

    def __len__(self) -> int:
        return len(self._paths)

    @property
    def is_fragment(self) -> bool:
        """Whether the page has ink but no usable lines across it."""
        return bool(self._arrays["fragment"])

    @cached_property
    def markup(self) -> Markup:
        parts = json.loads(self._arrays["markup"].tobytes())
        boxes, words, zones = parts["boxes"], parts["words"], parts["zones"]
        return Markup(
            boxes and [tuple(box) for box in boxes],
            words and _words(words),
            zones and [Zone(tuple(zone["box"]), zone["article"]) for zone in zones],
            transcript=_transcript(**parts["transcript"]) if parts.get("transcript") else None,
            blocks=[Block(kind, "", tuple(box)) for kind, _, box, *_ in parts.get("blocks") or []] or None,
        )

    def line(self, index: int) -> Line:
        strip = unpack_strip(self._strips[index])
        return Line(strip, self._paths[index], self._arrays["downs"][index], int(self._arrays["below"][index]))

    def lines(self) -> list[Line]:
        return list(_unpacked_lines(self))

    @property
    def lines_below(self) -> list[int]:
        return list(self._arrays["below"].tolist())

    def line_through(self, box: Box) -> int | None:
        """The line whose middle band a word's box holds, if there is one."""
        return self._line_map.line_through(box)

    def outline(self, numbers: Iterable[int]) -> Box:
        return union(line.outline(0, line.frames) for line in map(self.line, numbers))

    def baseline(self, line: int, box: Box) -> tuple[tuple[int, int], ...]:
        """A few points along the foot of a line's middle band, as far as it runs within a box."""
        points = self._paths[line] + self._arrays["downs"][line] * BAND_HEIGHT / 2
        along = abs(np.subtract(*points[[0, -1]])).argmax()
        inside = points[(box[along] <= points[:, along]) & (points[:, along] <= box[along + 2])]
        points = inside if len(inside) > 1 else points
        chosen = points[np.linspace(0, len(points) - 1, 2 + len(points) // 40).astype(int)]
        return tuple((x, y) for x, y in np.rint(chosen).astype(int).clip(0).tolist())

    def middle_of(self, line: int) -> tuple[int, int]:
        x, y = self._paths[line][len(self._paths[line]) // 2]
        return round(x), round(y)

    def line_nearest(self, point: tuple[int, int]) -> int:
        return int(np.argmin([np.hypot(*(path - point).T).min() for path in self._paths]))

    def orientation_at(self, box: Box) -> Orientation | None:
        line = self.line_through(box)
        return None if line is None else self.orientation_of(line)

    def orientation_of(self, line: int) -> Orientation:
        return self._line_map.orientation(line)

    @property
    def orientations(self) -> list[int]:
        """The codes of its lines', the main one first. Empty if all are upright."""
        frames = Counter[int]()
        for index, path in enumerate(self._paths):
            frames[self.orientation_of(index).code] += len(path)
        return [code for code, _ in frames.most_common()] if any(frames) else []

    @cached_property
    def _line_map(self) -> LineMap:
        line_map = LineMap()
        for path, down in zip(self._paths, self._arrays["downs"], strict=True):
            line_map.add(path, down)
        return line_map


@cached(LRUCache(16), attrgetter("data"), Lock())
def _unpacked_lines(layout: PageLayout) -> list[Line]:
    """Each step of indexing asks for them again, perhaps of a copy. They are too large to keep with every layout."""
    return [layout.line(index) for index in range(len(layout))]


def _packed_lines(lines: Sequence[Line], strips: Sequence[Array]) -> dict[str, Array]:
    points = np.rint(np.vstack([np.zeros((1, 2)), *(line.path for line in lines)]) * _PATH_STEPS)
    return {
        "path_steps": np.diff(points, axis=0).T.astype(np.int32, order="C"),  # steps compress better than points
        "path_ends": np.cumsum([len(line.path) for line in lines], dtype=np.int64),
        "strips": np.concatenate([np.zeros(0, np.uint8), *strips]),
        "strip_ends": np.cumsum([len(strip) for strip in strips], dtype=np.int64),
        "downs": np.array([line.down for line in lines], np.float32),
        "below": np.array([line.below for line in lines], np.int32),
    }


def _packed_markup(markup: Markup) -> dict[str, Array]:
    return {"markup": np.frombuffer(json.dumps(asdict(markup), ensure_ascii=False).encode(), np.uint8)}


def _words(stored: list[Any]) -> list[OcrWord]:
    return [OcrWord(**word | {"box": tuple(word["box"])}) for word in stored]


def _transcript(lines: list[Any], text: str, words: list[Any], corrections: Sequence[Any] = ()) -> PageTranscript:
    return PageTranscript(
        [TranscribedLine(**line | {"box": tuple(line["box"])}) for line in lines],
        text,
        _words(words),
        [CorrectedLine(line["text"], tuple(line["middle"])) for line in corrections],
    )
