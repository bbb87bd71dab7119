"""A generation in the embedded store: its pages and payloads are rows, and its vectors lie in segments."""

import json
import logging
import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence

from indexer.base.arrays import Array
from indexer.base.errors import MissingPartError
from indexer.entries.model import IndexEntry, PageEntries, PageRecord
from indexer.store.embedded import articles as parts
from indexer.store.embedded import listing, term_index
from indexer.store.embedded.database import Database
from indexer.store.embedded.filters import AMONG, page_condition
from indexer.store.embedded.layers import Layers, page_mask
from indexer.store.embedded.records import EmbeddedRecords
from indexer.store.protocol import (
    EVERY_PAGE,
    MANIFEST,
    UNSHARDED,
    ArticleIndex,
    Candidates,
    Json,
    PageFilter,
    PageListing,
    Sharding,
    StoreQuery,
    TermIndex,
    TermQuery,
)

logger = logging.getLogger(__name__)


class EmbeddedGeneration:
    def __init__(self, database: Database, layers: Layers, number: int) -> None:
        self._database, self._layers, self._number = database, layers, number
        self._last_mask: tuple[object, Array] | None = None

    def create(self, layers: Sequence[str], sharding: Sharding = UNSHARDED) -> None:
        with self._database.transaction() as sql:
            for statement in (*parts.SCHEMA, *term_index.SCHEMA, *listing.SCHEMA):
                sql.execute(statement.format(self._number))  # the entries of all generations share one table

    def drop_others(self) -> None:
        with self._database.transaction() as sql:
            _drop_other_tables(sql, self._number)
            sql.execute("DELETE FROM pages WHERE generation != ?", [self._number])
            sql.execute("DELETE FROM segments WHERE generation != ?", [self._number])
        self._sweep()
        self._database.write("PRAGMA incremental_vacuum")

    def write_pages(self, batch: Sequence[PageEntries]) -> None:
        logger.debug("Writing %d pages to generation %d", len(batch), self._number)
        added = defaultdict[str, list[tuple[int, int, IndexEntry]]](list)
        with self._database.transaction() as sql:
            self._layers.sweep(sql)  # a failed write may have left folders that take the room this one needs
            for entry in batch:
                page = _insert_page(sql, self._number, entry.page)
                listing.insert(sql, self._number, page, entry.page)
                _insert_terms(sql, self._number, page, entry)
                for layer, entries in entry.layers.items():
                    added[layer] += _insert_entries(sql, page, layer, entries)
            for layer, triples in added.items():
                if triples:
                    self._layers.add(sql, self._number, layer, triples)
        self._sweep()

    def write_terms(self, batch: Sequence[PageEntries]) -> None:
        with self._database.transaction() as sql:
            for entry in batch:
                for page in _numbers_of(sql, self._number, entry.page):
                    for table in ("parts", "postings"):
                        sql.execute(f"DELETE FROM {table}_{self._number} WHERE page = ?", [page])
                    _insert_terms(sql, self._number, page, entry)

    def write_records(self, pages: Sequence[PageRecord]) -> None:
        with self._database.transaction() as sql:
            for record in pages:
                for page in _numbers_of(sql, self._number, record):
                    sql.execute("UPDATE pages SET record = ? WHERE number = ?", [record.to_json(), page])
                    sql.execute(f"DELETE FROM listing_{self._number} WHERE page = ?", [page])
                    listing.insert(sql, self._number, page, record)

    def drop_term_index(self) -> None:
        with self._database.transaction() as sql:
            for table in (*term_index.TABLES, *listing.TABLES):
                sql.execute(f"DROP TABLE IF EXISTS {table}_{self._number}")
        self._database.write("PRAGMA incremental_vacuum")

    def delete_pages(self, ids: Sequence[str]) -> None:
        condition, values = page_condition(self._number, PageFilter(ids=tuple(ids)))
        self._database.write(f"DELETE FROM pages WHERE {condition}", values)

    def pages(self, where: PageFilter = EVERY_PAGE) -> Iterator[PageRecord]:
        condition, values = page_condition(self._number, where)
        query = f"SELECT id, record FROM pages WHERE {condition} AND id > ? ORDER BY id LIMIT 2000"
        after = ""
        while rows := self._database.rows(query, [*values, after]):
            yield from (PageRecord(**json.loads(record)) for _, record in rows)
            after = rows[-1][0]

    def survey(self, ids: Sequence[str]) -> tuple[Json | None, dict[str, str]]:
        query = f"SELECT id, json_extract(record, '$.revision') FROM pages WHERE generation = ? AND id {AMONG}"
        revisions = dict(self._database.rows(query, [self._number, json.dumps(list(ids))]))
        manifest = EmbeddedRecords(self._database).get(*MANIFEST)
        return manifest.value if manifest else None, revisions

    def count_pages(self) -> int:
        return int(self._database.rows("SELECT count(*) FROM pages WHERE generation = ?", [self._number])[0][0])

    def find(self, layer: str, queries: Sequence[StoreQuery], where: PageFilter = EVERY_PAGE) -> list[Candidates]:
        retries = 5
        while True:
            with self._database.transaction(write=False) as sql:
                try:
                    return [self._find(sql, layer, query, where) for query in queries]
                except FileNotFoundError as error:  # a writer has just merged a segment away
                    if not retries:
                        raise MissingPartError(f"{error.filename} is missing; run `wordspot refit`") from error
                    retries -= 1
                    logger.debug("A segment was merged away during the search; searching again")

    def payloads(self, layer: str, page: PageRecord) -> list[bytes]:
        query = """SELECT payload FROM documents WHERE layer = ? AND page =
            (SELECT number FROM pages WHERE generation = ? AND id = ?) ORDER BY number"""
        return [payload for (payload,) in self._database.rows(query, [layer, self._number, page.id])]

    def term_index(self) -> TermIndex:
        return term_index.EmbeddedTermIndex(self._database, self._number)

    def listing(self) -> PageListing:
        return listing.EmbeddedListing(self._database, self._number)

    def articles(self) -> ArticleIndex:
        return parts.EmbeddedArticles(self._database, self._number)

    def texts(self) -> None:
        return None

    def _find(self, sql: sqlite3.Connection, layer: str, query: StoreQuery, where: PageFilter) -> Candidates:
        if isinstance(query, TermQuery):
            condition, values = page_condition(self._number, where)
            statement = f"""SELECT DISTINCT 1.0, document FROM texts CROSS JOIN pages ON page = number
                WHERE text BETWEEN ? AND ? AND {condition} LIMIT ?"""
            last = query.text + "\U0010ffff" * query.prefix
            scored = sql.execute(statement, [query.text, last, *values, query.count]).fetchall()
        else:
            scored = self._layers.find(sql, self._number, layer, query, self._allowed(sql, where))
        numbers = json.dumps([number for _, number in scored])
        payloads = dict(
            sql.execute(f"SELECT number, payload FROM documents WHERE number {AMONG} AND layer = ?", [numbers, layer])
        )
        return [(score, payloads[number]) for score, number in scored if number in payloads]

    def _allowed(self, sql: sqlite3.Connection, where: PageFilter) -> Array:
        sql.execute("SELECT 1 FROM segments LIMIT 1").fetchall()  # fixes the snapshot that is read
        key = (where, sql, sql.total_changes, sql.execute("PRAGMA data_version").fetchone())
        if self._last_mask is None or self._last_mask[0] != key:
            self._last_mask = key, page_mask(sql, *page_condition(self._number, where))
            self._layers.close_unlisted(sql)
        return self._last_mask[1]

    def _sweep(self) -> None:
        with self._database.transaction() as sql:
            self._layers.sweep(sql)


def _drop_other_tables(sql: sqlite3.Connection, generation: int) -> None:
    for (name,) in sql.execute("SELECT name FROM sqlite_master WHERE name GLOB 'parts_[0-9]*'").fetchall():
        other = int(name.removeprefix("parts_"))
        for table in (*parts.TABLES, *term_index.TABLES, *listing.TABLES) if other != generation else ():
            sql.execute(f"DROP TABLE IF EXISTS {table}_{other}")


def _numbers_of(sql: sqlite3.Connection, generation: int, page: PageRecord) -> list[int]:
    """The page's number, unless another writer has just replaced it."""
    query = "SELECT number FROM pages WHERE generation = ? AND id = ? AND sequence = ?"
    return [number for (number,) in sql.execute(query, [generation, page.id, page.sequence])]


def _insert_terms(sql: sqlite3.Connection, generation: int, page: int, entry: PageEntries) -> None:
    parts.insert_parts(sql, generation, page, entry.parts)
    term_index.insert(sql, generation, page, entry.page, entry.postings)


def _insert_page(sql: sqlite3.Connection, generation: int, page: PageRecord) -> int:
    sql.execute("DELETE FROM pages WHERE generation = ? AND id = ?", [generation, page.id])
    row = [generation, page.id, page.sequence, *(page.days or (None, None)), page.to_json()]
    number = sql.execute("INSERT INTO pages VALUES (NULL, ?, ?, ?, ?, ?, ?)", row).lastrowid or 0
    labels = [("facet", facet) for facet in page.facets] + [("article", article) for article in page.articles]
    sql.executemany("REPLACE INTO labels VALUES (?, ?, ?)", [(number, *label) for label in labels])
    return number


def _insert_entries(
    sql: sqlite3.Connection, page: int, layer: str, entries: Sequence[IndexEntry]
) -> list[tuple[int, int, IndexEntry]]:
    (last,) = sql.execute("SELECT seq FROM sqlite_sequence WHERE name = 'documents'").fetchone() or [0]
    added = [(number, page, entry) for number, entry in enumerate(entries, last + 1)]
    rows = [(number, page, layer, entry.payload) for number, _, entry in added]
    sql.executemany("INSERT INTO documents VALUES (?, ?, ?, ?)", rows)
    texts = sorted({(page, text, number) for number, _, entry in added for text in entry.texts})
    sql.executemany("INSERT INTO texts VALUES (?, ?, ?)", texts)
    return added
