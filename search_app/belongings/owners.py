"""Finds and changes the owners that a collection's records name."""

from collections.abc import Mapping

from indexer.collection.collection import StoredCollection
from indexer.maintenance.export_file import Records
from indexer.store.protocol import Json
from search_app.accounts.ids import name_of
from search_app.accounts.users import User
from search_app.lists.lists import LISTS, Lists
from search_app.lists.verdicts import VERDICTS
from search_app.saved.model import SAVED, change_search


def belongings_in(collection: StoredCollection) -> Records:
    return [(kind, *entry) for kind in (LISTS, SAVED) for entry in collection.records.scan(kind)]


def items_by_owner(records: Records) -> dict[str, set[str]]:
    """The ids of each owner's saved searches and list entries."""
    items: dict[str, set[str]] = {}
    for kind, key, value in records:
        if kind == LISTS:
            items.setdefault(key, set()).update(entry["id"] for entry in value["entries"])
        elif kind == SAVED:
            items.setdefault(value["owner"], set()).add(key)
    return {owner: ids for owner, ids in items.items() if ids}


def with_owners(records: Records, new_ids: Mapping[str, str]) -> Records:
    return [
        (
            kind,
            new_ids.get(key, key) if kind in (LISTS, VERDICTS) else key,
            value | _people_of_search(value, new_ids) if kind == SAVED else value,
        )
        for kind, key, value in records
    ]


def reclaim(collection: StoredCollection, user: User) -> int:
    """Give the user what other owners of their name have left. Returns how many searches and entries that is."""
    records = belongings_in(collection)
    left = {owner: ids for owner, ids in items_by_owner(records).items() if name_of(owner) == user.name}
    left.pop(user.id, None)
    for owner in left:
        Lists([collection], user.id).take_over(owner)
    for kind, key, value in records:
        if kind == SAVED:
            named = [value["owner"], *value["shared_with"], *value["seen"]]
            new_ids = {other: user.id for other in named if name_of(other) == user.name and other != user.id}
            if new_ids:
                _change_people(collection, key, new_ids)
    return sum(map(len, left.values()))


def _change_people(collection: StoredCollection, search_id: str, new_ids: Mapping[str, str]) -> None:
    change_search(collection, search_id, lambda search: _people_of_search(vars(search), new_ids))


def _people_of_search(search: Json, new_ids: Mapping[str, str]) -> Json:
    return {
        "owner": new_ids.get(search["owner"], search["owner"]),
        "shared_with": sorted({new_ids.get(reader, reader) for reader in search["shared_with"]}),
        "seen": {new_ids.get(reader, reader): number for reader, number in search["seen"].items()},
    }
