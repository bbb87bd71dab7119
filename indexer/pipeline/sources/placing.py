"""Reads a scan's companions, and places their words and articles on its image."""

import numpy as np

from indexer.base.errors import InputError
from indexer.formats.companion import Content, Notes
from indexer.formats.images import IMAGE_SUFFIXES, resolution
from indexer.formats.ocr_page import Frame, OcrPage, boxes_of, placed_words, texts_of
from indexer.formats.ocr_writing import page_document
from indexer.formats.page import Markup, OcrSource, OcrWord, TranscribedLine, Zone
from indexer.formats.scans import Scan
from indexer.formats.transcripts import transcribed_lines


def read_companions(scan: Scan, width: int, height: int, notes: Notes) -> Markup:
    """Take the first words and the first zones that any companion has. A faulty companion is skipped, not the page."""
    words: list[OcrWord] | None = None
    zones: list[Zone] | None = None
    source: OcrSource | None = None
    lines: list[TranscribedLine] | None = None
    for companion, ids in scan.companions:
        if words and (zones or not companion.articles):
            continue
        try:
            content = companion.read()
            frame = frame_of(scan, width, height, content.ocr)
            scale = _scale(content.ocr, frame, str(companion.file), notes)
        except InputError as error:
            notes.skip(companion.file, error)
            continue
        if content.ocr and not words:
            words, source = _without_noise(content.ocr, frame, scale)
            lines = transcribed_lines(content.ocr, frame, scale) if _places_only_lines(content.ocr) else None
            if len(words) + len(source.noise) < 0.9 * len(content.ocr.words):
                notes.warn(
                    f"{companion.file}: many of its words have no place on page {scan.name}; check its page size"
                )
        if companion.articles and not zones:
            zones = _zones(content, frame, scale, ids) or None
    return Markup(words=words, zones=zones, ocr=source, ocr_lines=lines)


def _places_only_lines(page: OcrPage) -> bool:
    lengths = [len(text.text.split()) for text in texts_of(page)]
    return not page.upside_down and sum(lengths) > 1.5 * len(lengths)


def _without_noise(page: OcrPage, frame: Frame, scale: tuple[float, float]) -> tuple[list[OcrWord], OcrSource]:
    from indexer.ocr.triage.labels import triage  # scipy is slow to import, and searches never need it

    verdict = triage(page)
    boxes = boxes_of(verdict.words, page, frame, scale)
    text = np.flatnonzero(~verdict.is_noise)
    noise = [box for box, is_noise in zip(boxes, verdict.is_noise, strict=True) if box and is_noise]
    words = placed_words([verdict.words[i] for i in text], [boxes[i] for i in text])
    return words, OcrSource(page_document(page), scale, noise, verdict.merged_share)


def frame_of(scan: Scan, width: int, height: int, page: OcrPage | None) -> Frame:
    frame = Frame(width, height)
    if page and not frame.scale_of(page) and scan.file and scan.file.suffix.lower() in IMAGE_SUFFIXES:
        return Frame(width, height, resolution(scan.file))
    return frame


def _scale(page: OcrPage | None, frame: Frame, file: str, notes: Notes) -> tuple[float, float]:
    if page is None:
        return 1, 1
    scale = frame.scale_of(page)
    if not scale:
        raise InputError(f"{file}: is in {page.unit} with no page size, and its image has no dpi; add WIDTH and HEIGHT")
    if max(scale) > 1.3 * min(scale):
        notes.warn(f"{file}: its page has another shape than the image; check that the image is not turned or cropped")
    return scale


def _zones(content: Content, frame: Frame, scale: tuple[float, float], ids: dict[str, str]) -> list[Zone]:
    of_master = scale if content.ocr and content.ocr.unit == "pixel" else (1, 1)
    boxes = [(frame.place(extent, scale), article) for extent, article in content.zones]
    boxes += [(frame.place(extent, of_master), article) for extent, article in content.image_zones]
    return [Zone(box, ids[article]) for box, article in boxes if box]
