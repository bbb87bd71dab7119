"""What the network reads on a page's stored lines. It is worked out when it is wanted, so it takes no room."""

from collections.abc import Iterable
from threading import Lock

from cachetools import LRUCache, cached

from indexer.base.parallel import in_parallel
from indexer.collection.collection import Snapshot
from indexer.entries.describing import script_to_read
from indexer.entries.line_text import placed_words
from indexer.entries.model import PageRecord
from indexer.features.decoding.written_line import read_line
from indexer.formats.text import TextWord

KEPT_LINES = 20_000


def read_by_network(snapshot: Snapshot, page: PageRecord, lines: Iterable[int]) -> dict[int, list[TextWord]]:
    """The words of each of these lines, in reading order."""
    numbers = list(lines)
    if numbers:  # the first line loads the network, which the threads should not each do
        _words_on(snapshot, page, numbers[0])
    words = in_parallel(lambda number: _words_on(snapshot, page, number), numbers)
    return dict(zip(numbers, words, strict=True))


def _digests(snapshot: Snapshot, page: PageRecord, number: int) -> tuple[str, str, int]:
    """These name all that a line's reading depends on."""
    return snapshot.manifest.fitted, page.revision, number


@cached(LRUCache(KEPT_LINES), _digests, Lock())
def _words_on(snapshot: Snapshot, page: PageRecord, number: int) -> list[TextWord]:
    models, line = snapshot.models, snapshot.collection.layout(page).line(number)
    script = script_to_read(page, models)
    return placed_words(read_line(line.strip, models.network_for(script), script, models.word_list), line, page)
