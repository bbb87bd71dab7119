"""A user's verdicts on the places that were drawn to check a count. They are kept as the lists are."""

import hashlib

from indexer.base.errors import UsageError
from indexer.collection.collection import StoredCollection
from indexer.store.protocol import Json
from search_app.retrieval.query.model import Query, Verdicts

VERDICTS = "verdicts"  # the kind of the records, by the id of their owner's account
MOST_KEPT = 50_000  # of one user in one collection


def kept_verdicts(collection: StoredCollection, owner: str, query: Query) -> Verdicts:
    return dict(collection.records.value(VERDICTS, owner).get(_sought(query), {}))


def keep_verdicts(collection: StoredCollection, owner: str, query: Query, verdicts: Verdicts) -> None:
    def added(old: Json) -> Json:
        if sum(map(len, old.values())) + len(verdicts) > MOST_KEPT:
            raise UsageError(f"you keep {MOST_KEPT:,} verdicts on this collection; discard those of some searches")
        return old | {_sought(query): old.get(_sought(query), {}) | dict(verdicts)}

    collection.records.update(VERDICTS, owner, added)


def discard_verdicts(collection: StoredCollection, owner: str, query: Query) -> None:
    collection.records.update(VERDICTS, owner, lambda old: {key: old[key] for key in old if key != _sought(query)})


def _sought(query: Query) -> str:
    """A verdict holds whatever the filters, the threshold and the order are."""
    sought = query.text.strip().casefold(), query.regions, query.images, query.right, query.variants, query.unit
    return hashlib.sha256(repr((*sought, query.without_forms)).encode()).hexdigest()[:16]
