"""Reads one page, decides whether the store needs it, and lays it out."""

import logging
from dataclasses import asdict, replace

from PIL.Image import Image, Resampling

from indexer.base.errors import InputError
from indexer.base.geometry import clip_box
from indexer.base.workers import in_worker, note_page
from indexer.collection.collection import StoredCollection
from indexer.collection.line_history import read_history
from indexer.entries.model import PageRecord
from indexer.formats.facets import FONT, overlaid
from indexer.formats.fetching import is_url
from indexer.formats.page import Markup, PageSource
from indexer.formats.scans.images import pixel_height
from indexer.formats.viewing_copies import make_view, open_view
from indexer.layout.ink.colour import to_gray
from indexer.layout.judging import Judge
from indexer.layout.page_layout import PageLayout
from indexer.ocr.stored import MovedOcrSource, font_facets, noise_facets, with_source
from indexer.pipeline.rescans.moved_corrections import Laid, move_history
from indexer.pipeline.rescans.moved_markup import corrected_blocks, moved_markup
from indexer.pipeline.rescans.registration import Move, Picture, find_move
from indexer.pipeline.rescans.same_page import Likeness, compare
from indexer.pipeline.revisions import Prepared, digest_of, revised, with_metadata, with_work

logger = logging.getLogger(__name__)


class OtherPageError(InputError):
    """A scan would take the id of a stored page that it does not show."""

    def __init__(self, new: PageRecord, stored: PageRecord) -> None:
        was = "an earlier file there" if new.source == stored.source else stored.source
        super().__init__(
            f"{new.source}: page {new.id} is already another page, from {was}; "
            "give --prefix, index the folder above both, or remove that page first"
        )


def prepare_page(
    collection: StoredCollection,
    source: PageSource,
    stored: PageRecord | None,
    language: str,
    judge: Judge,
    again: bool = False,
) -> Prepared | PageRecord:
    """Return only the record of a page that is unchanged. Whatever is not given again is kept from the store."""
    stamps = source.stamps()  # before the files are read, so that a change meanwhile is seen next time
    untouched = [bool(new) and new == old for new, old in zip(stamps, stored.stamps if stored else [], strict=False)]
    if stored and not again and untouched == [True, True] and language in ("", stored.language):
        return stored
    image_digest = stored.inputs["image"] if stored and not again and untouched[:1] == [True] else source.digest()
    same_image = stored is not None and stored.inputs["image"] == image_digest
    image = None if same_image and not again else source.image()
    width, height = image.size if image else (stored.width, stored.height) if stored else (0, 0)

    markup = source.markup(width, height)
    if source.has_ocr and markup.words is None:  # a faulty file is to be read, and named, on each run
        stamps = stamps[:1]
    if markup.words is None and not (stored and same_image and "words" in stored.inputs):
        markup = replace(source.text_layer(width, height), boxes=markup.boxes, zones=markup.zones)
    page = PageRecord(source.id, "", 0, width, height, source.origin, stamps=stamps)
    given = {name: digest_of(part) for name, part in asdict(markup).items() if part is not None}
    given.pop("blocks", None)  # they follow from the OCR, so a page of an earlier release is unchanged without them
    page.inputs = (stored.inputs if stored else {}) | given | {"image": image_digest}
    metadata = overlaid(stored.metadata if stored else {}, source.metadata or {})
    page = with_metadata(page, metadata, language or (stored.language if stored else ""))
    if stored and not image and page.inputs == stored.inputs:
        logger.debug("Page %s is unchanged", source.id)
        return replace(stored, stamps=stamps)
    note_page(width, height)
    if not stored:
        return in_worker(_laid_out, revised(page), image or source.image(), markup, judge)
    if image:  # the same inputs may give other lines now, whose files need a name of their own
        page.inputs["replaces"] = stored.revision
    else:
        image = source.image()
        if image.size != (width, height):  # a PDF has no size in pixels, so it keeps the one that its boxes refer to
            image = image.resize((width, height), Resampling.LANCZOS)
    is_known = same_image and not (again and is_url(source.origin))  # an address may show another image by now
    prepared = _in_place_of(collection, stored, revised(page), image, markup, judge, is_known)
    # A page of an earlier release stays one article while only its description changes.
    return replace(prepared, needs_blocks=bool(stored.blocks) or again or not same_image)


def _laid_out(page: PageRecord, image: Image, markup: Markup, judge: Judge) -> Prepared:
    boxes = markup.boxes and list(filter(None, (clip_box(drawn, *image.size) for drawn in markup.boxes)))
    lost, warnings = len(markup.boxes or []) - len(boxes or []), []
    if lost:
        size = f"{page.width}x{page.height}"
        warnings.append(f"{page.source}: {lost} of its boxes lie off the {size} page and were left out")
    placed = Markup(boxes, markup.words, markup.zones, blocks=markup.blocks)
    layout = PageLayout.analyse(to_gray(image), placed, judge, pixel_height(image))
    logger.debug("Page %s (%dx%d) has %d lines", page.id, page.width, page.height, len(layout))
    if markup.ocr:
        layout = with_source(layout, markup.ocr)
        page.facets += noise_facets(markup.words or [], markup.ocr)
    unaligned = markup.ocr_lines or [], markup.ocr_regions or []
    return Prepared(page, layout, make_view(image), warnings, *unaligned, needs_blocks=True)


def _in_place_of(
    collection: StoredCollection,
    stored: PageRecord,
    page: PageRecord,
    image: Image,
    given: Markup,
    judge: Judge,
    is_known: bool,
) -> Prepared:
    """Unless the image `is_known` to be the stored one, it must show the same page."""
    old = Laid(stored, collection.layout(stored), read_history(collection, stored.id))
    size = stored.width, stored.height
    if is_known:
        move = Move.scaling(size, image.size)
    else:
        pictures = Picture(open_view(collection.view(stored)), size), Picture(image, image.size)
        move = find_move(*pictures)
    kept = moved_markup(stored, old.layout, None if is_known and size == image.size else move, image.size)
    prepared = in_worker(_laid_out, page, image, _filled_in(given, kept), judge)
    if not is_known:
        likeness = compare(pictures[0], old.layout.lines(), pictures[1], prepared.layout.lines(), move)
        if likeness is Likeness.OTHER or (likeness is Likeness.BLANK and stored.source != page.source):
            raise OtherPageError(page, stored)
    if FONT not in page.metadata | stored.metadata:
        page.facets += font_facets(stored)
    layout, history = move_history(old, Laid(page, prepared.layout), move)
    return with_work(
        replace(prepared, layout=layout, corrected_blocks=corrected_blocks(stored, move)), kept.transcript, history
    )


def _filled_in(given: Markup, kept: Markup) -> Markup:
    # An OCR file that has stayed beside a new scan is still of the old one.
    is_stale = given.ocr and isinstance(kept.ocr, MovedOcrSource) and given.ocr.document == kept.ocr.document
    return replace(
        kept if given.words is None or is_stale else given,
        boxes=kept.boxes if given.boxes is None else given.boxes,
        zones=kept.zones if given.zones is None else given.zones,
    )
