"""Fits the scores of search by example to the hands that a recipe holds out.

Each word that stands there twice or more is sought by one of its typed hits. The default method's weights are written
into the model file. Those of the other methods are printed, for search_app/retrieval/words/baselines.py.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from held_out import HITS, Hand, Marked, best_hits, evidence_of, fit_weights, of_each_hand, parser_for

from indexer.base.arrays import Array
from indexer.entries.hog import HOG
from indexer.entries.model import WORDS
from indexer.entries.payload.words import Words
from indexer.features.reading.calibration import Calibration
from indexer.features.reading.network import Network
from indexer.learning.network.model_file import with_calibration
from search_app.reports.evaluation.line_truth import LineTruth
from search_app.reports.evaluation.trials import Trial
from search_app.retrieval.examples.regions import clip, describe_clipping
from search_app.retrieval.query.model import Hit, Region
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.scoring.detections import overlapping
from search_app.retrieval.steps.search import Search
from search_app.retrieval.words.baselines import HogScorer, VistermScorer
from search_app.retrieval.words.by_example import ExampleScorer

QUERIES = 600  # of each source, of which about a fifth stand there twice
LOOKS = {"dtw": 1.0, "lcs": 0.15, "wholeness": 0.05}  # fixed, since they must also serve scripts that cannot be read
Scorer = ExampleScorer | VistermScorer | HogScorer


def evidence_from(scorer: Scorer, words: Words) -> Mapping[str, Array]:
    if not isinstance(scorer, ExampleScorer):
        return scorer.evidence(words)
    signals = scorer.signals(words)[0]
    looks = np.sum([share * signals.pop(name) for name, share in LOOKS.items()], axis=0)
    return signals | {"bias": np.ones(len(words)), "looks": looks}


def example_searches(scope: Scope, truth: LineTruth, trial: Trial, example: Hit) -> Iterator[tuple[str, Marked]]:
    described = describe_clipping(clip(scope, Region(example.page, example.box)), scope.models)
    for kind, layer in ((ExampleScorer, WORDS), (VistermScorer, WORDS), (HogScorer, HOG)):
        if layer in scope.snapshot.manifest.layers:
            scorer: Scorer = kind(described, scope.models)
            words = scope.find(scorer.store_queries(scope.candidates), layer)
            evidence, own = evidence_from(scorer, words), np.array([example.box])
            hits = best_hits(words, scorer.score(words), truth)
            others = [hit for hit in hits if hit.page != example.page or not overlapping(hit.box, own)]
            for number, is_right in truth.mark(trial, [example, *others])[1:]:
                yield kind.__name__, (evidence_of(number, evidence), is_right, 1.0)


def marked_hits(hand: Hand) -> list[tuple[str, Marked]]:
    marked: list[tuple[str, Marked]] = []
    for snapshot, truth in hand.collections():
        scope = Scope(snapshot, HITS)
        for trial in (trial for trial in truth.typed_trials(QUERIES) if len(trial.wanted) > 1):
            typed = Search(scope, replace(trial.query, variants=False)).answer(HITS).hits
            if right := [hit for hit in typed if truth.mark(trial, [hit]) == [(hit.score, True)]][: len(trial.wanted)]:
                marked += example_searches(scope, truth, trial, right[len(right) // 2])
    return marked


def with_example_weights(calibration: Calibration, weights: Mapping[str, float]) -> Calibration:
    slope = weights["looks"]
    shares = LOOKS | {name: round(weights[name] / slope, 3) for name in weights if name not in ("looks", "bias")}
    return replace(calibration, example=shares, example_slope=slope, example_even=round(-weights["bias"] / slope, 3))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--also", type=Path, nargs="+", default=[], help="other models that get the same weights")
    options = parser.parse_args()
    marked = of_each_hand(marked_hits, options)
    weights = {name: fit_weights(own for kind, own in marked if kind == name) for name in dict(marked)}
    print(weights)
    for path in (options.model, *options.also):
        calibration = with_example_weights(Network(path.read_bytes()).calibration, weights[ExampleScorer.__name__])
        path.write_bytes(with_calibration(path.read_bytes(), calibration))


if __name__ == "__main__":
    main()
