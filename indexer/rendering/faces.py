"""Font files as shaped, rasterized glyphs. HarfBuzz shapes, so any script comes out right."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from threading import Lock
from typing import Protocol

import freetype
import numpy as np
import uharfbuzz as hb
from fontTools.ttLib import TTFont

from indexer.base.arrays import Array
from indexer.base.errors import InputError

FONT_SUFFIXES = (".ttf", ".otf", ".woff", ".woff2")
_ONE_GLYPH_AT_A_TIME = Lock()  # FreeType draws each glyph of a font into the same slot
X_HEIGHT = 28  # glyphs are drawn at twice the size of a strip


@dataclass(frozen=True)
class Glyph:
    """A bitmap, its place relative to the pen, and the index of the character it stands for."""

    ink: Array
    left: float
    top: float
    advance: float
    cluster: int


class Hand(Protocol):
    """Anything that draws letters."""

    def covers(self, text: str) -> bool: ...

    def shape(self, text: str, features: Iterable[str] = ()) -> list[Glyph]: ...


class Face:
    """One font, at the size where the letters of `sample` are X_HEIGHT high, or as large as `like`."""

    def __init__(self, path: Path, sample: str = "nxoaue", like: "Face | None" = None) -> None:
        self.path = path
        try:
            data = _sfnt_bytes(path)
            self._raster = freetype.Face(io.BytesIO(data))
        except Exception as error:  # fontTools and FreeType share no base class
            raise InputError(f"{path}: not a readable font; use a TTF, OTF or WOFF file") from error
        self._font = hb.Font(hb.Face(data))
        self._characters = {chr(code) for code in self._font.face.unicodes}
        self._bitmaps: dict[int, tuple[Array, int, int]] = {}
        extents = [self._font.get_glyph_extents(self._glyph_id(c)) for c in sample if self.covers(c)]
        heights = [abs(extent.height) for extent in extents if extent and extent.height]
        em = self._font.face.upem
        height = float(np.median(heights)) if heights else em / 2
        self._scale: float = like._scale if like else X_HEIGHT / height
        self._raster.set_char_size(round(em * self._scale * 64))

    def covers(self, text: str) -> bool:
        return self._characters.issuperset(text)

    def shape(self, text: str, features: Iterable[str] = ()) -> list[Glyph]:
        """The glyphs of a run of one script, from left to right."""
        buffer = hb.Buffer()
        buffer.add_codepoints([ord(c) for c in text])
        buffer.guess_segment_properties()
        hb.shape(self._font, buffer, dict.fromkeys(features, True))
        glyphs = []
        for info, place in zip(buffer.glyph_infos or [], buffer.glyph_positions or [], strict=True):
            ink, left, top = self._bitmap(info.codepoint)
            x, y = place.x_offset * self._scale, place.y_offset * self._scale
            glyphs.append(Glyph(ink, left + x, -top - y, place.x_advance * self._scale, info.cluster))
        return glyphs

    def _glyph_id(self, character: str) -> int:
        return int(self._font.get_nominal_glyph(ord(character)) or 0)

    def _bitmap(self, glyph_id: int) -> tuple[Array, int, int]:
        with _ONE_GLYPH_AT_A_TIME:
            if glyph_id not in self._bitmaps:
                self._raster.load_glyph(glyph_id, freetype.FT_LOAD_RENDER | freetype.FT_LOAD_NO_HINTING)
                slot, bitmap = self._raster.glyph, self._raster.glyph.bitmap
                ink = np.array(bitmap.buffer, np.uint8).reshape(bitmap.rows, bitmap.pitch)
                self._bitmaps[glyph_id] = (ink[:, : bitmap.width], slot.bitmap_left, slot.bitmap_top)
            return self._bitmaps[glyph_id]


def _sfnt_bytes(path: Path) -> bytes:
    """HarfBuzz does not read web fonts, so they are unpacked first."""
    if not path.suffix.lower().startswith(".woff"):
        return path.read_bytes()
    font, buffer = TTFont(path), io.BytesIO()
    font.flavor = None
    font.save(buffer)
    return buffer.getvalue()


def find_fonts(places: Iterable[Path]) -> list[Path]:
    """The font files among these files and below these folders, in a fixed order."""
    found = []
    for place in places:
        if not place.exists():
            raise InputError(f"{place}: no such font file or folder; check the path")
        below = [p for p in place.rglob("*") if p.suffix.lower() in FONT_SUFFIXES and p.is_file()]
        found += [place] if place.is_file() else below
    return sorted(found, key=lambda path: (path.name, path))
