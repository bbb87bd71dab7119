"""Corrects a line of a page, so that the next search finds its new words."""

import unicodedata
from dataclasses import replace

from rapidfuzz import fuzz

from indexer.base.clock import now
from indexer.base.edits import ConflictError
from indexer.base.errors import NotFoundError, UsageError
from indexer.collection.collection import StoredCollection
from indexer.collection.lease import Lease
from indexer.collection.line_history import LineEdit, add_edit, corrections_in, lines_of, read_history
from indexer.entries.model import PageRecord
from indexer.formats.page import PageTranscript
from indexer.layout.page_layout import PageLayout
from indexer.maintenance.transcribing import keep_transcripts, transcribed_page, write_revisions
from indexer.pipeline.revisions import with_transcript
from indexer.text.page_text import read_page_text

LONGEST_LINE = 500  # characters
_SAME_LINE = 50  # percent by which two readings of one line agree


def correct_line(
    collection: StoredCollection, page_id: str, line: int, text: str | None, author: str, was: str | None = None
) -> None:
    """With None for its text, the line reads again as it did before any correction.

    `was` is the line as its author saw it. If someone has corrected it since, nothing is saved.
    """
    text = None if text is None else _clean(text)
    with Lease(collection, "correct a line", alone=False) as lease:
        page = collection.snapshot().page(page_id)
        layout = collection.layout(page)
        if not 0 <= line < len(layout):
            raise NotFoundError(f"page {page_id} has no line {line}; load its text again")
        before = next((shown.text for shown in read_page_text(collection, page, [line]).lines), "")
        middle = layout.middle_of(line)
        edit = LineEdit(middle, before, text, author, now()).placed(page, middle)
        add_edit(collection, page_id, edit, lambda history: _check_unchanged(page, layout, history, edit, was))
        applied: list[LineEdit] = []
        while (history := read_history(collection, page_id)) != applied:  # others may correct the page meanwhile
            _apply(collection, collection.snapshot().page(page_id), history, lease)
            applied = history


def _check_unchanged(
    page: PageRecord, layout: PageLayout, history: list[LineEdit], edit: LineEdit, was: str | None
) -> None:
    line = layout.line_nearest(edit.middle)
    texts = [other.text for other, own in zip(history, lines_of(history, page, layout), strict=True) if own == line]
    if was and not texts and fuzz.ratio(was, edit.before) < _SAME_LINE:  # a new scan has numbered the lines anew
        raise ConflictError({"text": edit.before})
    if was is None or not texts:
        return
    latest, corrections = texts[-1], (layout.markup.transcript or PageTranscript()).corrections
    is_shown = latest is None or any(
        own.text == latest for own in corrections if layout.line_nearest(own.middle) == line
    )
    current = edit.before if is_shown else latest  # a correction is in the history a while before it is on the page
    if {" ".join(was.split()), edit.text}.isdisjoint({current, latest} - {None}):
        raise ConflictError({"text": current or ""})


def _apply(collection: StoredCollection, page: PageRecord, history: list[LineEdit], lease: Lease) -> None:
    layout = collection.layout(page)
    corrections = corrections_in(history, page, layout)
    transcript = replace(layout.markup.transcript or PageTranscript(), corrections=corrections)
    if corrections or transcript.lines or transcript.text:
        transcribed = transcribed_page(collection, page, transcript)
        alignment = transcribed.align(collection.snapshot().models.network_for(page.script))
        keep_transcripts(collection, [transcribed], [alignment], lease)
    else:
        write_revisions(collection, [(page, with_transcript(page, layout, collection.view(page), None))], lease)


def _clean(text: str) -> str:
    text = " ".join(text.split())
    if len(text) > LONGEST_LINE or any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise UsageError(f"a line has at most {LONGEST_LINE} printable characters; type only what stands on this one")
    return unicodedata.normalize("NFC", text)
