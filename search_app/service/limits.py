"""Defaults, and what a visitor may ask of the site. The command's help quotes them, so this module loads quickly."""

import math
import threading
import time
from collections import deque
from collections.abc import Hashable

from cachetools import TTLCache

from indexer.base.errors import WordspotError

DEFAULT_COLLECTION = "default"
DEFAULT_TOP = 20  # hits or groups of an answer
RELATED_TOP, STORY_TOP = 10, 50
GROUPINGS = ("page", "article")
HITS_A_GROUP = 3  # that are shown of a page, an article, or one of several collections
JUDGED_AT_ONCE = 40  # places, in the check of a count
MOST_COMPARED, RATE_WORDS = 6, 10_000  # queries of one trend, and the words for which its rates are given
KEYWORDS, MOST_KEYWORDS = 48, 200
MOST_IN_CONTEXT = 500  # hits of a concordance on the site
MOST_PDF_PAGES = 1000
LARGEST_UPLOAD = 10_000_000  # bytes
LARGEST_SCANS, MOST_SCAN_FILES = 500_000_000, 500  # that a librarian uploads at once
MOST_WAITING_JOBS = 20
CORRECTIONS_A_MINUTE = 60
MOST_UPLOAD_PIXELS = 50_000_000
UPLOADS_A_MINUTE = 30
KEPT_UPLOADS = 10_000
LONGEST_IMAGE_SIDE = 4096  # of an image that the site gives
SEARCHES_A_MINUTE = 600
MOST_SAVED = 200  # searches of one user in one collection
_REMEMBERED_VISITORS = 100_000


class ThrottledError(WordspotError):
    def __init__(self, message: str, seconds: int) -> None:
        super().__init__(message)
        self.seconds = seconds  # until it may be tried again


# Not Flask-Limiter: its memory storage (limits 5.8) never forgets a visitor, and sweeps them all as requests come.
# After 10,000 visitors had expired it still held every one, and a request cost 12 ms of processor time against 0.4.
class Throttle:
    """Lets each key do something `most` times in any span of `seconds`."""

    def __init__(self, most: int, seconds: int, what: str) -> None:
        self._most, self._seconds, self._what = most, seconds, what
        self._times: TTLCache[Hashable, deque[float]] = TTLCache(_REMEMBERED_VISITORS, seconds)
        self._lock = threading.RLock()

    def check(self, key: Hashable) -> None:
        with self._lock:
            times = self._times.get(key, deque[float]())
            wait = times[0] + self._seconds - time.monotonic() if len(times) == self._most else 0
        if wait > 0:
            message = f"the limit is {self._most} {self._what}; try again in {math.ceil(wait)} seconds"
            raise ThrottledError(message, math.ceil(wait))

    def count(self, key: Hashable) -> None:
        with self._lock:
            self.check(key)
            times = self._times.get(key, deque[float](maxlen=self._most))
            times.append(time.monotonic())
            self._times[key] = times
