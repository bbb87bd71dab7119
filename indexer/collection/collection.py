"""A collection in a store: its manifest, its fitted models, and the files kept for each page."""

import hashlib
import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import TypeVar

from PIL.Image import Image

from indexer.base.arrays import spread_sample
from indexer.base.errors import MissingPartError, NotFoundError, StoreError, WordspotError
from indexer.base.geometry import Box
from indexer.base.orientation import Orientation
from indexer.entries.model import WORDS, PageRecord
from indexer.features.collection_models import CollectionModels
from indexer.formats.viewing_copies import crop_view, open_view, upright
from indexer.layout.page_layout import PageLayout
from indexer.store.names import clean_name
from indexer.store.protocol import (
    IMAGES,
    MANIFEST,
    STORE_FORMAT,
    VIEWS,
    Files,
    Generation,
    Json,
    PageFilter,
    Records,
    Sharding,
    Store,
)

logger = logging.getLogger(__name__)

STATE = "collection"  # the kind of the records that describe the collection itself
CHECKPOINTS = "teaching/"  # begins the names of the files from which teaching resumes
REBUILD, IMPORT = "rebuild", "import"  # the keys of the records that say what an unfinished one was doing
_OF_THE_STORE = {MANIFEST, IMAGES, (STATE, "leases"), (STATE, REBUILD), (STATE, IMPORT)}
KeyedRecord = tuple[str, str, Json]  # kind, key and value
Result = TypeVar("Result")


@dataclass(frozen=True)
class Manifest:
    """Replacing this one record is what switches a collection to a new generation."""

    name: str
    fitted: str  # the file of the CollectionModels; the field's name is a stored key
    fitted_pages: int  # how many pages the collection had when they were fitted
    generation: int = 1
    layers: list[str] = field(default_factory=lambda: [WORDS])
    language: str = ""
    own_words: bool = False  # the lexicon is the user's list, which a refit must keep
    before_adapting: str = ""  # the file of the models that `adapt --undo` goes back to
    learns: bool = False  # `index` may adapt the network, since the user has neither declined that nor taken it over
    shards: int = 1
    replicas: int | None = None
    format: int = STORE_FORMAT

    @property
    def sharding(self) -> Sharding:
        return Sharding(self.shards, self.replicas)

    @property
    def model_files(self) -> list[str]:
        return [name for name in (self.fitted, self.before_adapting) if name]


class StoredCollection:
    def __init__(self, store: Store, name: str) -> None:
        self.store, self.name = store, clean_name(name)
        self.storage = store.collection_store(self.name)
        self._confirmed: tuple[float, Manifest] | None = None  # a manifest, and when a search last saw it current
        self._models: tuple[str, CollectionModels] | None = None
        self._layout = lru_cache(maxsize=128)(lambda name: PageLayout(self.read_file(name)))

    @property
    def records(self) -> Records:
        return self.storage.records

    @property
    def files(self) -> Files:
        return self.storage.files

    def find_manifest(self) -> Manifest | None:
        record = self.records.get(*MANIFEST)
        if record and record.value["format"] > STORE_FORMAT:
            raise StoreError(
                f"collection {self.name} has format {record.value['format']}, from a newer Wordspot; "
                "upgrade Wordspot to open it"
            )
        return Manifest(**record.value) if record else None

    def manifest(self) -> Manifest:
        manifest = self.find_manifest()
        if manifest:
            return manifest
        others = self.store.collections()
        remedy = f"choose one of: {', '.join(others)}" if others else "make it with `wordspot index FOLDER`"
        raise NotFoundError(f"there is no collection {self.name} in {self.store.location}; {remedy}")

    def at(self, manifest: Manifest) -> "Snapshot":
        return Snapshot(self, manifest)

    def snapshot(self) -> "Snapshot":
        return self.at(self.manifest())

    def read(self, reader: Callable[["Snapshot"], Result]) -> Result:
        """Call `reader` with a snapshot, and again with a new one if a rebuild replaced that meanwhile.

        To save a request, the manifest may be a second old. So `reader` must end with `Snapshot.revisions`.
        """
        when, manifest = self._confirmed or (0, None)
        if not manifest or time.monotonic() - when >= 1:
            manifest = self.manifest()
        while True:
            try:
                return reader(self.at(manifest))
            except WordspotError:
                latest = self.manifest()
                if latest == manifest:
                    raise
                logger.debug("a rebuild of collection %s finished during the search; searching again", self.name)
                manifest = latest

    def confirm(self, manifest: Manifest) -> None:
        """Note that the store has just shown this manifest to be current."""
        self._confirmed = time.monotonic(), manifest

    def begin(self, manifest: Manifest) -> None:
        """Publish a first manifest. If another writer was quicker, theirs counts."""
        first = self.at(manifest)
        first.create()
        if self.records.swap(*MANIFEST, asdict(manifest), None):
            first.generation.drop_others()

    def switch(self, manifest: Manifest) -> None:
        logger.info("Switching collection %s to generation %d", self.name, manifest.generation)
        self.records.put(*MANIFEST, asdict(manifest))

    def amend(self, **changes: object) -> None:
        """Change fields of the manifest while others may be writing too."""
        self.records.update(*MANIFEST, lambda old: old | changes)

    def models(self, manifest: Manifest) -> CollectionModels:
        cached = self._models
        if cached is None or cached[0] != manifest.fitted:
            cached = manifest.fitted, self.read_models(manifest.fitted)
            self._models = cached
        return cached[1]

    def read_models(self, name: str) -> CollectionModels:
        logger.debug("Reading the models %s of collection %s", name, self.name)
        return CollectionModels.from_bytes(self.read_file(name))

    def save_models(self, models: CollectionModels) -> str:
        data = models.to_bytes()
        name = f"fitted/{hashlib.sha256(data).hexdigest()[:16]}"
        self.files.write({name: data})
        self._models = name, models
        return name

    def orientation_at(self, page: PageRecord, box: Box) -> Orientation:
        """What makes the writing in a box upright. A note may lie otherwise than its page."""
        return (self.layout(page).orientation_at(box) if page.orientations[1:] else None) or page.orientation

    def upright_crop(self, page: PageRecord, box: Box) -> Image:
        return upright(crop_view(open_view(self.view(page)), page.width, box), self.orientation_at(page, box))

    def layout(self, page: PageRecord) -> PageLayout:
        return self._layout(layout_file(page))

    def view(self, page: PageRecord) -> bytes:
        """The viewing copy: a JPEG or PNG, smaller than the page if that is very large."""
        return self.read_file(view_file(page))

    @contextmanager
    def next_sequence(self, writer: str) -> Iterator[int]:
        """Number a batch. It stays open until written, since batches may finish out of order."""

        def begin(state: Json) -> Json:
            number = state.get("last", 0) + 1
            return {"last": number, "open": state.get("open", {}) | {writer: number}}

        yield self.records.update(STATE, "sequence", begin)["last"]
        self.close_sequences(lambda owner: owner == writer)

    def close_sequences(self, is_done: Callable[[str], bool]) -> None:
        def close(state: Json) -> Json:
            still_open = {writer: number for writer, number in state.get("open", {}).items() if not is_done(writer)}
            return state | {"open": still_open}

        self.records.update(STATE, "sequence", close)

    def continue_sequence(self, last: int) -> None:
        """Make later batches count on from `last` at least. Saved searches know by the numbers what they have seen."""
        self.records.update(STATE, "sequence", lambda state: state | {"last": max(last, state.get("last", 0))})

    def last_sequence(self) -> int:
        return int(self.records.value(STATE, "sequence").get("last", 0))

    def settled_sequence(self) -> int:
        """The highest batch number up to which every batch is finished, so that none of them can gain a page."""
        state = self.records.value(STATE, "sequence")
        open_numbers = state.get("open", {}).values()
        return int(min(open_numbers) - 1 if open_numbers else state.get("last", 0))

    def own_records(self) -> Iterator[KeyedRecord]:
        """The records that go with the collection into an export or the bin."""
        every = ((kind, *entry) for kind in self.records.kinds() for entry in self.records.scan(kind))
        return (record for record in every if record[:2] not in _OF_THE_STORE)

    def read_file(self, name: str) -> bytes:
        data = self.files.read(name)
        if data is None:
            raise MissingPartError(
                f"collection {self.name} lacks its file {name}; if it was being changed just now, try again"
            )
        return data


class Snapshot:
    """A collection as one manifest describes it. Its models and its generation belong together."""

    def __init__(self, collection: StoredCollection, manifest: Manifest) -> None:
        self.collection, self.manifest = collection, manifest

    @property
    def models(self) -> CollectionModels:
        return self.collection.models(self.manifest)

    @property
    def unadapted_models(self) -> CollectionModels:
        before = self.manifest.before_adapting
        return self.collection.read_models(before) if before else self.models

    @cached_property
    def generation(self) -> Generation:
        return self.collection.storage.generation(self.manifest.generation)

    def create(self) -> None:
        """Create whatever its generation lacks."""
        self.generation.create(self.manifest.layers, self.manifest.sharding)

    def payloads(self, page: PageRecord) -> list[bytes]:
        """Those of the page's words."""
        return self.generation.payloads(WORDS, page)

    def pages_by_id(self, ids: Iterable[str]) -> dict[str, PageRecord]:
        wanted = tuple(ids)
        return {page.id: page for page in self.generation.pages(PageFilter(ids=wanted))} if wanted else {}

    def page(self, page_id: str) -> PageRecord:
        page = self.pages_by_id([page_id]).get(page_id)
        if page:
            return page
        raise NotFoundError(
            f"page {page_id} is not in collection {self.collection.name}; `wordspot status --pages` lists its pages"
        )

    def some_pages(self, most: int) -> list[PageRecord]:
        """Take pages at even steps through the collection, without holding the others in memory."""
        chosen = set(spread_sample(range(self.generation.count_pages()), most))
        return [page for number, page in enumerate(self.generation.pages()) if number in chosen]

    def revisions(self, ids: Sequence[str]) -> dict[str, str]:
        """The revisions of those pages that exist. It fails if the manifest is no longer current."""
        latest, revisions = self.generation.survey(ids)
        if not latest or Manifest(**latest) != self.manifest:  # a stored one may lack the newer fields
            raise StoreError(f"collection {self.collection.name} was changed just now; try again")
        self.collection.confirm(self.manifest)
        return revisions


def layout_file(page: PageRecord) -> str:
    return f"layout/{page.revision}"


def view_file(page: PageRecord) -> str:
    return f"{VIEWS}{page.revision}"


def page_files(pages: Iterable[PageRecord]) -> list[str]:
    return [name for page in pages for name in (layout_file(page), view_file(page))]
