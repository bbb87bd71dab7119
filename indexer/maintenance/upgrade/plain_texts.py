"""Formats 2 and 3 have no plain documents of the articles on a server."""

from indexer.base.arrays import chunks
from indexer.base.progress import Progress
from indexer.collection.collection import Snapshot
from indexer.collection.lease import Lease
from indexer.text.publishing import publish, publish_hidden

_BYTES_A_WORD = 200  # twice what stays
_PAGES_AT_ONCE = 32


class AddPlainTexts:
    def room(self, snapshot: Snapshot) -> int:
        pages = snapshot.generation.pages() if snapshot.generation.texts() else ()
        return _BYTES_A_WORD * sum(page.words for page in pages)

    def keep(self, snapshot: Snapshot) -> None:
        """It replaces nothing."""

    def apply(self, snapshot: Snapshot, lease: Lease, progress: Progress) -> None:
        """A rerun reads no page again whose text is there."""
        if not snapshot.generation.texts():
            return
        snapshot.create()
        total = snapshot.generation.count_pages()
        for done, pages in enumerate(chunks(snapshot.generation.pages(), _PAGES_AT_ONCE)):
            lease.renew()
            publish(snapshot, {article for page in pages for article in page.articles})
            progress("Upgrading the collection", done * _PAGES_AT_ONCE + len(pages), total)
        publish_hidden(snapshot)

    def undo(self, snapshot: Snapshot) -> None:
        if texts := snapshot.generation.texts():
            texts.drop()
