"""A collection as readers browse it: documents, which are issues, books or folders, and their pages."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from indexer.base.errors import NotFoundError
from indexer.collection.legibility import POORLY_READ, reads_poorly
from indexer.formats.facets import facet
from indexer.store.protocol import PageRecord

MOST_CHOICES = 300  # a column with more values is no use as a list
_RIGHT_TO_LEFT = ("hebrew", "arabic", "syriac")
_NOT_FILTERS = ("date", "article", "title")


@dataclass(frozen=True)
class Document:
    """The pages that share a folder, a publication and a date."""

    id: str
    title: str
    date: str
    publication: str
    pages: list[PageRecord]
    right_to_left: bool


class Catalogue:
    def __init__(self, name: str, pages: Iterable[PageRecord]) -> None:
        self.name = name
        grouped = defaultdict[str, list[PageRecord]](list)
        self.poorly_read_pages = 0
        for page in pages:
            self.poorly_read_pages += POORLY_READ in page.facets
            grouped[document_id(page)].append(replace(page, inputs={}, facets=[], articles=[], source=""))
        documents = [_document(name, key, members) for key, members in grouped.items()]
        self.documents = sorted(documents, key=lambda d: (not d.date, d.pages[0].days, natural(d.id)))
        self._by_id = {document.id: document for document in documents}
        every = [page for document in documents for page in document.pages]
        self.page_count = len(every)
        self.reads_poorly = reads_poorly(self.poorly_read_pages, self.page_count)
        self.choices = _choices(every)
        years = [day // 10_000 for page in every for day in page.days]
        self.years = sorted({min(years), max(years)}) if years else []

    def document(self, name: str) -> Document:
        if name not in self._by_id:
            raise NotFoundError(f"collection {self.name} has no document {name}; browse the collection to find it")
        return self._by_id[name]

    def document_of(self, page: PageRecord) -> Document:
        """A page that is newer than the catalogue stands alone."""
        document = self._by_id.get(document_id(page))
        if document and any(other.id == page.id for other in document.pages):
            return document
        return _document(self.name, document_id(page), [page])


def document_id(page: PageRecord) -> str:
    parts = page.id.rpartition("/")[0], page.metadata.get("publication"), page.metadata.get("date")
    return ",".join(part for part in parts if part) or "-"


def is_right_to_left(page: PageRecord) -> bool:
    return page.script in _RIGHT_TO_LEFT


def natural(text: str) -> list[tuple[str, int]]:
    """A key by which page 2 comes before page 10."""
    return [(letters, int(digits or -1)) for letters, digits in re.findall(r"(\D*)(\d{0,18})", text)]


def _document(collection: str, name: str, pages: list[PageRecord]) -> Document:
    pages = sorted(pages, key=lambda page: natural(page.id))
    titles = {page.metadata.get("title", "") for page in pages}
    date, publication = (pages[0].metadata.get(column, "") for column in ("date", "publication"))
    shared_title = titles.pop() if len(titles) == 1 else ""
    folder = pages[0].id.rpartition("/")[0]
    return Document(
        id=name,
        title=shared_title or publication or folder or collection,
        date=date,
        publication=publication,
        pages=pages,
        right_to_left=2 * sum(map(is_right_to_left, pages)) > len(pages),
    )


def _choices(pages: list[PageRecord]) -> dict[str, list[str]]:
    """The values of each metadata column that can narrow a search, each in one spelling."""
    counts = defaultdict[str, Counter[str]](Counter)
    for page in pages:
        for column, value in page.metadata.items():
            if value and column not in _NOT_FILTERS:
                counts[column][value] += 1
    return {
        column: sorted({facet(column, value): value for value in values}.values(), key=natural)
        for column, values in sorted(counts.items(), key=lambda item: (item[0] != "publication", item[0]))
        if len(values) <= MOST_CHOICES and min(values.values()) < len(pages)
    }
