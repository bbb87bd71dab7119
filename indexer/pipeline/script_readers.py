"""Reads each page with the network for its script. A collection gains that network when it first needs it."""

import logging
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from indexer.base.workers import in_worker
from indexer.collection.collection import Snapshot
from indexer.entries.describing import describe_lines, longest_lines
from indexer.entries.model import PageRecord
from indexer.features.collection_models import CollectionModels, LineFeatures
from indexer.features.reading.network import Network, shipped_network
from indexer.features.reading.script_trials import Trial, better_script, rivals_of, sample_across
from indexer.features.reading.scripts import LATIN_HEBREW, MODEL_NAMES, is_shipped, shipped_model
from indexer.language.word_lists import language_script
from indexer.layout.page_layout import PageLayout
from indexer.pipeline.fitting import sample_strips, with_script
from indexer.store.protocol import MANIFEST, Json

logger = logging.getLogger(__name__)
_CLOSE_AT_FIRST = 0.4  # the main network is chosen only once, so more rivals can be given a second chance
Amend = Callable[[Callable[[Json], Json]], Json]  # changes a stored manifest while others may be changing it too


class ScriptReaders:
    def __init__(self, snapshot: Snapshot, amend: Amend | None = None) -> None:
        """`amend` is needed where the manifest is not yet the collection's."""
        self.models, self.layers = snapshot.models, snapshot.manifest.layers
        self._snapshot, self._collection = snapshot, snapshot.collection
        self._publishes_text = snapshot.generation.texts() is not None
        self._lock = threading.Lock()
        self._amend = amend or (lambda change: self._collection.records.update(*MANIFEST, change))

    @cached_property
    def neutral_network(self) -> Network:
        """To judge how a page lies and what script it is in. One that has taught itself is too sure of any ink."""
        return (self._snapshot.unadapted_models if self.models.calibration.is_self_trained else self.models).network

    def read(self, page: PageRecord, layout: PageLayout) -> tuple[PageRecord, CollectionModels, list[LineFeatures]]:
        """Return the page with its script, the models that can read it, and its lines."""
        page, models = replace(page, script=language_script(page.language)), self.models
        with_text = self._publishes_text and not layout.markup.words
        if not page.script:
            lines = in_worker(describe_lines, page, layout, models, with_text)
            page.script = self._other_script(layout, lines, models)
            if not page.script:
                return page, models, lines
        with self._lock:
            if len(layout) and _could_gain(self.models, page.script):
                self._gain(page, layout)
        models = self.models
        return page, models, in_worker(describe_lines, page, layout, models, with_text)

    def _other_script(self, layout: PageLayout, lines: Sequence[LineFeatures], models: CollectionModels) -> str:
        if not lines:
            return ""
        if models.calibration.is_self_trained:
            return other_script(layout, self.neutral_network, models)
        frames = np.concatenate([line.frames for line in longest_lines(lines)])
        return other_script(layout, models.network, models, Trial.of(models.network, frames))

    def _gain(self, page: PageRecord, layout: PageLayout) -> None:
        """Letters are only ever appended to the alphabet, so the pages that were read before stay as they are."""

        own_words = self._snapshot.manifest.own_words

        def extended(manifest: Json) -> Json:
            models = self._collection.read_models(manifest["fitted"])
            if not _could_gain(models, page.script):  # another writer was quicker
                return manifest
            models = with_script(models, page.script, sample_strips([layout]), page.language, own_words)
            return manifest | {"fitted": self._collection.save_models(models)}

        logger.info("Page %s is in the %s script, whose network is added", page.id, page.script.title())
        self.models = self._collection.read_models(self._amend(extended)["fitted"])


def main_model(layouts: Sequence[PageLayout], given: bytes, language: str) -> bytes:
    """Keep a model of the user's own. For a shipped one, choose the one for the script of these pages."""
    if not is_shipped(given):
        return given
    script, written = language_script(language), [layout.lines() for layout in layouts if len(layout)]
    if written and not script:
        network = shipped_network(LATIN_HEBREW)
        rivals = rivals_of(network, Trial.on(network, sample_across(written)).legibility)
        script = better_script(written, network, [*map(shipped_network, rivals)], _CLOSE_AT_FIRST) if rivals else ""
    return shipped_model(MODEL_NAMES.get(script, LATIN_HEBREW))


def _could_gain(models: CollectionModels, script: str) -> bool:
    return models.wants_reader(script) and models.has_room_for(script)


def other_script(layout: PageLayout, network: Network, models: CollectionModels, trial: Trial | None = None) -> str:
    """Return "" if the network suits the page. Others are tried only where its `trial` shows that it reads poorly."""
    if not len(layout) or models.one_network:
        return ""
    legibility = (trial or Trial.on(network, sample_across([layout.lines()]))).legibility
    rivals = [models.network_named(name) for name in rivals_of(network, legibility)]
    return better_script([layout.lines()], network, rivals) if rivals else ""
