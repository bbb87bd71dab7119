"""Makes a collection from an export. The collection is hidden until it is whole, and a rerun resumes the work."""

import logging
from dataclasses import replace

from indexer.base.errors import UsageError
from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress, silent
from indexer.collection.bin import Bin
from indexer.collection.collection import IMPORT, STATE, Snapshot, StoredCollection, layout_file, view_file
from indexer.collection.lease import Lease
from indexer.collection.settings import Settings
from indexer.entries.describing import in_batches, restore_page
from indexer.entries.model import PageEntries
from indexer.layout.page_layout import PageLayout
from indexer.maintenance.export_file import Export, Records
from indexer.maintenance.upgrade.from_format_3 import place_edits, todays_file
from indexer.store.protocol import IMAGES, STORE_FORMAT
from indexer.text.publishing import publish_hidden, write_pages

logger = logging.getLogger(__name__)

_GENERATION = 2  # `index` begins with 1, and so drops what an abandoned import left


def import_collection(
    collection: StoredCollection,
    export: Export,
    settings: Settings,
    progress: Progress = silent,
    records: Records | None = None,
) -> int:
    """Returns how many pages the collection has. `records` are stored in the place of the export's own."""
    manifest = replace(
        export.manifest,
        name=collection.name,
        generation=_GENERATION,
        format=STORE_FORMAT,
        shards=settings.shards or 1,
        replicas=settings.replicas,
    )
    storage, snapshot = collection.storage, collection.at(manifest)
    task = {"export": export.id, **vars(manifest.sharding)}
    records = [(kind, key, value) for kind, key, value in records or export.records() if (kind, key) != IMAGES]
    _require_free_name(collection)
    Bin(collection).make_way()
    if storage.records.value(STATE, IMPORT) not in ({}, task):
        with Lease(collection, IMPORT, alone=True):
            _require_free_name(collection)
            logger.info("Dropping an unfinished import of another export")
            storage.drop()
    storage.create(manifest.sharding)
    with Lease(collection, IMPORT, alone=True) as lease:
        _require_free_name(collection)
        storage.records.put(STATE, IMPORT, task)
        if settings.images:
            storage.keep_images_in(settings.images, progress)
        for name, data in export.files():
            storage.files.write({name: todays_file(name, data)})
        for kind, key, value in records:  # first, since the articles' plain documents have their titles
            storage.records.put(kind, key, value)
        _import_pages(snapshot, export, lease, progress)
        place_edits(snapshot)
        # Pages that were added during the export may be later than its record of the last.
        collection.continue_sequence(max((page.sequence for page in snapshot.generation.pages()), default=0))
        lease.renew()
        collection.begin(manifest)
        publish_hidden(snapshot)
        storage.records.delete(STATE, IMPORT)
    return export.pages


def _require_free_name(collection: StoredCollection) -> None:
    if collection.find_manifest():
        raise UsageError(
            f"there is already a collection {collection.name} in {collection.store.location}; "
            "give another name with --collection, or remove that one first"
        )


def _import_pages(snapshot: Snapshot, export: Export, lease: Lease, progress: Progress) -> None:
    snapshot.create()
    models, present = snapshot.models, {page.revision for page in snapshot.generation.pages()}

    def read(number: int) -> tuple[PageEntries, dict[str, bytes]] | None:
        page, layout, view, payloads = export.page(number)
        if page.revision in present:
            return None
        entries = restore_page(page, payloads, models, snapshot.manifest.layers, lambda: (PageLayout(layout), view))
        return entries, {layout_file(page): layout, view_file(page): view}

    done = len(present)
    logger.info("Importing %d pages from %s, of which %d are there already", export.pages, export.path, done)
    for batch in in_batches(filter(None, in_parallel(read, range(export.pages))), lambda entry: entry[0]):
        lease.renew()
        snapshot.collection.files.write({name: data for _, files in batch for name, data in files.items()})
        write_pages(snapshot, [entries for entries, _ in batch])
        done += len(batch)
        progress("Importing", done, export.pages)
