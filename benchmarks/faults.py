"""What the failure benchmarks share: the state of a collection, and a command to kill."""

import subprocess
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import NamedTuple

from measuring import WORDSPOT

from indexer.collection.collection import StoredCollection
from indexer.formats.facets import HAS_TRANSCRIPT
from indexer.maintenance.checking import find_faults
from indexer.store.location import open_store
from search_app.retrieval.engine import KeptSearch, search
from search_app.retrieval.query.model import Hit, Query, Region

TYPED = ("the", "people", "because")


class State(NamedTuple):
    pages: dict[str, tuple[str, int]]  # the revision of each, and its count of documents
    hits: list[list[Hit]]
    transcribed: int  # pages


class FaultError(AssertionError):
    """The store broke a promise."""


@contextmanager
def started(*arguments: object) -> Iterator["subprocess.Popen[bytes]"]:
    """The command, which gets kill -9 at the end of the block if it is still running."""
    with subprocess.Popen([*WORDSPOT, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as run:
        try:
            yield run
        finally:
            run.kill()


def checked_state(store: str, name: str, typed: Sequence[str] = TYPED) -> State | None:
    """None if there is no collection yet. Every page must be whole, and every hit on such a page."""
    with closing(open_store(store)) as opened:
        collection = StoredCollection(opened, name)
        if not collection.find_manifest():
            return None
        snapshot = collection.snapshot()
        pages = list(snapshot.generation.pages())
        for page in pages:
            payloads = snapshot.payloads(page)
            if not page.documents == len(payloads) == len(set(payloads)):
                raise FaultError(f"page {page.id} has {len(payloads)} of {page.documents} documents")
            if len(collection.layout(page)) != page.lines or not collection.view(page):
                raise FaultError(f"page {page.id} lacks lines or its viewing copy")
        if faults := list(find_faults(collection)):
            raise FaultError(f"the check finds {faults}")
        hits = [search(collection, Query(word, threshold=0.5, variants=False), 1000).hits for word in typed]
        matches = [KeptSearch(collection, Query(word, variants=False), True).count().matches for word in typed]
        if matches != [len({(hit.page, hit.box) for hit in own}) for own in hits]:
            raise FaultError("the term index counts other matches than a search lists")
        examples = [Region(own[0].page, own[0].box) for own in hits if own]
        hits += [search(collection, Query(regions=[region], threshold=0.9), 5).hits for region in examples]
    strays = {hit.page for own in hits for hit in own} - {page.id for page in pages}
    if strays:
        raise FaultError(f"there are hits on pages that are not listed: {strays}")
    transcribed = sum(HAS_TRANSCRIPT in page.facets for page in pages)
    return State({page.id: (page.revision, page.documents) for page in pages}, hits, transcribed)
