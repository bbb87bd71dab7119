"""The door to one store: its collections, its accounts, and what concerns several collections at once."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

from cachetools import LRUCache

from indexer.base.errors import NotFoundError, QueryError, WordspotError
from indexer.base.progress import Progress, silent
from indexer.collection.about import About, read_about
from indexer.collection.collection import StoredCollection
from indexer.maintenance.upgrade.opening import make_usable
from indexer.store.location import default_folder, open_store
from indexer.store.names import clean_name
from indexer.store.protocol import STORE_FORMAT, Json, Store
from search_app.accounts.site_store import SiteStore
from search_app.service.collection import CollectionService
from search_app.service.limits import DEFAULT_COLLECTION

if TYPE_CHECKING:  # each is imported when it is first used, so that a command loads only what it needs
    from search_app.accounts.sessions import Sessions
    from search_app.accounts.users import Accounts
    from search_app.demo.pages import DemoPage
    from search_app.lists.lists import Lists
    from search_app.retrieval.query.model import Query
    from search_app.service.desk import Desk
    from search_app.service.searching import CollectionAnswer
    from search_app.service.transfer import Transfer
    from search_app.service.upgrading import Upgrading
    from search_app.service.uploads import Uploads

__all__ = ["About", "Json"]
Result = TypeVar("Result")


class Service:
    def __init__(self, store: Store, only: Sequence[str] = ()) -> None:
        """If `only` names collections, the others are out of reach."""
        self._store, self._only, self._site_store = store, tuple(only), SiteStore(store)
        self._collections: LRUCache[str, StoredCollection] = LRUCache(32)  # each holds its models
        self._lock = threading.Lock()

    @classmethod
    def open(cls, location: str | os.PathLike[str] | None = None) -> Self:
        return cls(open_store(location))

    def limited_to(self, names: Sequence[str]) -> "Service":
        return Service(self._store, [*dict.fromkeys(map(clean_name, names))])

    def close(self) -> None:
        self._store.close()

    @property
    def location(self) -> str:
        return self._store.location

    def names(self) -> list[str]:
        """The collections within reach. The first is the site's default."""
        held = self._store.collections()
        if self._only:
            return [name for name in self._only if name in held]
        return sorted(held, key=lambda name: (name != DEFAULT_COLLECTION, name.casefold()))

    def of_each(self, work: Callable[[str], Result], only: str | None = None) -> Iterator[Result]:
        """Call `work` with each collection's name, or `only` with that one.

        One that someone removes meanwhile is passed over, unless it was asked for.
        """
        for name in self.names() if only is None else [only]:
            try:
                yield work(name)
            except WordspotError:
                if name == only or name in self.names():
                    raise

    def reaches(self, name: str) -> bool:
        return not self._only or name in self._only

    def collection(self, name: str, progress: Progress = silent) -> CollectionService:
        """A collection that exists. One of an earlier format is upgraded first."""
        return CollectionService(self._usable(name, progress))

    def collections(self, progress: Progress = silent) -> list[CollectionService]:
        return list(self.of_each(lambda name: self.collection(name, progress)))

    def about(self, name: str) -> About:
        """A collection's description, with its name for a missing title."""
        stored = read_about(self._stored(name))
        return replace(stored, title=stored.title or name)

    def search_collections(self, query: "Query", top: int) -> Iterator["CollectionAnswer"]:
        """Search each collection for words or a picture. Each ranks its own hits, since each has its own models."""
        from search_app.service.searching import CollectionAnswer, check_for_any_collection

        def search(name: str) -> CollectionAnswer:
            searching = self.collection(name).searching
            try:
                answer = searching.matches(query, top)
                return CollectionAnswer(name, answer.matches, searching.quoted(answer.hits))
            except QueryError as error:
                return CollectionAnswer(name, 0, [], str(error))

        check_for_any_collection(query)
        return self.of_each(search)

    def make_demo(self, name: str, folder: Path, progress: Progress = silent) -> list["DemoPage"]:
        from search_app.demo.pages import index_demo

        stored = self._stored(name)
        make_usable(stored, progress)
        return index_demo(stored, folder, progress)[0]

    @property
    def transfer(self) -> "Transfer":
        from search_app.service.transfer import Transfer

        return Transfer(self._store)

    @property
    def upgrading(self) -> "Upgrading":
        from search_app.service.upgrading import Upgrading

        return Upgrading(self._store)

    @property
    def secret(self) -> str:
        """The key that signs the site's sessions."""
        return self._site_store.secret

    def follow_replicas(self, replicas: int | None) -> None:
        """After a collection was given so many, the site's own indices get as many as any collection has."""
        if replicas is not None:
            self._site_store.follow_replicas()

    @cached_property
    def accounts(self) -> "Accounts":
        from search_app.accounts.users import Accounts

        return Accounts(self._site_store)

    @cached_property
    def sessions(self) -> "Sessions":
        from search_app.accounts.sessions import Sessions

        return Sessions(self._site_store)

    @cached_property
    def uploads(self) -> "Uploads":
        from search_app.service.uploads import Uploads

        return Uploads(self._site_store)

    @cached_property
    def desk(self) -> "Desk":
        from search_app.service.desk import Desk

        return Desk(self._store, self.reaches, self._usable)

    def lists(self, owner: str) -> "Lists":
        from search_app.lists.lists import Lists

        return Lists([*self.of_each(self._usable)], owner)

    def reclaim(self, user_name: str, progress: Progress = silent) -> int:
        """Give an account what was left under its name. Returns how many searches and list entries that is."""
        from search_app.belongings.owners import reclaim

        user = self.accounts.get(user_name)
        return sum(self.of_each(lambda name: reclaim(self._usable(name, progress), user)))

    def _stored(self, name: str) -> StoredCollection:
        name = clean_name(name)
        if not self.reaches(name):
            raise NotFoundError(f"there is no collection {name}; choose one of: {', '.join(self.names())}")
        with self._lock:
            return self._collections.get(name) or StoredCollection(self._store, name)

    def _usable(self, name: str, progress: Progress = silent) -> StoredCollection:
        """The format is checked each time, since another process may have undone an upgrade."""
        stored = self._stored(name)
        if stored.manifest().format != STORE_FORMAT or stored.name not in self._collections:
            make_usable(stored, progress)
        with self._lock:
            return self._collections.setdefault(stored.name, stored)


def demo_folder() -> Path:
    return default_folder().with_name("demo")
