"""Makes a collection from an export. It is out of sight until it is whole, and a rerun goes on where one stopped."""

from dataclasses import replace

from indexer.collection import STATE, Collection, Manifest, layout_file, view_file
from indexer.documents import in_batches, restore_page
from indexer.errors import UsageError
from indexer.export_file import Export
from indexer.layout.page_layout import PageLayout
from indexer.lease import Lease
from indexer.parallel import in_parallel
from indexer.progress import Progress, silent
from indexer.settings import Settings
from indexer.store.protocol import STORE_FORMAT, PageDocuments

IMPORT = "import"  # the key of the record that says what an unfinished import was reading
_GENERATION = 2  # `index` begins with 1, and so drops what an abandoned import left


def import_collection(collection: Collection, export: Export, settings: Settings, progress: Progress = silent) -> int:
    """Returns how many pages the collection has."""
    manifest = replace(
        export.manifest, name=collection.name, generation=_GENERATION, format=STORE_FORMAT,
        shards=settings.shards or 1, replicas=settings.replicas,
    )  # fmt: skip
    shelf, task, records = collection.shelf, {"export": export.id, **vars(manifest.spread)}, export.records()
    _require_free_name(collection)
    if (begun := shelf.get(STATE, IMPORT)) and begun.value != task:
        with Lease(collection, IMPORT, alone=True):
            _require_free_name(collection)
            shelf.drop()
    shelf.create(manifest.spread)
    with Lease(collection, IMPORT, alone=True) as lease:
        _require_free_name(collection)
        shelf.put(STATE, IMPORT, task)
        for name, data in export.files():
            shelf.write_files({name: data})
        _import_pages(collection, export, manifest, lease, progress)
        for kind, key, value in records:
            shelf.put(kind, key, value)
        # Pages that were added during the export may be later than its record of the last.
        latest = max((page.sequence for page in shelf.pages(_GENERATION)), default=0)
        collection.update(STATE, "sequence", lambda state: {"last": max(latest, state.get("last", 0))})
        lease.renew()
        collection.begin(manifest)
        shelf.delete(STATE, IMPORT)
    return export.pages


def _require_free_name(collection: Collection) -> None:
    if collection.find_manifest():
        raise UsageError(
            f"there is already a collection {collection.name} in {collection.store.location}; "
            "give another name with --collection, or remove that one first"
        )


def _import_pages(collection: Collection, export: Export, manifest: Manifest, lease: Lease, progress: Progress) -> None:
    shelf, fitted = collection.shelf, collection.fitted(manifest)
    shelf.create_generation(manifest.generation, manifest.layers, manifest.spread)
    present = {page.revision for page in shelf.pages(manifest.generation)}

    def read(number: int) -> tuple[PageDocuments, dict[str, bytes]] | None:
        page, layout, view, payloads = export.page(number)
        if page.revision in present:
            return None
        documents = restore_page(page, payloads, fitted, manifest.layers, lambda: (PageLayout(layout), view))
        return documents, {layout_file(page): layout, view_file(page): view}

    done = len(present)
    for batch in in_batches(filter(None, in_parallel(read, range(export.pages))), lambda entry: entry[0]):
        lease.renew()
        shelf.write_files({name: data for _, files in batch for name, data in files.items()})
        shelf.write_pages(manifest.generation, [documents for documents, _ in batch])
        progress("Importing", done := done + len(batch), export.pages)
