"""The site's own records, such as accounts and uploads. They live in a part of the store that is not a collection."""

import secrets
from collections.abc import Callable, Iterator
from functools import cached_property

from indexer.base.errors import StoreError
from indexer.maintenance.upgrade.site import SITE_FORMAT, SITE_HEADER, upgrade_site, upgraded_record
from indexer.store.protocol import MANIFEST, CollectionStore, Json, Sharding, Store

STORAGE_NAME = "\0site"  # no collection's name has a control character, and without a manifest it is never listed
_SITE = "site"  # the kind of the records that describe this part itself


class SiteStore:
    def __init__(self, store: Store) -> None:
        self._store = store

    @property
    def secret(self) -> str:
        """The key that signs sessions. It is in the store, so that they survive a restart and hold on every server."""
        try:
            return str(self._header["secret"])
        except StoreError:  # a store that cannot be written to is served all the same
            return str((self.get(*SITE_HEADER) or {}).get("secret") or secrets.token_hex(32))

    @property
    def storage(self) -> CollectionStore:
        """The site's part of the store, which is created on first use."""
        _ = self._header
        return self._store.collection_store(STORAGE_NAME)

    def get(self, kind: str, key: str) -> Json | None:
        """Unlike `storage`, this and the next three create nothing, so they work on a store that is read-only."""
        return upgraded_record(kind, key, self._readable.records.value(kind, key)) or None

    def scan(self, kind: str) -> Iterator[tuple[str, Json]]:
        return ((key, upgraded_record(kind, key, value)) for key, value in self._readable.records.scan(kind))

    def file_names(self, prefix: str) -> list[str]:
        return self._readable.files.names(prefix) if self.get(*SITE_HEADER) else []

    def read_file(self, name: str) -> bytes | None:
        return self._readable.files.read(name) if self.get(*SITE_HEADER) else None

    def update(self, kind: str, key: str, change: Callable[[Json], Json | None]) -> Json:
        """As `Records.update`."""
        stored = self.storage.records.update(kind, key, lambda old: change(upgraded_record(kind, key, old)))
        return upgraded_record(kind, key, stored)

    def next_number(self, counter: str) -> int:
        return int(self.update(_SITE, counter, lambda old: {"last": old.get("last", -1) + 1})["last"])

    def follow_replicas(self) -> None:
        """It is as safe as the safest collection."""
        if self.get(*SITE_HEADER) and (replicas := self._most_replicas()) is not None:
            self.storage.replicate(replicas)

    def _most_replicas(self) -> int | None:
        names = self._store.collections() if self._store.has_shards else []
        manifests = (self._store.collection_store(name).records.value(*MANIFEST) for name in names)
        return max((own["replicas"] for own in manifests if own.get("replicas") is not None), default=None)

    @cached_property
    def _readable(self) -> CollectionStore:
        storage = self._store.collection_store(STORAGE_NAME)
        header = storage.records.get(*SITE_HEADER)
        if header and header.value["format"] > SITE_FORMAT:
            raise StoreError(f"the accounts in {self._store.location} are from a newer Wordspot; upgrade Wordspot")
        return storage

    @cached_property
    def _header(self) -> Json:
        storage = self._readable
        upgrade_site(storage)
        if not storage.records.get(*SITE_HEADER):
            storage.create(Sharding(replicas=self._most_replicas()))
        first = {"format": SITE_FORMAT, "secret": secrets.token_hex(32)}
        return storage.records.update(*SITE_HEADER, lambda old: None if old else first)
