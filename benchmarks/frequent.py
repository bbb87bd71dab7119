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
from pathlib import Path

from bare_knn import bare_requests
from copies import copy_pages, page_id_of, year_of
from generated import WORDS_A_PAGE, true_lines, write_pages
from measuring import index_bytes, is_server, kind_of, milliseconds, report, wordspot

from indexer.base.arrays import chunks
from indexer.collection.collection import StoredCollection
from indexer.store.location import open_store
from indexer.store.names import slug
from indexer.store.opensearch.client import Client
from search_app.retrieval.engine import KeptSearch, search
from search_app.retrieval.query.model import Filters, Query, Region
from search_app.service.service import Service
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


def stop_caching_answers(server: str, indices: str) -> None:
    """A count that is asked again would otherwise cost nothing, at any size."""
    Client(server).request("PUT", f"/{indices}/_settings", {"index.requests.cache.enable": False})


def on_server(server: str, texts: Sequence[str], words: int) -> PlainCount:
    client, index = Client(server), f"plain-text-{words}"
    if not client.request("GET", f"/{index}-index*"):
        client.request("PUT", f"/{index}-index", {"aliases": {index: {}}})
    for batch in chunks(enumerate(dated_texts(texts, words)), 500):
        client.bulk(({"index": {"_index": index, "_id": n}}, {"text": text, "year": year}) for n, (text, year) in batch)
    client.refresh(index)
    stop_caching_answers(server, index)
    years = {"years": {"histogram": {"field": "year", "interval": 1}}}
    return lambda word: client.aggregate(index, {"query": {"term": {"text": word}}}, years)


def open_site(store: str, name: str) -> None:
    with closing(open_store(store)) as opened:
        page = create_app(Service(opened), Options(collections=(name,))).test_client().get("/", follow_redirects=True)
    if page.status_code != 200:
        raise SystemExit(f"the site answered {page.status}")


def commonest(texts: Sequence[str]) -> list[str]:
    return [word for word, _ in Counter(" ".join(texts).split()).most_common() if len(word) >= 4][:QUERIES]


def measure_counts(
    store: str, words: int, collection: StoredCollection, texts: Sequence[str], frequent: list[str]
) -> None:
    plain = on_server(store, texts, words) if is_server(store) else in_sqlite(texts, words)

    def count(word: str) -> object:
        return KeptSearch(collection, Query(word, variants=False), is_exhaustive=True).count("year")

    own = [partial(count, word) for word in frequent]
    (median, _), (baseline, _) = milliseconds(own, [partial(plain, word) for word in frequent])
    report(f"{kind_of(store)}: counting by year at {words:,} words", median, "ms", baseline, "plain text")


def measure_beside_knn(server: str, words: int, collection: StoredCollection, frequent: Sequence[str]) -> None:
    with_scans = Filters(pages=[page_id_of(number) for number in range(ORIGINALS)])
    best = (search(collection, Query(word, filters=with_scans, variants=False), 1).hits[0] for word in frequent)
    examples = [Query(regions=(Region(hit.page, hit.box),)) for hit in best]
    for kind, queries in {"typed": list(map(Query, frequent)), "by example": examples}.items():
        own = [partial(search, collection, query, TOP) for query in queries]
        (median, _), (baseline, _) = milliseconds(own, bare_requests(server, collection, queries))
        report(f"OpenSearch: {kind} at {words:,} words", median, "ms", baseline, "a bare kNN request")


def measure_growth(store: str, collections: dict[int, StoredCollection], frequent: Sequence[str]) -> None:
    least, most = min(collections), max(collections)
    searches = [
        [partial(search, own, Query(word, variants=False), TOP) for word in frequent] for own in collections.values()
    ]
    starts = [[partial(open_site, store, own.name)] for own in collections.values()]
    for what, groups in {f"the first {TOP} hits": searches, "the site's start and first page": starts}.items():
        medians = [median for median, _ in milliseconds(*groups)]
        report(f"{kind_of(store)}: {what} at {most:,} words", medians[-1], "ms", medians[0], f"{least:,}")


def main(work: Path, server: str | None, sizes: list[int], vectors_up_to: int) -> None:
    pages, embedded = write_pages(work / "pages", ORIGINALS), str(work / "store")
    wordspot("index", *pages, "--store", embedded, "--collection", "originals", "--language", "en")
    texts = [" ".join(word.lower() for line in true_lines(page.stem) for word in line) for page in pages]
    frequent = commonest(texts)
    store, originals = server or embedded, StoredCollection(open_store(embedded), "originals")
    collections = {words: StoredCollection(open_store(store), f"frequent {words}") for words in sorted(sizes)}
    for words, collection in collections.items():
        if not collection.find_manifest():
            copy_pages(originals, collection, words // WORDS_A_PAGE, with_words=words <= vectors_up_to)
        if server:
            stop_caching_answers(server, f"wordspot-{slug(collection.name)}-*-index")
    for words, collection in collections.items():
        measure_counts(store, words, collection, texts, frequent)
        report("  index for each word", index_bytes(store, collection.name)[0] / words, "B")
        if server and words <= vectors_up_to:
            measure_beside_knn(server, words, collection, frequent)
    measure_growth(store, collections, frequent)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--work", type=Path, required=True, help="a folder with 10 GB free")
    parser.add_argument("--server", metavar="URL", help="measure OpenSearch in the place of the embedded store")
    parser.add_argument("--sizes", type=int, nargs="+", default=[1_000_000, 10_000_000], metavar="WORDS")
    parser.add_argument(
        "--vectors-up-to",
        type=int,
        default=1_000_000,
        metavar="WORDS",
        help="larger sizes get only the term index, since their vectors take a server hours",
    )
    main(**vars(parser.parse_args()))
