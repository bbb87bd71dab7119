"""Reads a scan's companions, and places their words and articles on its image."""

import re
from dataclasses import replace

from indexer.base.errors import InputError
from indexer.formats.ocr.companion import Content, Notes
from indexer.formats.ocr.initials import with_initials_joined
from indexer.formats.ocr.ocr_page import ImageSize, OcrPage, boxes_of, placed_words, texts_of
from indexer.formats.ocr.rewriting import page_document
from indexer.formats.page import Block, Markup, OcrSource, TranscribedLine, Zone
from indexer.formats.scans.images import resolution
from indexer.formats.scans.scan_files import Scan
from indexer.formats.transcripts.for_training import transcribed_lines
from indexer.language.folding import fold
from indexer.language.reversal import is_reversed, turned


def read_companions(scan: Scan, width: int, height: int, notes: Notes) -> Markup:
    """Take the first words and the first zones that any companion has. A faulty companion is skipped, not the page."""
    text = Markup()
    zones: list[Zone] | None = None
    for companion, ids in scan.companions:
        if text.words and (zones or not companion.articles):
            continue
        try:
            content = companion.read()
            size = size_for(scan, width, height, content.ocr)
            scale = _scale(content.ocr, size, str(companion.file), notes)
        except InputError as error:
            notes.skip(companion.file, error)
            continue
        if content.ocr and not text.words:
            text = _placed(_in_logical_order(content.ocr, str(companion.file), notes), size, scale)
            if sum(map(bool, boxes_of(content.ocr.words, content.ocr, size, scale))) < 0.9 * len(content.ocr.words):
                notes.warn(
                    f"{companion.file}: many of its words have no place on page {scan.name}; check its page size"
                )
        if companion.articles and not zones:
            zones = _zones(content, size, scale, ids) or None
    return replace(text, zones=zones)


def read_text_layer(scan: Scan, notes: Notes, width: int, height: int) -> Markup:
    page = scan.text_layer(width, height) if scan.text_layer else None
    return _placed(_in_logical_order(page, scan.origin, notes), ImageSize(width, height), (1, 1)) if page else Markup()


def _in_logical_order(page: OcrPage, file: str, notes: Notes) -> OcrPage:
    kinds = page.words, page.lines, page.regions
    if not is_reversed(entry.text for kind in kinds for entry in kind):
        return page
    notes.warn(f"{file}: its right-to-left words have their letters reversed, and were turned for searching")
    words, lines, regions = ([replace(entry, text=turned(entry.text)) for entry in kind] for kind in kinds)
    return replace(page, words=words, lines=lines, regions=regions)


def _placed(page: OcrPage, size: ImageSize, scale: tuple[float, float]) -> Markup:
    from indexer.ocr.triage.labels import triage  # scipy is slow to import, and searches never need it

    page = with_initials_joined(page)
    verdict = triage(page)
    boxes = boxes_of(verdict.words, page, size, scale)
    noise = [box for box, is_noise in zip(boxes, verdict.is_noise, strict=True) if box and is_noise]
    kept = [i for i, word in enumerate(verdict.words) if not verdict.is_noise[i] or _may_be_a_word(word.text)]
    regions = zip(page.regions, boxes_of(page.regions, page, size, scale), strict=True)
    return Markup(
        words=placed_words([verdict.words[i] for i in kept], [boxes[i] for i in kept]),
        ocr=OcrSource(page_document(page), scale, noise, verdict.merged_share),
        ocr_lines=transcribed_lines(page, size, scale) if _places_only_lines(page) else None,
        ocr_regions=[TranscribedLine(region.text, box) for region, box in regions if box] or None,
        blocks=_blocks(page, size, scale),
    )


def _blocks(page: OcrPage, size: ImageSize, scale: tuple[float, float]) -> list[Block] | None:
    """A single block says nothing of the order."""
    blocks = [Block(kind, "", box) for extent, kind in page.order if (box := size.place(extent, scale))]
    return blocks if len(blocks) > 1 and not page.upside_down else None


def _may_be_a_word(text: str) -> bool:
    """Triage errs, and a word that it wrongly calls noise must still be found."""
    within = re.sub(r"^\W+|\W+$", "", text)
    return len(fold(text)) >= max(2, 0.5 * len(within))


def _places_only_lines(page: OcrPage) -> bool:
    lengths = [len(text.text.split()) for text in texts_of(page)]
    return not page.upside_down and sum(lengths) > 1.5 * len(lengths)


def size_for(scan: Scan, width: int, height: int, page: OcrPage | None) -> ImageSize:
    """The image is opened for its resolution only if the OCR cannot be scaled without it."""
    size = ImageSize(width, height)
    needs_resolution = page and not size.scale_of(page) and scan.file
    return ImageSize(width, height, resolution(scan.image())) if needs_resolution else size


def _scale(page: OcrPage | None, size: ImageSize, file: str, notes: Notes) -> tuple[float, float]:
    if page is None:
        return 1, 1
    scale = size.scale_of(page)
    if not scale:
        raise InputError(f"{file}: is in {page.unit} with no page size, and its image has no dpi; add WIDTH and HEIGHT")
    if max(scale) > 1.3 * min(scale):
        notes.warn(f"{file}: its page has another shape than the image; check that the image is not turned or cropped")
    return scale


def _zones(content: Content, size: ImageSize, scale: tuple[float, float], ids: dict[str, str]) -> list[Zone]:
    of_master = scale if content.ocr and content.ocr.unit == "pixel" else (1, 1)
    boxes = [(size.place(extent, scale), article) for extent, article in content.zones]
    boxes += [(size.place(extent, of_master), article) for extent, article in content.image_zones]
    return [Zone(box, ids[article]) for box, article in boxes if box]
