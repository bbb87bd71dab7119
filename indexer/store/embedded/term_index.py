"""The term index as a table. Its index by term covers a count, so counting reads no row."""

import json
import sqlite3
from collections.abc import Generator, Sequence
from itertools import islice

from rapidfuzz.distance import OSA

from indexer.entries.model import PageRecord
from indexer.entries.spellings.postings import Posting
from indexer.formats.facets import date_number
from indexer.store.embedded.database import Database
from indexer.store.embedded.filters import AMONG, page_condition
from indexer.store.protocol import EVERY_PAGE, FoundPosting, MatchCount, PageFilter, PostingQuery, TermPattern

TABLES = ("postings", "vocabulary")
# `shared` is the article, or empty if that is the page itself and so has no other part.
SCHEMA = (
    """CREATE TABLE IF NOT EXISTS postings_{0} (
        page INTEGER REFERENCES pages ON DELETE CASCADE, term TEXT, shared TEXT, best INTEGER, revision TEXT,
        date INTEGER, matches INTEGER, occurrences BLOB, PRIMARY KEY (page, term, shared)) WITHOUT ROWID""",
    "CREATE INDEX IF NOT EXISTS postings_by_term_{0} ON postings_{0} (term, best DESC, revision, date, matches)",
    "CREATE TABLE IF NOT EXISTS vocabulary_{0} (term TEXT PRIMARY KEY) WITHOUT ROWID",
)
_ORDERS = {"best": "best DESC, revision", "date": "date NULLS LAST", "-date": "date DESC"}
_MOST_LOOKED_UP = 50  # terms on each page of a narrow filter


def insert(
    sql: sqlite3.Connection, generation: int, page: int, record: PageRecord, postings: Sequence[Posting]
) -> None:
    date = date_number(record.days)
    rows = [
        (page, term, "" if article == record.id else article, best, record.revision, date, matches, occurrences)
        for term, article, best, matches, occurrences in sorted(postings)
    ]
    sql.executemany(f"INSERT INTO postings_{generation} VALUES (?, ?, ?, ?, ?, ?, ?, ?)", rows)
    matched = [(posting.term,) for posting in postings if posting.matches]
    sql.executemany(f"INSERT OR IGNORE INTO vocabulary_{generation} VALUES (?)", matched)


class EmbeddedTermIndex:
    def __init__(self, database: Database, generation: int) -> None:
        self._database, self._generation = database, generation

    def postings(self, query: PostingQuery, where: PageFilter = EVERY_PAGE) -> Generator[FoundPosting, None, None]:
        source, values = self._source(query.terms, query.least, where, with_pages=True)
        columns = "term, id, revision, coalesce(nullif(shared, ''), id) AS article, date, best, occurrences"
        if query.before_revision:
            source, values = f"{source} AND revision < ?", [*values, query.before_revision]
        order = _ORDERS.get(query.order, query.order)
        for row in self._database.stream(f"SELECT {columns} {source} ORDER BY {order}", values):
            yield FoundPosting._make(row)

    def count(self, term: str, date_step: int, where: PageFilter = EVERY_PAGE) -> MatchCount:
        source, values = self._source([term], 0, where)
        columns = f"date / {date_step} * {date_step}, sum(matches), count(*), sum(shared != '')"
        with self._database.transaction(write=False) as sql:
            rows = sql.execute(f"SELECT {columns} {source} GROUP BY 1", values).fetchall()
            articles = sum(postings - shared for _, _, postings, shared in rows)
            if any(shared for *_, shared in rows):
                articles += sql.execute(f"SELECT count(DISTINCT shared) {source} AND shared != ''", values).fetchone()[
                    0
                ]
        return MatchCount(sum(row[1] for row in rows), articles, {date: matches for date, matches, _, _ in rows})

    def count_up_to(self, term: str, most: int, where: PageFilter = EVERY_PAGE) -> tuple[int, bool]:
        source, values = self._source([term], 0, where)
        query = f"SELECT total(matches), count(*) FROM (SELECT matches {source} LIMIT {most})"
        [(matches, postings)] = self._database.rows(query, values)
        return int(matches), postings == most

    def terms(self, pattern: TermPattern, most: int) -> list[str]:
        select = f"SELECT term FROM vocabulary_{self._generation} WHERE"
        rows = self._database.rows(f"{select} term {AMONG}", [json.dumps(list(pattern.among))])
        for glob in pattern.globs:
            rows += self._database.rows(f"{select} term GLOB ? LIMIT {most}", [glob])
        if pattern.near:
            as_long = self._database.stream(f"{select} abs(length(term) - ?) <= ?", [len(pattern.near), pattern.edits])
            rows += islice((row for row in as_long if OSA.distance(row[0], pattern.near) <= pattern.edits), most)
        return sorted({term for (term,) in rows})[:most]

    def _source(
        self, terms: Sequence[str], least: int, where: PageFilter, with_pages: bool = False
    ) -> tuple[str, list[object]]:
        """The FROM and WHERE clauses. SQLite joins in the order given, so the narrower side goes first."""
        by_page = f"postings_{self._generation} INDEXED BY sqlite_autoindex_postings_{self._generation}_1"
        by_term = f"postings_{self._generation} INDEXED BY postings_by_term_{self._generation}"
        wanted, values = ("term = ?", [terms[0]]) if len(terms) == 1 else (f"term {AMONG}", [json.dumps(list(terms))])
        wanted += f" AND best >= {least:d}"
        if where == EVERY_PAGE and not with_pages:
            return f"FROM {by_term} WHERE {wanted}", [*values]
        condition, more = page_condition(self._generation, where)
        is_narrow = (where.ids or where.articles) and len(terms) <= _MOST_LOOKED_UP
        tables = f"pages CROSS JOIN {by_page}" if is_narrow else f"{by_term} CROSS JOIN pages"
        return f"FROM {tables} ON page = pages.number WHERE {wanted} AND {condition}", [*values, *more]
