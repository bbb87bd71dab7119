"""Search by example: DTW over columns, the network's reading and LCS over visterms, fused."""

from collections.abc import Sequence

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.entries.payload.words import Words
from indexer.entries.spellings.scores import Scores
from indexer.features.collection_models import CollectionModels
from indexer.features.frames import EDGES, LOOKS, MARGIN, columns_of, lettered
from indexer.features.reading.ctc import edge_costs, spell_all
from indexer.features.reading.letters import doubtful_pattern, legibility
from indexer.features.visual.vectors import to_bytes
from indexer.store.protocol import CoverageQuery, KnnQuery, StoreQuery, TermQuery
from search_app.retrieval.examples.regions import Example
from search_app.retrieval.query.model import SIGNALS
from search_app.retrieval.scoring.dtw import align, fill_in
from search_app.retrieval.scoring.lcs import compare_visterms

LOOKS_SHARE = 0.6  # of a column's similarity; the gradients have the rest
WARP_PENALTY = 0.06
EDGE_WEIGHT = 0.01  # for each column of the example
LEFTOVER_COST = 0.1  # for a candidate as much longer or shorter than its match as the example is long
RIVAL_WEIGHT = 0.5  # of how well a candidate spells its own reading: a blurred one spells nothing well
SAME_WORD_BONUS = 0.3  # if the word list makes the same word of both
LEGIBLE = 0.5  # the least legibility at which an example's reading helps to find it


class ExampleScorer:
    def __init__(self, example: Example, models: CollectionModels, signals: Sequence[str] = SIGNALS) -> None:
        self._example, self._models = example, models
        self._used = [*signals, "wholeness", "length", *(["other_word", "legibility"] if "reading" in signals else [])]
        self._pattern = doubtful_pattern(lettered(example.frames), models.classes)
        # Near 1 for print and a quarter for an unknown script, whose reading then hardly counts.
        self._legibility = legibility(self._pattern)
        self._reading, self._spotted, rivals = models.lexicon.read_all([example.frames], models.alphabet)[0]
        self._reading_likelihood = rivals[2]

    def store_queries(self, count: int) -> list[StoreQuery]:
        """Coverage takes the longer the larger the collection, so it is asked only where reading fails."""
        models, few = self._models, max(20, count // 5)
        nearest = KnnQuery(to_bytes(models.vectors([self._example.core])[0]), count)
        if self._legibility < LEGIBLE:
            visterms = np.unique(self._example.visterms)
            return [nearest, CoverageQuery(visterms, models.term_weights[visterms], few)]
        text = self._spotted or self._reading
        return [nearest, TermQuery(text, False, few, if_rare=True)] if text else [nearest]

    def score(self, words: Words) -> Scores:
        signals, stretches = self.signals(words)
        calibration = self._models.calibration
        fused = np.sum([calibration.example.get(name, 0) * signals[name] for name in self._used], axis=0)
        return Scores(calibration.example_slope * (fused - calibration.example_even), stretches)

    def signals(self, words: Words) -> tuple[dict[str, Array], Array]:
        edges, weights = edge_costs(*words.frames), self._models.term_weights
        common, own, _ = compare_visterms(self._example.visterms, *words.terms, weights).T
        signals = {
            "reading": self._legibility**2 * self._read_alike(words, *edges),
            "other_word": self._read_otherwise(words),
            # These two are the example's own. They change no order, but say how much a likeness proves.
            "legibility": np.full(len(words), self._legibility),
            "length": np.full(len(words), np.log(len(self._example.core))),
            "lcs": 2 * common / (own + weights[self._example.visterms].sum() + 1e-9),
            "wholeness": np.log(words.headers["wholeness"]) / len(self._example.core),
        }
        distances, stretches = self._warped(words, *edges)
        return signals | {"dtw": -distances.clip(max=2)}, stretches

    def _read_alike(self, words: Words, *edges: Array) -> Array:
        entries, exits = (np.exp(-0.6 * costs, dtype=float) for costs in edges)
        likelihoods, _ = spell_all(*words.frames, self._pattern, entries, exits)
        likelihoods -= RIVAL_WEIGHT * words.headers["rivals"][:, 2].clip(-9)
        same = np.array([texts.spotted == self._spotted != "" for texts in words.texts])
        return np.asarray((likelihoods / max(len(self._pattern), 3)).clip(-8) + SAME_WORD_BONUS * same)

    def _read_otherwise(self, words: Words) -> Array:
        """The chance that both readings are right, where they differ. A clear letter tells `there` from `these`."""
        differs = np.array([texts.reading != self._reading for texts in words.texts])
        return np.asarray(differs * np.exp(self._reading_likelihood + words.headers["rivals"][:, 2]))

    def _warped(self, words: Words, entries: Array, exits: Array) -> tuple[Array, Array]:
        length = len(self._example.core)
        shares = np.repeat(np.array([LOOKS_SHARE, 1 - LOOKS_SHARE], np.float32), [LOOKS, EDGES])
        columns = np.vstack([columns_of(self._example.core), self._example.between.result()]) * shares
        costs, edge = _column_costs(columns @ words.columns.T), np.float32(EDGE_WEIGHT * length)
        fill_in(costs, words.is_coarse)
        distances, stretches = align(costs, words.frames[1], entries * edge, exits * edge, WARP_PENALTY)
        leftover = abs(words.headers["frames"] - np.diff(stretches)[:, 0] - 2 * MARGIN)
        return distances + LEFTOVER_COST * leftover / length, stretches


@jit
def _column_costs(similarities: Array) -> Array:
    """From a row for each column of the example, then one for each place between. It takes the best of three."""
    length = len(similarities) // 2
    for i in range(length):
        own, left, right = similarities[i], similarities[length + i], similarities[length + i + 1]
        for t in range(len(own)):
            unlike = np.float32(1) - max(own[t], max(left[t], right[t]))
            own[t] = unlike * unlike  # so that one wrong letter outweighs a slight difference throughout
    return similarities[:length]
