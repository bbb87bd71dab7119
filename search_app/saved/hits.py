"""The hits a saved search has found: a chain of batches, each a file that names the one before."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from indexer.base.geometry import Box, areas, shared_areas
from indexer.collection.collection import StoredCollection
from indexer.store.protocol import Json
from search_app.retrieval.query.model import Hit
from search_app.saved.model import SavedSearch, read_file

SAME_PLACE = 0.5  # two boxes are one place if they share more than this much of the smaller
DELIVERED = "delivered"  # the file of the places that its earlier queries delivered, by page
_GRID = 100_000  # places are stored as fractions of the page, so that they still hold for a rescan


@dataclass(frozen=True)
class SavedHit(Hit):
    """A hit, with what was known of its page when it was found."""

    number: int
    found: str
    page_size: tuple[int, int]
    title: str
    date: str
    publication: str

    @property
    def region(self) -> str:
        return f"{self.page}:{','.join(map(str, self.box))}"

    @property
    def place(self) -> Box:
        x0, y0, x1, y1 = (_GRID * value // side for value, side in zip(self.box, self.page_size * 2, strict=True))
        return x0, y0, x1, y1


def read_hits(
    collection: StoredCollection, search: SavedSearch, after: int = 0, through: int | None = None
) -> list[SavedHit]:
    """The hits in order of their numbers. For the latest 20, give `after=search.hits - 20`."""
    last = search.hits if through is None else through
    if after >= last:
        return []
    batches = []
    for batch in _newest_first(collection, search):
        batches.append([hit for hit in batch if after < hit.number <= last])
        if batch[0].number <= after + 1:
            break
    return [hit for batch in reversed(batches) for hit in batch]


def write_batch(collection: StoredCollection, search: SavedSearch, hits: Sequence[SavedHit]) -> Json:
    """The batch counts only once the fields that are returned are set on the search."""
    batch = {"previous": search.newest_batch, "hits": [vars(hit) for hit in hits]}
    collection.files.write({search.file(f"hits/{hits[0].number}"): json.dumps(batch).encode()})
    return {"hits": hits[-1].number, "newest_batch": hits[0].number}


def not_yet_found(collection: StoredCollection, search: SavedSearch, hits: Sequence[SavedHit]) -> list[SavedHit]:
    """Drop the hits that are known: a page that is indexed again repeats them, perhaps with slightly other boxes.

    The newest batch's places are recorded only here, so that a batch which was never committed leaves no trace.
    """
    newest = next(_newest_first(collection, search), [])
    places = {page: _read_places(collection, search, page) for page in {hit.page for hit in (*newest, *hits)}}
    filed = {hit.page for hit in newest if _claim(places[hit.page], hit.place)}
    collection.files.write({_places_file(search, page): json.dumps(places[page]).encode() for page in filed})
    return [hit for hit in hits if _claim(places[hit.page], hit.place)]


def keep_delivered(collection: StoredCollection, search: SavedSearch) -> None:
    """Before its query is replaced, so that the new one does not deliver the same places again."""
    places = _delivered(collection, search)
    for hit in read_hits(collection, search, through=max(search.mailed, search.reported)):
        _claim(places.setdefault(hit.page, []), hit.place)
    collection.files.write({search.file(DELIVERED): json.dumps(places).encode()})


def not_yet_delivered(collection: StoredCollection, search: SavedSearch, hits: Sequence[SavedHit]) -> list[SavedHit]:
    """Drop the hits that an earlier query of this search has delivered."""
    places = _delivered(collection, search) if search.edition else {}
    return [hit for hit in hits if not is_among(hit.place, places.get(hit.page, []))]


def _delivered(collection: StoredCollection, search: SavedSearch) -> dict[str, list[Box]]:
    return json.loads(collection.files.read(search.file(DELIVERED)) or "{}")


def is_among(box: Box, others: Sequence[Box]) -> bool:
    boxes = np.array(others).reshape(-1, 4)
    return bool((shared_areas(box, boxes) > SAME_PLACE * np.minimum(areas(np.array(box)), areas(boxes))).any())


def _claim(places: list[Box], place: Box) -> bool:
    if is_among(place, places):
        return False
    places.append(place)
    return True


def _newest_first(collection: StoredCollection, search: SavedSearch) -> Iterator[list[SavedHit]]:
    number = search.newest_batch
    while number:
        batch = json.loads(read_file(collection, search, f"hits/{number}"))
        yield [_hit(fields) for fields in batch["hits"]]
        number = batch["previous"]


def _hit(fields: Json) -> SavedHit:
    fields |= {name: tuple(fields[name]) for name in ("box", "page_size")}
    fields["boxes"] = tuple(map(tuple, fields["boxes"]))
    return SavedHit(**fields)


def _read_places(collection: StoredCollection, search: SavedSearch, page: str) -> list[Box]:
    return json.loads(collection.files.read(_places_file(search, page)) or "[]")


def _places_file(search: SavedSearch, page: str) -> str:
    return search.file(f"places/{hashlib.sha256(page.encode()).hexdigest()[:20]}")
