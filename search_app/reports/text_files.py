"""A page's text as a file, in each of the formats that the command and the site offer."""

from collections.abc import Sequence
from typing import NamedTuple

from indexer.collection.collection import StoredCollection
from indexer.entries.model import PageRecord
from indexer.formats.text import PageText, TextLine
from indexer.formats.writers.text_markup import as_alto, as_hocr, as_page_xml
from indexer.store.protocol import Json
from indexer.text.page_text import read_page_text


class TextFormat(NamedTuple):
    label: str
    suffix: str
    media_type: str


TEXT_FORMATS = {
    "txt": TextFormat("TXT", ".txt", "text/plain"),
    "alto": TextFormat("ALTO", ".xml", "application/xml"),
    "page": TextFormat("PAGE", ".xml", "application/xml"),
    "hocr": TextFormat("hOCR", ".hocr", "application/xhtml+xml"),
    "pdf": TextFormat("PDF", ".pdf", "application/pdf"),
}
_MARKUP = {"alto": as_alto, "page": as_page_xml, "hocr": as_hocr}


def text_file(collection: StoredCollection, page: PageRecord, form: str) -> bytes:
    if form == "pdf":
        return pdf_file(collection, [page], page.id)
    text = read_page_text(collection, page)
    return _MARKUP[form](text) if form in _MARKUP else str(text).encode()


def pdf_file(collection: StoredCollection, pages: Sequence[PageRecord], title: str) -> bytes:
    from indexer.formats.writers.searchable_pdf import PdfPage, searchable_pdf  # its libraries are slow to load

    return searchable_pdf(
        [PdfPage(read_page_text(collection, p), collection.view(p), p.orientation) for p in pages], title
    )


def text_as_json(text: PageText) -> Json:
    lines = [
        _line_as_json(line) | {"block": number, "kind": block.kind, "article": block.article}
        for number, block in enumerate(text.blocks)
        for line in block.lines
    ]
    return {"page": text.id, "width": text.width, "height": text.height, "lines": lines}


def _line_as_json(line: TextLine) -> Json:
    words = [vars(word) | {"doubtful": word.is_doubtful} for word in line.words]
    return {"number": line.number, "box": line.box, "text": line.text, "source": line.source, "words": words}
