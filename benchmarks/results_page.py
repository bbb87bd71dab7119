"""How long Chromium takes to show a page of results with its 20 pictures, beside the first release.

    python benchmarks/results_page.py SETS/washington/pages WORK [--readers 20]

WORK keeps the two stores for the next run. `--readers` then loads today's site with so many readers for a minute.
"""

import argparse
import html
import random
import re
import shutil
import subprocess
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np
import requests
from measuring import RELEASE, ROUNDS, WORDSPOT, released_code, report, wordspot
from playwright.sync_api import Browser, Page, sync_playwright

FIRST_WORD, WORDS = "the", ("and", "to", "of", "you", "be", "that", "your", "are", "is", "for")
PICTURES, SECONDS = 20, 60
SETTLING = 4  # seconds, in which a new server loads its models
TIMES = """() => {
    const shown = performance.getEntriesByType("navigation")[0].loadEventStart;
    const fetched = performance.getEntriesByType("resource").filter((entry) => entry.initiatorType == "fetch");
    const pictures = [...document.querySelectorAll(".strip img")].filter((image) => image.naturalWidth).length;
    return [shown, Math.max(shown, ...fetched.map((entry) => entry.responseEnd)), pictures];
}"""


class Load(NamedTuple):
    shown: float  # milliseconds until the page stands with its pictures
    quoted: float  # and until its quotations have come too. The first release has none without OCR
    pictures: int


@contextmanager
def serving(store: Path, source: Path | None = None) -> Iterator[str]:
    command = [*WORDSPOT, "serve", "--port", "0", "--store", str(store)]
    with subprocess.Popen(command, cwd=source, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield next(found[1] for line in server.stderr or () if (found := re.match(r"Serving at (\S+)/", line)))
        finally:
            server.terminate()


def search(site: str, word: str) -> str:
    return f"{site}/search?{urlencode({'q': word})}"


def load(tab: Page, address: str) -> Load:
    tab.goto(address)
    tab.locator(".snippet:empty").first.wait_for(state="detached")
    return Load(*tab.evaluate(TIMES))


def time_pages(browser: Browser, sites: list[str]) -> Iterator[tuple[str, list[Load]]]:
    """The sites take turns, so that a slow spell hits them alike. The first search only warms server and browser."""
    with browser.new_context() as context:
        tabs = {site: context.new_page() for site in sites}
        for site, tab in tabs.items():
            tab.goto(search(site, FIRST_WORD))
        time.sleep(SETTLING)
        for kind in ("new", "repeated"):
            for word in WORDS:
                loads = [load(tab, search(site, word)) for site, tab in tabs.items()]
                if all(own.pictures >= PICTURES for own in loads):
                    yield kind, loads


def compare(stores: dict[Path, Path | None]) -> None:
    """Each round has new servers, which have cached no picture and read no line."""
    times = defaultdict[str, list[list[Load]]](list)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=["--disable-gpu"])
        for _ in range(ROUNDS):
            with ExitStack() as servers:
                sites = [servers.enter_context(serving(*entry)) for entry in stores.items()]
                for kind, pair in time_pages(browser, sites):
                    times[kind].append(pair)
    for kind, pairs in times.items():
        today, released = (Load(*np.median(loads, axis=0)) for loads in zip(*pairs, strict=True))
        for what, took in (("its pictures", today.shown), ("its quotations too", today.quoted)):
            report(
                f"{len(pairs)} {kind} searches: the page with {what}", took, "ms", released.shown, "the first release"
            )


def read(site: str, seed: int) -> list[tuple[int, float]]:
    """Search, fetch the pictures, open a hit and search by it, without a pause. Returns each status and its time."""
    chance, session, log = random.Random(seed), requests.Session(), []

    def get(address: str) -> str:
        response = session.get(address if address.startswith("http") else site + html.unescape(address), timeout=30)
        log.append((response.status_code, 1000 * response.elapsed.total_seconds()))
        return response.text if "html" in response.headers["Content-Type"] else ""

    address, end = search(site, chance.choice(WORDS)), time.monotonic() + SECONDS
    while time.monotonic() < end:
        page = get(address)
        for image in re.findall(r'<img src="(/iiif.*?)"', page):
            get(image)
        get(chance.choice(re.findall(r'class="strips" href="(.*?)"', page)))
        region = html.unescape(chance.choice(re.findall(r'name="right" value="(.*?)"', page)))
        address = chance.choice([search(site, chance.choice(WORDS)), f"{site}/search?{urlencode({'region': region})}"])
    return log


def under_load(store: Path, readers: int) -> None:
    with serving(store) as site, ThreadPoolExecutor(readers) as pool:
        log = [entry for own in pool.map(partial(read, site), range(readers)) for entry in own]
    median, slow = np.percentile([took for _, took in log], [50, 99])
    print(f"{readers} readers: statuses {dict(Counter(status for status, _ in log))} in {SECONDS} s")
    report("A request, the median", median, "ms")
    report("A request, the 99th percentile", slow, "ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scans", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("--readers", type=int, default=0)
    arguments = parser.parse_args()
    scans, work = arguments.scans.resolve(), arguments.work.resolve()
    work.mkdir(parents=True, exist_ok=True)
    released = work / RELEASE if (work / RELEASE).exists() else released_code(work)
    wordspot("index", scans, "--no-adapt", "--store", work / "today")
    wordspot("index", scans, "--store", work / "released", source=released)
    compare({work / "today": None, work / "released": released})
    if arguments.readers:
        under_load(work / "today", arguments.readers)


if __name__ == "__main__":
    main()
