"""Judges whether a collection's network should learn its hand, and lets it learn from a sample of the pages."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from indexer.base.arrays import spread_sample
from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress
from indexer.collection.collection import Manifest, Snapshot, StoredCollection
from indexer.collection.lease import Lease
from indexer.collection.settings import Settings
from indexer.entries.model import PageRecord
from indexer.features.collection_models import CollectionModels
from indexer.features.reading.network import Network
from indexer.language.word_lists import has_word_list, language_script, language_words
from indexer.layout.judging import CLEAR, fullest, sample_of
from indexer.layout.page_layout import PageLayout
from indexer.layout.strips import Line
from indexer.learning.self_training.check import is_steadier, unsteadiness
from indexer.pipeline.fitting import SAMPLE_PAGES
from indexer.pipeline.rebuilding import rebuild, refitted
from indexer.pipeline.script_readers import other_script

LEARNT_PAGES, ENOUGH_FRAMES = 36, 100_000  # these bound the time for a collection of any size
FEWEST_FRAMES = 6000  # about 300 words
MOST_DOUBTS = 0.23  # the unsteadiness in the harder half of the writing, up to which learning gains next to nothing
_JUDGED_LINES, _JUDGED_FRAMES = 6, 80  # of a page, and of each line
_MAIN_WRITING = 0.7  # of a page's ink. The rest lies on short lines, many of which are dirt
Sample = Sequence[tuple[PageRecord, PageLayout]]


def would_gain(layouts: Sequence[PageLayout], network: Network) -> bool:
    """Clean print and well-read hands are left alone."""
    return _is_doubtful(layouts, lambda lines: _doubts(lines, network))


def has_new_hand(snapshot: Snapshot, page_ids: Sequence[str]) -> bool:
    """Whether many of these pages are not read well, and no better for what the network has learnt so far."""
    models = snapshot.models
    if not (snapshot.manifest.learns or models.calibration.is_self_trained):
        return False
    pages = snapshot.pages_by_id(spread_sample(page_ids, SAMPLE_PAGES)).values()
    layouts = [snapshot.collection.layout(page) for page in pages if not models.has_reader(page.script)]
    first = snapshot.unadapted_models

    def unlearnt_doubts(lines: Sequence[Line]) -> float:
        doubts = _doubts(lines, models.network)
        return doubts if doubts and not is_steadier(doubts, _doubts(lines, first.network)) else 0.0

    return _is_doubtful(layouts, unlearnt_doubts, len(page_ids) / max(1, len(pages)))


def _is_doubtful(layouts: Sequence[PageLayout], doubts_of: Callable[[Sequence[Line]], float], scale: float = 1) -> bool:
    """It is not if there is too little to learn from. Each page stands for `scale` pages."""
    pages = [layout.lines() for layout in layouts if len(layout)]
    frames = [sum(line.written_frames for line in lines) for lines in pages]
    if scale * sum(frames) < FEWEST_FRAMES:
        return False
    doubts = np.sort(np.repeat([*in_parallel(doubts_of, pages)], frames))
    return bool(doubts[len(doubts) // 2 :].mean() > MOST_DOUBTS)


def _doubts(lines: Sequence[Line], network: Network) -> float:
    ranked = fullest(lines, len(lines))
    written = np.cumsum([line.written_frames for line in ranked])
    judged = spread_sample(ranked[: 1 + written.searchsorted(_MAIN_WRITING * written[-1])], _JUDGED_LINES)
    if network.judge.legibility(sample_of(judged)) >= CLEAR:
        return 0.0
    return unsteadiness(network, [sample_of([line], 1, _JUDGED_FRAMES) for line in judged])


def learn_hand(sample: Sample, models: CollectionModels, settings: Settings, progress: Progress) -> bytes | None:
    """The main network, once it has learnt from the pages in its scripts. None unless it then reads better."""
    from indexer.learning.self_training.rounds import self_train  # onnx is slow to load
    from indexer.pipeline.hand_languages import by_language

    network = Network(models.model)

    def script_of(page: PageRecord, layout: PageLayout) -> str:
        return language_script(page.language) or other_script(layout, network, models)

    scripts = list(in_parallel(lambda pair: script_of(*pair), sample))
    own = {"", *network.own_scripts}
    layouts = [layout for (_, layout), script in zip(sample, scripts, strict=True) if script in own and len(layout)]
    # A collection that mixes scripts must not be taught to read them all as one.
    script = scripts[0] if len({*scripts}) == 1 else ""
    if not layouts:
        return None
    return self_train(
        models.model, by_language(layouts, network, script, _given_words(models, settings)), script, progress
    )


def _given_words(models: CollectionModels, settings: Settings) -> Sequence[str] | None:
    if settings.words or not settings.language:
        return settings.words or models.word_list.as_written()
    return language_words(settings.language) if has_word_list(settings.language) else None


def stored_sample(snapshot: Snapshot) -> Sample:
    """Half of it comes from the pages that were added since the last fit, which may be in a new hand."""
    added = min(snapshot.generation.count_pages() - snapshot.manifest.fitted_pages, 100 * LEARNT_PAGES)
    latest = heapq.nlargest(added, snapshot.generation.pages(), key=lambda page: page.sequence)
    new = spread_sample(latest, LEARNT_PAGES // 2)
    pages = {page.id: page for page in (*snapshot.some_pages(LEARNT_PAGES - len(new)), *new)}
    return [(page, snapshot.collection.layout(page)) for _, page in sorted(pages.items())]


def settings_in_force(snapshot: Snapshot, given: Settings) -> Settings:
    """The language and the words to learn with."""
    manifest = snapshot.manifest
    words = given.words or (snapshot.models.word_list.as_written() if manifest.own_words else ())
    return Settings(given.language or manifest.language, words)


def with_adapted(snapshot: Snapshot, settings: Settings, model: bytes, progress: Progress) -> Manifest:
    """The manifest for a network that has learnt. It is not yet in force."""
    adapted = refitted(snapshot, replace(settings, model=model), progress, keep_others=True)
    return replace(adapted, before_adapting=snapshot.manifest.before_adapting or snapshot.manifest.fitted)


def refit_and_learn(collection: StoredCollection, progress: Progress) -> None:
    """For a collection that has outgrown its fit, and whose network is left to Wordspot."""
    with Lease(collection, "refit", alone=True) as lease:
        old = collection.snapshot()
        sample, new = stored_sample(old), collection.at(refitted(old, Settings(), progress))
        wanted, first = new.manifest, new.unadapted_models
        settings = settings_in_force(new, Settings())
        is_hard = would_gain([layout for _, layout in sample], first.network)
        if is_hard and (model := learn_hand(sample, first, settings, progress)):
            wanted = with_adapted(new, Settings(), model, progress)
        rebuild(collection, wanted, lease, progress)
