"""Counting and searching frequent words, and starting the site, at one and at ten million words.

python benchmarks/frequent.py --work frequent --server http://127.0.0.1:9200

Fifty generated pages are indexed, and their documents are copied under new pages and dates. Counts are timed
beside a plain text index of the true words. What an earlier run left is used again.
"""

import argparse
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path

from copies import copy_pages, year_of
from generated import WORDS_A_PAGE, true_lines, write_pages
from measuring import index_bytes, is_server, kind_of, milliseconds, report, wordspot

from indexer.collection.collection import Collection
from indexer.store.location import open_store
from indexer.store.opensearch.client import Client
from search_app.retrieval.engine import count, search
from search_app.retrieval.query.model import Query
from search_app.web.app import create_app
from search_app.web.site import Options

ORIGINALS, QUERIES, TOP = 50, 20, 20
PlainCount = Callable[[str], object]


def dated_texts(texts: Sequence[str], words: int) -> Iterator[tuple[str, int]]:
    return ((texts[number % len(texts)], year_of(number)) for number in range(words // WORDS_A_PAGE))


def in_sqlite(texts: Sequence[str], words: int) -> PlainCount:
    """Like the server's, this index counts the pages that hold a word, which is less work than counting the word."""
    sql = sqlite3.connect(":memory:")
    sql.execute("CREATE VIRTUAL TABLE texts USING fts5(text, content='')")
    sql.execute("CREATE TABLE pages (number INTEGER PRIMARY KEY, year INTEGER)")
    for number, (text, year) in enumerate(dated_texts(texts, words)):
        sql.execute("INSERT INTO texts (rowid, text) VALUES (?, ?)", (number, text))
        sql.execute("INSERT INTO pages VALUES (?, ?)", (number, year))
    query = "SELECT year, count(*) FROM texts JOIN pages ON number = texts.rowid WHERE texts MATCH ? GROUP BY year"
    return lambda word: sql.execute(query, [f'"{word}"']).fetchall()


def on_server(server: str, texts: Sequence[str], words: int) -> PlainCount:
    client, index = Client(server), f"plain-text-{words}"
    if not client.request("GET", f"/{index}-index*"):
        client.request("PUT", f"/{index}-index", {"aliases": {index: {}}})
    pages = enumerate(dated_texts(texts, words))
    while batch := list(islice(pages, 500)):
        client.bulk(({"index": {"_index": index, "_id": n}}, {"text": text, "year": year}) for n, (text, year) in batch)
    client.refresh(index)
    years = {"years": {"histogram": {"field": "year", "interval": 1}}}
    return lambda word: client.aggregate(index, {"query": {"term": {"text": word}}}, years)


def open_site(store: str, name: str) -> None:
    with closing(open_store(store)) as opened:
        page = create_app(opened, Options(collections=(name,))).test_client().get("/", follow_redirects=True)
    if page.status_code != 200:
        raise SystemExit(f"the site answered {page.status}")


def measure(store: str, sizes: Sequence[int], texts: Sequence[str]) -> None:
    frequent = [word for word, _ in Counter(" ".join(texts).split()).most_common() if len(word) >= 4][:QUERIES]
    collections = {words: Collection(open_store(store), f"frequent {words}") for words in sizes}
    for words, collection in collections.items():
        plain = on_server(store, texts, words) if is_server(store) else in_sqlite(texts, words)
        own = [partial(count, collection, Query(word), "year") for word in frequent]
        (median, _), (baseline, _) = milliseconds(own, [partial(plain, word) for word in frequent])
        report(f"{kind_of(store)}: counting by year at {words:,} words", median, "ms", baseline, "plain text")
        report("  index for each word", index_bytes(store, collection.name)[0] / words, "B")
    searches = [[partial(search, own, Query(word), TOP) for word in frequent] for own in collections.values()]
    starts = [[partial(open_site, store, own.name)] for own in collections.values()]
    for what, groups in {f"the first {TOP} hits": searches, "the site's start and first page": starts}.items():
        medians = [median for median, _ in milliseconds(*groups)]
        report(f"{kind_of(store)}: {what} at {sizes[-1]:,} words", medians[-1], "ms", medians[0], f"{sizes[0]:,}")


def main(work: Path, server: str | None, sizes: list[int], terms_only: bool) -> None:
    pages, embedded = write_pages(work / "pages", ORIGINALS), str(work / "store")
    wordspot("index", *pages, "--store", embedded, "--collection", "originals", "--language", "en")
    texts = [" ".join(word.lower() for line in true_lines(page.stem) for word in line) for page in pages]
    for store in [server] if server else [embedded]:
        for words in sizes:
            target = Collection(open_store(store), f"frequent {words}")
            if not target.find_manifest():
                copy_pages(Collection(open_store(embedded), "originals"), target, words // WORDS_A_PAGE, not terms_only)
        measure(store, sizes, texts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--work", type=Path, required=True, help="a folder with 35 GB free")
    parser.add_argument("--server", metavar="URL", help="measure OpenSearch in the place of the embedded store")
    parser.add_argument("--sizes", type=int, nargs="+", default=[1_000_000, 10_000_000], metavar="WORDS")
    parser.add_argument("--terms-only", action="store_true", help="copy no vectors, which take a server hours")
    main(**vars(parser.parse_args()))
