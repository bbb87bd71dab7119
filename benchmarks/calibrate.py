"""Fits the scores of search to the hands that a recipe holds out, and writes them into the model file.

python benchmarks/calibrate.py MODEL CORPUS [--recipe FILE]

It searches each source's held-out pages for words that stand there and words that do not, and then by examples
of those that it found. It marks the hits by the transcriptions, and fits a logistic regression to their evidence.
"""

import argparse
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, cycle
from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from indexer.base.arrays import Array, spread_sample
from indexer.base.parallel import cores
from indexer.collection.collection import StoredCollection
from indexer.collection.settings import Settings
from indexer.entries.payload.words import Words
from indexer.entries.spellings.scores import Scores, best_places
from indexer.entries.spellings.typed import Pairs, TypedModel
from indexer.features.reading.calibration import Calibration
from indexer.features.reading.network import Network
from indexer.formats.transcripts.for_training import Transcript
from indexer.learning.network.model_file import with_calibration
from indexer.pipeline.indexing import index_pages
from indexer.store.location import open_store
from indexer.store.protocol import TermQuery
from indexer.training.recipe import TrainingSource, read_recipe, recipe_path
from search_app.reports.evaluation.line_truth import LineTruth
from search_app.reports.evaluation.sets import transcribed_set
from search_app.reports.evaluation.trials import Trial, type_of
from search_app.retrieval.examples.regions import clip, describe_clipping
from search_app.retrieval.query.expressions import QueryWord
from search_app.retrieval.query.model import SIGNALS, Hit, Query, Region
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.scoring.detections import overlapping
from search_app.retrieval.words.by_example import ExampleScorer
from search_app.retrieval.words.typed import TypedScorer

PAGES, QUERIES, HITS = 10, 200, 30  # of each source, and of each query
# A hit is wrong where it is another of the collection's words, so a few pages are easier than many. Words from
# elsewhere make up the vocabulary of about fifteen pages.
VOCABULARY = 1000
NO_LIST = "la"
Evidence = dict[str, float]
Marked = tuple[Evidence, bool, float]  # whether the hit is right, and its weight


def best_hits(words: Words, scores: Scores, truth: LineTruth) -> list[Hit]:
    """A mark carries its hit's score, so the candidate's number stands in for that."""
    kept, boxes = best_places(words.headers, scores)
    hits = [Hit(words.texts[i].page, tuple(boxes[i].tolist()), i, (), "", "", "") for i in kept[:HITS].tolist()]
    return list(filter(truth.is_transcribed, hits))


def evidence_of(number: float, evidence: Mapping[str, Array]) -> Evidence:
    return {name: float(values[int(number)]) for name, values in evidence.items()}


def typed_search(scope: Scope, truth: LineTruth, trial: Trial, weight: float) -> tuple[list[Marked], list[Hit]]:
    """The evidence of every hit, and the hits that are right."""
    term = QueryWord(trial.query.text)
    scorer = TypedScorer.of(term, scope.models)
    if not scorer:
        return [], []
    words = scope.find([*scorer.store_queries(scope.candidates), TermQuery(term.folded, False, scope.candidates)])
    evidence = TypedModel.of(scope.models).evidence(Pairs.of_one(words, term.folded))[0]
    del evidence["is_spelt"]
    hits = best_hits(words, scorer.score(words), truth)
    marks = truth.mark(trial, hits)
    marked = [(evidence_of(number, evidence), is_right, weight) for number, is_right in marks]
    return marked, [hit for hit in hits if (hit.score, True) in marks]


def example_search(scope: Scope, truth: LineTruth, trial: Trial, example: Hit) -> list[Marked]:
    """The signals keep their shares, which must also serve scripts that the network cannot read."""
    described = describe_clipping(clip(scope, Region(example.page, example.box)), scope.models)
    scorer, shares = ExampleScorer(described, scope.models), scope.models.calibration.example
    words = scope.find(scorer.store_queries(scope.candidates))
    signals = scorer.signals(words)[0]
    fused = np.sum([shares[name] * signals[name] for name in (*SIGNALS, "wholeness")], axis=0)
    evidence = {"bias": np.ones(len(words)), "fused": fused, "other_word": signals["other_word"]}
    hits = best_hits(words, scorer.score(words), truth)
    others = [hit for hit in hits if hit.page != example.page or not overlapping(hit.box, np.array([example.box]))]
    marks = truth.mark(trial, [example, *others])[1:]
    return [(evidence_of(number, evidence), is_right, 1.0) for number, is_right in marks]


def other_words(transcripts: Sequence[Transcript], truth: LineTruth) -> list[str]:
    """Those of a source's other pages that do not stand on the held-out ones."""
    texts = (line.text for found in spread_sample(transcripts, 30) for line in found.lines(10_000, 10_000))
    words = {type_of(word) for text in texts for word in text.split() if word.isalpha()}
    return sorted(word for word in words.difference(type_of(own.text) for own in truth.words) if len(word) >= 4)


def held_out_evidence(
    model: bytes, corpus: Path, source: TrainingSource, language: str
) -> tuple[list[Marked], list[Marked]]:
    """Of typed search, and of search by example."""
    # Plain text does not say where on a page a word stands.
    taught, held_out = ([own for own in part if not own.is_plain_text] for part in source.transcripts(corpus))
    measured = transcribed_set(corpus, spread_sample(held_out, PAGES))
    truth, typed, by_example = measured.truth, list[Marked](), list[Marked]()
    if not isinstance(truth, LineTruth) or len(truth.words) < 200:  # line images hold too few
        return [], []
    with tempfile.TemporaryDirectory() as scratch, closing(open_store(scratch)) as store:
        collection = StoredCollection(store, "held out")
        index_pages(collection, measured.pages, Settings(language, model=model, adapt=False))
        scope = Scope(collection.snapshot(), HITS)
        for trial in (*truth.typed_trials(QUERIES), *truth.number_trials(QUERIES)):
            marked, right = typed_search(scope, truth, trial, 1.0)
            typed += marked
            if len(right) > 1:
                by_example += example_search(scope, truth, trial, right[len(right) // 2])
        own = sum(1 for _ in truth.typed_trials(VOCABULARY))
        absent = spread_sample(other_words(taught, truth), QUERIES)
        for word in absent:
            weight = max(0, VOCABULARY - own) / len(absent) * min(1, QUERIES / own)
            typed += typed_search(scope, truth, Trial(Query(word), []), weight)[0]
    print(source.folder, flush=True)
    return typed, by_example


def fit_weights(sources: Sequence[list[Marked]]) -> dict[str, float]:
    evidence, are_right, weights = zip(*chain.from_iterable(sources), strict=True)
    names = list(evidence[0])
    rows = np.array([[own[name] for name in names] for own in evidence])
    regression = LogisticRegression(C=100, fit_intercept=False, solver="newton-cholesky").fit(rows, are_right, weights)
    return dict(zip(names, regression.coef_[0].round(3).tolist(), strict=True))


def with_example_weights(calibration: Calibration, weights: Mapping[str, float]) -> Calibration:
    slope = weights["fused"]
    shares = calibration.example | {"other_word": round(weights["other_word"] / slope, 3)}
    return replace(calibration, example=shares, example_slope=slope, example_even=round(-weights["bias"] / slope, 3))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--recipe", type=recipe_path, default="shipped")
    options = parser.parse_args()
    model = options.model.read_bytes()
    sources = [source for source in read_recipe(options.recipe).source if source.held_out]
    languages = cycle(["", "", NO_LIST])  # some collections have no word list, and their scores must hold too
    with ProcessPoolExecutor(cores()) as pool:
        marked = pool.map(partial(held_out_evidence, model, options.corpus), sources, languages)
        typed, by_example = map(fit_weights, zip(*marked, strict=True))
    calibration = with_example_weights(replace(Network(model).calibration, typed=typed), by_example)
    print(calibration)
    options.model.write_bytes(with_calibration(model, calibration))


if __name__ == "__main__":
    main()
