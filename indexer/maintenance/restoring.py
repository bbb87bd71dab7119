"""Brings back what the bin holds. Nothing that was made since is lost by it, and a rerun goes on after a kill."""

from dataclasses import dataclass, field, replace
from itertools import count

from indexer.base.errors import NotFoundError
from indexer.base.progress import Progress, silent
from indexer.collection.about import ABOUT, About, read_about
from indexer.collection.bin import COLLECTION, KEPT_DAYS, NETWORK, Bin, Removal
from indexer.collection.collection import STATE, Manifest, StoredCollection
from indexer.collection.lease import Lease
from indexer.collection.originals import original_files
from indexer.features.collection_models import CollectionModels
from indexer.features.reading.scripts import is_shipped
from indexer.maintenance.removal import PAGE_RECORDS
from indexer.maintenance.returning_pages import ReturningPages, put_back
from indexer.pipeline.rebuilding import rebuild, with_earlier_models


@dataclass
class RestoreReport:
    collection: str  # a new name, if another collection has taken the old one
    kind: str  # pages, transcripts, network or collection
    pages: int
    renamed: dict[str, str] = field(default_factory=dict)  # pages whose ids other pages have taken, with their new ids
    warnings: list[str] = field(default_factory=list)


def restore(collection: StoredCollection, number: int | None = None, progress: Progress = silent) -> RestoreReport:
    """`number` counts the bin's removals from the latest. By default it is the latest that someone asked for."""
    removed = Bin(collection)
    removed.delete_expired()
    removal = _chosen(collection, removed.removals(), number)
    report = RestoreReport(collection.name, removal.kind, removal.pages)
    if removal.is_in_place:
        if removed.unhide_collection(removal):
            return report
        removed.make_way()  # a writer was killed, or is making a collection of that name
        removal = next((kept for kept in removed.removals() if kept.id == removal.id), removal)
        if not removal.parts:
            collection.manifest()
            return report
    if removal.kind == COLLECTION:
        collection = _home_for(collection, removed, removal)
        report.collection = collection.name
    collection.manifest()
    if removal.kind == NETWORK or (removal.kind == COLLECTION and _was_taught(removed, removal)):
        _restore_network(collection, removed, removal, progress)
    if removal.kind != NETWORK:
        with Lease(collection, "restore", alone=False) as lease:
            report.renamed, report.warnings = _restore_contents(collection, removed, removal, lease, progress)
    removed.discard([removal])
    return report


def _chosen(collection: StoredCollection, removals: list[Removal], number: int | None) -> Removal:
    if not removals:
        raise NotFoundError(
            f"there is nothing to restore in collection {collection.name}, which keeps what is removed for "
            f"{KEPT_DAYS} days unless it is purged; check --collection, or import a backup"
        )
    if number is None:
        number = next((place for place, removal in enumerate(removals, 1) if removal.was_asked), 0)
    if not 1 <= number <= len(removals):
        raise NotFoundError(
            f"there is no such removal from collection {collection.name}; give a number from `wordspot restore --list`"
        )
    return removals[number - 1]


def _home_for(collection: StoredCollection, removed: Bin, removal: Removal) -> StoredCollection:
    """A removed collection joins the one that has taken its name, unless that has another description or rights."""
    records = (record for contents in removed.contents(removal) for record in contents.records)
    about = About(**next((value for kind, key, value in records if (kind, key) == (STATE, ABOUT)), {}))
    names = (f"{collection.name[:180]} (restored{f' {number}' * (number > 1)})" for number in count(1))
    while collection.find_manifest() and read_about(collection) not in (About(), about):
        collection = StoredCollection(collection.store, next(names))
    if not collection.find_manifest():
        manifest = replace(Manifest(**removal.manifest), name=collection.name, generation=1)
        Bin(collection).make_way()
        collection.storage.create(manifest.sharding)
        with Lease(collection, "restore", alone=True):
            _copy_back(collection, removed, manifest.model_files)
            if about != About():
                collection.records.put(STATE, ABOUT, vars(about))
            collection.begin(manifest)
    return collection


def _was_taught(removed: Bin, removal: Removal) -> bool:
    data = removed.read_file(removal.manifest["fitted"])
    return bool(data and not is_shipped(CollectionModels.from_bytes(data).model))


def _restore_network(collection: StoredCollection, removed: Bin, removal: Removal, progress: Progress) -> None:
    earlier = Manifest(**removal.manifest)
    if earlier.fitted != collection.manifest().fitted:
        with Lease(collection, "restore", alone=True) as lease:
            _copy_back(collection, removed, earlier.model_files)
            wanted = with_earlier_models(collection.snapshot(), earlier.fitted, progress)
            wanted = replace(
                wanted,
                before_adapting=earlier.before_adapting,
                learns=earlier.learns,
                language=earlier.language,
                own_words=earlier.own_words,
            )
            rebuild(collection, wanted, lease, progress)


def _restore_contents(
    collection: StoredCollection, removed: Bin, removal: Removal, lease: Lease, progress: Progress
) -> tuple[dict[str, str], list[str]]:
    """Returns the pages that were renamed, and warnings."""
    records, files = [], []
    for contents in removed.contents(removal):
        records += contents.records
        files += [name for name in contents.other_files if not name.startswith("fitted/")]
    _copy_back(collection, removed, [*files, *original_files(records)])
    for kind, key, value in records:
        if (kind, key) == (STATE, "sequence"):
            collection.continue_sequence(value.get("last", 0))
        elif kind not in PAGE_RECORDS:
            put_back(collection, kind, key, value)
    returning = ReturningPages(collection, removed, [record for record in records if record[0] in PAGE_RECORDS])
    pages = (page for contents in removed.contents(removal) for page in contents.pages)
    for done in returning.write(pages, lease):
        progress("Restoring", done, removal.pages)
    return returning.renamed, returning.warnings


def _copy_back(collection: StoredCollection, removed: Bin, names: list[str]) -> None:
    for name in names:
        if collection.files.read(name) is None and (data := removed.read_file(name)):
            collection.files.write({name: data})
