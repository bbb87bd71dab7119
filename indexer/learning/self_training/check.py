"""Tells without labels whether a network reads some lines better than another does.

A network that reads a hand well gives the same letters however the line is distorted. So does one that has fallen into
reading few letters, or the same few everywhere, which is why its letters and its listed words are counted too.
"""

import random
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from indexer.base.arrays import Array
from indexer.base.parallel import in_parallel
from indexer.features.reading.network import Network
from indexer.features.reading.spotting import Lexicon
from indexer.learning.samples.distortion import as_another_hand

VIEWS, MOST_VIEWS, VIEWED_COLUMNS = 3, 12, 50_000  # a few lines get more distorted views, or chance would decide
SHORTEST_LISTED = 4
LEAST_STEADYING = 0.03  # the share by which the unsteadiness must fall
MORE_LISTED = 1.05  # times the letters in listed words, which will do if it is only as steady
LEAST_KEPT = 0.85  # of the letters, and of those in listed words
MOST_LOST_VARIETY = 0.25  # bits. Some go with the stray letters of another script


class Marks(NamedTuple):
    unsteadiness: float  # the share of the letters and gaps that are read otherwise once a line is distorted
    letters: int
    variety: float  # the entropy of the letters and gaps
    listed: int  # letters in words of the list, which are read without its help

    def is_better_than(self, other: "Marks") -> bool:
        is_whole = self.letters >= LEAST_KEPT * other.letters and self.listed >= LEAST_KEPT * other.listed
        is_varied = self.variety >= other.variety - MOST_LOST_VARIETY
        knows_more = self.unsteadiness <= other.unsteadiness and self.listed > MORE_LISTED * other.listed
        return is_whole and is_varied and (knows_more or is_steadier(self.unsteadiness, other.unsteadiness))


def is_steadier(new: float, old: float) -> bool:
    return new < (1 - LEAST_STEADYING) * old


def marks_of(network: Network, strips: Sequence[Array], script: str, lexicon: Lexicon) -> Marks:
    views = int(np.clip(VIEWED_COLUMNS / max(1, sum(strip.shape[1] for strip in strips)), VIEWS, MOST_VIEWS))
    lines = list(in_parallel(lambda strip: _readings(network, strip, script, views), strips))
    words = [word for plain, *_ in lines for word in plain.split()]
    listed = sum(len(word) for word in words if len(word) >= SHORTEST_LISTED and word in lexicon.prior_of)
    uses = np.array([*Counter(" ".join(words) + " ").values()])
    shares = uses / uses.sum()
    return Marks(_changes(lines), sum(map(len, words)), float(-shares @ np.log2(shares)), listed)


def unsteadiness(network: Network, strips: Sequence[Array]) -> float:
    return _changes([_readings(network, strip, "", VIEWS) for strip in strips])


def _readings(network: Network, strip: Array, script: str, views: int) -> list[str]:
    """Of the line as it is, and then of its distorted views."""
    rng = random.Random(int(strip.sum()))
    distorted = [(255 * as_another_hand(strip, 0, rng)).astype(np.uint8) for _ in range(views)]
    return [" ".join(network.plain_words(view, script)) for view in (strip, *distorted)]


def _changes(lines: Sequence[Sequence[str]]) -> float:
    changes = sum(Levenshtein.distance(plain, view) for plain, *views in lines for view in views)
    return changes / max(1, sum(len(plain) * len(views) for plain, *views in lines))
