"""Keeps users' transcripts with their pages."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from indexer.base.errors import InputError
from indexer.base.parallel import in_parallel
from indexer.collection.articles import in_order
from indexer.collection.bin import TRANSCRIPTS, Bin, Removal, pages_with_records
from indexer.collection.collection import Snapshot, StoredCollection
from indexer.collection.lease import Lease
from indexer.collection.line_history import LINE_HISTORY
from indexer.entries.describing import in_batches
from indexer.entries.model import PageRecord
from indexer.formats.archives import files_under
from indexer.formats.facets import HAS_TRANSCRIPT
from indexer.formats.ocr.companion import Notes
from indexer.formats.ocr.ocr_page import ImageSize
from indexer.formats.page import PageTranscript
from indexer.formats.transcripts.of_pages import read_page_transcripts
from indexer.pipeline.committing import commit, describe, read_page
from indexer.pipeline.revisions import Prepared, with_transcript
from indexer.pipeline.script_readers import ScriptReaders
from indexer.store.protocol import PageFilter
from indexer.text.page_text import read_page_text
from indexer.text.publishing import publish_hidden
from indexer.text.transcribed_page import Alignment, TranscribedPage

WITH_TRANSCRIPT = PageFilter(facets=((HAS_TRANSCRIPT,),))


def stored_transcripts(snapshot: Snapshot) -> dict[str, TranscribedPage]:
    collection, pages = snapshot.collection, snapshot.generation.pages(WITH_TRANSCRIPT)
    transcripts = ((page, collection.layout(page).markup.transcript) for page in pages)
    return {page.id: transcribed_page(collection, page, transcript) for page, transcript in transcripts if transcript}


def given_transcripts(snapshot: Snapshot, path: Path, notes: Notes) -> dict[str, TranscribedPage]:
    """Read the files at `path`, and return those that fit a page of the collection."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; check the path")
    fitting = _fitting(snapshot, files_under(path), "", notes)
    if not fitting and not notes.skipped:
        raise InputError(f"{path}: holds no transcribed text; give PAGE, ALTO, TEI, Word or .txt files")
    return fitting


def add_transcripts(collection: StoredCollection, files: Iterable[Path], prefix: str, notes: Notes) -> None:
    """They become the text of pages whose ids have this prefix. Nothing is learnt from them yet."""
    with Lease(collection, "index", alone=False) as lease:
        snapshot = collection.snapshot()
        pages = list(_fitting(snapshot, files, prefix, notes).values())
        alignments = [page.align(snapshot.models.network_for(page.record.script)) for page in pages]
        keep_transcripts(collection, pages, alignments, lease)


def _fitting(snapshot: Snapshot, files: Iterable[Path], prefix: str, notes: Notes) -> dict[str, TranscribedPage]:
    def reading(page: str) -> str:
        return str(read_page_text(snapshot.collection, snapshot.page(page)))

    stored = in_order(page for page in snapshot.generation.pages() if page.id.startswith(prefix))
    read = read_page_transcripts(files, {p.id: ImageSize(p.width, p.height) for p in stored}, reading, notes)
    collection, models, records, fitting = snapshot.collection, snapshot.models, snapshot.pages_by_id(read), {}
    pages = [transcribed_page(collection, records[name], transcript) for name, (_, transcript) in read.items()]

    def is_of_its_page(page: TranscribedPage) -> bool:
        network = models.network_for(page.record.script)
        return page.is_of_this_page(page.align(network), network)

    for page, fits in zip(pages, in_parallel(is_of_its_page, pages), strict=True):
        name, file = page.record.id, read[page.record.id][0]
        if fits:
            corrections = (page.layout.markup.transcript or PageTranscript()).corrections
            fitting[name] = transcribed_page(collection, page.record, replace(page.transcript, corrections=corrections))
        else:
            problem = f"{file}: its text does not fit the writing on page {name}; check that it is of that page"
            notes.skip(file, InputError(problem))
    return fitting


def keep_transcripts(
    collection: StoredCollection, pages: Sequence[TranscribedPage], alignments: Sequence[Alignment], lease: Lease
) -> None:
    def revised(page: TranscribedPage, alignment: Alignment) -> tuple[PageRecord, Prepared]:
        transcript = replace(page.transcript, words=page.boxed_words(alignment))
        view = collection.view(page.record)
        return page.record, with_transcript(page.record, page.layout, view, transcript, page.missing_lines(alignment))

    keep_replaced_transcripts(collection, [(page.record, page.transcript) for page in pages])
    write_revisions(collection, map(revised, pages, alignments), lease)


def keep_replaced_transcripts(
    collection: StoredCollection, changes: Iterable[tuple[PageRecord, PageTranscript | None]]
) -> None:
    """Put each page's present transcript in the bin, if the new one differs from it."""

    def words(transcript: PageTranscript | None) -> list[str]:
        return " ".join([transcript.text, *(line.text for line in transcript.lines)]).split() if transcript else []

    old = ((page, words(collection.layout(page).markup.transcript), words(new)) for page, new in changes)
    if pages := [page for page, before, after in old if before and before != after]:
        removal = Removal(collection.name, TRANSCRIPTS, len(pages), was_asked=False)
        Bin(collection).keep(removal, pages_with_records(collection, pages, [LINE_HISTORY]))


def transcribed_page(collection: StoredCollection, page: PageRecord, transcript: PageTranscript) -> TranscribedPage:
    return TranscribedPage(page, collection.layout(page), replace(transcript, words=[]), partial(collection.view, page))


def write_revisions(
    collection: StoredCollection, revisions: Iterable[tuple[PageRecord, Prepared]], lease: Lease
) -> None:
    snapshot = collection.snapshot()
    publish_hidden(snapshot)
    readers = ScriptReaders(snapshot)
    changed = ((old, new) for old, new in revisions if old.revision != new.page.revision)
    described = in_parallel(lambda pair: describe(read_page(pair[1], readers), pair[0], readers.layers), changed)
    for batch in in_batches(described, lambda own: own.entries):
        commit(snapshot, batch, lease)
