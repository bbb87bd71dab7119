"""Takes pages, transcripts or a whole collection to the bin, or with `purge` deletes them for good."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

from indexer.base.errors import NotFoundError
from indexer.collection.articles import forget_articles
from indexer.collection.bin import PAGES, TRANSCRIPTS, Bin, Contents, Removal, pages_with_records, records_of
from indexer.collection.collection import IMPORT, STATE, StoredCollection, page_files
from indexer.collection.lease import Lease
from indexer.collection.line_history import LINE_HISTORY
from indexer.collection.originals import ORIGINALS, delete_originals, original_files
from indexer.entries.model import PageRecord
from indexer.maintenance.transcribing import WITH_TRANSCRIPT, write_revisions
from indexer.ocr.stored import CHANGES, FONT_DESCRIPTIONS, FONT_LABELS
from indexer.pipeline.revisions import with_transcript
from indexer.text.publishing import republishing

logger = logging.getLogger(__name__)

PAGE_RECORDS = (FONT_DESCRIPTIONS, FONT_LABELS, CHANGES, LINE_HISTORY, ORIGINALS)


def remove_pages(collection: StoredCollection, ids: Sequence[str], purge: bool = False) -> int:
    """Nothing is removed unless every page exists. One that is only in the bin can still be purged."""
    collection.manifest()
    with Lease(collection, "remove", alone=False):
        snapshot, removed = collection.snapshot(), Bin(collection)
        removed.delete_expired()
        holders = _holders(removed, ids) if purge else {}
        binned = {page for pages in holders.values() for page in pages}
        found = snapshot.pages_by_id(ids)
        wanted = (page_id for page_id in dict.fromkeys(ids) if page_id in found or page_id not in binned)
        pages = [found.get(page_id) or snapshot.page(page_id) for page_id in wanted]
        logger.info("Removing %d pages from collection %s", len(pages), collection.name)
        if pages and not purge:
            pages = _keep(collection, PAGES, pages, PAGE_RECORDS)
        originals = original_files(records_of(collection, [ORIGINALS], (page.id for page in pages)))
        with republishing(snapshot, {article for page in pages for article in page.articles}):
            snapshot.generation.delete_pages([page.id for page in pages])
        collection.files.delete(page_files(pages))
        for kind, page in product(PAGE_RECORDS, pages):
            collection.records.delete(kind, page.id)
        delete_originals(collection, originals)
        forget_articles(snapshot, pages)
        if holders:
            _purge(removed, [removal for removal in removed.removals() if removal.id in holders], set(ids))
    return len(set(ids))


def remove_transcripts(collection: StoredCollection, ids: Sequence[str] | None, purge: bool = False) -> int:
    """Remove the transcripts and corrections of these pages, or with None of all. It fails if a page has none."""
    collection.manifest()
    with Lease(collection, "remove", alone=False) as lease:
        removed, where = Bin(collection), replace(WITH_TRANSCRIPT, ids=None if ids is None else tuple(ids))
        removed.delete_expired()
        pages = list(collection.snapshot().generation.pages(where))
        without = set(ids or ()).difference(page.id for page in pages)
        if without:
            raise NotFoundError(
                f"collection {collection.name} has no transcript of page {min(without)}; check its name"
            )
        if pages and not purge:
            pages = _keep(collection, TRANSCRIPTS, pages, [LINE_HISTORY])
        bare = ((page, with_transcript(page, collection.layout(page), collection.view(page), None)) for page in pages)
        write_revisions(collection, bare, lease)
        for page in pages:
            collection.records.delete(LINE_HISTORY, page.id)
        if purge:
            earlier = [removal for removal in removed.removals() if removal.kind == TRANSCRIPTS]
            if ids is None:
                removed.discard(earlier)
            else:
                _purge(removed, earlier, set(ids))
    return len(pages)


def remove_collection(collection: StoredCollection, purge: bool = False) -> int:
    """Purging also empties the collection's bin, even if that is all that is left of it."""
    removed, manifest = Bin(collection), collection.find_manifest()
    removed.delete_expired()
    is_unfinished = not manifest and collection.records.get(STATE, IMPORT)
    if purge and not manifest and not is_unfinished and (removals := removed.removals()):
        removed.empty()
        return sum(removal.pages for removal in removals if removal.is_in_place)
    pages = 0 if is_unfinished else collection.snapshot().generation.count_pages()
    with Lease(collection, "remove", alone=True):
        logger.info("Removing collection %s", collection.name)
        if purge or is_unfinished:
            collection.storage.drop()
        else:
            removed.hide_collection(pages)
    if purge:
        removed.empty()
    return pages


def _keep(collection: StoredCollection, kind: str, pages: list[PageRecord], kinds: Sequence[str]) -> list[PageRecord]:
    """Copy the pages to the bin, again if someone corrects one meanwhile. Returns them as they were copied."""
    removed = Bin(collection)
    while True:
        removal = removed.keep(Removal(collection.name, kind, len(pages)), pages_with_records(collection, pages, kinds))
        present = collection.snapshot().pages_by_id(page.id for page in pages)
        if all(present.get(page.id, page).revision == page.revision for page in pages):
            return pages
        removed.discard([removal])
        pages = list(present.values())


def _holders(removed: Bin, ids: Sequence[str]) -> dict[str, set[str]]:
    """Which of these pages each removal holds, if any."""
    held = {
        removal.id: {page.id for contents in removed.contents(removal) for page in contents.pages}.intersection(ids)
        for removal in removed.removals()
    }
    return {removal: pages for removal, pages in held.items() if pages}


def _purge(removed: Bin, removals: Sequence[Removal], ids: set[str]) -> None:
    def without_them(contents: Contents) -> Contents:
        records = [
            (kind, key, value) for kind, key, value in contents.records if key not in ids or kind not in PAGE_RECORDS
        ]
        return replace(contents, pages=[page for page in contents.pages if page.id not in ids], records=records)

    removed.rewrite(removals, without_them)
