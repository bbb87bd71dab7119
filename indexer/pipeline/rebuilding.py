"""Describes a whole collection again with new models, beside the old ones, then switches to it."""

import logging
from dataclasses import replace

from indexer.base.arrays import Array, spread_sample
from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress, silent
from indexer.collection.collection import Collection, Manifest, page_files
from indexer.collection.documents import describe_stored, in_batches
from indexer.collection.lease import Lease
from indexer.collection.settings import Settings
from indexer.features.collection_models import CollectionModels, lexicon_arrays
from indexer.language.folding import fold
from indexer.language.word_lists import language_words
from indexer.pipeline.fitting import SAMPLE_PAGES, fit, sample_pictures, sample_strips

logger = logging.getLogger(__name__)

REFIT_GROWTH = 4
SETTLED_PAGES = 20 * SAMPLE_PAGES  # a fit to this many is kept, however the collection grows


def needs_refit(manifest: Manifest, models: CollectionModels, settings: Settings) -> bool:
    """A new language does not count: it holds for the pages being indexed, and not for the others."""
    lexicon = lexicon_for(manifest, models, replace(settings, language=""))["lexicon"]
    return (
        not set(settings.layers) <= set(manifest.layers)
        or settings.shards not in (None, manifest.shards)
        or bool(settings.model and not manifest.before_adapting and settings.model != models.arrays["model"].tobytes())
        or bool(settings.words and lexicon.tobytes() != models.arrays["lexicon"].tobytes())
    )


def lexicon_for(manifest: Manifest, models: CollectionModels, settings: Settings) -> dict[str, Array]:
    """The lexicon's arrays once the settings are applied."""
    if settings.words or (settings.language and not manifest.own_words):
        return lexicon_arrays([list(map(fold, settings.words or language_words(settings.language)))], models.alphabet)
    return {name: array for name, array in models.arrays.items() if name.startswith("lexicon")}


def has_outgrown_fit(collection: Collection, manifest: Manifest) -> bool:
    pages = collection.storage.count_pages(manifest.generation)
    return manifest.fitted_pages < SETTLED_PAGES and pages >= REFIT_GROWTH * manifest.fitted_pages


def set_replicas(collection: Collection, settings: Settings) -> None:
    if settings.replicas not in (None, collection.manifest().replicas):
        collection.storage.replicate(settings.replicas or 0)
        collection.amend(replicas=settings.replicas)


def refit(collection: Collection, settings: Settings, progress: Progress = silent) -> None:
    collection.manifest()
    with Lease(collection, "refit", alone=True) as lease:
        set_replicas(collection, settings)
        manifest = changed_manifest(collection, settings, progress)
        rebuild(collection, replace(manifest, before_adapting="") if settings.model else manifest, lease, progress)


def changed_manifest(collection: Collection, settings: Settings, progress: Progress) -> Manifest:
    """Fit new models to a fresh sample and save them. The manifest is not yet in force."""
    manifest = collection.manifest()
    old, pages = collection.models(manifest), list(collection.storage.pages(manifest.generation))
    language = settings.language or manifest.language
    layers = list(dict.fromkeys([*manifest.layers, *settings.layers]))
    progress("Learning from a sample", 0, 1)
    sample = [(page, collection.layout(page)) for page in spread_sample(pages, SAMPLE_PAGES)]
    strips, pictures = sample_strips([layout for _, layout in sample]), sample_pictures(sample, collection.view, layers)
    models = fit(strips, settings.model or old.arrays["model"].tobytes(), language, settings.words, layers, pictures)
    keeps_words = manifest.own_words and not settings.words
    if keeps_words:
        models.arrays |= lexicon_arrays([old.lexicon.by_frequency()], models.alphabet)
    progress("Learning from a sample", 1, 1)
    name, own_words = collection.save_models(models), keeps_words or bool(settings.words)
    return replace(
        manifest,
        fitted=name,
        fitted_pages=max(1, len(pages)),
        layers=layers,
        language=language,
        own_words=own_words,
        shards=settings.shards or manifest.shards,
    )


def rebuild(collection: Collection, wanted: Manifest, lease: Lease, progress: Progress) -> None:
    """Searches use the old generation until the one write that switches the manifest."""
    storage, old = collection.storage, collection.manifest().generation
    manifest, models = replace(wanted, generation=old + 1), collection.read_models(wanted.fitted)
    storage.keep_generation(old)  # an interrupted rebuild may have left a part of the next
    storage.create_generation(manifest.generation, manifest.layers, manifest.sharding)
    total, done = storage.count_pages(old), 0
    described = in_parallel(lambda page: describe_stored(collection, page, models, manifest.layers), storage.pages(old))
    progress("Reindexing", done, total)
    for batch in in_batches(described, lambda documents: documents):
        lease.renew()
        storage.write_pages(manifest.generation, batch)
        done += len(batch)
        progress("Reindexing", done, total)
    lease.renew()
    collection.switch(manifest)
    logger.info("Collection %s is now in generation %d", collection.name, manifest.generation)
    storage.keep_generation(manifest.generation)
    _delete_unused_files(collection, manifest)


def _delete_unused_files(collection: Collection, manifest: Manifest) -> None:
    used = {
        manifest.fitted,
        manifest.before_adapting,
        *page_files(collection.storage.pages(manifest.generation)),
    }
    ours = (name for name in collection.storage.file_names() if name.startswith(("fitted/", "layout/", "view/")))
    collection.storage.delete_files([name for name in ours if name not in used])
