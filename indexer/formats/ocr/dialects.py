"""Tells the kinds of XML apart, and reads any of the OCR dialects."""

import re
from dataclasses import dataclass
from pathlib import Path

from indexer.base.errors import InputError
from indexer.formats.archives import read_head
from indexer.formats.decoding import Warn, ignore_warning, read_bytes
from indexer.formats.ocr.alto import read_alto
from indexer.formats.ocr.hocr import read_hocr
from indexer.formats.ocr.ocr_page import OcrPage
from indexer.formats.ocr.page_xml import read_page_xml
from indexer.formats.trees import Element, parse_tree, tag_of

MARKUP_SUFFIXES = (".xml", ".hocr", ".html", ".htm", ".xhtml", ".alto", ".page", ".mets", ".tei")
DAMAGED, TEI = "damaged", "tei"
_READERS = {"hocr": read_hocr, "alto": read_alto, "page": read_page_xml}
OCR_KINDS = (*_READERS, DAMAGED)
_KINDS = {"html": "hocr", "alto": "alto", "pcgts": "page", "mets": "mets", "xmd-page": "olive"}
_KINDS |= {"xmd-entity": "olive article", "xmd_toc": "olive contents", "tei": TEI, "tei.2": TEI}
_HEAD = 16_384


@dataclass
class OcrFile:
    format: str  # hocr, alto or page
    root: Element
    pages: list[OcrPage]


def kind_of(path: Path) -> str:
    """The file's format, told from its first bytes, or an empty string for a format that is not read."""
    try:
        data = read_head(path, _HEAD)
    except (OSError, InputError):
        return DAMAGED
    tags = data.replace(b"\0", b"").decode("ascii", "ignore")  # without their zeros, UTF-16 tags are ASCII too
    head = re.sub(r"<!--.*?(-->|\Z)", "", tags, flags=re.DOTALL)
    if not (root := re.search(r"<(?:[\w.-]+:)?([A-Za-z][\w.-]*)[\s>/]", head)):
        return DAMAGED
    kind = _KINDS.get(root[1].lower(), "")
    if kind in ("", "hocr"):
        is_cut = kind == "hocr" and len(data) < _HEAD and "</html" not in head.lower()
        is_hocr = path.suffix.lower() == ".hocr" or re.search(r"ocrx?[_-](page|line|word|system|capab)", head)
        return "hocr" if is_hocr or is_cut else ""
    return kind


def read_ocr(source: Path | bytes, name: str = "", warn: Warn = ignore_warning) -> OcrFile:
    name = name or str(source if isinstance(source, Path) else "the OCR")
    root = parse_tree(read_bytes(source) if isinstance(source, Path) else source, name, warn)
    kind = "hocr" if tag_of(root) in ("div", "body") else _KINDS.get(tag_of(root).lower(), "")
    if kind not in _READERS:
        raise InputError(f"{name}: not hOCR, ALTO or PAGE XML; export the OCR as one of them")
    return OcrFile(kind, root, _READERS[kind](root) or [OcrPage()])
