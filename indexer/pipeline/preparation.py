"""Reads one page, decides whether the store needs it, and lays it out."""

import hashlib
import json
import logging
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np
from PIL.Image import Resampling

from indexer.base.errors import InputError
from indexer.base.geometry import clip_box
from indexer.collection.collection import Collection
from indexer.formats.archives import is_file
from indexer.formats.facets import FONT, day_range, facet
from indexer.formats.images import pixel_height
from indexer.formats.languages import named_language
from indexer.formats.ocr_page import scaled
from indexer.formats.page import Markup, PageSource, PageTranscript, TranscribedLine
from indexer.formats.viewing_copies import make_view
from indexer.layout.judging import Judge
from indexer.layout.page_layout import PageLayout
from indexer.layout.strips import Line
from indexer.ocr.stored import font_facets, noise_facets, source_of, with_source
from indexer.store.protocol import PageRecord

logger = logging.getLogger(__name__)


@dataclass
class Prepared:
    page: PageRecord
    layout: PageLayout
    view: bytes
    warnings: list[str] = field(default_factory=list)
    ocr_lines: Sequence[TranscribedLine] = ()  # still to be aligned
    ocr_regions: Sequence[TranscribedLine] = ()


def prepare_page(
    collection: Collection, source: PageSource, stored: PageRecord | None, language: str, judge: Judge
) -> Prepared | PageRecord:
    """A page that the store has as it is comes back as its record. What is not given again is kept from the store."""
    stamps, warnings = source.stamps(), []  # before the files are read, so that a change meanwhile is seen next time
    untouched = [bool(new) and new == old for new, old in zip(stamps, stored.stamps if stored else [], strict=False)]
    if stored and untouched == [True, True] and language in ("", stored.language):
        return stored
    image_digest = stored.inputs["image"] if stored and untouched[:1] == [True] else source.digest()
    same_image = stored is not None and stored.inputs["image"] == image_digest
    if stored and not same_image and stored.source != source.origin:
        warnings.append(_check_replacing(source, stored))
    image = None if same_image else source.image()
    width, height = image.size if image else (stored.width, stored.height) if stored else (0, 0)

    markup = source.markup(width, height)
    if source.has_ocr and markup.words is None:  # a faulty file is to be read, and named, on each run
        stamps = stamps[:1]
    if markup.words is None and not (stored and same_image and "words" in stored.inputs):
        markup = replace(source.text_layer(width, height), boxes=markup.boxes, zones=markup.zones)
    metadata = (stored.metadata if stored else {}) | (source.metadata or {})
    metadata = {column: value for column, value in metadata.items() if value}
    language = named_language(metadata.get("language", "")) or language or (stored.language if stored else "")
    given = {name: _digest(part) for name, part in asdict(markup).items() if part is not None}
    same_size = stored is not None and (stored.width, stored.height) == (width, height)
    kept = stored.inputs if stored and same_size else {}
    inputs = kept | given | {"image": image_digest, "description": _digest([metadata, language])}
    if stored and inputs == stored.inputs:
        logger.debug("Page %s is unchanged", source.id)
        return replace(stored, stamps=stamps)
    if stored and same_size:
        markup = _filled_in(markup, collection.layout(stored))
    elif stored and "transcript" in stored.inputs:
        markup = replace(markup, transcript=_rescaled(collection.layout(stored), stored, width, height))
        inputs["transcript"] = stored.inputs["transcript"]
        warnings.append(f"{source.origin}: its size has changed; run `wordspot adapt` to align its transcript again")

    boxes = markup.boxes and list(filter(None, (clip_box(drawn, width, height) for drawn in markup.boxes)))
    lost = len(markup.boxes or []) - len(boxes or [])
    if lost:
        warnings.append(f"{source.origin}: {lost} of its boxes lie off the {width}x{height} page and were left out")
    image = image or source.image()
    if image.size != (width, height):  # an earlier release drew some PDFs at another size, which stored boxes refer to
        image = image.resize((width, height), Resampling.LANCZOS)
    placed = Markup(boxes, markup.words, markup.zones, transcript=markup.transcript)
    layout = PageLayout.analyse(np.asarray(image.convert("L")), placed, judge, pixel_height(image))
    logger.debug("Page %s (%dx%d) has %d lines", source.id, width, height, len(layout))
    page = PageRecord(
        id=source.id,
        revision=_digest([source.id, inputs]),
        sequence=0,
        width=width,
        height=height,
        source=source.origin,
        inputs=inputs,
        metadata=metadata,
        facets=sorted(facet(column, value) for column, value in metadata.items()),
        days=day_range(metadata["date"]) if metadata.get("date") else [],
        language=language,
        stamps=stamps,
    )
    if markup.ocr:
        layout = with_source(layout, markup.ocr)
        page.facets += noise_facets(markup.words or [], markup.ocr)
    if stored and same_image and FONT not in metadata | stored.metadata:
        page.facets += font_facets(stored)
    return Prepared(page, layout, make_view(image), warnings, markup.ocr_lines or [], markup.ocr_regions or [])


def with_transcript(
    page: PageRecord,
    layout: PageLayout,
    view: bytes,
    transcript: PageTranscript | None,
    more_lines: Sequence[Line] = (),
) -> Prepared:
    """A new revision of a stored page, with this transcript or with none."""
    inputs = {name: digest for name, digest in page.inputs.items() if name != "transcript"}
    inputs |= {"transcript": _digest(asdict(transcript))} if transcript else {}
    revised = replace(page, inputs=inputs, revision=_digest([page.id, inputs]))
    return Prepared(revised, layout.amended(replace(layout.markup, transcript=transcript), more_lines), view)


def _check_replacing(source: PageSource, stored: PageRecord) -> str:
    """A new image under an old id is a correction only if the old file is gone."""
    if "://" in stored.source or is_file(Path(stored.source)):
        raise InputError(
            f"{source.origin}: page {source.id} is already {stored.source}; "
            "index the folder above both, give --prefix, or remove the page first"
        )
    return f"{source.origin}: replaces {stored.source}, which is gone, as page {source.id}"


def _filled_in(given: Markup, layout: PageLayout) -> Markup:
    stored = layout.markup
    return Markup(
        stored.boxes if given.boxes is None else given.boxes,
        stored.words if given.words is None else given.words,
        stored.zones if given.zones is None else given.zones,
        source_of(layout) if given.words is None else given.ocr,
        given.ocr_lines,
        given.ocr_regions,
        stored.transcript,
    )


def _rescaled(layout: PageLayout, stored: PageRecord, width: int, height: int) -> PageTranscript:
    """The transcript's text is kept for a scan of another size, but its words have lost their places."""
    transcript, scale = layout.markup.transcript or PageTranscript(), (width / stored.width, height / stored.height)
    lines = [TranscribedLine(line.text, scaled(line.box, scale)) for line in transcript.lines]
    corrections = [replace(line, middle=scaled(line.middle * 2, scale)[:2]) for line in transcript.corrections]
    return PageTranscript(lines, transcript.text, corrections=corrections)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=bytes.hex).encode()).hexdigest()[:16]
