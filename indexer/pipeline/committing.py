"""Describes prepared pages, and writes a batch of them so that a crash at any point does no harm."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from indexer.base.workers import in_worker
from indexer.collection.collection import Snapshot, layout_file, page_files, view_file
from indexer.collection.lease import Lease
from indexer.collection.line_history import LineEdit, write_history
from indexer.entries.describing import describe_page, script_to_read
from indexer.entries.model import PageEntries, PageRecord
from indexer.entries.patch_layer import FRAGMENTS
from indexer.features.collection_models import CollectionModels, LineFeatures
from indexer.features.reading.letters import confidences, doubtful_pattern
from indexer.formats.page import PageTranscript
from indexer.layout.page_layout import PageLayout
from indexer.pipeline.revisions import Prepared
from indexer.pipeline.script_readers import ScriptReaders
from indexer.pipeline.structuring import with_added_lines, with_blocks, with_titles
from indexer.store.protocol import MANIFEST
from indexer.text.ocr_alignment import with_aligned_lines, with_aligned_regions
from indexer.text.publishing import write_pages
from indexer.text.transcribed_page import TranscribedPage

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Described:
    entries: PageEntries
    layout: PageLayout
    view: bytes
    replaces: PageRecord | None
    history: Sequence[LineEdit] = ()  # with its places on this scan


@dataclass
class Read:
    """A page whose lines have been read. Its neighbours may still change it."""

    prepared: Prepared
    page: PageRecord
    layout: PageLayout
    models: CollectionModels
    lines: list[LineFeatures]


def read_page(prepared: Prepared, readers: ScriptReaders) -> Read:
    page, models, lines = readers.read(prepared.page, prepared.layout)
    if lines and models.wants_reader(page.script):
        prepared.warnings.append(
            f"the collection has no room for the {page.script.title()} letters, so typed search misses those pages; "
            "index them in a collection of their own"
        )
    page, layout, lines = in_worker(_completed, prepared, page, models, lines)
    return Read(prepared, page, layout, models, lines)


def _completed(
    prepared: Prepared, page: PageRecord, models: CollectionModels, lines: list[LineFeatures]
) -> tuple[PageRecord, PageLayout, list[LineFeatures]]:
    """Turn the lines that stand upside down, align the given text, and find the blocks."""
    layout, view, network = prepared.layout, prepared.view, models.network_for(page.script)
    letters = [confidences(doubtful_pattern(line.frames, models.classes)) for line in lines]
    if turned := network.judge.upside_down(layout.lines(), letters):
        layout = layout.with_turned(turned)
    if prepared.ocr_lines:
        transcribed = TranscribedPage(page, layout, PageTranscript(list(prepared.ocr_lines)), lambda: view)
        layout = with_aligned_lines(transcribed, network)
    if prepared.ocr_regions:
        transcribed = TranscribedPage(page, layout, PageTranscript(), lambda: view)
        layout = with_aligned_regions(transcribed, prepared.ocr_regions, network)
    if prepared.is_unaligned and layout.markup.transcript:
        transcribed = TranscribedPage(page, layout, layout.markup.transcript, lambda: view)
        alignment = transcribed.align(network)
        transcript = replace(transcribed.transcript, words=transcribed.boxed_words(alignment))
        layout = layout.amended(replace(layout.markup, transcript=transcript), transcribed.missing_lines(alignment))
    changed = {*turned, *range(len(lines), len(layout))}  # alignment may have added lines
    script = script_to_read(page, models)
    lines = [models.describe(layout.line(n).strip, script) if n in changed else lines[n] for n in range(len(layout))]
    if prepared.needs_blocks:
        page = with_blocks(page, layout, lines, models, view, prepared.corrected_blocks)
    else:
        page = with_added_lines(page, layout)
    return page, layout, lines


def describe(read: Read, replaces: PageRecord | None, layers: Sequence[str]) -> Described:
    view = read.prepared.view
    entries = in_worker(entries_of, read.page, read.layout, read.models, layers, view, read.lines)
    return Described(entries, read.layout, view, replaces, read.prepared.history)


def entries_of(
    page: PageRecord,
    layout: PageLayout,
    models: CollectionModels,
    layers: Sequence[str],
    view: bytes,
    lines: Sequence[LineFeatures],
) -> PageEntries:
    return describe_page(with_titles(page, layout, models), layout, models, layers, view, lines)


def commit(snapshot: Snapshot, batch: Sequence[Described], lease: Lease) -> None:
    if not batch:
        return
    collection, pages = snapshot.collection, [own.entries.page for own in batch]
    lease.renew()
    if FRAGMENTS not in snapshot.manifest.layers and any(page.fragment for page in pages):
        _add_fragments_layer(snapshot)
    layouts = {layout_file(own.entries.page): own.layout.data for own in batch}
    collection.files.write(layouts | {view_file(own.entries.page): own.view for own in batch})
    for own in batch:
        if own.history:  # it keeps its places on the old scan too, so it is right whichever revision stands
            write_history(collection, own.entries.page.id, own.history)
    with collection.next_sequence(lease.id) as sequence:
        for page in pages:
            page.sequence = sequence
        write_pages(snapshot, [own.entries for own in batch], [own.replaces for own in batch if own.replaces])
    logger.info("Wrote batch %d, with %d pages", sequence, len(pages))
    collection.files.delete(page_files(own.replaces for own in batch if own.replaces))


def _add_fragments_layer(snapshot: Snapshot) -> None:
    """The layer comes with the first fragment, so that searches of other collections need not look in it."""
    snapshot.generation.create([FRAGMENTS], snapshot.manifest.sharding)
    snapshot.collection.records.update(
        *MANIFEST, lambda old: old | {"layers": list(dict.fromkeys([*old["layers"], FRAGMENTS]))}
    )
