"""Fits the estimate of a count to the hands that a recipe holds out. It prints the constants of
search_app/retrieval/estimates.py, and how often the present ones give a range that holds the truth.
"""

from dataclasses import replace

import numpy as np
from held_out import Hand, fit_weights, of_each_hand, parser_for
from scipy.optimize import minimize
from scipy.special import expit, logit

from indexer.base.arrays import Array
from indexer.entries.spellings.postings import LEAST_ODDS
from search_app.reports.evaluation.trials import Trial
from search_app.retrieval.estimates import Estimate
from search_app.retrieval.query.model import Query
from search_app.retrieval.query.scope import Scope
from search_app.retrieval.steps.search import Search

FREQUENT, RARE, ABSENT = 70, 50, 25  # words of each source
SHORTEST, COUNTED_FROM = 3, 6  # letters, and occurrences
DISPERSION = 3  # of the negative binomial: a word that is missed once tends to be missed again
Word = tuple[int, Array, Array]  # its occurrences, its hits' log odds, and which of those are right


def counted_words(hand: Hand) -> list[Word]:
    words: list[Word] = []
    for snapshot, truth in hand.collections():
        trials = list(truth.typed_trials(len(truth.words), SHORTEST))
        chosen = [trial for trial in trials if len(trial.wanted) > 3][:FREQUENT]
        chosen += [trial for trial in trials if len(trial.wanted) <= 3][:RARE]
        for trial in (*chosen, *(Trial(Query(word), []) for word in hand.absent_words(truth)[::7][:ABSENT])):
            search = Search(Scope(snapshot, 300), replace(trial.query, variants=False))  # the truth is literal
            found = (detection.to_hit() for chunk in search.chunks(False, LEAST_ODDS) for detection in chunk)
            hits = sorted(found, key=lambda hit: -hit.score)
            scores, are_right = np.reshape(truth.mark(trial, [*filter(truth.is_transcribed, hits)]), (-1, 2)).T
            words.append((len(trial.wanted), logit(scores.clip(max=1 - 1e-6)), are_right))
    return words


def fit_unseen(words: list[Word], right: Array) -> Array:
    found = [word for word in words if len(word[1])]
    odds, owners = np.concatenate([w[1] for w in found]), np.repeat(range(len(found)), [len(w[1]) for w in found])
    unseen, chances = np.array([truth - marks.sum() for truth, _, marks in found]), expit(right[0] + right[1] * odds)

    def surprise(weights: Array) -> float:
        expected = np.bincount(owners, chances * np.exp(weights[0] + weights[1] * odds))
        return float(((unseen + DISPERSION) * np.log(expected + DISPERSION) - unseen * np.log(expected)).sum())

    return np.asarray(minimize(surprise, np.zeros(2)).x)


def main() -> None:
    words = of_each_hand(counted_words, parser_for(__doc__).parse_args())
    hits = (pair for _, odds, marks in words for pair in zip(odds, marks, strict=True))
    right = np.array([*fit_weights(({"bias": 1, "odds": odds}, bool(mark), 1) for odds, mark in hits).values()])
    print("RIGHT", right.round(2), "UNSEEN", fit_unseen(words, right).round(2))
    counted = [(truth, Estimate.of(odds, 0)) for truth, odds, _ in words if truth >= COUNTED_FROM]
    print(f"{np.mean([own.low <= truth <= own.high for truth, own in counted]):.2f} of {len(counted)} ranges hold")


if __name__ == "__main__":
    main()
