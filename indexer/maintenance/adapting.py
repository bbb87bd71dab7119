"""Adapts a collection's network to its own pages, and undoes that."""

from dataclasses import replace
from importlib.util import find_spec

from indexer.base.arrays import spread_sample
from indexer.base.errors import UsageError, WordspotError
from indexer.base.progress import Progress
from indexer.collection.collection import Collection
from indexer.collection.lease import Lease
from indexer.collection.settings import Settings
from indexer.features.collection_models import CollectionModels
from indexer.features.hog import HOG
from indexer.language.word_lists import language_script
from indexer.pipeline.fitting import sample_strips
from indexer.pipeline.rebuilding import changed_manifest, lexicon_for, rebuild

MOST_PAGES = 60
MOST_FRAMES = 90_000  # about 5,000 words, which bounds the time for a collection of any size


def require_training(command: str) -> None:
    if not (find_spec("torch") and find_spec("onnx")):
        raise WordspotError(f'`{command}` needs the extra `train`; in Wordspot\'s folder, run: pip install ".[train]"')


def adapt(collection: Collection, settings: Settings, progress: Progress) -> None:
    """Nothing changes for searches until the end, so an interruption loses only time.

    It always starts from the network before any adapting, so running it twice is the same as running it once.
    """
    require_training("adapt")
    from indexer.training.self_training import self_train

    collection.manifest()
    with Lease(collection, "adapt", alone=True) as lease:
        manifest = collection.manifest()
        current = collection.models(manifest)
        original = collection.read_models(manifest.before_adapting) if manifest.before_adapting else current
        teacher = CollectionModels(original.arrays | lexicon_for(manifest, current, settings))
        if not teacher.lexicon.words:
            raise UsageError(
                f"the model can spell no word of the list for collection {collection.name}; give --language or --words "
                "in its script, or first teach it that script with `wordspot train`"
            )
        pages = spread_sample(list(collection.storage.pages(manifest.generation)), MOST_PAGES)
        strips = sample_strips([collection.layout(page) for page in pages], MOST_FRAMES)
        # A collection that mixes scripts must not be taught to read them all as one.
        single_script = len({page.script for page in pages if page.words > 20}) == 1
        script = language_script(settings.language or manifest.language) if single_script else ""
        model = self_train(teacher, strips, script, progress)
        adapted = changed_manifest(collection, replace(settings, model=model), progress)
        rebuild(
            collection,
            replace(adapted, before_adapting=manifest.before_adapting or manifest.fitted),
            lease,
            progress,
        )


def undo_adapting(collection: Collection, progress: Progress) -> None:
    collection.manifest()
    with Lease(collection, "adapt --undo", alone=True) as lease:
        manifest = collection.manifest()
        if not manifest.before_adapting:
            raise UsageError(f"collection {collection.name} is not adapted, so there is nothing to undo")
        earlier = collection.read_models(manifest.before_adapting)
        if HOG not in manifest.layers or "hog_axes" in earlier.arrays:
            restored = replace(manifest, fitted=manifest.before_adapting)
        else:  # the method was added since, and the earlier fit lacks it
            restored = changed_manifest(collection, Settings(model=earlier.arrays["model"].tobytes()), progress)
        rebuild(collection, replace(restored, before_adapting=""), lease, progress)
