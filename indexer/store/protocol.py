"""What a store does: keep records and files, and find candidates. It ranks nothing.

A collection's words live in a generation: one set of fitted models and everything described with
them. A refit fills a new generation beside the old one. Each generation has one or more layers,
which are separate indexes of the same pages: `words`, `fragments` once a page needs it,
and one for each optional method.
It also holds the term index, a listing of the pages, and the terms of the articles, in parts: one for
each page that an article is on.
"""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from indexer.base.arrays import Array
from indexer.base.progress import Progress
from indexer.entries.model import PageEntries, PageRecord

STORE_FORMAT = 4
MOST_CANDIDATES = 10_000  # OpenSearch's limit for one request
MANIFEST = ("collection", "manifest")  # the kind and key of the record that marks a collection as existing
IMAGES = ("collection", "images")  # of the record that says where the viewing copies are, if not in the store
VIEWS = "view/"  # begins the names of the viewing copies
Json = dict[str, Any]


@dataclass(frozen=True)
class Record:
    value: Json
    version: str


@dataclass(frozen=True)
class Sharding:
    """How a server spreads a collection over its nodes. The embedded store has no use for it."""

    shards: int = 1
    replicas: int | None = None  # None is one replica, once there is a second node


UNSHARDED = Sharding()


@dataclass(frozen=True)
class ArticlePart:
    """What one page holds of an article."""

    article: str
    page: str
    terms: dict[str, int]  # folded, and never empty


@dataclass(frozen=True)
class PageFilter:
    """Every part that is set must hold."""

    ids: tuple[str, ...] | None = None
    articles: tuple[str, ...] | None = None  # pages that hold a part of one of these
    facets: tuple[tuple[str, ...], ...] = ()  # one facet of each group
    first_day: int | None = None
    last_day: int | None = None
    after_sequence: int | None = None
    last_sequence: int | None = None


EVERY_PAGE = PageFilter()


@dataclass(frozen=True)
class KnnQuery:
    """Scores by the cosine to a vector."""

    vector: Array
    count: int
    outlying: bool = False  # search more widely, since the vector is unlike the stored ones, as a typed word's is


@dataclass(frozen=True)
class CoverageQuery:
    """Scores by coverage: the weight of the shared terms over that of the entry's own."""

    terms: Array
    weights: Array
    count: int


@dataclass(frozen=True)
class TermQuery:
    """Finds entries with this text, or with a text that begins with it."""

    text: str
    prefix: bool
    count: int
    if_rare: bool = False  # drop the answer if it reaches `count`, since each store would cut it differently


StoreQuery = KnnQuery | CoverageQuery | TermQuery
Candidates = list[tuple[float, bytes]]  # scores and payloads, best first
PostingOrder = Literal["best", "date", "-date", "article", "revision"]


@dataclass(frozen=True)
class PostingQuery:
    """`best` orders by the best log odds, then by revision. Undated pages come last in either order of dates."""

    terms: Sequence[str]
    least: int  # of the postings' best log odds
    order: PostingOrder
    expected: int = 2000  # how many will probably be read
    before_revision: str = ""  # at which the order by revision ends


class FoundPosting(NamedTuple):
    term: str
    page: str
    revision: str
    article: str
    date: int | None  # as `date_number` gives it
    best: int
    occurrences: bytes


@dataclass(frozen=True)
class MatchCount:
    matches: int
    articles: int
    by_date: dict[int | None, int]


@dataclass(frozen=True)
class TermPattern:
    """Terms that any one part allows."""

    among: Sequence[str] = ()
    globs: Sequence[str] = ()  # with * and ?
    near: str = ""
    edits: int = 0  # from `near`, where swapping two letters is one


@dataclass(frozen=True)
class ListQuery:
    """Pages in the order of their names, where 2 comes before 10."""

    document: str | None = None
    before: str | None = None  # a page's id
    after: str | None = None
    backwards: bool = False
    worst_first: bool = False  # instead, those with OCR by its share of faults


@dataclass(frozen=True)
class DocumentFilter:
    publication: str = ""
    year: int | None = None
    id: str | None = None


class DocumentRecord(NamedTuple):
    pages: int
    first_page: PageRecord
    has_one_title: bool


class Tally(NamedTuple):
    pages: int
    words: int


class TermIndex(Protocol):
    """A generation's postings, of the revisions that the pages' records name. One serves for one search."""

    def postings(self, query: PostingQuery, where: PageFilter = EVERY_PAGE) -> Generator[FoundPosting, None, None]:
        """Yield every posting that the query asks for. They are read as they are needed."""

    def count(self, term: str, date_step: int, where: PageFilter = EVERY_PAGE) -> MatchCount:
        """Dates are rounded down to a multiple of `date_step`."""

    def count_up_to(self, term: str, most: int, where: PageFilter = EVERY_PAGE) -> tuple[int, bool]:
        """The matches in about `most` postings, and whether there may be more."""

    def terms(self, pattern: TermPattern, most: int) -> list[str]:
        """Up to `most` terms that have a match, or once had one."""


class PageListing(Protocol):
    """A generation's pages as readers browse them. store/listing.py says what is listed of each."""

    def pages(self, query: ListQuery, start: int, count: int) -> list[PageRecord]: ...

    def count_pages(self, query: ListQuery) -> int: ...

    def documents(self, where: DocumentFilter, start: int, count: int) -> list[DocumentRecord]:
        """Documents are ordered by date, and then by name."""

    def count_documents(self, where: DocumentFilter) -> int: ...

    def tallies(self, prefix: str, most: int) -> dict[str, Tally]:
        """Count the pages and words of up to `most` of the tags that begin with `prefix`."""

    def words_by_days(self, where: PageFilter) -> dict[tuple[int, ...], int]:
        """How many words the pages hold, by the first and last day of their date. Undated ones have no days."""

    def unlisted(self) -> Iterator[PageRecord]:
        """The pages that have no listing yet, as after `drop_term_index`."""


class Records(Protocol):
    """Small JSON values, each under a kind and a key."""

    def get(self, kind: str, key: str) -> Record | None: ...

    def put(self, kind: str, key: str, value: Json) -> None: ...

    def swap(self, kind: str, key: str, value: Json, version: str | None) -> bool:
        """Write only if the record still has this version. None stands for no record."""

    def delete(self, kind: str, key: str) -> None: ...

    def scan(self, kind: str) -> Iterator[tuple[str, Json]]:
        """Every record of a kind, by key."""

    def kinds(self) -> list[str]: ...

    def value(self, kind: str, key: str) -> Json:
        """A missing record reads as `{}`."""
        record = self.get(kind, key)
        return record.value if record else {}

    def update(self, kind: str, key: str, change: Callable[[Json], Json | None]) -> Json:
        """Change a record, and try again if someone else changed it meanwhile. Returns what it then holds.

        `change` gets `{}` for a missing record, and returns None to leave the record as it is.
        """
        while True:
            record = self.get(kind, key)
            old = record.value if record else {}
            new = change(old)
            if new is None:
                return old
            if self.swap(kind, key, new, record.version if record else None):
                return new


class Files(Protocol):
    def read(self, name: str) -> bytes | None: ...

    def write(self, files: Mapping[str, bytes]) -> None: ...

    def delete(self, names: Sequence[str]) -> None: ...

    def names(self, prefix: str = "") -> list[str]: ...


class ArticleIndex(Protocol):
    """The terms of a generation's articles."""

    def parts(self, articles: Sequence[str]) -> list[ArticlePart]:
        """The articles' parts, in any order. They may include parts of a page whose record is not yet written."""

    def like(self, terms: Sequence[str], count: int, where: PageFilter = EVERY_PAGE) -> list[str]:
        """The articles of the `count` parts that match these terms best, by BM25. Give at most 900 terms."""

    def doc_freqs(self, terms: Sequence[str]) -> tuple[int, dict[str, int]]:
        """How many parts there are, and how many hold each term. A term that no part holds is left out."""


class Texts(Protocol):
    """A generation's articles as plain documents, for other programs to search."""

    def show(self) -> None:
        """They take the place of the collection's other generations."""

    def hide(self, articles: Sequence[str]) -> None:
        """Until they are next written."""

    def hidden(self) -> Iterator[str]: ...

    def read(self, articles: Sequence[str]) -> dict[str, Record]: ...

    def write(self, documents: Mapping[str, Json | None], read: Mapping[str, Record]) -> None:
        """None deletes one. A document that has changed since it was `read` is left as it is."""

    def drop(self) -> None: ...


class Generation(Protocol):
    """One set of fitted models' pages, with their index entries, postings, listing and articles."""

    def create(self, layers: Sequence[str], sharding: Sharding = UNSHARDED) -> None:
        """Create whatever it lacks."""

    def drop_others(self) -> None:
        """Drop every other generation."""

    def write_pages(self, batch: Sequence[PageEntries]) -> None:
        """Add or replace pages. A page's record appears only once all its entries can be found.

        Of two writers that give a page different revisions at once, one wins wholly.
        """

    def write_terms(self, batch: Sequence[PageEntries]) -> None:
        """Replace only the postings and article parts of stored pages."""

    def write_records(self, pages: Sequence[PageRecord]) -> None:
        """Replace only the records and listing of stored pages, whose revisions and facets are as they were."""

    def drop_term_index(self) -> None:
        """Drop the listing, and then the postings. `create` makes both again, empty."""

    def delete_pages(self, ids: Sequence[str]) -> None: ...

    def pages(self, where: PageFilter = EVERY_PAGE) -> Iterator[PageRecord]:
        """The pages that pass the filter, in the order of their ids."""

    def survey(self, ids: Sequence[str]) -> tuple[Json | None, dict[str, str]]:
        """The manifest and the revisions of those pages that exist, in one request. Each search ends with this."""

    def count_pages(self) -> int: ...

    def find(self, layer: str, queries: Sequence[StoreQuery], where: PageFilter = EVERY_PAGE) -> list[Candidates]:
        """Answer each query. The candidates may include entries of a page's other revisions."""

    def payloads(self, layer: str, page: PageRecord) -> list[bytes]:
        """The payloads of one page, in the order they were written."""

    def term_index(self) -> TermIndex: ...

    def listing(self) -> PageListing: ...

    def articles(self) -> ArticleIndex: ...

    def texts(self) -> Texts | None:
        """Only a server has them."""


class CollectionStore(Protocol):
    """One collection's part of a store."""

    @property
    def records(self) -> Records: ...

    @property
    def files(self) -> Files: ...

    def generation(self, number: int) -> Generation: ...

    def create(self, sharding: Sharding = UNSHARDED) -> None:
        """Create the tables or indices for records and files, unless they exist."""

    def replicate(self, replicas: int) -> None: ...

    def keep_images_in(self, location: str, progress: Progress) -> None:
        """Move the viewing copies to a folder or a bucket, and put later ones there. A rerun finishes a move."""

    def integrity_error(self) -> str:
        """What the store's own test of its files finds, if anything."""

    def long_retries(self) -> AbstractContextManager[None]:
        """A context for long jobs, in which reads wait out a server's restart, as writes always do."""

    def latest_writes(self) -> AbstractContextManager[None]:
        """A context in which reads miss no finished write, even where replicas lag. `long_retries` is one too."""

    def drop(self) -> None: ...


class Store(Protocol):
    has_shards: bool

    @property
    def location(self) -> str:
        """The folder or URL, for messages. It never holds a credential."""

    def collections(self) -> list[str]: ...

    def free_bytes(self) -> int | None:
        """How much more it can take, or None if the account may not ask."""

    def collection_store(self, collection: str) -> CollectionStore: ...

    def close(self) -> None: ...
