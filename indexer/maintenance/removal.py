"""Deletes pages or a whole collection."""

import logging
from collections.abc import Sequence
from itertools import product

from indexer.collection.articles import forget_articles
from indexer.collection.collection import STATE, Collection, page_files
from indexer.collection.lease import Lease
from indexer.collection.line_history import LINE_HISTORY
from indexer.maintenance.importing import IMPORT
from indexer.ocr.stored import CHANGES, FONT_DESCRIPTIONS, FONT_LABELS

logger = logging.getLogger(__name__)

_PAGE_RECORDS = (FONT_DESCRIPTIONS, FONT_LABELS, CHANGES, LINE_HISTORY)


def remove_pages(collection: Collection, ids: Sequence[str]) -> int:
    """Nothing is removed unless every page exists."""
    collection.manifest()
    with Lease(collection, "remove", alone=False):
        manifest = collection.manifest()
        found = collection.pages_by_id(manifest, ids)
        pages = [found.get(page_id) or collection.page(manifest, page_id) for page_id in dict.fromkeys(ids)]
        logger.info("Removing %d pages from collection %s", len(pages), collection.name)
        collection.storage.delete_pages(manifest.generation, [page.id for page in pages])
        collection.storage.delete_files(page_files(pages))
        for kind, page in product(_PAGE_RECORDS, pages):
            collection.storage.delete(kind, page.id)
        forget_articles(collection, manifest, pages)
    return len(pages)


def remove_collection(collection: Collection) -> int:
    unfinished = collection.storage.get(STATE, IMPORT) and not collection.find_manifest()
    pages = 0 if unfinished else collection.storage.count_pages(collection.manifest().generation)
    with Lease(collection, "remove", alone=True):
        logger.info("Removing collection %s", collection.name)
        collection.storage.drop()
    return pages
