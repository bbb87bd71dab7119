"""Fits the weights of typed search to the hands that a recipe holds out, and writes them into the model file.

python benchmarks/calibrate.py MODEL CORPUS [--recipe FILE]

It searches each source's held-out pages for words that stand there and words that do not, marks the hits
by the transcriptions, and fits a logistic regression to their evidence.
"""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import cycle
from pathlib import Path

import numpy as np
import onnx
from sklearn.linear_model import LogisticRegression

from indexer.base.arrays import spread_sample
from indexer.collection.collection import Collection
from indexer.collection.settings import Settings
from indexer.features.network import Network
from indexer.pipeline.indexing import index_pages
from indexer.store.location import open_store
from indexer.store.protocol import TermQuery
from indexer.training.recipe import SHIPPED_RECIPE, read_recipe
from search_app.reports.evaluation.figures import absent_words
from search_app.reports.evaluation.line_truth import LineTruth
from search_app.reports.evaluation.sets import transcribed_set
from search_app.reports.evaluation.trials import Trial
from search_app.retrieval.query.model import Hit, Query
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.query.syntax import parse
from search_app.retrieval.scoring.detections import best_places
from search_app.retrieval.words.typed import TypedScorer

PAGES, QUERIES, HITS = 6, 150, 40  # of each source, and of each query
ABSENT_QUERIES = 50
NO_LIST = "la"
Evidence = dict[str, float]


def marked_evidence(collection: Collection, truth: LineTruth, trial: Trial) -> Iterator[tuple[Evidence, bool]]:
    """Each hit's evidence, and whether it is right."""
    scope, term = Scope(collection, collection.manifest(), HITS), parse(trial.query.text).only_term
    scorer = term and TypedScorer.of(term, scope.models)
    if not term or not scorer:
        return
    words = scope.find([*scorer.store_queries(scope.candidates), TermQuery(term.folded, False, scope.candidates)])
    evidence = scorer.evidence(words)[0]
    kept, boxes = best_places(words, scorer.score(words))
    # A mark carries its hit's score, so the candidate's number stands in for that.
    hits = [Hit(words.texts[i].page, tuple(boxes[i].tolist()), i, (), "", "", "") for i in kept[:HITS].tolist()]
    for number, is_right in truth.mark(trial, [hit for hit in hits if truth.is_transcribed(hit)]):
        yield {name: float(values[int(number)]) for name, values in evidence.items()}, is_right


def held_out_evidence(model: bytes, corpus: Path, recipe: Path) -> Iterator[tuple[Evidence, bool]]:
    languages = cycle(["", "", NO_LIST])  # some collections have no word list, and their scores must hold too
    for source in read_recipe(recipe).source:
        held_out = source.transcripts(corpus)[1]
        measured = transcribed_set(corpus, spread_sample(held_out, PAGES))
        truth = measured.truth
        if not isinstance(truth, LineTruth) or len(truth.words) < 200:  # line images hold too few
            continue
        print(source.folder, flush=True)
        with tempfile.TemporaryDirectory() as scratch, closing(open_store(scratch)) as store:
            collection = Collection(store, "held out")
            index_pages(collection, measured.pages, Settings(next(languages), model=model))
            absent = [Trial(Query(word), []) for word in absent_words(collection, truth, ABSENT_QUERIES)]
            for trial in (*truth.typed_trials(QUERIES), *truth.number_trials(QUERIES), *absent):
                yield from marked_evidence(collection, truth, trial)


def fit_weights(marked: list[tuple[Evidence, bool]]) -> dict[str, float]:
    names = list(marked[0][0])
    rows = np.array([[evidence[name] for name in names] for evidence, _ in marked])
    regression = LogisticRegression(fit_intercept=False, max_iter=1000).fit(rows, [right for _, right in marked])
    return dict(zip(names, regression.coef_[0].round(3).tolist(), strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--recipe", type=Path, default=SHIPPED_RECIPE)
    options = parser.parse_args()
    model = options.model.read_bytes()
    weights = fit_weights(list(held_out_evidence(model, options.corpus, options.recipe)))
    print(weights)
    graph = onnx.load_from_string(model)
    properties = {entry.key: entry.value for entry in graph.metadata_props}
    calibration = replace(Network(model).calibration, typed=weights)
    onnx.helper.set_model_props(graph, properties | {"calibration": calibration.to_json()})
    options.model.write_bytes(graph.SerializeToString())


if __name__ == "__main__":
    main()
