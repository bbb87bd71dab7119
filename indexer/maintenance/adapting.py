"""Adapts a collection's network to its own pages, and undoes that."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from indexer.base.errors import UsageError
from indexer.base.progress import Progress
from indexer.collection.collection import CHECKPOINTS, Snapshot, StoredCollection
from indexer.collection.lease import Lease
from indexer.collection.settings import Settings
from indexer.features.collection_models import CollectionModels
from indexer.features.reading.scripts import MODEL_NAMES
from indexer.formats.ocr.companion import Notes
from indexer.maintenance.adapt_report import AdaptReport
from indexer.maintenance.transcribing import given_transcripts, stored_transcripts
from indexer.pipeline.hands import learn_hand, settings_in_force, stored_sample, with_adapted
from indexer.pipeline.rebuilding import rebuild, with_earlier_models
from indexer.text.transcribed_page import TranscribedPage


def adapt(
    collection: StoredCollection, settings: Settings, transcripts: Path | None, progress: Progress
) -> AdaptReport:
    """Searches use the old network until the end, so an interruption loses only time.

    It always starts from the network before any adapting, with all the transcripts so far.
    """
    from indexer.maintenance.teaching import teach_collection  # onnx is slow to load

    collection.manifest()
    with Lease(collection, "adapt", alone=True) as lease:
        snapshot, notes = collection.snapshot(), Notes()
        given = given_transcripts(snapshot, transcripts, notes) if transcripts else {}
        pages = [page for _, page in sorted((stored_transcripts(snapshot) | given).items())]
        model, report = None, AdaptReport()
        if given or (pages and not transcripts):
            start, pages = _one_network_and_its_pages(snapshot.unadapted_models, pages, given, notes)
            model, report = teach_collection(snapshot, pages, start, settings, lease, progress)
        elif not transcripts:
            model, report = _self_trained(snapshot, settings, progress)
        if model:
            adapted = with_adapted(collection.snapshot(), settings, model, progress)
            rebuild(collection, replace(adapted, learns=False), lease, progress)
        collection.files.delete(collection.files.names(CHECKPOINTS))
    return replace(report, model_changed=bool(model), skipped=notes.skipped, warnings=notes.warnings + report.warnings)


def _one_network_and_its_pages(
    original: CollectionModels, pages: list[TranscribedPage], given: dict[str, TranscribedPage], notes: Notes
) -> tuple[bytes, list[TranscribedPage]]:
    """A run teaches one network: that for the script of most of the new transcripts."""

    def model_name(page: TranscribedPage) -> str:
        return "" if page.script in original.network.own_scripts else MODEL_NAMES.get(page.script, "")

    name = Counter(map(model_name, given.values() or pages)).most_common(1)[0][0]
    for page in given.values():
        if model_name(page) != name:
            notes.warnings.append(
                f"the transcript of page {page.record.id} is in another script than most, and was not used; "
                "give it in a run of its own"
            )
    start = original.model_named(name) if name else original.model
    return start, [page for page in pages if model_name(page) == name]


def _self_trained(snapshot: Snapshot, settings: Settings, progress: Progress) -> tuple[bytes | None, AdaptReport]:
    sample = stored_sample(snapshot)
    model = learn_hand(sample, snapshot.unadapted_models, settings_in_force(snapshot, settings), progress)
    warning = "the network reads no better after learning by itself; index more pages, or teach it with --transcripts"
    return model, AdaptReport(warnings=[] if model else [warning])


def undo_adapting(collection: StoredCollection, progress: Progress) -> None:
    collection.manifest()
    with Lease(collection, "adapt --undo", alone=True) as lease:
        snapshot = collection.snapshot()
        if not snapshot.manifest.before_adapting:
            raise UsageError(f"collection {collection.name} is not adapted, so there is nothing to undo")
        restored = with_earlier_models(snapshot, snapshot.manifest.before_adapting, progress)
        rebuild(collection, replace(restored, before_adapting="", learns=False), lease, progress)
