"""Scores search on pages whose text is known."""

import tempfile
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from indexer.base.errors import QueryError, UsageError
from indexer.base.progress import Progress
from indexer.collection.collection import StoredCollection
from indexer.collection.settings import read_settings
from indexer.maintenance.adapting import adapt
from indexer.maintenance.upgrade.opening import make_usable
from indexer.pipeline.indexing import index_pages
from indexer.store.location import open_store
from search_app.reports.evaluation.figures import Evaluation
from search_app.reports.evaluation.sets import read_set
from search_app.reports.evaluation.word_truth import WordTruth
from search_app.retrieval.query.model import Query


def evaluate_set(
    folder: Path,
    progress: Progress,
    skip: Callable[[str], None],
    *,
    boxes: bool,
    adapt_to: str | None,
    no_adapt: bool,
    model: str | None,
    only: str | None,
    count: int,
    method: str,
    signals: bool,
    letters: int | None,
    store: str | None,
    collection: str | None,
) -> dict[str, float]:
    try:
        Query(method=method, unit="letter" if letters else "word").check_options()
    except QueryError as error:
        raise UsageError(str(error)) from error
    measured, name = read_set(folder, boxes, bool(letters)), collection or folder.resolve().name + "-boxes" * boxes
    truth = measured.truth
    if not isinstance(truth, WordTruth) and (only == "example" or signals):
        raise UsageError(f"{folder} has no word boxes to take examples from; give a set with a `words.tsv`")
    with tempfile.TemporaryDirectory() as scratch, closing(open_store(store or scratch)) as opened:
        pages = StoredCollection(opened, name)
        make_usable(pages, progress)
        settings = replace(read_settings(model=model, methods=[method]), adapt=not (no_adapt or adapt_to))
        for skipped in index_pages(pages, measured.pages, settings, progress).skipped:
            skip(skipped.reason)
        if adapt_to:
            adapt(pages, read_settings(adapt_to), None, progress)
        evaluation = Evaluation(pages, count, method, progress)
        figures: dict[str, float] = {}
        if isinstance(truth, WordTruth) and letters:
            figures |= evaluation.letters(truth, letters)
        elif isinstance(truth, WordTruth) and only != "typed":
            figures |= evaluation.by_example(truth, signals)
        if not letters and only != "example":
            figures |= evaluation.typed(truth)
    return figures
