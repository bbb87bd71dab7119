"""Streams pages into a collection."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from indexer.base.arrays import chunks
from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress, silent
from indexer.base.workers import workers_for
from indexer.collection.articles import has_details, keep_details
from indexer.collection.bin import Bin
from indexer.collection.collection import Snapshot, StoredCollection
from indexer.collection.lease import BusyError, Lease
from indexer.collection.legibility import new_hand_advice, poor_reading_advice
from indexer.collection.overview import Overview
from indexer.collection.settings import Settings, suited_to
from indexer.entries.describing import in_batches
from indexer.entries.model import PageRecord
from indexer.formats.page import PageSource, Skipped
from indexer.pipeline.committing import commit, describe, read_page
from indexer.pipeline.following_pages import linked
from indexer.pipeline.founding import found_collection
from indexer.pipeline.hands import has_new_hand, refit_and_learn
from indexer.pipeline.outcomes import Outcome, counted, prepare
from indexer.pipeline.parts import WHOLE, Part
from indexer.pipeline.rebuilding import has_outgrown_fit, needs_refit, refit, set_storage
from indexer.pipeline.rehearsal import rehearse_if_needed
from indexer.pipeline.script_readers import ScriptReaders
from indexer.text.publishing import publish_hidden, republishing

logger = logging.getLogger(__name__)


@dataclass
class IndexReport:
    """What a run did. `added`, `replaced` and `unchanged` count pages."""

    added: int = 0
    replaced: int = 0
    unchanged: int = 0
    words: int = 0
    adapted: bool = False  # the network has now learnt the collection's hand for the first time
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    without_lines: list[str] = field(default_factory=list)  # pages with ink, whose patches were indexed
    unreadable: list[str] = field(default_factory=list)  # pages with ink but no readable line, and with no text
    taken: list[str] = field(default_factory=list)  # the ids of scans that were skipped because another page has them
    copies: dict[str, list[str]] = field(default_factory=dict)  # by page, the other files of it that were passed over


Reader = Callable[[PageSource, PageRecord | None], Outcome]


def index_pages(
    collection: StoredCollection,
    sources: Sequence[PageSource],
    settings: Settings,
    progress: Progress = silent,
    part: Part = WHOLE,
    again: bool = False,
) -> IndexReport:
    """Add or update pages. Each batch is committed by itself, so an interrupted run can be repeated.

    With `again`, unchanged pages are read too.
    """
    rehearse_if_needed()
    with workers_for(len(sources) // part.count):
        return _index(collection, sources, settings, progress, part, again)


def _index(
    collection: StoredCollection,
    sources: Sequence[PageSource],
    settings: Settings,
    progress: Progress,
    part: Part,
    again: bool,
) -> IndexReport:
    report, own = IndexReport(), [source for source in sources if part.holds(source.id)]
    report.copies = {source.id: list(source.copies) for source in own if source.copies}
    settings = suited_to(collection.store, settings, report.warnings.append)
    ready: dict[str, Outcome] = {}
    added: list[str] = []
    Bin(collection).delete_expired()
    if manifest := collection.find_manifest():
        if needs_refit(collection.at(manifest), settings):
            refit(collection, settings, progress)
    else:
        # Every part learns from the same sample of all the pages, so it does not matter whose fit is kept.
        ready = found_collection(collection, sources, settings, progress)
        if not collection.find_manifest():
            report.skipped = [outcome.skipped for outcome in ready.values() if outcome.skipped]
            return report
    with Lease(collection, "index", alone=False) as lease:
        set_storage(collection, settings, progress)
        snapshot = collection.snapshot()
        publish_hidden(snapshot)
        read, finish = _reader(snapshot, ready, settings.language, again), partial(_described, snapshot.manifest.layers)
        outcomes = in_parallel(lambda pair: read(*pair), _with_stored(snapshot, own))
        outcomes = in_parallel(finish, linked(outcomes, collection))
        for batch in in_batches(counted(outcomes, len(own), progress), lambda outcome: outcome.entries):
            batch = list(_up_to_date(snapshot, batch, lambda source, page: finish(read(source, page))))
            _commit(snapshot, batch, lease)
            _tally(report, batch)
            added += [outcome.source.id for outcome in batch if outcome.described and not outcome.stored]
    learns = settings.adapt and snapshot.manifest.learns
    if is_grown := has_outgrown_fit(snapshot):
        report.warnings += _refit_grown(collection, learns, part, progress)
    has_just_learnt = not manifest or (is_grown and learns and part == WHOLE)
    if settings.adapt and added and not has_just_learnt and has_new_hand(collection.snapshot(), added):
        report.warnings.append(new_hand_advice(collection.name))
    report.adapted = collection.manifest().before_adapting != "" and not (manifest and manifest.before_adapting)
    report.warnings = [*dict.fromkeys(report.warnings)]
    if (overview := Overview(collection.snapshot())).reads_poorly:
        report.warnings.append(poor_reading_advice(collection.name, overview.poorly_read_pages, overview.total.pages))
    return report


def _refit_grown(collection: StoredCollection, learns: bool, part: Part, progress: Progress) -> list[str]:
    """Returns warnings."""
    if part != WHOLE:  # a refit would lock out parts yet to start
        return [f"collection {collection.name} has outgrown its fit; after the last part, run `refit`"]
    with suppress(BusyError):  # the last writer to finish will do it
        if learns:
            refit_and_learn(collection, progress)
        else:
            refit(collection, Settings(), progress)
    return []


def _with_stored(snapshot: Snapshot, sources: Sequence[PageSource]) -> Iterator[tuple[PageSource, PageRecord | None]]:
    for chunk in chunks(sources, 500):
        stored = snapshot.pages_by_id(source.id for source in chunk)
        yield from ((source, stored.get(source.id)) for source in chunk)


def _reader(snapshot: Snapshot, ready: dict[str, Outcome], language: str, again: bool) -> Reader:
    readers = ScriptReaders(snapshot)

    def read(source: PageSource, stored: PageRecord | None) -> Outcome:
        outcome = ready.pop(source.id, None)
        if outcome is None or stored:
            outcome = prepare(snapshot.collection, source, stored, language, readers.neutral_network.judge, again)
        if outcome.prepared:
            outcome.read = read_page(outcome.prepared, readers)
        return outcome

    return read


def _described(layers: Sequence[str], outcome: Outcome) -> Outcome:
    described = describe(outcome.read, outcome.stored, layers) if outcome.read else None
    return replace(outcome, described=described, read=None)


def _up_to_date(snapshot: Snapshot, batch: list[Outcome], read: Reader) -> Iterator[Outcome]:
    """A page that someone corrected or stored while the batch was being read is read once more."""
    present = snapshot.pages_by_id(outcome.source.id for outcome in batch if outcome.described or outcome.skipped)
    for outcome in batch:
        page = present.get(outcome.source.id)
        is_changed = page and page.revision != (outcome.stored and outcome.stored.revision)
        yield read(outcome.source, page) if is_changed else outcome


def _commit(snapshot: Snapshot, batch: list[Outcome], lease: Lease) -> None:
    given = {name: details for own in batch if not own.skipped for name, details in own.source.articles.items()}
    changed = [name for name in given if not has_details(snapshot.collection, name, given[name])]
    with republishing(snapshot, changed):
        for article in changed:
            keep_details(snapshot.collection, article, given[article])
    if restamped := [outcome.restamped for outcome in batch if outcome.restamped]:
        snapshot.generation.write_records(restamped)
    commit(snapshot, [outcome.described for outcome in batch if outcome.described], lease)


def _is_unreadable(page: PageRecord) -> bool:
    return page.unreadable and not page.fragment and not page.inputs.keys() & {"words", "transcript"}


def _tally(report: IndexReport, batch: list[Outcome]) -> None:
    for outcome in batch:
        if outcome.skipped:
            report.skipped.append(outcome.skipped)
            report.taken += [outcome.source.id] * outcome.is_taken
        elif outcome.entries and outcome.prepared:
            report.added += outcome.stored is None
            report.replaced += outcome.stored is not None
            report.words += outcome.entries.page.words
            report.without_lines += [outcome.source.id] * outcome.entries.page.fragment
            report.unreadable += [outcome.source.id] * _is_unreadable(outcome.entries.page)
            report.warnings += outcome.prepared.warnings
        else:
            report.unchanged += 1
