"""Puts pages from the bin back into a collection that may have changed since.

A page that has been indexed again gets back what people made on it. One whose id another page has taken gets a new id.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, count

from indexer.base.errors import StoreError
from indexer.base.parallel import in_parallel
from indexer.collection.bin import Bin
from indexer.collection.collection import KeyedRecord, StoredCollection, layout_file, view_file
from indexer.collection.lease import Lease
from indexer.collection.line_history import LINE_HISTORY, edits_in, joined, read_history
from indexer.collection.originals import ORIGINALS
from indexer.entries.describing import in_batches
from indexer.entries.model import CORRECTED_ARTICLES, PageRecord
from indexer.formats.page import Block, Markup
from indexer.formats.viewing_copies import open_view
from indexer.layout.page_layout import PageLayout
from indexer.maintenance.transcribing import keep_replaced_transcripts
from indexer.pipeline.committing import Described, commit, describe, read_page
from indexer.pipeline.rescans.moved_corrections import Laid, move_history
from indexer.pipeline.rescans.moved_markup import corrected_blocks, moved_markup
from indexer.pipeline.rescans.registration import Move, Picture, find_move
from indexer.pipeline.rescans.same_page import Likeness, compare
from indexer.pipeline.revisions import Prepared, revised, with_metadata, with_work
from indexer.pipeline.script_readers import ScriptReaders
from indexer.store.protocol import Json


class ReturningPages:
    def __init__(self, collection: StoredCollection, removed: Bin, records: Iterable[KeyedRecord]) -> None:
        self._collection, self._removed, self._snapshot = collection, removed, collection.snapshot()
        self._readers = ScriptReaders(self._snapshot)
        self._records: dict[str, dict[str, Json]] = {}
        for kind, page, value in records:
            self._records.setdefault(page, {})[kind] = value
        self.renamed: dict[str, str] = {}
        self.warnings: list[str] = []

    def write(self, pages: Iterable[PageRecord], lease: Lease) -> Iterator[int]:
        """Yields how many are done."""
        done = 0
        for batch in in_batches(in_parallel(self._described, pages), lambda entry: entry[1].entries):
            for old, described in batch:
                for kind, value in self._records.get(old.id, {}).items():
                    if kind == ORIGINALS:
                        put_back(self._collection, kind, described.entries.page.id, value)
                    elif kind != LINE_HISTORY:  # the history is written with the page
                        self._collection.records.swap(kind, described.entries.page.id, value, None)
            pairs = [(entry.replaces, entry.layout.markup.transcript) for _, entry in batch if entry.replaces]
            keep_replaced_transcripts(self._collection, pairs)
            commit(self._snapshot, [described for _, described in batch], lease)
            yield (done := done + len(batch))

    def _described(self, page: PageRecord) -> tuple[PageRecord, Described]:
        view, history = self._removed.read_file(view_file(page)), self._records.get(page.id, {}).get(LINE_HISTORY, {})
        layout = _opened(self._removed.read_file(layout_file(page)))
        old = Laid(page, PageLayout.pack([], Markup()) if layout is None else layout, edits_in(history))
        for page_id in chain([page.id], (f"{page.id} (restored{f' {n}' * (n > 1)})" for n in count(1))):
            present = self._snapshot.pages_by_id([page_id]).get(page_id)
            if not present or (move := self._move_to(present, old, view)):
                break
        if present and move:
            prepared = self._joined(old, present, move)
        elif view and layout is not None:
            prepared = Prepared(revised(replace(page, id=page_id)), layout, view, history=old.history)
            if page_id != page.id:  # the other page has its articles' ids
                prepared.page = prepared.page.with_blocks([_of_page(block, page, page_id) for block in page.structure])
        else:
            raise StoreError(
                f"page {page.id} was damaged when it was removed; index its scan again, and then run `wordspot restore`"
            )
        if page_id != page.id:
            self.renamed[page.id] = page_id
        self.warnings += prepared.warnings
        return page, describe(read_page(prepared, self._readers), present, self._readers.layers)

    def _move_to(self, present: PageRecord, old: Laid, view: bytes | None) -> Move | None:
        """The move from the old scan to the present one, or None if they show different pages."""
        old_size, size = (old.page.width, old.page.height), (present.width, present.height)
        if present.inputs["image"] == old.page.inputs["image"] and "://" not in present.source:
            return Move.scaling(old_size, size)
        if not view:
            return None
        before, after = Picture(open_view(view), old_size), Picture(open_view(self._collection.view(present)), size)
        move = find_move(before, after)
        likeness = compare(before, old.layout.lines(), after, self._collection.layout(present).lines(), move)
        is_same = likeness is Likeness.SAME or (likeness is Likeness.BLANK and present.source == old.page.source)
        return move if is_same else None

    def _joined(self, old: Laid, present: PageRecord, move: Move) -> Prepared:
        """The present scan stays. Corrections that were made on it since count as the later ones."""
        new = Laid(present, self._collection.layout(present), read_history(self._collection, present.id))
        layout, history = move_history(old, new, move)
        transcript = moved_markup(old.page, old.layout, move, (present.width, present.height)).transcript
        if not (transcript and (transcript.lines or transcript.text)):
            transcript = layout.markup.transcript
        page = with_metadata(present, old.page.metadata | present.metadata, present.language)
        page.inputs["replaces"] = present.revision
        prepared = Prepared(page, layout, self._collection.view(present), needs_blocks=bool(present.blocks))
        prepared.corrected_blocks = corrected_blocks(present, None) or corrected_blocks(old.page, move)
        if prepared.corrected_blocks:
            page.inputs.setdefault(CORRECTED_ARTICLES, old.page.inputs.get(CORRECTED_ARTICLES, ""))
        return with_work(prepared, transcript, joined(history, new.history))


def _of_page(block: Block, page: PageRecord, page_id: str) -> Block:
    is_its_own = block.article == page.id or page.names(block.article)
    return block._replace(article=page_id + block.article.removeprefix(page.id)) if is_its_own else block


def put_back(collection: StoredCollection, kind: str, key: str, old: Json) -> None:
    """Merge an old record into the present one, whose values win. Its lists gain the old entries that they lack."""

    def identity(entry: object) -> object:
        return entry.get("id") or entry.get("digest") or entry if isinstance(entry, dict) else entry

    def united(new: Json) -> Json:
        known = {name: [*map(identity, entries)] for name, entries in new.items() if isinstance(entries, list)}
        gained = {
            name: [entry for entry in old.get(name) or [] if identity(entry) not in known[name]] for name in known
        }
        return old | new | {name: [*new[name], *gained[name]] for name in known}

    collection.records.update(kind, key, united)


def _opened(data: bytes | None) -> PageLayout | None:
    try:
        return PageLayout(data) if data else None
    except Exception:  # damaged bytes make each decoder fail in a way of its own
        return None
