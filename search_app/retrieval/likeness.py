"""Search by example: DTW over columns, the network's reading and LCS over visterms, fused."""

from collections.abc import Sequence

import numpy as np

from indexer.arrays import Array
from indexer.features.fitted import Fitted
from indexer.features.frames import EDGES, LOOKS, columns_of
from indexer.features.reading import doubtful_pattern, legibility
from indexer.features.vectors import to_bytes
from indexer.payload import Words, lettered
from indexer.store.protocol import Covering, Nearest, Probe
from search_app.retrieval.dtw import align
from search_app.retrieval.evidence import Judgement, edge_costs
from search_app.retrieval.examples import Example
from search_app.retrieval.lcs import compare_terms
from search_app.retrieval.query import SIGNALS
from search_app.retrieval.spelling import spell_all

WEIGHTS = {"dtw": 1.0, "reading": 0.2, "lcs": 0.15, "wholeness": 0.05}
LOOKS_SHARE = 0.55  # of a column's similarity; the gradients have the rest
WARP_PENALTY = 0.06
EDGE_WEIGHT = 0.01  # for each column of the example
SLOPE, EVEN = 18.0, -0.13  # from the fused score to log odds


class Likeness:
    def __init__(self, example: Example, fitted: Fitted, signals: Sequence[str] = SIGNALS) -> None:
        self._example, self._fitted, self._used = example, fitted, [*signals, "wholeness"]
        self._pattern = doubtful_pattern(lettered(example.frames), fitted.classes)
        # Near 1 for print and a quarter for an unknown script, whose reading then hardly counts.
        self._legibility = legibility(self._pattern)

    def probes(self, count: int) -> list[Probe]:
        terms = np.unique(self._example.terms)
        vector = to_bytes(self._fitted.vectors([self._example.core])[0])
        return [
            Nearest(vector, count),
            Covering(terms, self._fitted.term_weights[terms], max(20, count // 5)),
        ]

    def judge(self, words: Words) -> Judgement:
        signals, stretches = self.signals(words)
        fused = np.sum([WEIGHTS[name] * signals[name] for name in self._used], axis=0)
        return Judgement(SLOPE * (fused - EVEN), stretches)

    def signals(self, words: Words) -> tuple[dict[str, Array], Array]:
        frames, starts = words.frames
        entries, exits = edge_costs(words)
        length = len(self._example.core)
        edge = np.float32(EDGE_WEIGHT * length)
        distances, stretches = align(self._column_costs(frames), starts, entries * edge, exits * edge, WARP_PENALTY)
        likelihoods, _ = spell_all(
            frames, starts, self._pattern, *(np.exp(-0.6 * c, dtype=float) for c in (entries, exits))
        )
        weights = self._fitted.term_weights
        common, own, _ = compare_terms(self._example.terms, *words.terms, weights).T
        signals = {
            "dtw": -distances.clip(max=2),
            "reading": self._legibility**2 * (likelihoods / max(len(self._pattern), 3)).clip(-8),
            "lcs": 2 * common / (own + weights[self._example.terms].sum() + 1e-9),
            "wholeness": np.log(words.headers["wholeness"]) / length,
        }
        return signals, stretches

    def _column_costs(self, frames: Array) -> Array:
        shares = np.repeat(np.array([LOOKS_SHARE, 1 - LOOKS_SHARE], np.float32), [LOOKS, EDGES])
        columns = columns_of(frames)
        similarity = columns @ (columns_of(self._example.core) * shares).T
        between = columns @ (self._example.between * shares).T
        np.maximum(similarity, np.maximum(between[:, 1:], between[:, :-1]), out=similarity)
        # Squared, so that one wrong letter outweighs a slight difference throughout.
        return np.square(1 - similarity)
