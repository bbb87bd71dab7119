"""Indexing against Tesseract on the same pages and cores, the size of the index, and what a server adds.

python benchmarks/indexing.py SETS/washington/pages --tesseract eng --server http://127.0.0.1:9200
"""

import argparse
import os
import subprocess
import tempfile
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from statistics import median

from measuring import Cost, index_bytes, merge_segments, report, wordspot

from indexer.base.parallel import cores
from indexer.store.location import open_store
from indexer.store.opensearch.client import Client


def tesseract_seconds(pages: Path, language: str) -> float:
    """One process a page and a core, which is its fastest way."""

    def read(page: Path) -> None:
        command = ["tesseract", str(page), "-", "-l", language, "hocr"]
        subprocess.run(command, check=True, capture_output=True, env=os.environ | {"OMP_THREAD_LIMIT": "1"})

    began = time.perf_counter()
    with ThreadPoolExecutor(cores()) as pool:
        list(pool.map(read, sorted(pages.iterdir())))
    return time.perf_counter() - began


def report_size(store: str, name: str, what: str) -> None:
    with closing(open_store(store)) as opened:
        words = sum(page.words for page in opened.collection_store(name).generation(1).pages())
    index, views, _ = index_bytes(store, name)
    report(f"{what}: index for each of {words:,} words", index / words, "B")
    report("  viewing copies for each", views / words, "B")


def measure_embedded(pages: Path, language: str, rounds: int, work: Path) -> Cost:
    """The two programs take turns, so that a slow spell hits them alike."""
    wordspot("index", min(pages.iterdir()), "--store", work / "warm")  # compiles the kernels
    pairs = [
        (tesseract_seconds(pages, language), wordspot("index", pages, "--store", work / str(n))) for n in range(rounds)
    ]
    cost = Cost(*map(median, zip(*(own for _, own in pairs), strict=True)))
    report("indexing", cost.seconds, "s", median(seconds for seconds, _ in pairs), "Tesseract")
    report("  peak memory", cost.megabytes, "MB")
    report("  on one core", wordspot("index", pages, "--store", work / "one", jobs=1).seconds, "s", cost.seconds, "all")
    report_size(str(work / "0"), "default", "embedded")
    return cost


def measure_server(pages: Path, server: str, embedded: Cost) -> None:
    def processor_seconds() -> float:
        nodes = Client(server).request("GET", "/_nodes/stats/process")["nodes"].values()
        return sum(node["process"]["cpu"]["total_in_millis"] for node in nodes) / 1000

    name = f"benchmark {uuid.uuid4().hex[:8]}"
    where = "--store", server, "--collection", name
    wordspot("index", pages, *where)  # warms the server
    wordspot("remove", "--all", "--purge", *where)
    before, cost = processor_seconds(), wordspot("index", pages, *where)
    time.sleep(2)  # it counts once a second
    report("OpenSearch: indexing", cost.seconds, "s", embedded.seconds, "embedded")
    report("  the server's processor time", processor_seconds() - before, "s", cost.processor_seconds, "the indexer's")
    merge_segments(server, name)
    report_size(server, name, "OpenSearch, merged")
    wordspot("remove", "--all", "--purge", *where)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pages", type=Path, help="a folder of scans")
    parser.add_argument("--tesseract", required=True, metavar="LANGUAGE", help="such as eng or frk")
    parser.add_argument("--server", metavar="URL", help="also measure OpenSearch")
    parser.add_argument("--rounds", type=int, default=3, help="the median counts")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measured = measure_embedded(given.pages, given.tesseract, given.rounds, Path(scratch))
    if given.server:
        measure_server(given.pages, given.server, measured)
