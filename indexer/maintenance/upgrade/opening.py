"""Makes a collection of any released format usable: upgraded if that can be done, or else read as it is."""

import logging
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, cast

from indexer.base.errors import StoreError
from indexer.base.progress import Progress, silent
from indexer.collection.collection import StoredCollection
from indexer.collection.line_history import LINE_HISTORY
from indexer.maintenance.upgrade.from_format_2 import has_term_index, terms_in_batches
from indexer.maintenance.upgrade.from_format_3 import todays_file, todays_history
from indexer.maintenance.upgrade.upgrading import is_behind, upgrade
from indexer.store.embedded.store import in_memory
from indexer.store.protocol import CollectionStore, Generation, Json, Record

logger = logging.getLogger(__name__)

_CONTEXTS = ("long_retries", "latest_writes")
_READS = (*_CONTEXTS, "integrity_error", "kinds", "names", "pages", "survey", "count_pages", "find", "payloads")
_READS_OF_TERMS = ("term_index", "listing", "articles")  # which format 2 lacks


def make_usable(collection: StoredCollection, progress: Progress = silent) -> None:
    """A store that is read-only, full or busy is no reason to refuse a search."""
    if isinstance(collection.storage, _AsItIs) or not is_behind(collection):
        return
    try:
        upgrade(collection, progress)
    except StoreError as error:
        logger.warning("note: collection %s is read as it is, without an upgrade: %s", collection.name, error)
        read_as_it_is(collection)


def read_as_it_is(collection: StoredCollection) -> None:
    """From now on the collection looks upgraded to its readers, while the store stays as it is."""
    if not isinstance(collection.storage, _AsItIs) and is_behind(collection):
        collection.storage = cast(
            CollectionStore, _AsItIs(StoredCollection(collection.store, collection.name), collection)
        )


class _UpgradedOnWrite:
    """Stands in for a part of the storage of a collection that could not be upgraded. A write tries again first."""

    def __init__(self, collection: StoredCollection, part: object) -> None:
        self._collection, self._part = collection, part

    def __getattr__(self, method: str) -> Any:
        if method not in _READS:
            upgrade(self._collection)
        return getattr(self._part, method)


class _FilesAsTheyAre(_UpgradedOnWrite):
    def read(self, name: str) -> bytes | None:
        data = self._collection.files.read(name)
        return data and todays_file(name, data)


class _RecordsAsTheyAre(_UpgradedOnWrite):
    def get(self, kind: str, key: str) -> Record | None:
        record = self._collection.records.get(kind, key)
        return record and replace(record, value=self._todays(kind, key, record.value))

    def value(self, kind: str, key: str) -> Json:
        return self._todays(kind, key, self._collection.records.value(kind, key))

    def scan(self, kind: str) -> Iterator[tuple[str, Json]]:
        return ((key, self._todays(kind, key, value)) for key, value in self._collection.records.scan(kind))

    def _todays(self, kind: str, key: str, value: Json) -> Json:
        return todays_history(self._collection.snapshot(), key, value) if kind == LINE_HISTORY else value


class _AsItIs(_UpgradedOnWrite):
    def __init__(self, collection: StoredCollection, reader: StoredCollection) -> None:
        """`reader` is the same collection, seen through this."""
        super().__init__(collection, collection.storage)
        self.records = _RecordsAsTheyAre(collection, collection.records)
        self.files = _FilesAsTheyAre(collection, collection.files)
        self._reader, self._lock = reader, threading.Lock()
        self._terms: tuple[object, Generation] | None = None

    def generation(self, number: int) -> "_GenerationAsItIs":
        return _GenerationAsItIs(self._collection, number, self._generation_with_terms)

    def _generation_with_terms(self) -> Generation:
        """What the upgrade would have stored is made in memory, and again if the earlier release changes the pages."""
        snapshot = self._collection.snapshot()
        if has_term_index(snapshot.manifest):
            return snapshot.generation
        state = snapshot.manifest.generation, self._collection.settled_sequence(), snapshot.generation.count_pages()
        with self._lock:
            if not self._terms or self._terms[0] != state:
                terms = in_memory().generation(snapshot.manifest.generation)
                terms.create([])
                for batch in terms_in_batches(self._reader.at(snapshot.manifest), snapshot.generation.pages()):
                    terms.write_pages(batch)
                self._terms = state, terms
            return self._terms[1]


class _GenerationAsItIs(_UpgradedOnWrite):
    def __init__(self, collection: StoredCollection, number: int, with_terms: Callable[[], Generation]) -> None:
        super().__init__(collection, collection.storage.generation(number))
        self._with_terms = with_terms

    def __getattr__(self, method: str) -> Any:
        return getattr(self._with_terms(), method) if method in _READS_OF_TERMS else super().__getattr__(method)
