"""What the site keeps for itself, on a shelf of the store that is no collection."""

import secrets
from functools import cached_property

from indexer.errors import StoreError
from indexer.store.protocol import Json, Shelf, Store

SHELF = "\0site"  # no collection's name has a control character, and without a manifest it is never listed
FORMAT = 1
_SITE = "site"  # the kind of the records that describe the shelf itself


class Vault:
    def __init__(self, store: Store) -> None:
        self._store = store

    @property
    def secret(self) -> str:
        """Signs sessions, so they outlast a restart and hold on every server of the store."""
        return str(self._header["secret"])

    @property
    def shelf(self) -> Shelf:
        """Made on first use."""
        _ = self._header
        return self._store.shelf(SHELF)

    def next_number(self, counter: str) -> int:
        while True:
            record = self.shelf.get(_SITE, counter)
            number = record.value["last"] + 1 if record else 0
            if self.shelf.swap(_SITE, counter, {"last": number}, record.version if record else None):
                return int(number)

    @cached_property
    def _header(self) -> Json:
        shelf = self._store.shelf(SHELF)
        while not (record := shelf.get(_SITE, "header")):
            shelf.create()
            shelf.swap(_SITE, "header", {"format": FORMAT, "secret": secrets.token_hex(32)}, None)
        if record.value["format"] > FORMAT:
            raise StoreError(f"the accounts in {self._store.location} are from a newer Wordspot; upgrade Wordspot")
        return record.value
