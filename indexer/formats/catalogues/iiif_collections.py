"""Finds the manifests of a IIIF collection."""

from collections import deque
from collections.abc import Iterator

from indexer.base.errors import InputError
from indexer.formats.catalogues.iiif_nodes import Node, absolute, id_of, load, nodes_in, open_linked, text_of, type_of
from indexer.formats.fetching import is_url, without_password
from indexer.formats.limits import MOST_PAGES
from indexer.formats.ocr.companion import Notes


def manifests_in(place: str, collection: Node, notes: Notes) -> Iterator[tuple[str, Node, str]]:
    """Fetch the manifests one at a time. Each comes with its address and the date that its collection gives it."""
    waiting, seen = deque(_members(place, collection, "")), {place, id_of(collection)}
    while waiting:
        parent, member, date = waiting.popleft()
        address = absolute(parent, id_of(member))
        if type_of(member) == "Collection" and (inline := list(_members(parent, member, date))):
            waiting += inline
        elif id_of(member) and address not in seen:
            seen.add(address)
            if len(seen) > MOST_PAGES:
                raise InputError(f"{without_password(place)}: lists over {MOST_PAGES:,} items; give a part of it")
            try:
                if not is_url(address):
                    open_linked(parent, id_of(member), 0)  # this refuses a file outside the collection's folder
                node = load(address)
            except InputError as error:
                notes.skip(without_password(address), error)
                continue
            if type_of(node) == "Manifest":
                yield address, node, date
            else:
                waiting += _members(address, node, date)


def _members(place: str, collection: Node, date: str) -> Iterator[tuple[str, Node, str]]:
    """Version 2 may list its members in pages, each of which names the next."""
    for key in ("items", "members", "collections", "manifests", "first", "next"):
        value = collection.get(key)
        for member in nodes_in({"id": value} if isinstance(value, str) else value):
            yield place, member, text_of(member.get("navDate")) or date
