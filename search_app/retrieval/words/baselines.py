"""The papers' methods on their own, for comparison. They use no reading, so few of their hits are sure."""

from collections.abc import Mapping

import numpy as np

from indexer.base.arrays import Array
from indexer.entries.hog import centred_descriptor, hog_vector, word_image
from indexer.entries.hog_layer import stored_image
from indexer.entries.payload.words import Words
from indexer.entries.spellings.scores import Scores, whole_stretches
from indexer.features.collection_models import CollectionModels
from indexer.features.frames import MARGIN
from indexer.store.protocol import CoverageQuery, KnnQuery, StoreQuery
from search_app.retrieval.examples.regions import Example
from search_app.retrieval.scoring.lcs import compare_visterms

COVERAGE_SHARE = 0.5  # the paper's lambda
HOG_RERANKED = 150
# In log odds, as benchmarks/calibrate_examples.py fits them.
_VISTERM_WEIGHTS = {"bias": 2.017, "likeness": 2.375, "wholeness": 0.523, "other_length": -5.307, "length": -0.417}
_HOG_WEIGHTS = {"bias": 1.411, "likeness": 3.03, "wholeness": 0.515, "other_length": -0.461, "length": -0.461}


class VistermScorer:
    """Coverage plus configuration, as in Yalniz and Manmatha."""

    def __init__(self, example: Example, models: CollectionModels) -> None:
        self._visterms, self._weights = example.visterms, models.term_weights
        self._frames = len(example.core)

    def store_queries(self, count: int) -> list[StoreQuery]:
        visterms = np.unique(self._visterms)
        return [CoverageQuery(visterms, self._weights[visterms], 3 * count)]  # scraps of words cover well too

    def score(self, words: Words) -> Scores:
        return _scores(self.evidence(words), _VISTERM_WEIGHTS, words)

    def evidence(self, words: Words) -> dict[str, Array]:
        common, _, coverage = compare_visterms(self._visterms, *words.terms, self._weights).T
        configuration = common / (self._weights[self._visterms].sum() + 1e-9)
        return _evidence(COVERAGE_SHARE * coverage + (1 - COVERAGE_SHARE) * configuration, self._frames, words)


class HogScorer:
    """kNN on the reduced descriptor, then the full one, best of the jittered copies."""

    def __init__(self, example: Example, models: CollectionModels) -> None:
        self._models, self._frames, word = models, len(example.core), example.clipping
        pictures = (word_image(word.strip, word.start, word.end, shift) for shift in (0, -2, 2))
        self._descriptors = np.stack([centred_descriptor(picture, models) for picture in pictures])

    def store_queries(self, count: int) -> list[StoreQuery]:
        return [
            KnnQuery(
                hog_vector(self._descriptors.mean(axis=0), self._models),
                min(count, max(HOG_RERANKED, count // 8)),
            )
        ]

    def score(self, words: Words) -> Scores:
        return _scores(self.evidence(words), _HOG_WEIGHTS, words)

    def evidence(self, words: Words) -> dict[str, Array]:
        stored = np.stack([centred_descriptor(stored_image(words, i), self._models) for i in range(len(words))])
        return _evidence((stored @ self._descriptors.T).max(axis=1), self._frames, words)


def _evidence(similarities: Array, frames: int, words: Words) -> dict[str, Array]:
    """The papers take word boxes as given and of about the example's width. Here those must be weighed too."""
    likeness = similarities.clip(1e-4, 1 - 1e-4)
    return {
        "bias": np.ones(len(words)),
        "likeness": np.log(likeness / (1 - likeness)),
        "wholeness": np.log(words.headers["wholeness"]),
        "other_length": abs(np.log((words.headers["frames"].astype(int) - 2 * MARGIN).clip(1) / frames)),
        "length": np.full(len(words), np.log(frames)),
    }


def _scores(evidence: Mapping[str, Array], weights: Mapping[str, float], words: Words) -> Scores:
    odds = np.sum([weight * evidence[name] for name, weight in weights.items()], axis=0)
    return Scores(odds, whole_stretches(words.headers))
