"""A page's lines and markup as the store keeps them, so that refits need no original files."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any

import cv2
import numpy as np

from indexer.base.arrays import Array, compress_arrays, unpack_arrays
from indexer.base.geometry import Box
from indexer.formats.page import Markup, OcrWord, PageTranscript, TranscribedLine, Zone
from indexer.layout.band import BAND_HEIGHT
from indexer.layout.direction import lacks_usable_lines
from indexer.layout.ink import find_ink
from indexer.layout.lines import find_lines
from indexer.layout.single import line_in_box
from indexer.layout.strips import Line
from indexer.layout.turned import turned_lines

_STRIP_QUALITY = 75
_PATH_STEPS = 16  # to a pixel


class PageLayout:
    """Words are always described from the packed strips, so a refit sees what indexing saw."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self._arrays = unpack_arrays(data)
        self._paths = np.split(_points(self._arrays), self._arrays["path_ends"])[:-1]
        self._strips = np.split(self._arrays["strips"], self._arrays["strip_ends"])[:-1]

    @classmethod
    def analyse(cls, gray: Array, markup: Markup) -> "PageLayout":
        ink = find_ink(gray)
        lines = find_lines(ink)
        fragment = markup.boxes is None and lacks_usable_lines(ink, lines)
        if fragment:
            lines = turned_lines(gray, ink) or lines
        paths = [line.path for line in lines]
        downs = [line.down for line in lines]
        transcribed = [word.box for word in markup.transcript.words] if markup.transcript else []
        for box in [*(markup.boxes or []), *transcribed]:  # what the user gave is indexed even off every line
            if _line_through(box, paths, downs) is None:
                lines.append(line_in_box(ink, box))
                paths.append(lines[-1].path)
                downs.append(lines[-1].down)
        return cls.pack(lines, markup, fragment)

    @classmethod
    def pack(cls, lines: list[Line], markup: Markup, fragment: bool = False) -> "PageLayout":
        arrays = _packed_lines(lines, [_packed_strip(line) for line in lines]) | {"fragment": np.array(fragment)}
        return cls(compress_arrays(arrays | _packed_markup(markup)))

    def amended(self, markup: Markup, more_lines: Sequence[Line] = ()) -> "PageLayout":
        """With other markup, and with further lines after its own, whose strips stay as they are."""
        strips = [*self._strips, *map(_packed_strip, more_lines)]
        kept = {name: array for name, array in self._arrays.items() if name != "paths"}
        lines = _packed_lines([*self.lines(), *more_lines], strips)
        return PageLayout(compress_arrays(kept | lines | _packed_markup(markup)))

    def __len__(self) -> int:
        return len(self._paths)

    @property
    def is_fragment(self) -> bool:
        """Whether the page has ink but no usable lines across it."""
        return bool(self._arrays.get("fragment"))

    @cached_property
    def markup(self) -> Markup:
        parts = json.loads(self._arrays["markup"].tobytes())
        boxes, words, zones = parts["boxes"], parts["words"], parts["zones"]
        return Markup(
            boxes and [tuple(box) for box in boxes],
            words and _words(words),
            zones and [Zone(tuple(zone["box"]), zone["article"]) for zone in zones],
            transcript=_transcript(**parts["transcript"]) if parts.get("transcript") else None,
        )

    def line(self, index: int) -> Line:
        strip = np.asarray(cv2.imdecode(self._strips[index], cv2.IMREAD_GRAYSCALE))
        return Line(strip, self._paths[index], self._arrays["downs"][index], int(self._arrays["below"][index]))

    def lines(self) -> list[Line]:
        return [self.line(index) for index in range(len(self))]

    def line_through(self, box: Box) -> int | None:
        """The line whose middle band a word's box holds, if there is one."""
        near = np.flatnonzero((self._rows[:, 0] < box[3]) & (self._rows[:, 1] > box[1]))
        found = _line_through(box, [self._paths[i] for i in near], [self._arrays["downs"][i] for i in near])
        return None if found is None else int(near[found])

    @cached_property
    def _rows(self) -> Array:
        return np.array([(path[:, 1].min(), path[:, 1].max()) for path in self._paths]).reshape(-1, 2)


def _packed_strip(line: Line) -> Array:
    options = [cv2.IMWRITE_JPEG_QUALITY, _STRIP_QUALITY, cv2.IMWRITE_JPEG_OPTIMIZE, 1]
    return cv2.imencode(".jpg", line.strip, options)[1].ravel()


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


def _transcript(lines: list[Any], text: str, words: list[Any]) -> PageTranscript:
    return PageTranscript(
        [TranscribedLine(**line | {"box": tuple(line["box"])}) for line in lines], text, _words(words)
    )


def _points(arrays: dict[str, Array]) -> Array:
    if "paths" in arrays:  # format 1
        return arrays["paths"]
    return (arrays["path_steps"].T.cumsum(axis=0) / _PATH_STEPS).astype(np.float32)


def _line_through(box: Box, paths: list[Array], downs: list[Array]) -> int | None:
    x0, y0, x1, y1 = box
    best, best_fit = None, 0.0
    for index, (path, down) in enumerate(zip(paths, downs, strict=True)):
        covered = (min(x1, path[-1, 0]) - max(x0, path[0, 0])) / (x1 - x0)
        if covered < 0.6:
            continue
        y = np.interp((x0 + x1) / 2, path[:, 0], path[:, 1])
        band = BAND_HEIGHT * down[1]
        off_centre = abs(y - (y0 + y1) / 2) / (y1 - y0)
        # Length favours a real line over a stray ridge through its ascenders.
        fit = covered * (0.6 - off_centre) * min(1, band / (y1 - y0) * 3) * min(len(path), 60) ** 0.5
        if off_centre < 0.5 and 0.1 < band / (y1 - y0) < 2.5 and fit > best_fit:
            best, best_fit = index, fit
    return best
