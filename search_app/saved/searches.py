"""A collection's saved searches, as one user may see and change them."""

import secrets
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace

from indexer.base.clock import now
from indexer.base.errors import UsageError
from indexer.collection.collection import StoredCollection
from indexer.collection.lease import BusyError
from search_app.accounts.ids import GUEST_ID, name_of
from search_app.retrieval import engine
from search_app.retrieval.query.model import Query
from search_app.saved import subscriptions
from search_app.saved.hits import DELIVERED, keep_delivered
from search_app.saved.mail import check_address
from search_app.saved.model import (
    COMMAND_LINE,
    EVERYONE,
    SAVED,
    SITE,
    NotOwnerError,
    SavedSearch,
    change_search,
    no_such_search,
    read_search,
)
from search_app.saved.owners import accounts_of, is_orphan
from search_app.saved.running import Run
from search_app.saved.stored_query import query_to_store

LONGEST_NAME = 200
MOST_PICTURED = 200
_PATIENCE = 10  # seconds to wait for a run of the search


class SavedSearches:
    """`user` is an account's id. With none, every search is open: whoever reaches the store administers it."""

    def __init__(self, collection: StoredCollection, user: str | None = None) -> None:
        collection.manifest()
        self._collection, self._user = collection, user

    def add(self, name: str, query: Query, owner: str = "", email: str = "", top: int = 20) -> SavedSearch:
        """`owner` is a name, and counts only when there is no user. A query without a threshold keeps the matches."""
        owner = self._user or self._id_of(_clean(owner, "an owner"))
        name = self._free_name(name, owner)
        email = email and check_address(email)
        top = _checked_top(top)
        engine.search(self._collection, query, 1)  # a query that cannot run fails now, and not in a scheduled run
        fields, examples, files = query_to_store(self._collection, query)
        search = SavedSearch(
            id=secrets.token_hex(8),
            name=name,
            owner=owner,
            created=now(),
            origin=SITE if self._user else COMMAND_LINE,
            query=fields,
            examples=examples,
            email=email,
            top=top,
        )
        self._collection.files.write({search.file(part): data for part, data in files.items()})
        self._collection.records.put(SAVED, search.id, asdict(search))
        return search

    def all(self) -> list[SavedSearch]:
        """The user's own and those shared with them, by name."""
        return [self._shown(search) for search in self._every() if self._may_read(search)]

    def get(self, search_id: str) -> SavedSearch:
        """A search that the user may not read gives the same error as one that does not exist."""
        search = read_search(self._collection, search_id)
        if not self._may_read(search):
            raise no_such_search(self._collection, search_id)
        return self._shown(search)

    def named(self, name: str, owner: str = "") -> SavedSearch:
        found = [s for s in self.all() if s.name == _normal(name) and _normal(owner) in ("", s.owner_name)]
        if not found:
            raise no_such_search(self._collection, f"{name} of {owner}" if owner else name)
        owners = {search.owner_name for search in found}
        if len(owners) > 1:
            raise UsageError(f"{' and '.join(sorted(owners))} each have a search {name}; choose one with --owner")
        return min(found, key=lambda search: search.owner != self._id_of(search.owner_name))  # a namesake may have gone

    def rename(self, search_id: str, name: str) -> SavedSearch:
        search = self._own(search_id)
        return self._set(search_id, name=self._free_name(name, search.owner, search_id), origin=self._origin(search))

    def share(self, search_id: str, readers: Sequence[str]) -> SavedSearch:
        """Share it with the users of these names and no others. `EVERYONE` stands for all users."""
        self._own(search_id)
        return self._set(search_id, shared_with=sorted(map(self._reader_id, set(readers))))

    def set_email(self, search_id: str, address: str) -> SavedSearch:
        """An empty address ends the digests."""
        search = self._own(search_id)
        if address and is_orphan(self._collection, search):
            raise UsageError(f"the account that saved {search.name} is gone, so it sends no mail; save it anew")
        return self._set(search_id, email=address and check_address(address), invited={}, stop_token="")

    def invite(self, search_id: str, address: str, site: str) -> SavedSearch:
        """The address gets digests once it has confirmed. An empty one ends them."""
        if not address:
            return self.set_email(search_id, "")
        return subscriptions.invite(self._collection, self._own(search_id), address, site)

    def change_query(self, search_id: str, query: Query) -> SavedSearch:
        """Its hits are found anew. Its name, sharing, feed and e-mail address stay."""
        search, storage = self._own(search_id), self._collection.storage
        engine.search(self._collection, query, 1)
        fields, examples, files = query_to_store(self._collection, query)
        counters = dict.fromkeys(("sequence", "hits", "newest_batch", "reported", "mailed", "mailing"), 0)
        with Run(self._collection, search, _PATIENCE) as run:
            files = {search.file(part): data for part, data in files.items()}
            storage.files.write(files)
            keep_delivered(self._collection, run.search)
            storage.files.delete(storage.files.names(search.file("places/")))
            anew = counters | {"seen": {}, "edition": run.search.edition + 1, "origin": self._origin(search)}
            run.commit(query=fields, examples=examples, **anew)
            kept = {*files, search.file(DELIVERED)}
            storage.files.delete([name for name in storage.files.names(search.file("")) if name not in kept])
        return self.get(search_id)

    def renew_feed(self, search_id: str) -> SavedSearch:
        """Give the feed a new `feed_token`. The former one stops working."""
        return self._set(search_id, feed_token=subscriptions.new_token(search_id))

    def revoke_feed(self, search_id: str) -> SavedSearch:
        return self._set(search_id, feed_token="")

    def refresh(self, search_id: str) -> SavedSearch:
        """Look for new hits, unless a run is doing so. Nothing is delivered."""
        with suppress(BusyError), Run(self._collection, self.get(search_id)) as run:
            run.collect()
        return self.get(search_id)

    def mark_seen(self, search_id: str, through: int) -> SavedSearch:
        """`through` is the `hits` of the search as it was shown: those found since stay new."""
        owner = self.get(search_id).owner
        reader = self._user or owner

        def seen(search: SavedSearch) -> dict[str, object]:
            return {"seen": search.seen | {reader: max(search.seen.get(reader, 0), min(through, search.hits))}}

        return self._shown(change_search(self._collection, search_id, seen))

    def remove(self, search_id: str) -> None:
        search, storage = self._own(search_id), self._collection.storage
        storage.records.delete(SAVED, search.id)
        storage.files.delete(storage.files.names(search.file("")))

    def _every(self) -> list[SavedSearch]:
        searches = (SavedSearch.of(value) for _, value in self._collection.records.scan(SAVED))
        return sorted(searches, key=lambda search: (search.name.casefold(), search.owner, search.created))

    def _id_of(self, name: str) -> str:
        user = accounts_of(self._collection).find(name)
        return user.id if user else name

    def _reader_id(self, name: str) -> str:
        if name == EVERYONE:
            return name
        if user := accounts_of(self._collection).find(name):
            return user.id
        raise UsageError(f"there is no user {name}; check the spelling, or have the account made first")

    def _origin(self, search: SavedSearch) -> str:
        """What a reader has typed stays theirs."""
        return SITE if self._user or search.is_personal else COMMAND_LINE

    def _may_read(self, search: SavedSearch) -> bool:
        return self._user is None or search.is_open_to(self._user)

    def _shown(self, search: SavedSearch) -> SavedSearch:
        if self._user is None or self._user == search.owner:
            return search
        seen = {self._user: search.seen.get(self._user, 0)}
        return replace(search, email="", invited={}, stop_token="", feed_token="", shared_with=[], seen=seen)

    def _own(self, search_id: str) -> SavedSearch:
        search = self.get(search_id)
        if self._user not in (None, search.owner):
            raise NotOwnerError(f"saved search {search.name} belongs to {search.owner_name}; save a search of your own")
        return search

    def _set(self, search_id: str, **changes: object) -> SavedSearch:
        return change_search(self._collection, self._own(search_id).id, lambda _: changes)

    def _free_name(self, name: str, owner: str, search_id: str = "") -> str:
        name = _clean(name, "a saved search")
        if any((s.name, s.owner) == (name, owner) and s.id != search_id for s in self._every()):
            raise UsageError(
                f"{name_of(owner)} already has a saved search {name}; choose another name, or remove that one"
            )
        return name


def search_of_feed(collection: StoredCollection, token: str) -> SavedSearch:
    """A feed lasts no longer than its owner's account."""

    def feed_token(search: SavedSearch) -> str:
        return search.feed_token if search.owner == GUEST_ID or accounts_of(collection).has(search.owner) else ""

    return subscriptions.search_of_token(collection, token, feed_token)


def _normal(name: str) -> str:
    return unicodedata.normalize("NFC", name.strip())


def _clean(name: str, what: str) -> str:
    unprintable = any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name)
    if unprintable or not 0 < len(_normal(name)) <= LONGEST_NAME:
        raise UsageError(f"{name!r} cannot name {what}; use 1 to {LONGEST_NAME} printable characters")
    return _normal(name)


def _checked_top(top: int) -> int:
    if not 1 <= top <= MOST_PICTURED:
        raise UsageError(f"a digest cannot picture {top} hits; give --top from 1 to {MOST_PICTURED}")
    return top
