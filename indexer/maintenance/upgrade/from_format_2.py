"""Format 2 has no postings and no listing, and its article parts keep Hebrew prefixes. All follow from the payloads."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator

import zstandard

from indexer.base.arrays import chunks
from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress
from indexer.collection.collection import Manifest, Snapshot
from indexer.collection.lease import Lease
from indexer.entries.describing import in_batches, with_terms
from indexer.entries.model import PageEntries, PageRecord
from indexer.entries.payload.words import Words
from indexer.maintenance.upgrade.journal import KEPT
from indexer.maintenance.upgrade.plain_texts import AddPlainTexts
from indexer.store.protocol import Json, ListQuery

_KEPT_PARTS = f"{KEPT}parts/"
_PAGES_IN_A_FILE = 200
_BYTES_AN_ENTRY = 1000  # about twice what stays, since a store needs room for its log and its merges


def has_term_index(manifest: Manifest) -> bool:
    return manifest.format > 2


class AddTermIndex:
    def room(self, snapshot: Snapshot) -> int:
        return _BYTES_AN_ENTRY * sum(page.documents for page in snapshot.generation.pages())

    def keep(self, snapshot: Snapshot) -> None:
        for number, pages in enumerate(chunks(snapshot.generation.pages(), _PAGES_IN_A_FILE)):
            parts = defaultdict[str, Json](dict)
            for part in snapshot.generation.articles().parts(sorted({a for page in pages for a in page.articles})):
                parts[part.page][part.article] = part.terms
            kept = {page.id: {"revision": page.revision, "parts": parts[page.id]} for page in pages}
            snapshot.collection.files.write({f"{_KEPT_PARTS}{number}": zstandard.compress(json.dumps(kept).encode())})

    def apply(self, snapshot: Snapshot, lease: Lease, progress: Progress) -> None:
        """A page is listed only once it has its terms, so the listing says how far the work has come."""
        generation = snapshot.generation
        generation.drop_others()  # an interrupted refit has left no record to resume by
        snapshot.create()
        done, total = generation.listing().count_pages(ListQuery()), generation.count_pages()
        for batch in terms_in_batches(snapshot, generation.listing().unlisted()):
            lease.renew()
            generation.write_terms(batch)
            generation.write_records([entries.page for entries in batch])
            done += len(batch)
            progress("Upgrading the collection", done, total)

    def undo(self, snapshot: Snapshot) -> None:
        snapshot.generation.drop_term_index()  # first, so that no page with its old parts is listed as done
        snapshot.create()  # `write_terms` needs the empty index
        for name in snapshot.collection.files.names(_KEPT_PARTS):
            kept = json.loads(zstandard.decompress(snapshot.collection.read_file(name)))
            pages = [page for page in snapshot.pages_by_id(kept).values() if page.revision == kept[page.id]["revision"]]
            snapshot.generation.write_terms([PageEntries(page, {}, kept[page.id]["parts"]) for page in pages])
        snapshot.generation.drop_term_index()
        AddPlainTexts().undo(snapshot)  # which `create` has made again


def terms_in_batches(snapshot: Snapshot, pages: Iterable[PageRecord]) -> Iterator[list[PageEntries]]:
    models = snapshot.models
    each = in_parallel(lambda page: with_terms(page, {}, Words(snapshot.payloads(page)), models), pages)
    return in_batches(each, lambda entries: entries)
