"""Articles as readers see them: a title, a date, and blocks on one or more pages."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from indexer.base.arrays import chunks
from indexer.base.errors import NotFoundError
from indexer.base.geometry import Box
from indexer.collection.collection import Snapshot, StoredCollection
from indexer.entries.model import PageRecord
from indexer.formats.facets import WORDING, overlaid
from indexer.formats.page import Block, Zone
from indexer.store.listing import natural_key
from indexer.store.protocol import EVERY_PAGE, Json, PageFilter

ARTICLE = "article"  # the kind of the records that hold an article's title and the like
CORRECTED_TITLE = "corrected title"
_IDS_AT_ONCE = 10_000


@dataclass(frozen=True)
class Article:
    id: str
    title: str
    date: str  # a period, or empty
    publication: str
    pages: list[str]
    wording: str = ""  # of the date, if that says more


def article_ids(collection: StoredCollection, where: PageFilter = EVERY_PAGE) -> Iterator[str]:
    """The articles' ids, in the order of their first pages."""
    pages = collection.snapshot().generation.pages(where)
    return iter(dict.fromkeys(article for page in in_order(pages) for article in page.own_articles))


def in_order(pages: Iterable[PageRecord]) -> list[PageRecord]:
    return sorted(pages, key=lambda page: natural_key(page.id))


def pages_of(snapshot: Snapshot, ids: Iterable[str]) -> dict[str, list[PageRecord]]:
    """The pages of each of these articles that exists."""
    found = defaultdict[str, list[PageRecord]](list)
    for chunk in map(set, chunks(sorted(set(ids)), _IDS_AT_ONCE)):
        for page in snapshot.generation.pages(PageFilter(articles=tuple(chunk))):
            for article in chunk.intersection(page.articles):
                found[article].append(page)
    return {article: in_order(pages) for article, pages in found.items()}


def with_whole_pages(snapshot: Snapshot, where: PageFilter) -> PageFilter:
    """A page that is named as an article stands for all that have been found on it since."""
    pages = snapshot.pages_by_id(where.articles or ()).values()
    found = [article for page in pages if page.has_found_articles for article in page.articles]
    return replace(where, articles=tuple({*(where.articles or ()), *found})) if found else where


def describe_article(collection: StoredCollection, article: str, pages: Sequence[PageRecord]) -> Article:
    """What the article's own record leaves out comes from its earliest page."""
    record = collection.records.value(ARTICLE, article)
    first = min(pages, key=lambda page: (not page.days, page.days))
    details = overlaid(first.metadata, {name: value for name, value in record.items() if value})
    if any(page.has_found_articles for page in pages) and article != first.id and not record.get("title"):
        details["title"] = _headline(collection, article, pages)
    details["title"] = record.get(CORRECTED_TITLE, details.get("title", ""))
    title, date, publication = (details.get(name, "") for name in ("title", "date", "publication"))
    return Article(article, title, date, publication, [page.id for page in pages], details.get(WORDING, ""))


def _headline(collection: StoredCollection, article: str, pages: Sequence[PageRecord]) -> str:
    """It stands on the page that the article is named after, which need not be among those at hand."""
    first = article.rpartition("/")[0]
    page = {page.id: page for page in pages}.get(first)
    if not page and collection.find_manifest():  # which an import has only at its end
        page = collection.snapshot().pages_by_id([first]).get(first)
    return page.titles.get(article, "") if page else ""


def has_details(collection: StoredCollection, article: str, details: Json) -> bool:
    stored = collection.records.value(ARTICLE, article)
    return {name: value for name, value in stored.items() if name != CORRECTED_TITLE} == details


def keep_details(collection: StoredCollection, article: str, details: Json) -> None:
    """As the files give them. A title that someone has corrected stays."""
    kept = (CORRECTED_TITLE,)
    collection.records.update(ARTICLE, article, lambda old: details | {key: old[key] for key in kept if key in old})


def read_article(collection: StoredCollection, article: str) -> Article:
    return describe_article(collection, article, existing_pages(collection, article))


def article_blocks(collection: StoredCollection, article: str) -> list[tuple[str, Box]]:
    """The page and box of each of an article's blocks."""
    return [
        (page.id, box) for page in existing_pages(collection, article) for box in boxes_on(collection, page, article)
    ]


def boxes_on(collection: StoredCollection, page: PageRecord, article: str) -> list[Box]:
    """An article without blocks has the whole page, and so has a page that is named as an article."""
    zones: Sequence[Block | Zone] = page.structure if page.has_found_articles and article != page.id else []
    if not page.has_found_articles and "zones" in page.inputs:
        zones = collection.layout(page).markup.zones or []
    return [zone.box for zone in zones if zone.article == article] or [(0, 0, page.width, page.height)]


def forget_articles(snapshot: Snapshot, removed: Iterable[PageRecord]) -> None:
    """Delete the records of the articles that went with these pages."""
    articles = {article for page in removed for article in page.articles}
    for article in articles - pages_of(snapshot, articles).keys():
        snapshot.collection.records.delete(ARTICLE, article)


def no_such_article(collection: StoredCollection, article: str) -> NotFoundError:
    return NotFoundError(
        f"article {article} is not in collection {collection.name}; `wordspot search --json` names each hit's article"
    )


def existing_pages(collection: StoredCollection, article: str) -> list[PageRecord]:
    pages = pages_of(collection.snapshot(), [article]).get(article)
    if not pages:
        raise no_such_article(collection, article)
    return pages
