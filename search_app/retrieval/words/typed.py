"""Search by a typed word: its PHOC finds candidates, and its CTC likelihood ranks them."""

import numpy as np

from indexer.base.arrays import Array
from indexer.features.collection_models import CollectionModels
from indexer.features.reading import FIRST_LETTER, encode, word_pattern
from indexer.features.spotting import UNLISTED_PRIOR
from indexer.features.vectors import to_bytes, typed_vector
from indexer.language.folding import fold, is_right_to_left
from indexer.payload.words import Words
from indexer.store.protocol import KnnQuery, StoreQuery
from search_app.retrieval.query.syntax import Term
from search_app.retrieval.scoring.ctc import spell_all
from search_app.retrieval.scoring.scorer import Scores, edge_costs, whole_stretches

EDGE_WEIGHT = 0.8
LENGTH_POWER = 0.8  # a long word may have more doubtful letters than a short one
OCR_BONUS, OCR_FLOOR = 2.5, 0.5  # log odds
_SHORTEST_MEASURED = 4  # letters of the words that the weights are fitted to
_ENDING_LENGTHS = (0, 2, 5)  # unknown letters after a prefix, for the kNN queries


class TypedScorer:
    def __init__(self, term: Term, codes: list[int], models: CollectionModels) -> None:
        self._term, self._models = term, models
        self._pattern = word_pattern(codes, models.classes)
        self._backwards = is_right_to_left(term.folded)

    @classmethod
    def of(cls, term: Term, models: CollectionModels) -> "TypedScorer | None":
        """None if the network does not know the word's script."""
        codes = encode(term.folded, models.alphabet)
        return cls(term, codes, models) if codes else None

    def store_queries(self, count: int) -> list[StoreQuery]:
        if not self._term.prefix:
            return [self._nearest(self._pattern, count)]
        unknown = np.zeros((1, self._models.classes))
        unknown[0, FIRST_LETTER:] = 1 / (self._models.classes - FIRST_LETTER)
        padded = ([self._pattern, *[unknown] * length] for length in _ENDING_LENGTHS)
        return [self._nearest(np.vstack(rows[::-1] if self._backwards else rows), count // 2) for rows in padded]

    def score(self, words: Words) -> Scores:
        evidence, stretches = self.evidence(words)
        weights = self._models.calibration.typed
        return Scores(np.sum([weight * evidence[name] for name, weight in weights.items()], axis=0), stretches)

    def evidence(self, words: Words) -> tuple[dict[str, Array], Array]:
        """What speaks for and against each candidate, by name, and the stretch of it that matched."""
        entries, exits = (np.exp(-EDGE_WEIGHT * costs, dtype=float) for costs in edge_costs(words))
        if self._term.prefix:
            (entries if self._backwards else exits)[:] = 1
        likelihoods, stretches = spell_all(*words.frames, self._pattern, entries, exits)
        whole = whole_stretches(words)
        if self._term.prefix:
            stretches = whole
        length = len(self._pattern) ** LENGTH_POWER
        evidence = {
            "bias": np.ones(len(words)),
            "likelihood": likelihoods.clip(-200) / length,
            "wholeness": np.log(words.headers["wholeness"]) / length,
            "rival": np.zeros(len(words)) if self._term.prefix else self._rivals(words) / length,
            "leftover": (np.diff(whole) - np.diff(stretches))[:, 0].clip(0) / length,  # frames left unexplained
            "length": np.full(len(words), np.log(max(len(self._pattern), _SHORTEST_MEASURED))),
        }
        return evidence | self._readings(words), stretches

    def _readings(self, words: Words) -> dict[str, Array]:
        """What each candidate is read as. No word list knows the rivals of a number, so its reading counts more."""
        word, is_whole = self._term.folded, not self._term.prefix
        differs = np.array([is_whole and texts.reading != word for texts in words.texts])
        is_number = np.array([texts.reading.isdecimal() for texts in words.texts])
        return {
            "spotted": np.array([is_whole and texts.spotted == word for texts in words.texts]),
            "other_number": differs & is_number & word.isdecimal(),
            "other_without_list": differs & (not len(self._models.arrays["lexicon"])),
        }

    def _nearest(self, pattern: Array, count: int) -> KnnQuery:
        vector = typed_vector(pattern, self._models.letter_codes, self._models.arrays["pooled"])
        return KnnQuery(to_bytes(vector), count, outlying=True)

    def _rivals(self, words: Words) -> Array:
        """The log likelihood that each image shows some other word. A blurred one fits no word well."""
        best, second, plain = words.headers["rivals"].T
        is_spotted = [texts.spotted == self._term.folded for texts in words.texts]
        return np.asarray(np.logaddexp(np.where(is_spotted, second, best), plain + np.log(UNLISTED_PRIOR)).clip(-9))


def with_ocr(odds: Array, term: Term, words: Words) -> Array:
    """OCR that agrees makes a hit a match. OCR that differs is often wrong, and changes nothing."""

    def agrees(ocr: str) -> bool:
        spellings = [fold(ocr), *map(fold, ocr.split())]
        return any(s.startswith(term.folded) if term.prefix else s == term.folded for s in spellings)

    agreeing = np.array([bool(texts.ocr) and agrees(texts.ocr) for texts in words.texts], bool)
    return np.where(agreeing, np.logaddexp(odds + OCR_BONUS, OCR_FLOOR), odds)
