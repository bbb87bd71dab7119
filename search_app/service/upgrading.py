"""Checks a store, upgrades it, and takes an upgrade back."""

from indexer.base.progress import Progress
from indexer.collection.collection import StoredCollection
from indexer.maintenance.checking import Fault, find_faults
from indexer.maintenance.upgrade.site import require_undoable_site, undo_site_upgrade, upgrade_site
from indexer.maintenance.upgrade.undoing import undo_upgrade, undoable_upgrade
from indexer.maintenance.upgrade.upgrading import is_behind, upgrade
from indexer.store.protocol import Store
from search_app.accounts import site_store


class Upgrading:
    def __init__(self, store: Store) -> None:
        self._store = store

    def faults(self, name: str, progress: Progress) -> list[Fault]:
        return list(find_faults(StoredCollection(self._store, name), progress))

    def upgrade(self, name: str, progress: Progress) -> bool:
        """Returns whether it was up to date already."""
        collection = StoredCollection(self._store, name)
        collection.manifest()  # refuses a missing one
        was_current = not is_behind(collection)
        upgrade(collection, progress)
        return was_current

    def upgrade_site(self) -> None:
        upgrade_site(self._store.collection_store(site_store.STORAGE_NAME))

    def undo(self, name: str | None) -> dict[str, int]:
        """Of one collection, or of all. Returns each one's store format. Nothing goes back unless everything can."""
        collections = [StoredCollection(self._store, own) for own in ([name] if name else self._store.collections())]
        site = self._store.collection_store(site_store.STORAGE_NAME)
        for collection in collections:
            undoable_upgrade(collection)
        if not name:
            require_undoable_site(site)
        formats = {collection.name: undo_upgrade(collection) for collection in collections}
        if not name:
            undo_site_upgrade(site)
        return formats
