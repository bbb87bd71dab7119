"""Fits the scores of typed search to the hands that a recipe holds out, and writes them into the model file.

It searches each source's held-out pages for words that stand there and words that do not. It marks the hits by the
transcriptions, and fits a logistic regression to their evidence.
"""

from dataclasses import replace

from held_out import HITS, Hand, Marked, best_hits, evidence_of, fit_weights, of_each_hand, parser_for

from indexer.base.arrays import spread_sample
from indexer.entries.spellings.typed import Pairs, TypedModel
from indexer.features.reading.network import Network
from indexer.learning.network.model_file import with_calibration
from indexer.store.protocol import TermQuery
from search_app.reports.evaluation.line_truth import LineTruth
from search_app.reports.evaluation.trials import Trial
from search_app.retrieval.query.expressions import QueryWord
from search_app.retrieval.query.model import Query
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.words.typed import TypedScorer

QUERIES = 200  # of each source
# A hit is wrong where it is another of the collection's words, so a few pages are easier than many. Words from
# elsewhere make up the vocabulary of about fifteen pages.
VOCABULARY = 1000


def typed_search(scope: Scope, truth: LineTruth, trial: Trial, weight: float) -> list[Marked]:
    term = QueryWord(trial.query.text)
    scorer = TypedScorer.of(term, scope.models)
    if not scorer:
        return []
    words = scope.find([*scorer.store_queries(scope.candidates), TermQuery(term.folded, False, scope.candidates)])
    evidence = TypedModel.of(scope.models).evidence(Pairs.of_one(words, term.folded))[0]
    del evidence["is_spelt"]
    marks = truth.mark(trial, best_hits(words, scorer.score(words), truth))
    return [(evidence_of(number, evidence), is_right, weight) for number, is_right in marks]


def marked_hits(hand: Hand) -> list[Marked]:
    marked: list[Marked] = []
    for snapshot, truth in hand.collections():
        scope = Scope(snapshot, HITS)
        for trial in (*truth.typed_trials(QUERIES), *truth.number_trials(QUERIES)):
            marked += typed_search(scope, truth, trial, 1.0)
        own = sum(1 for _ in truth.typed_trials(VOCABULARY))
        absent = spread_sample(hand.absent_words(truth), QUERIES)
        for word in absent:
            weight = max(0, VOCABULARY - own) / len(absent) * min(1, QUERIES / own)
            marked += typed_search(scope, truth, Trial(Query(word), []), weight)
    return marked


def main() -> None:
    options = parser_for(__doc__).parse_args()
    model = options.model.read_bytes()
    calibration = replace(Network(model).calibration, typed=fit_weights(of_each_hand(marked_hits, options)))
    print(calibration)
    options.model.write_bytes(with_calibration(model, calibration))


if __name__ == "__main__":
    main()
