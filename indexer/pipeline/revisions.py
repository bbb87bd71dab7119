"""A page that is ready to be described, and the changes that make a new revision of it."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace

from indexer.collection.line_history import LineEdit, corrections_in, line_at, points_of
from indexer.entries.model import PageRecord
from indexer.formats.catalogues.languages import named_language
from indexer.formats.facets import day_range, facet
from indexer.formats.page import Block, PageTranscript, TranscribedLine
from indexer.layout.page_layout import PageLayout
from indexer.layout.strips import Line


@dataclass
class Prepared:
    page: PageRecord
    layout: PageLayout
    view: bytes
    warnings: list[str] = field(default_factory=list)
    ocr_lines: Sequence[TranscribedLine] = ()  # still to be aligned
    ocr_regions: Sequence[TranscribedLine] = ()
    is_unaligned: bool = False  # its transcript and corrections are still to be aligned
    history: Sequence[LineEdit] = ()
    needs_blocks: bool = False  # its lines are new
    corrected_blocks: Sequence[Block] = ()  # of the scan before, moved to this one


def with_metadata(page: PageRecord, metadata: dict[str, str], language: str) -> PageRecord:
    metadata = {column: value for column, value in metadata.items() if value}
    language = named_language(metadata.get("language", "")) or language
    others = {*page.facets} - {facet(column, value) for column, value in page.metadata.items()}
    return replace(
        page,
        inputs=page.inputs | {"description": digest_of([metadata, language])},
        metadata=metadata,
        facets=sorted(others | {facet(column, value) for column, value in metadata.items()}),
        days=day_range(metadata["date"]) if metadata.get("date") else [],
        language=language,
    )


def revised(page: PageRecord) -> PageRecord:
    return replace(page, revision=digest_of([page.id, page.inputs]))


def with_transcript(
    page: PageRecord,
    layout: PageLayout,
    view: bytes,
    transcript: PageTranscript | None,
    more_lines: Sequence[Line] = (),
) -> Prepared:
    """A new revision of a stored page, with this transcript or with none."""
    inputs = {name: digest for name, digest in page.inputs.items() if name != "transcript"}
    inputs |= {"transcript": digest_of(asdict(transcript))} if transcript else {}
    page = revised(replace(page, inputs=inputs))
    return Prepared(page, layout.amended(replace(layout.markup, transcript=transcript), more_lines), view)


def with_work(prepared: Prepared, transcript: PageTranscript | None, history: Sequence[LineEdit]) -> Prepared:
    """Add the transcript and corrections that people made on another scan. They must have been moved to this one."""
    page, layout = prepared.page, prepared.layout
    corrections = corrections_in(history, page, layout)
    transcript = replace(transcript or PageTranscript(), words=[], corrections=corrections)
    work = with_transcript(page, layout, prepared.view, transcript if transcript != PageTranscript() else None)
    latest = dict(zip(points_of(history, page), history, strict=True))
    lost = sum(edit.text is not None and line_at(point, page, layout) is None for point, edit in latest.items())
    warning = f"page {page.id}: this scan lacks the lines of {lost} of its corrections, which stay in its history"
    warnings = [*prepared.warnings, *[warning] * bool(lost)]
    return replace(prepared, page=work.page, layout=work.layout, warnings=warnings, is_unaligned=True, history=history)


def digest_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=bytes.hex).encode()).hexdigest()[:16]
