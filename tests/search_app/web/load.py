"""Measures a running site: `python -m tests.search_app.web.load http://127.0.0.1:8000 COLLECTION WORD...`."""

import html
import random
import re
import statistics
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import requests
from playwright.sync_api import sync_playwright

from tests.search_app.web.conftest import CHROMIUM_FLAGS, find_chromium

READERS, SECONDS = 20, 60
LOADED = """() => [performance.getEntriesByType("navigation")[0].loadEventStart,
    [...document.querySelectorAll(".strip img")].filter((image) => image.naturalWidth).length]"""


def time_pages(searches):
    """The first search only warms the server and the browser; each other is new to both."""
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=find_chromium(), args=CHROMIUM_FLAGS).new_page()
        for label in ("new searches", "repeated"):
            loads = [tab.goto(url) and tab.evaluate(LOADED) for url in searches][1:]
            times = [took for took, images in loads if images >= 20]
            print(f"{label}: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms, of {len(times)}")


def read(seed, site, collection, searches):
    """Searches, fetches the images, opens a hit and searches by it, without a pause."""
    prob, session, log = random.Random(seed), requests.Session(), []
    end = time.monotonic() + SECONDS

    def get(url):
        began = time.monotonic()
        response = session.get(url if url.startswith("http") else site + html.unescape(url), timeout=30)
        log.append((response.status_code, time.monotonic() - began))
        return response

    url = prob.choice(searches)
    while time.monotonic() < end:
        page = get(url).text
        for image in re.findall(r'<img src="(/iiif.*?)"', page):
            get(image)
        get(prob.choice(re.findall(r'class="strips" href="(.*?)"', page)))
        region = html.unescape(prob.choice(re.findall(r'name="right" value="(.*?)"', page)))
        url = prob.choice(
            [prob.choice(searches), f"{site}/search?{urlencode({'collection': collection, 'region': region})}"]
        )
    return log


def main(site, collection, *words):
    searches = [f"{site}/search?{urlencode({'collection': collection, 'q': word, 'threshold': 0})}" for word in words]
    time_pages(searches)
    with ThreadPoolExecutor(READERS) as pool:
        logs = pool.map(lambda seed: read(seed, site, collection, searches), range(READERS))
        log = [entry for part in logs for entry in part]
    cuts = statistics.quantiles([1000 * took for _, took in log], n=100)
    print(f"statuses {dict(Counter(status for status, _ in log))}; median {cuts[49]:.0f} ms, 99% {cuts[98]:.0f} ms")


if __name__ == "__main__":
    main(*sys.argv[1:])
