"""The listing of the pages as a table. Triggers keep the tallies, so reading one costs the same at any size."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from dataclasses import astuple

from indexer.entries.model import PageRecord
from indexer.store.embedded.database import Database
from indexer.store.embedded.filters import page_condition
from indexer.store.listing import Listed, natural_key
from indexer.store.protocol import DocumentFilter, DocumentRecord, ListQuery, PageFilter, Tally

TABLES = ("listing", "tallies")
SCHEMA = (
    """CREATE TABLE IF NOT EXISTS listing_{0} (
        page INTEGER PRIMARY KEY REFERENCES pages ON DELETE CASCADE, document TEXT, shelf TEXT, name TEXT,
        publication TEXT, year INTEGER, title TEXT, damage INTEGER, words INTEGER, tags TEXT)""",
    "CREATE INDEX IF NOT EXISTS listing_by_document_{0} ON listing_{0} (document, name)",
    "CREATE INDEX IF NOT EXISTS listing_by_name_{0} ON listing_{0} (name)",
    "CREATE INDEX IF NOT EXISTS listing_by_shelf_{0} ON listing_{0} (shelf, name, title, publication, year)",
    "CREATE INDEX IF NOT EXISTS listing_by_damage_{0} ON listing_{0} (damage DESC, name) WHERE damage NOT NULL",
    "CREATE TABLE IF NOT EXISTS tallies_{0} (tag TEXT PRIMARY KEY, pages INTEGER, words INTEGER) WITHOUT ROWID",
    """CREATE TRIGGER IF NOT EXISTS page_listed_{0} AFTER INSERT ON listing_{0} BEGIN
        INSERT INTO tallies_{0} SELECT value, 1, new.words FROM json_each(new.tags) WHERE true
        ON CONFLICT (tag) DO UPDATE SET pages = pages + 1, words = words + excluded.words; END""",
    """CREATE TRIGGER IF NOT EXISTS page_unlisted_{0} AFTER DELETE ON listing_{0} BEGIN
        UPDATE tallies_{0} SET pages = pages - 1, words = words - old.words
        WHERE tag IN (SELECT value FROM json_each(old.tags)); END""",
)


def insert(sql: sqlite3.Connection, generation: int, page: int, record: PageRecord) -> None:
    *columns, tags = astuple(Listed.of(record))
    sql.execute(
        f"INSERT INTO listing_{generation} VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", [page, *columns, json.dumps(tags)]
    )


class EmbeddedListing:
    def __init__(self, database: Database, generation: int) -> None:
        self._database, self._generation = database, generation

    def pages(self, query: ListQuery, start: int, count: int) -> list[PageRecord]:
        source, values = self._pages_source(query)
        order = "damage DESC, name" if query.worst_first else "name DESC" if query.backwards else "name"
        statement = f"SELECT (SELECT record FROM pages WHERE number = page) {source} ORDER BY {order} LIMIT ? OFFSET ?"
        return [_record(record) for (record,) in self._database.rows(statement, [*values, count, start])]

    def count_pages(self, query: ListQuery) -> int:
        source, values = self._pages_source(query)
        return int(self._database.rows(f"SELECT count(*) {source}", values)[0][0])

    def documents(self, where: DocumentFilter, start: int, count: int) -> list[DocumentRecord]:
        source, values = self._documents_source(where)
        # Beside min(), SQLite takes `page` from the row that has the least name.
        groups = f"""SELECT shelf, min(name), page, count(*) AS size, count(DISTINCT title) AS titles {source}
            GROUP BY shelf ORDER BY shelf LIMIT ? OFFSET ?"""
        statement = f"SELECT size, record, titles FROM ({groups}) CROSS JOIN pages ON number = page ORDER BY shelf"
        rows = self._database.rows(statement, [*values, count, start])
        return [DocumentRecord(size, _record(record), titles == 1) for size, record, titles in rows]

    def count_documents(self, where: DocumentFilter) -> int:
        source, values = self._documents_source(where)
        return int(self._database.rows(f"SELECT count(DISTINCT shelf) {source}", values)[0][0])

    def tallies(self, prefix: str, most: int) -> dict[str, Tally]:
        query = f"SELECT * FROM tallies_{self._generation} WHERE tag BETWEEN ? AND ? AND pages > 0 ORDER BY tag LIMIT ?"
        rows = self._database.rows(query, [prefix, prefix + "\U0010ffff", most])
        return {tag: Tally(pages, words) for tag, pages, words in rows}

    def words_by_days(self, where: PageFilter) -> dict[tuple[int, ...], int]:
        condition, values = page_condition(self._generation, where)
        source = f"pages CROSS JOIN listing_{self._generation} ON page = number WHERE {condition}"
        rows = self._database.rows(f"SELECT first_day, last_day, sum(words) FROM {source} GROUP BY 1, 2", values)
        return {(first, last) if first else (): words for first, last, words in rows}

    def unlisted(self) -> Iterator[PageRecord]:
        query = f"""SELECT number, record FROM pages WHERE +generation = ? AND number > ?
            AND number NOT IN (SELECT page FROM listing_{self._generation}) ORDER BY number LIMIT 2000"""
        after = 0
        while rows := self._database.rows(query, [self._generation, after]):
            yield from (_record(record) for _, record in rows)
            after = rows[-1][0]

    def _pages_source(self, query: ListQuery) -> tuple[str, list[object]]:
        conditions = {"document = ?": query.document, "name < ?": query.before and natural_key(query.before)}
        conditions["name > ?"] = query.after and natural_key(query.after)
        return self._source(conditions, "damage NOT NULL" if query.worst_first else "true")

    def _documents_source(self, where: DocumentFilter) -> tuple[str, list[object]]:
        return self._source(
            {"publication = ?": where.publication or None, "year = ?": where.year, "document = ?": where.id}
        )

    def _source(self, conditions: Mapping[str, object], always: str = "true") -> tuple[str, list[object]]:
        used = {clause: value for clause, value in conditions.items() if value is not None}
        return f"FROM listing_{self._generation} WHERE {' AND '.join([always, *used])}", list(used.values())


def _record(text: str) -> PageRecord:
    return PageRecord(**json.loads(text))
