"""The shipped font model: from a page's words to its bag of words, and to blackletter, roman or mixed."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from indexer.base.arrays import Array, unit
from indexer.ocr.fonts.propagation import class_probs
from indexer.ocr.fonts.type_features import PageWords
from indexer.ocr.shipped import Arrays, shipped_arrays

FAMILIES = ("blackletter", "roman", "mixed")
UNKNOWN = "unknown"  # a page with next to no legible Latin letters
LEGIBLE = 0.6
SHARE_WEIGHT = 0.4  # in a page vector
_FEWEST_WORDS, _LEAST_LEGIBLE_SHARE = 3, 0.2
_NEIGHBOUR_WEIGHT = 0.35


@dataclass(frozen=True)
class Typeface:
    label: str
    probabilities: dict[str, float]
    roman_share: float | None  # of the words


def classify(words: PageWords, model: Arrays | None = None) -> Typeface:
    model = model or shipped_arrays("fonts")
    if not is_latin(words):
        return Typeface(UNKNOWN, dict.fromkeys(FAMILIES, round(1 / len(FAMILIES), 4)), None)
    share = roman_share(words, model)
    probs = class_probs(share_features(np.array([share])), model["families"])[0]
    probabilities = dict(zip(FAMILIES, probs.round(4).tolist(), strict=True))
    return Typeface(FAMILIES[int(probs.argmax())], probabilities, round(share, 3))


def is_latin(words: PageWords) -> bool:
    return bool((words.legibility > LEGIBLE).sum() >= max(_FEWEST_WORDS, _LEAST_LEGIBLE_SHARE * len(words.lines)))


def roman_share(words: PageWords, model: Arrays) -> float:
    """The share of legible words that are roman. Each word's odds take in its neighbours', which helps short words."""
    legible = words.legibility > LEGIBLE
    odds = _standardised(words, model)[legible] @ model["roman"] + model["roman_bias"]
    odds = odds.clip(-8, 8) * np.sqrt(words.letters[legible].clip(max=6) / 6)
    joined = _NEIGHBOUR_WEIGHT * (np.diff(words.lines[legible]) == 0)
    odds = odds + np.r_[0, joined * odds[:-1]] + np.r_[joined * odds[1:], 0]
    return float(expit(2 * odds).mean())


def share_features(shares: Array) -> Array:
    odds = np.log((shares + 0.02) / (1.02 - shares))
    return np.column_stack([odds, 2 * (abs(odds) - 2)])


def bag_of_words(features: Array, codebook: Array) -> Array:
    """The root of the share of the words that are nearest to each entry of the codebook."""
    return np.sqrt(np.bincount(cdist(features, codebook).argmin(axis=1), minlength=len(codebook)) / len(features))


def page_vector(words: PageWords, model: Arrays | None = None) -> Array:
    """The vector from which a librarian's classes are learnt. The words' mean covers type that the codebook lacks."""
    model = model or shipped_arrays("fonts")
    features = _standardised(words, model) @ model["axes"]
    shares = share_features(np.array([roman_share(words, model)]))[0] if is_latin(words) else np.zeros(2)
    return np.r_[bag_of_words(features, model["codebook"]), unit(features.mean(axis=0)), SHARE_WEIGHT * shares]


def _standardised(words: PageWords, model: Arrays) -> Array:
    return (words.features - model["mean"]) / model["spread"]
