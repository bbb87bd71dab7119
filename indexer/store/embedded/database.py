"""One collection's SQLite file, shared safely between threads."""

import logging
import sqlite3
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from indexer.base.errors import StoreError
from indexer.store.protocol import STORE_FORMAT

logger = logging.getLogger(__name__)

_SCHEMA = f"""
PRAGMA page_size = 16384;
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA journal_mode = WAL;
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS records (kind TEXT, key TEXT, value TEXT, version TEXT, PRIMARY KEY (kind, key));
CREATE TABLE IF NOT EXISTS files (name TEXT PRIMARY KEY, data BLOB);
CREATE TABLE IF NOT EXISTS pages (
    number INTEGER PRIMARY KEY AUTOINCREMENT, generation INTEGER, id TEXT, sequence INTEGER,
    first_day INTEGER, last_day INTEGER, record TEXT, UNIQUE (generation, id));
CREATE TABLE IF NOT EXISTS labels (
    page INTEGER REFERENCES pages ON DELETE CASCADE, kind TEXT, label TEXT,
    PRIMARY KEY (page, kind, label)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS pages_by_label ON labels (kind, label);
CREATE TABLE IF NOT EXISTS documents (
    number INTEGER PRIMARY KEY AUTOINCREMENT, page INTEGER REFERENCES pages ON DELETE CASCADE,
    layer TEXT, payload BLOB);
CREATE INDEX IF NOT EXISTS documents_by_page ON documents (page, layer);
CREATE TABLE IF NOT EXISTS texts (
    page INTEGER REFERENCES pages ON DELETE CASCADE, text TEXT, document INTEGER,
    PRIMARY KEY (page, text, document)) WITHOUT ROWID;
CREATE INDEX IF NOT EXISTS documents_by_text ON texts (text);
CREATE TABLE IF NOT EXISTS segments (name TEXT PRIMARY KEY, generation INTEGER, layer TEXT, size INTEGER);
PRAGMA user_version = {STORE_FORMAT};
COMMIT;
"""


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._connection: sqlite3.Connection | None = None
        self._lock = threading.RLock()

    def create(self) -> None:
        with self._locked():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if not self.exists():
                logger.info("Creating %s", self.path)
                self._connect(create=True).executescript(_SCHEMA)

    def exists(self) -> bool:
        if not self.path.exists():
            self.close()  # another process may have removed the collection
            return False
        version = self.rows("PRAGMA user_version")[0][0]
        if version > STORE_FORMAT:
            raise StoreError(f"{self.path} has format {version}, from a newer Wordspot; upgrade Wordspot to open it")
        return bool(version)

    def rows(self, sql: str, values: Sequence[Any] = ()) -> list[Any]:
        with self._locked():
            return self._connect().execute(sql, values).fetchall()

    def stream(self, sql: str, values: Sequence[Any] = ()) -> Generator[Any, None, None]:
        """Rows as they are needed. They come through a connection of their own, which holds up no other thread."""
        with _explained(self.path), closing(self._open("rw")) as connection:
            yield from connection.execute(sql, values)

    @contextmanager
    def transaction(self, write: bool = True) -> Iterator[sqlite3.Connection]:
        with self._locked():
            connection = self._connect()
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            with connection:
                yield connection

    def close(self) -> None:
        with self._lock:
            if self._connection:
                self._connection.close()
                self._connection = None

    def _connect(self, create: bool = False) -> sqlite3.Connection:
        if self._connection is None:
            self._connection = self._open("rwc" if create else "rw")
        return self._connection

    def _open(self, mode: str) -> sqlite3.Connection:
        uri = f"{self.path.absolute().as_uri()}?mode={mode}"
        connection = sqlite3.connect(uri, timeout=60, isolation_level=None, check_same_thread=False, uri=True)
        connection.executescript("PRAGMA foreign_keys = ON; PRAGMA mmap_size = 500000000")
        return connection

    @contextmanager
    def _locked(self) -> Iterator[None]:
        with _explained(self.path), self._lock:
            yield


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        damaged = "malformed" in cause or "not a database" in cause
        remedy = "restore it from a backup" if damaged else "check free space and permissions, then run again"
        raise StoreError(f"cannot use the store at {path.parent}: {cause}; {remedy}") from error
