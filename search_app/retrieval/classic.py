"""The papers' methods on their own, for comparison. Their scores rank, but are not calibrated."""

import numpy as np

from indexer.arrays import Array
from indexer.features.fitted import Fitted
from indexer.features.hog import centred_descriptor, hog_vector, stored_image, word_image
from indexer.payload import Words
from indexer.store.protocol import Covering, Nearest, Probe
from search_app.retrieval.evidence import Judgement, whole_stretches
from search_app.retrieval.examples import Example
from search_app.retrieval.lcs import compare_terms

COVERAGE_SHARE = 0.5  # the paper's lambda
HOG_RERANKED = 150


class VistermMatch:
    """Coverage plus configuration, as in Yalniz and Manmatha."""

    def __init__(self, example: Example, fitted: Fitted) -> None:
        self._terms, self._weights = example.terms, fitted.term_weights

    def probes(self, count: int) -> list[Probe]:
        terms = np.unique(self._terms)
        return [Covering(terms, self._weights[terms], 3 * count)]  # scraps of words cover well too

    def judge(self, words: Words) -> Judgement:
        common, _, coverage = compare_terms(self._terms, *words.terms, self._weights).T
        configuration = common / (self._weights[self._terms].sum() + 1e-9)
        return _judgement(COVERAGE_SHARE * coverage + (1 - COVERAGE_SHARE) * configuration, words)


class HogMatch:
    """kNN on the reduced descriptor, then the full one, best of the jittered copies."""

    def __init__(self, example: Example, fitted: Fitted) -> None:
        self._fitted, word = fitted, example.clipping
        pictures = (word_image(word.strip, word.start, word.end, shift) for shift in (0, -2, 2))
        self._descriptors = np.stack([centred_descriptor(picture, fitted) for picture in pictures])

    def probes(self, count: int) -> list[Probe]:
        return [
            Nearest(
                hog_vector(self._descriptors.mean(axis=0), self._fitted),
                min(count, max(HOG_RERANKED, count // 8)),
            )
        ]

    def judge(self, words: Words) -> Judgement:
        stored = np.stack([centred_descriptor(stored_image(words, i), self._fitted) for i in range(len(words))])
        return _judgement((stored @ self._descriptors.T).max(axis=1), words)


def _judgement(similarities: Array, words: Words) -> Judgement:
    # The papers take word boxes as given, so a doubtful candidate must not count as a whole word.
    chances = (similarities * words.headers["wholeness"] ** 0.1).clip(1e-4, 1 - 1e-4)
    return Judgement(np.log(chances / (1 - chances)), whole_stretches(words))
