"""Describes a whole collection again with new models, beside the old ones, then switches to it."""

import hashlib
import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from itertools import groupby

from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress, silent
from indexer.base.workers import in_worker, note_page, workers_for
from indexer.collection.bin import NETWORK, Bin, Contents, Removal
from indexer.collection.collection import REBUILD, STATE, Manifest, Snapshot, StoredCollection, page_files
from indexer.collection.lease import Lease
from indexer.collection.settings import Settings
from indexer.entries.describing import in_batches, patch_layers
from indexer.entries.hog import HOG
from indexer.entries.model import PageEntries, PageRecord
from indexer.features.decoding.word_list import WordList
from indexer.features.reading.scripts import is_shipped
from indexer.ocr.stored import font_facets
from indexer.pipeline.committing import entries_of
from indexer.pipeline.fitting import SAMPLE_PAGES, fit, sample_pictures, sample_strips
from indexer.pipeline.parts import WHOLE, Part
from indexer.pipeline.script_readers import ScriptReaders, main_model
from indexer.pipeline.structuring import with_blocks
from indexer.store.protocol import Json
from indexer.text.publishing import publish_hidden, republishing, write_pages

REFIT_GROWTH = 4
SETTLED_PAGES = 20 * SAMPLE_PAGES  # a fit to this many is kept, however the collection grows


def needs_refit(snapshot: Snapshot, settings: Settings) -> bool:
    """A new language does not count: it holds for the pages being indexed, and not for the others."""
    manifest, models = snapshot.manifest, snapshot.models
    return (
        not set(settings.layers) <= set(manifest.layers)
        or settings.shards not in (None, manifest.shards)
        or bool(settings.model and _replaces_network(settings.model, snapshot))
        or bool(settings.words and WordList.build([settings.words], models.alphabet).folded != models.word_list.folded)
    )


def _replaces_network(model: bytes, snapshot: Snapshot) -> bool:
    """A network that the user has adapted stays. One that `index` has adapted gives way to any but its own start."""
    if snapshot.manifest.before_adapting and not snapshot.manifest.learns:
        return False
    return all(_is_another(model, models.model) for models in (snapshot.models, snapshot.unadapted_models))


def _is_another(model: bytes, present: bytes) -> bool:
    """`shipped` stands for the shipped model of any script."""
    return model != present and not (is_shipped(model) and is_shipped(present))


def has_outgrown_fit(snapshot: Snapshot) -> bool:
    fitted_pages = snapshot.manifest.fitted_pages
    return fitted_pages < SETTLED_PAGES and snapshot.generation.count_pages() >= REFIT_GROWTH * fitted_pages


def set_storage(collection: StoredCollection, settings: Settings, progress: Progress) -> None:
    """Apply the settings that need no rebuild."""
    if settings.images:
        collection.storage.keep_images_in(settings.images, progress)
    if settings.replicas not in (None, collection.manifest().replicas):
        collection.storage.replicate(settings.replicas or 0)
        collection.amend(replicas=settings.replicas)


def refit(
    collection: StoredCollection,
    settings: Settings,
    progress: Progress = silent,
    part: Part = WHOLE,
    purge: bool = False,
) -> bool:
    """Returns whether it is done, which it is not while other parts are still to run."""
    collection.manifest()
    task = hashlib.sha256(settings.model + repr(replace(settings, model=b"")).encode(errors="replace")).hexdigest()[:16]
    with Lease(collection, "refit", alone=True, team="" if part == WHOLE else task) as lease:
        set_storage(collection, settings, progress)
        wanted = _begun(collection, task) or refitted(collection.snapshot(), settings, progress)
        return rebuild(collection, wanted, lease, progress, task, part, purge)


def refitted(snapshot: Snapshot, settings: Settings, progress: Progress, keep_others: bool = False) -> Manifest:
    """Fit new models to a fresh sample and save them. The manifest is not yet in force.

    A new model in `settings` replaces the networks of all scripts and ends any adapting, unless with `keep_others`.
    """
    collection, manifest, old = snapshot.collection, snapshot.manifest, snapshot.models
    language, layers = settings.language or manifest.language, [*dict.fromkeys([*manifest.layers, *settings.layers])]
    progress("Learning from a sample", 0, 1)
    sample = [(page, collection.layout(page)) for page in snapshot.some_pages(SAMPLE_PAGES)]
    layouts, pictures = [layout for _, layout in sample], sample_pictures(sample, collection.view, layers)
    model = main_model(layouts, settings.model or old.model, language)
    models = fit(sample_strips(layouts), model, language, settings.words, layers, pictures)
    if keep_others or not settings.model:
        others = old.other_models | {old.network.model_name: old.model}
        others.pop(models.network.model_name, None)
        models = replace(models, other_models=others)
    else:
        manifest = replace(manifest, before_adapting="", learns=manifest.learns and is_shipped(model))
    if manifest.own_words and not settings.words:
        models = replace(models, word_list=old.word_list.for_alphabet(models.alphabet))
    progress("Learning from a sample", 1, 1)
    return replace(
        manifest,
        fitted=collection.save_models(models),
        fitted_pages=max(1, snapshot.generation.count_pages()),
        layers=layers,
        language=language,
        own_words=manifest.own_words or bool(settings.words),
        shards=settings.shards or manifest.shards,
    )


def with_earlier_models(snapshot: Snapshot, fitted: str, progress: Progress) -> Manifest:
    """The manifest that goes back to this file of models. It is not yet in force."""
    earlier = snapshot.collection.read_models(fitted)
    if HOG in snapshot.manifest.layers and not earlier.hog:  # the method was added since
        return refitted(snapshot, Settings(model=earlier.model), progress, keep_others=True)
    return replace(snapshot.manifest, fitted=fitted)


def rebuild(
    collection: StoredCollection,
    wanted: Manifest,
    lease: Lease,
    progress: Progress,
    task: str = "",
    part: Part = WHOLE,
    purge: bool = False,
) -> bool:
    """Searches use the old generation until the one write that switches the manifest. The last part makes it.

    A rebuild that was interrupted is taken up again by one with the same `task`, or else for the same models.
    Networks that it replaces go to the bin, unless they are to be purged.
    """
    old, task = collection.snapshot(), task or wanted.fitted
    new = collection.at(_begin(old, wanted, task))
    new.create()
    _describe_missing(old, new, part, lease, progress)
    if part != WHOLE:
        done = f"{part.number}/{part.count}"
        state = collection.records.update(STATE, REBUILD, lambda was: was | {"parts": [*was.get("parts", []), done]})
        if not {f"{number}/{part.count}" for number in range(1, part.count + 1)}.issubset(state["parts"]):
            return False
        _describe_missing(old, new, WHOLE, lease, progress)  # pages may have been indexed between two parts
    new = collection.at(_begun(collection, task) or new.manifest)  # its models may have gained scripts
    if not purge:
        _keep_replaced_networks(old, new, was_asked=lease.task in ("refit", "adapt --undo"))
    lease.renew()
    collection.switch(new.manifest)
    publish_hidden(new)
    collection.records.delete(STATE, REBUILD)
    new.generation.drop_others()
    used = {*new.manifest.model_files, *page_files(new.generation.pages())}
    ours = (name for name in collection.files.names() if name.startswith(("fitted/", "layout/", "view/")))
    collection.files.delete([name for name in ours if name not in used])
    return True


def _keep_replaced_networks(old: Snapshot, new: Snapshot, was_asked: bool) -> None:
    """Shipped networks need no keeping, but `restore` must be able to take back a change of the main one."""

    def networks(snapshot: Snapshot) -> tuple[set[bytes], set[bytes]]:
        each = [snapshot.models, snapshot.unadapted_models]
        return {models.model for models in each}, {other for models in each for other in models.other_models.values()}

    (main, others), staying, removed = networks(old), set.union(*networks(new)), Bin(old.collection)
    removed.delete_expired()
    if (was_asked and main - staying) or not all(map(is_shipped, (main | others) - staying)):
        removal = Removal(old.collection.name, NETWORK, manifest=asdict(old.manifest), was_asked=was_asked)
        removed.keep(removal, [Contents(other_files=old.manifest.model_files)])


def _begun(collection: StoredCollection, task: str) -> Manifest | None:
    """The manifest that an unfinished rebuild with this task is making."""
    state = collection.records.value(STATE, REBUILD)
    return Manifest(**state["manifest"]) if _is_for(state, task, collection.manifest()) else None


def _is_for(state: Json, task: str, old: Manifest) -> bool:
    return (state.get("task"), state.get("from")) == (task, asdict(old))


def _begin(old: Snapshot, wanted: Manifest, task: str) -> Manifest:
    """Of parts that begin at once, the first to leave its record decides."""

    def begun(state: Json) -> Json | None:
        if _is_for(state, task, old.manifest):
            return None
        # It takes a generation of its own, since an abandoned rebuild has filled a part of the next.
        generation = 1 + max(old.manifest.generation, state["manifest"]["generation"] if state else 0)
        return {"task": task, "from": asdict(old.manifest), "manifest": asdict(replace(wanted, generation=generation))}

    return Manifest(**old.collection.records.update(STATE, REBUILD, begun)["manifest"])


def _describe_missing(old: Snapshot, new: Snapshot, part: Part, lease: Lease, progress: Progress) -> None:
    collection, total, done = old.collection, math.ceil(old.generation.count_pages() / part.count), 0

    def amend(change: Callable[[Json], Json]) -> Json:
        state = collection.records.update(STATE, REBUILD, lambda state: state | {"manifest": change(state["manifest"])})
        return dict(state["manifest"])

    readers = ScriptReaders(new, amend)

    def describe(stored: PageRecord) -> PageEntries:
        note_page(stored.width, stored.height)
        layout = collection.layout(stored)
        view = collection.view(stored) if patch_layers(layout, readers.layers) or not stored.blocks else b""
        page, models, lines = readers.read(stored, layout)
        page = page if page.blocks else in_worker(with_blocks, page, layout, lines, models, view)
        return in_worker(entries_of, page, layout, models, readers.layers, view, lines)

    def missing() -> Iterator[PageRecord]:
        nonlocal done
        for before, after in _side_by_side(old.generation.pages(), new.generation.pages()):
            if after and not before and part.holds(after.id):
                with republishing(new, after.articles):
                    new.generation.delete_pages([after.id])
            elif before and after and _is_of(before, after):
                done += part.holds(before.id)
            elif before and part.holds(before.id):
                yield before

    progress("Reindexing", done, total)
    with workers_for(total):
        for batch in in_batches(in_parallel(describe, missing()), lambda entries: entries):
            lease.renew()
            write_pages(new, batch)
            done += len(batch)
            progress("Reindexing", min(done, total), total)


def _is_of(old: PageRecord, new: PageRecord) -> bool:
    """Labelling fonts changes a page's facets, and not its revision."""
    return (old.revision, old.sequence, font_facets(old)) == (new.revision, new.sequence, font_facets(new))


def _side_by_side(
    old: Iterator[PageRecord], new: Iterator[PageRecord]
) -> Iterator[tuple[PageRecord | None, PageRecord | None]]:
    """Both come in the order of their ids."""
    sides = heapq.merge(((page.id, 0, page) for page in old), ((page.id, 1, page) for page in new))
    for _, entries in groupby(sides, key=lambda entry: entry[0]):
        pages = {side: page for _, side, page in entries}
        yield pages.get(0), pages.get(1)
