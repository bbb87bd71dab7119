"""Writes scans as a PDF with their text laid unseen over them."""

import io
import logging
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fpdf import FPDF, TextMode

from indexer.base.orientation import Orientation
from indexer.formats.text import PageText, TextLine
from indexer.formats.viewing_copies import make_view, open_view, upright
from indexer.language.folding import is_right_to_left
from indexer.language.reversal import turned

_POINTS_A_PIXEL = 72 / 300  # the store does not know a scan's resolution
_EM, _ADVANCE, _ASCENT = 1000, 500, 800
_LEAST_GAP = 0.3  # of the type's size. Readers join words that stand closer
logging.getLogger("fontTools.subset").setLevel(logging.ERROR)  # it names each table that it drops


class PdfPage(NamedTuple):
    text: PageText
    view: bytes
    orientation: Orientation


def searchable_pdf(pages: Sequence[PdfPage], title: str) -> bytes:
    """Each page is shown upright."""
    pdf = FPDF(unit=_POINTS_A_PIXEL)
    pdf.set_title(title)
    letters = {letter for page in pages for line in page.text.lines for w in line.words for letter in _shown(w.text)}
    with TemporaryDirectory() as folder:
        _write_font(sorted(letters | {" "}), Path(folder, "unseen.ttf"))
        pdf.add_font("unseen", fname=Path(folder, "unseen.ttf"))
        for text, view, orientation in pages:
            size = orientation.size(text.width, text.height)
            pdf.add_page(format=size)
            picture = make_view(upright(open_view(view), orientation)) if orientation.code else view
            pdf.image(io.BytesIO(picture), 0, 0, *size)
            pdf.text_mode = TextMode.INVISIBLE
            for line in text.lines:
                _lay_line(pdf, line, text, orientation)
        return bytes(pdf.output())


def _lay_line(pdf: FPDF, line: TextLine, page: PageText, orientation: Orientation) -> None:
    _, top, _, bottom = orientation.box(line.box, page.width, page.height)
    words = line.words[:: -1 if line.right_to_left else 1]
    boxes = [orientation.box(word.box, page.width, page.height) for word in words]
    for number, (word, (x0, y0, x1, y1)) in enumerate(zip(words, boxes, strict=True)):
        if bottom - top < 2.5 * (y1 - y0):  # words on one baseline are taken for one line
            y0, y1 = top, bottom
        size, text = max(1, 0.8 * (y1 - y0)), _shown(word.text)
        ends = [following[0] - _LEAST_GAP * size for following in boxes[number + 1 : number + 2]]
        width = max(min([x1, *ends]) - x0, (x1 - x0) / 3, 1)
        pdf.set_font("unseen", size=size * _POINTS_A_PIXEL)
        for piece, start, room in ((text, x0, width), (" ", x0 + width, _LEAST_GAP * size)) if text else ():
            pdf.set_stretching(100 * room / (len(piece) * size * _ADVANCE / _EM))
            pdf.text(start, y1 - (y1 - y0) / 4, piece)


def _shown(word: str) -> str:
    """A PDF holds right-to-left letters as they look, and its readers turn them back. Points would hinder a search."""
    word = "".join(filter(str.isprintable, unicodedata.normalize("NFC", word)))
    return turned("".join(c for c in word if not unicodedata.combining(c))) if is_right_to_left(word) else word


def _write_font(letters: Sequence[str], path: Path) -> None:
    """The text is never seen, so a font of boxes serves every script."""
    pen = TTGlyphPen(None)
    pen.moveTo((0, _ASCENT - _EM))
    for corner in ((0, _ASCENT), (_ADVANCE, _ASCENT), (_ADVANCE, _ASCENT - _EM)):
        pen.lineTo(corner)
    pen.closePath()
    names = {ord(letter): f"u{ord(letter):05X}" for letter in letters}
    glyphs, font = [".notdef", *names.values()], FontBuilder(_EM)
    font.updateHead(created=2**31, modified=2**31)  # so that the same text gives the same file
    font.font.recalcTimestamp = False
    font.setupGlyphOrder(glyphs)
    font.setupCharacterMap(names)
    font.setupGlyf(dict.fromkeys(glyphs, pen.glyph()))
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (_ADVANCE, 0)))
    font.setupHorizontalHeader(ascent=_ASCENT, descent=_ASCENT - _EM)
    font.setupNameTable({"familyName": "Unseen", "styleName": "Regular", "fullName": "Unseen"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
