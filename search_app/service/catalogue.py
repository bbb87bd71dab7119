"""A collection as readers browse it: documents, which are issues, books or folders, and their pages."""

import threading
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import attrgetter

from cachetools import LRUCache, cached

from indexer.base.errors import NotFoundError, QueryError
from indexer.collection.about import read_about
from indexer.collection.collection import STATE, StoredCollection
from indexer.collection.overview import MOST_TAGS, Overview
from indexer.entries.model import PageRecord
from indexer.formats.facets import FONT, WORDING, facet
from indexer.store.listing import MARK, document_id, natural_key
from indexer.store.protocol import DocumentFilter, DocumentRecord, ListQuery
from search_app.retrieval.query.model import Filters, as_tuple
from search_app.service.lazy_list import LazyList

MOST_CHOICES = 300  # a column with more values is no use as a list
FIRST_DOCUMENTS = 6
_JUDGED_PAGES = 50  # of a document, for its direction
_RIGHT_TO_LEFT = ("hebrew", "arabic", "syriac")
_NOT_FILTERS = ("date", WORDING, "article", "title")


@dataclass(frozen=True)
class Document:
    """The pages that share a folder, a publication and a date."""

    id: str
    title: str
    date: str
    publication: str
    first_page: PageRecord
    pages: LazyList[PageRecord]

    @property
    def wording(self) -> str:
        """Of its date."""
        return self.first_page.metadata.get(WORDING, "")

    @property
    def right_to_left(self) -> bool:
        judged = self.pages[:_JUDGED_PAGES]
        return 2 * sum(page.script in _RIGHT_TO_LEFT for page in judged) > len(judged)


class Catalogue:
    """It asks the store for each thing when that is first needed, and is replaced when the collection changes."""

    def __init__(self, collection: StoredCollection) -> None:
        self.name, self._collection = collection.name, collection
        self._overview = Overview(collection.snapshot())
        self._listing = self._overview.listing
        self.documents = self.documents_of()

    page_count = property(attrgetter("_overview.total.pages"))
    years = property(attrgetter("_overview.years"))
    has_articles = property(attrgetter("_overview.has_articles"))
    reads_poorly = property(attrgetter("_overview.reads_poorly"))
    poorly_read_pages = property(attrgetter("_overview.poorly_read_pages"))
    transcribed_pages = property(attrgetter("_overview.transcribed_pages"))

    @cached_property
    def publications(self) -> list[str]:
        return list(self._overview.values_of("publication", MOST_TAGS))

    @cached_property
    def first_documents(self) -> list[Document]:
        return self._documents(DocumentFilter(), 0, FIRST_DOCUMENTS)

    @property
    def year_span(self) -> list[int]:
        return sorted({*self.years[:1], *self.years[-1:]})

    @cached_property
    def choices(self) -> dict[str, list[str]]:
        """The values of each metadata column that can narrow a search, each in one spelling."""
        columns = sorted(
            set(self._overview.columns).difference(_NOT_FILTERS), key=lambda name: (name != "publication", name)
        )
        counted = {column: self._overview.values_of(column, MOST_CHOICES + 1) for column in columns}
        return {
            column: sorted({facet(column, value): value for value in values}.values(), key=natural_key)
            for column, values in counted.items()
            if 0 < len(values) <= MOST_CHOICES and min(values.values()) < self.page_count
        }

    @cached_property
    def fonts(self) -> list[str]:
        """Those that Wordspot has given pages. A font from the metadata is among the `choices`."""
        return [] if FONT in self.choices else list(self.pages_by_font())[:MOST_CHOICES]

    def pages_by_font(self) -> dict[str, int]:
        return self._overview.pages_by(f"{MARK}{FONT}=")

    @cached_property
    def has_ocr(self) -> bool:
        return bool(self.worst_read()[:1])

    def documents_of(self, publication: str = "", year: int | None = None) -> LazyList[Document]:
        where = DocumentFilter(publication, year)
        return LazyList(partial(self._listing.count_documents, where), partial(self._documents, where))

    def document(self, name: str) -> Document:
        for document in self._documents(DocumentFilter(id=name), 0, 1):
            return document
        raise NotFoundError(f"collection {self.name} has no document {name}; browse the collection to find it")

    def document_of(self, page: PageRecord) -> Document:
        return self.document(document_id(page))

    def place_of(self, page: PageRecord) -> int:
        """Within its document, from 0."""
        return self._listing.count_pages(ListQuery(document_id(page), before=page.id))

    def neighbours(self, page: PageRecord) -> list[PageRecord | None]:
        """The pages before and after it. They may be of other dates, as the letters of one volume are."""

        def nearest(query: ListQuery) -> PageRecord | None:
            found = self._listing.pages(query, 0, 1) + self._listing.pages(
                replace(query, document=document_id(page)), 0, 1
            )
            return next((other for other in found if _volume(other) == _volume(page)), None)

        return [nearest(ListQuery(before=page.id, backwards=True)), nearest(ListQuery(after=page.id))]

    def worst_read(self) -> LazyList[PageRecord]:
        """The pages that have OCR, with the most faults first."""
        query = ListQuery(worst_first=True)
        return LazyList(partial(self._listing.count_pages, query), partial(self._listing.pages, query))

    def _documents(self, where: DocumentFilter, start: int, count: int) -> list[Document]:
        return list(map(self._document, self._listing.documents(where, start, count)))

    def _document(self, record: DocumentRecord) -> Document:
        page = record.first_page
        name, folder = document_id(page), page.id.rpartition("/")[0]
        date, publication, title = (page.metadata.get(column, "") for column in ("date", "publication", "title"))
        shown_title = (
            (title if record.has_one_title else "")
            or publication
            or folder
            or read_about(self._collection).title
            or self.name
        )
        pages = LazyList(lambda: record.pages, partial(self._listing.pages, ListQuery(name)))
        return Document(name, shown_title, date, publication, page, pages)


def _volume(page: PageRecord) -> tuple[str, str]:
    return page.id.rpartition("/")[0], page.metadata.get("publication", "")


def state_of(stored: StoredCollection) -> Hashable:
    """A value that changes whenever pages are added, changed or removed, or the models are."""
    snapshot, sequence = stored.snapshot(), stored.records.get(STATE, "sequence")
    manifest = snapshot.manifest
    return manifest.fitted, manifest.generation, sequence and sequence.version, snapshot.generation.count_pages()


@cached(LRUCache(64), key=lambda stored: (stored, state_of(stored)), lock=threading.Lock())
def catalogue_of(stored: StoredCollection) -> Catalogue:
    return Catalogue(stored)


def by_pages(stored: StoredCollection, filters: Filters) -> Filters:
    """The same filters, with the pages of their documents in the place of the documents."""
    if not filters.documents:
        return filters
    catalogue = catalogue_of(stored)
    within = [page.id for name in as_tuple(filters.documents) for page in catalogue.document(name).pages]
    if not set(within).issuperset(as_tuple(filters.pages)):
        raise QueryError("that page is not in that document; leave out one of the two filters")
    return replace(filters, pages=filters.pages or within, documents=())
