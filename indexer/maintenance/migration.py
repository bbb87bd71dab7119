"""Brings a collection of an earlier format up to date, from its own payloads. A rerun goes on after a kill."""

import logging
import time

from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress, silent
from indexer.collection.collection import Collection
from indexer.collection.documents import in_batches, with_terms
from indexer.collection.lease import BusyError, Lease
from indexer.payload.words import Words
from indexer.store.protocol import STORE_FORMAT, WORDS, ListQuery, PageDocuments, PageRecord

logger = logging.getLogger(__name__)

MIGRATING = "upgrade"


def migrate(collection: Collection, progress: Progress = silent) -> None:
    """It does nothing to a collection that is up to date or missing, and waits if another process is at it."""
    while is_behind(collection):
        try:
            with Lease(collection, MIGRATING, alone=True) as lease:
                if is_behind(collection):
                    _add_terms_and_listing(collection, lease, progress)
        except BusyError as error:
            if error.task != MIGRATING:
                raise
            time.sleep(1)


def is_behind(collection: Collection) -> bool:
    manifest = collection.find_manifest()
    return manifest is not None and manifest.format < STORE_FORMAT


def _add_terms_and_listing(collection: Collection, lease: Lease, progress: Progress) -> None:
    """A page is listed only once it has its terms, so the listing says how far the work has come."""
    storage, manifest = collection.storage, collection.manifest()
    generation, models = manifest.generation, collection.models(manifest)
    logger.info("Upgrading collection %s from format %d to %d", collection.name, manifest.format, STORE_FORMAT)
    storage.keep_generation(generation)  # an interrupted refit has left no record to resume by
    storage.create_generation(generation, manifest.layers, manifest.sharding)

    def terms_of(page: PageRecord) -> PageDocuments:
        return with_terms(page, {}, Words(storage.payloads(generation, WORDS, page)), models)

    listing, total = storage.listing(generation), storage.count_pages(generation)
    done = listing.count_pages(ListQuery())
    for batch in in_batches(in_parallel(terms_of, listing.unlisted()), lambda entry: entry):
        lease.renew()
        storage.write_terms(generation, batch)
        storage.write_records(generation, [entry.page for entry in batch])
        done += len(batch)
        progress("Upgrading the collection", done, total)
    lease.renew()
    collection.amend(format=STORE_FORMAT)
