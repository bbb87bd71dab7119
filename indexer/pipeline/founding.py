"""Makes a new collection from a sample of its pages: chooses its network, fits its models, and learns its hand."""

from collections.abc import Sequence

from indexer.base.arrays import spread_sample
from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress
from indexer.collection.bin import Bin
from indexer.collection.collection import Manifest, StoredCollection
from indexer.collection.lease import Lease
from indexer.collection.settings import Settings
from indexer.entries.model import WORDS
from indexer.features.collection_models import CollectionModels
from indexer.features.reading.network import Network
from indexer.features.reading.scripts import is_shipped, shipped_model
from indexer.formats.page import PageSource
from indexer.layout.judging import Judge
from indexer.pipeline.fitting import SAMPLE_PAGES, fit, sample_pictures, sample_strips
from indexer.pipeline.hands import ENOUGH_FRAMES, LEARNT_PAGES, learn_hand, would_gain
from indexer.pipeline.outcomes import Outcome, counted, prepare
from indexer.pipeline.revisions import Prepared
from indexer.pipeline.script_readers import main_model
from indexer.store.protocol import Sharding


def found_collection(
    collection: StoredCollection, sources: Sequence[PageSource], settings: Settings, progress: Progress
) -> dict[str, Outcome]:
    """Returns the sample, so that it is read once. No collection is made if no page can be read."""
    first = main_model([], settings.model or shipped_model(), settings.language)
    ready = _prepare_sample(collection, sources, first, settings.language, progress)
    model = main_model([page.layout for page in _prepared(ready)], first, settings.language)
    if model != first:  # only the network for their script can tell which way up the pages lie
        ready = _prepare_sample(collection, sources, model, settings.language, progress)
    pages, learns = _prepared(ready), settings.adapt and is_shipped(model)
    if not pages:
        return ready
    models, adapted = _fitted(pages, model, settings), None
    if learns and would_gain([page.layout for page in pages], models.network):
        more = spread_sample([source for source in sources if source.id not in ready], _further_pages(pages))
        ready |= _prepare_all(collection, more, models.network.judge, settings.language, progress)
        learnt = learn_hand([(page.page, page.layout) for page in _prepared(ready)], models, settings, progress)
        adapted = _fitted(pages, learnt, settings) if learnt else None
    sharding = Sharding(settings.shards or 1, settings.replicas)
    Bin(collection).make_way()
    collection.storage.create(sharding)
    with Lease(collection, "index", alone=False):  # an import may be filling the same name
        manifest = Manifest(
            collection.name,
            fitted=collection.save_models(adapted or models),
            fitted_pages=len(sources),
            layers=[WORDS, *settings.layers],
            language=settings.language,
            own_words=bool(settings.words),
            before_adapting=collection.save_models(models) if adapted else "",
            learns=learns,
            shards=sharding.shards,
            replicas=sharding.replicas,
        )
        collection.begin(manifest)
    return ready


def _prepared(ready: dict[str, Outcome]) -> list[Prepared]:
    return [outcome.prepared for outcome in ready.values() if outcome.prepared]


def _further_pages(pages: Sequence[Prepared]) -> int:
    """How many more like these it takes to have enough to learn from."""
    frames = sum(line.frames for page in pages for line in page.layout.lines())
    return max(0, min(LEARNT_PAGES, len(pages) * ENOUGH_FRAMES // frames) - len(pages))


def _fitted(pages: Sequence[Prepared], model: bytes, settings: Settings) -> CollectionModels:
    layers, views = [WORDS, *settings.layers], {page.page.id: page.view for page in pages}
    pictures = sample_pictures([(page.page, page.layout) for page in pages], lambda page: views[page.id], layers)
    strips = sample_strips([page.layout for page in pages])
    return fit(strips, model, settings.language, settings.words, layers, pictures)


def _prepare_sample(
    collection: StoredCollection, sources: Sequence[PageSource], model: bytes, language: str, progress: Progress
) -> dict[str, Outcome]:
    ready: dict[str, Outcome] = {}
    left, judge = list(sources), Network(model).judge
    while left and not _prepared(ready):
        ready |= _prepare_all(collection, spread_sample(left, SAMPLE_PAGES), judge, language, progress)
        left = [source for source in left if source.id not in ready]
    return ready


def _prepare_all(
    collection: StoredCollection, sources: Sequence[PageSource], judge: Judge, language: str, progress: Progress
) -> dict[str, Outcome]:
    outcomes = in_parallel(lambda source: prepare(collection, source, None, language, judge), sources)
    return {own.source.id: own for own in counted(outcomes, len(sources), progress, "Learning from a sample")}
