"""Runs a saved search over the pages indexed since it last ran. One process at a time runs each search."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple, Self

from indexer.base.arrays import chunks
from indexer.base.clock import now
from indexer.collection.articles import describe_article, pages_of
from indexer.collection.collection import Snapshot, StoredCollection
from indexer.collection.lease import RecordLease
from indexer.entries.model import PageRecord
from search_app.retrieval import engine
from search_app.retrieval.query.expressions import AllOf, nodes_of
from search_app.retrieval.query.model import Hit, Query
from search_app.retrieval.query.syntax import parse
from search_app.saved.hits import SavedHit, is_among, not_yet_delivered, not_yet_found, read_hits, write_batch
from search_app.saved.model import SavedSearch, change_search, read_search
from search_app.saved.stored_query import marked_wrong, restore_query

logger = logging.getLogger(__name__)

GROUP_DOCUMENTS, GROUP_PAGES = 50_000, 2000  # searched at once


class _NewPage(NamedTuple):
    sequence: int
    id: str
    documents: int


class Run(RecordLease):
    """Holds a lease on a search, so that no other run delivers the same hits."""

    def __init__(self, collection: StoredCollection, search: SavedSearch, wait: float = 0) -> None:
        """It waits up to `wait` seconds for another run to end."""
        super().__init__(collection.records, search.id, f"saved search {search.name}", "saved run", wait=wait)
        self.collection, self.search = collection, search

    def __enter__(self) -> Self:
        with ExitStack() as failing:
            super().__enter__()
            failing.callback(self.release)
            failing.enter_context(self.collection.storage.latest_writes())  # or its watermark could pass unseen pages
            self.search = read_search(self.collection, self.search.id)  # the run before may have changed it
            self._found_before = self.search.hits
            self._held = failing.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._held.close()

    def commit(self, **changes: object) -> None:
        self.renew()
        self.search = change_search(self.collection, self.search.id, lambda _: changes)

    def collect(self) -> None:
        """Keep the new hits. Each group of pages is committed by itself, so a killed run goes on from there."""
        # Pages past the settled sequence are searched now and again next time: a slower writer may add some among them.
        settled = max(self.collection.settled_sequence(), self.search.sequence)
        query = restore_query(self.collection, self.search)
        for group in _groups(self._new_pages(query)):
            found = self._unknown(_all_hits(self.collection, query, [page.id for page in group]))
            kept = write_batch(self.collection, self.search, found) if found else {}
            self.commit(sequence=min(group[-1].sequence, settled), **kept)
            logger.info("saved search %s: %d new hits on %d pages", self.search.id, len(found), len(group))
        self.commit(sequence=settled, last_run=now())

    def pending(self, after: int, through: int | None = None) -> list[SavedHit]:
        """Of the hits with these numbers, those to deliver. One from an earlier run must still be there."""
        hits = not_yet_delivered(self.collection, self.search, read_hits(self.collection, self.search, after, through))
        pages = sorted({hit.page for hit in hits if hit.number <= self._found_before})
        query, places = restore_query(self.collection, self.search), defaultdict(list)
        for group in chunks(pages, GROUP_PAGES):
            for hit in _described(self.collection, _all_hits(self.collection, query, list(group))):
                places[hit.page].append(hit.place)
        return [hit for hit in hits if hit.number > self._found_before or is_among(hit.place, places[hit.page])]

    def _new_pages(self, query: Query) -> list[_NewPage]:
        where = replace(query.filters.to_page_filter(), after_sequence=self.search.sequence)

        def listed(snapshot: Snapshot) -> list[_NewPage]:
            pages = sorted(
                _NewPage(page.sequence, page.id, page.documents) for page in snapshot.generation.pages(where)
            )
            snapshot.revisions([])  # fails if a rebuild may have cut the list short
            return pages

        return self.collection.read(listed)

    def _unknown(self, hits: Sequence[Hit]) -> list[SavedHit]:
        wrong = marked_wrong(self.search)
        hits = [hit for hit in hits if not is_among(hit.box, [r.box for r in wrong if r.page == hit.page])]
        described = _described(self.collection, sorted(hits, key=lambda hit: (-hit.score, hit.page, hit.box)))
        fresh = not_yet_found(self.collection, self.search, described) if described else []
        return [replace(hit, number=number) for number, hit in enumerate(fresh, self.search.hits + 1)]


def _groups(pages: Sequence[_NewPage]) -> Iterator[list[_NewPage]]:
    """Pages of one sequence stay together, so that a group ends at a watermark."""
    group: list[_NewPage] = []
    for _, batch in groupby(pages, lambda page: page.sequence):
        group += batch
        if len(group) >= GROUP_PAGES or sum(page.documents for page in group) >= GROUP_DOCUMENTS:
            yield group
            group = []
    if group:
        yield group


def _all_hits(collection: StoredCollection, query: Query, pages: list[str]) -> list[Hit]:
    where = replace(query.filters.to_page_filter(), ids=_with_rest_of_articles(collection, query, pages))
    return list(engine.AllHits(collection, query, where))


def _with_rest_of_articles(collection: StoredCollection, query: Query, pages: list[str]) -> tuple[str, ...]:
    """Words that must or must not share an article may stand on different pages of it."""
    is_typed = query.text.strip() and query.unit == "word"
    if not (is_typed and any(isinstance(node, AllOf) for node in nodes_of(parse(query.text)))):
        return tuple(pages)
    manifest = collection.manifest()
    articles = (article for page in collection.at(manifest).pages_by_id(pages).values() for article in page.articles)
    rest = {page.id for others in pages_of(collection.at(manifest), articles).values() for page in others}
    allowed = query.filters.to_page_filter().ids or rest
    return tuple(sorted(rest.intersection(allowed).union(pages)))


def _described(collection: StoredCollection, hits: Sequence[Hit]) -> list[SavedHit]:
    """Add the details of each hit's page and article. Hits on a page that was just removed are dropped."""

    def pages_in(snapshot: Snapshot) -> dict[str, PageRecord]:
        found = snapshot.pages_by_id({hit.page for hit in hits})
        snapshot.revisions([])
        return found

    pages = collection.read(pages_in)
    parts = {(hit.article, hit.page) for hit in hits if hit.page in pages}
    articles = {(article, page): describe_article(collection, article, [pages[page]]) for article, page in parts}
    described = []
    for hit in hits:
        if hit.page not in pages:
            continue
        page, article = pages[hit.page], articles[hit.article, hit.page]
        described.append(
            SavedHit(
                **vars(hit),
                number=0,
                found=now(),
                page_size=(page.width, page.height),
                title=article.title,
                date=article.date,
                publication=article.publication,
            )
        )
    return described
