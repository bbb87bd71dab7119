"""Everything learnt from a collection's own pages. It is frozen and kept in the store."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from indexer.base.arrays import Array, compress_arrays, unpack_arrays
from indexer.features.bags import anchor_shares
from indexer.features.calibration import Calibration
from indexer.features.frames import pack_frames
from indexer.features.gradients import gradient_columns
from indexer.features.projection import project
from indexer.features.spotting import Lexicon
from indexer.features.vectors import word_vectors
from indexer.features.visterms import corner_descriptors, quantize
from indexer.layout.band import FRAME_WIDTH

if TYPE_CHECKING:
    from indexer.features.network import Network, NetworkOutput

SHAPE_LOOKS, SHAPE_EDGES = 56, 24
_LOOKS_SHARE = 0.75


@dataclass(frozen=True)
class LineFeatures:
    """A strip's frames, and its visterms with the frame that each lies in."""

    frames: Array
    terms: Array
    term_places: Array

    def terms_between(self, start: int, end: int) -> Array:
        first, last = self.term_places.searchsorted([start, end])
        return self.terms[first:last]


class CollectionModels:
    """docs/storage.md lists the arrays."""

    def __init__(self, arrays: dict[str, Array]) -> None:
        self.arrays = arrays
        self.alphabet = str(arrays["alphabet"])
        self.classes = len(self.alphabet) + 1
        self.term_weights = arrays["term_weights"]
        self.letter_codes = arrays["letter_codes"]
        self.calibration = Calibration.from_json(str(arrays.get("calibration", "")))

    @classmethod
    def from_bytes(cls, data: bytes) -> "CollectionModels":
        return cls(unpack_arrays(data))

    def to_bytes(self) -> bytes:
        return compress_arrays(self.arrays)

    @cached_property
    def network(self) -> "Network":
        from indexer.features.network import Network  # a typed search starts faster without it

        return Network(self.arrays["model"].tobytes())

    @cached_property
    def lexicon(self) -> Lexicon:
        words = self.arrays["lexicon"].tobytes().decode().split()
        return Lexicon(words, self.arrays["lexicon_priors"], self.arrays["lexicon_trie"])

    def is_listed(self, word: str) -> bool:
        """Without splitting the word list, which takes longer than a search."""
        return f"\n{word}\n".encode() in self._listed_words

    @cached_property
    def _listed_words(self) -> bytes:
        return b"\n" + self.arrays["lexicon"].tobytes() + b"\n"

    @cached_property
    def hashing(self) -> tuple[Array, Array]:
        """The anchors and planes that hash patches."""
        return anchor_shares(self.arrays["patches_anchors"]), self.arrays["patches_planes"]

    def frames(self, strip: Array, script: str = "") -> Array:
        return self._frames(self.network.run(strip, script), gradient_columns(strip))

    def shapes(self, strip: Array) -> Array:
        return self._shapes(self.network.run(strip), gradient_columns(strip))

    def closely(self, strip: Array, script: str) -> tuple[Array, Array, Array]:
        """For letter search: each frame's shape, the frame itself, and the letter that it is a part of."""
        seen, gradients = self.network.run(strip, script), gradient_columns(strip)
        return self._shapes(seen, gradients), self._frames(seen, gradients), seen.owners

    def describe(self, strip: Array, script: str = "") -> LineFeatures:
        xs, descriptors = corner_descriptors(strip)
        terms = quantize(descriptors, self.arrays["codebook"])
        fresh = np.diff(terms.astype(int), prepend=-1) != 0  # corners of one stroke are evidence once
        return LineFeatures(self.frames(strip, script), terms[fresh], xs[fresh] / FRAME_WIDTH)

    def vectors(self, words: Sequence[Array], stored: bool = False) -> Array:
        return word_vectors(words, self.letter_codes, self.arrays["pooled"], stored)

    def _frames(self, seen: "NetworkOutput", gradients: Array) -> Array:
        looks, edges = project(seen.looks, self.arrays["looks"]), project(gradients, self.arrays["edges"])
        return pack_frames(looks, edges, seen.letters, seen.gaps)

    def _shapes(self, seen: "NetworkOutput", gradients: Array) -> Array:
        looks = project(seen.looks, self.arrays["letters_looks"]) * _LOOKS_SHARE**0.5
        edges = project(gradients, self.arrays["letters_edges"]) * (1 - _LOOKS_SHARE) ** 0.5
        return np.rint(np.hstack([looks, edges]) * 127).astype(np.int8)


def lexicon_arrays(ranked_lists: Sequence[Sequence[str]], alphabet: str) -> dict[str, Array]:
    lexicon = Lexicon.build(ranked_lists, alphabet)
    words = np.frombuffer("\n".join(lexicon.words).encode(), np.uint8)
    return {"lexicon": words, "lexicon_priors": lexicon.priors, "lexicon_trie": lexicon.trie}
