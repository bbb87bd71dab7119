"""The embedded store: a folder with one subfolder for each collection."""

import os
import shutil
import uuid
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path

from indexer.base.errors import StoreError
from indexer.base.progress import Progress
from indexer.store.embedded.database import Database, MemoryDatabase
from indexer.store.embedded.generation import EmbeddedGeneration
from indexer.store.embedded.layers import Layers
from indexer.store.embedded.records import EmbeddedFiles, EmbeddedRecords
from indexer.store.names import slug
from indexer.store.protocol import (
    MANIFEST,
    UNSHARDED,
    Sharding,
)

_DATABASE = "collection.sqlite"


class EmbeddedStore:
    has_shards = False

    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise StoreError(f"{folder} is a file; give a folder or a URL as the store")
        self._folder = folder
        self._storages: dict[str, EmbeddedCollectionStore] = {}

    @property
    def location(self) -> str:
        return str(self._folder)

    def collections(self) -> list[str]:
        storages = (self._storage(path.parent.name) for path in self._folder.glob(f"[!.]*/{_DATABASE}"))
        manifests = (storage.records.get(*MANIFEST) for storage in storages)
        return sorted(manifest.value["name"] for manifest in manifests if manifest)

    def free_bytes(self) -> int | None:
        return shutil.disk_usage(self._folder).free

    def collection_store(self, collection: str) -> "EmbeddedCollectionStore":
        return self._storage(slug(collection))

    def close(self) -> None:
        for storage in self._storages.values():
            storage.close()

    def _storage(self, name: str) -> "EmbeddedCollectionStore":
        return self._storages.setdefault(name, EmbeddedCollectionStore(self._folder / name))


class EmbeddedCollectionStore:
    def __init__(self, folder: Path, database: Database | None = None) -> None:
        self._folder = folder
        self._database = database or Database(folder / _DATABASE)
        self._layers = Layers(folder / "segments")
        self._generations: dict[int, EmbeddedGeneration] = {}  # each keeps the pages of its last filter
        self.records, self.files = EmbeddedRecords(self._database), EmbeddedFiles(self._database)

    def generation(self, number: int) -> EmbeddedGeneration:
        return self._generations.setdefault(number, EmbeddedGeneration(self._database, self._layers, number))

    def create(self, sharding: Sharding = UNSHARDED) -> None:
        self._database.create()

    def replicate(self, replicas: int) -> None:
        """One machine keeps one copy."""

    def keep_images_in(self, location: str, progress: Progress) -> None:
        """They are in a folder already."""

    def integrity_error(self) -> str:
        [(verdict,)] = self._database.rows("PRAGMA quick_check(1)")
        return "" if verdict == "ok" else " ".join(verdict.split())

    def long_retries(self) -> AbstractContextManager[None]:
        return nullcontext()

    def latest_writes(self) -> AbstractContextManager[None]:
        return nullcontext()

    def drop(self) -> None:
        self.close()
        if self._folder.exists():  # renamed first, so that a crash never leaves half a collection visible
            shutil.rmtree(self._folder.rename(self._folder.with_name(f".removed-{uuid.uuid4().hex}")))

    def close(self) -> None:
        self._database.close()
        self._generations.clear()


def in_memory() -> EmbeddedCollectionStore:
    """A store for pages and their terms. It takes no index entries, since segments are files."""
    return EmbeddedCollectionStore(Path(os.devnull), MemoryDatabase())
