"""Everything learnt from a collection's own pages. It is kept in the store, and only ever gains scripts."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from indexer.base.arrays import Array, compress_arrays, unpack_arrays
from indexer.base.workers import Shared
from indexer.features.decoding.word_list import WordList
from indexer.features.decoding.written_line import WrittenWord, written_words
from indexer.features.frames import LARGEST_ALPHABET, LOOKS, pack_frames
from indexer.features.projection import leading, project
from indexer.features.reading.calibration import Calibration
from indexer.features.reading.scripts import MODEL_NAMES, shipped_model
from indexer.features.reading.spotting import Lexicon
from indexer.features.visual.bags import anchor_shares
from indexer.features.visual.gradients import gradient_columns
from indexer.features.visual.vectors import word_vectors
from indexer.features.visual.visterms import corner_descriptors, quantize
from indexer.layout.band import FRAME_WIDTH

if TYPE_CHECKING:
    from indexer.features.reading.network import Network, NetworkOutput

SHAPE_LOOKS, SHAPE_EDGES = 56, 24
_LOOKS_SHARE = 0.75


@dataclass(frozen=True)
class LineFeatures:
    """A strip's frames, and its visterms with the frame that each lies in."""

    frames: Array
    terms: Array
    term_places: Array
    written: list[WrittenWord] | None = None  # if its text was asked for

    def terms_between(self, start: int, end: int) -> Array:
        first, last = self.term_places.searchsorted([start, end])
        return self.terms[first:last]


class Projections(NamedTuple):
    """Each shortens one kind of features. Letter search has wider ones of its own."""

    looks: Array
    edges: Array
    pooled: Array
    letters_looks: Array
    letters_edges: Array


class PatchModel(NamedTuple):
    vocabulary: Array  # the visual words
    anchors: Array
    planes: Array


class HogModel(NamedTuple):
    mean: Array
    axes: Array


@dataclass(frozen=True, eq=False)
class CollectionModels(Shared):
    """docs/storage.md lists the arrays in which they are stored."""

    model: bytes  # the main network, as ONNX
    alphabet: str  # of the main network, followed by the letters that the readers add
    calibration: Calibration  # a copy of the main network's, so that a typed search need not load that
    letter_codes: Array
    languages: list[str]
    word_list: WordList
    projections: Projections
    codebook: Array
    term_weights: Array
    patches: PatchModel
    hog: HogModel | None = None
    other_models: dict[str, bytes] = field(default_factory=dict)  # the networks for other scripts, by name
    readers: dict[str, Array] = field(default_factory=dict)  # those that read pages, each with its projection of looks
    one_network: bool = False  # the main network has read pages in every script, so no reader may be added
    _networks: dict[str, "Network"] = field(default_factory=dict, init=False)

    @classmethod
    def from_bytes(cls, data: bytes) -> "CollectionModels":
        arrays = unpack_arrays(data)
        folded, accented = arrays["lexicon"].tobytes(), arrays["lexicon_accented"].tobytes()
        return cls(
            model=arrays["model"].tobytes(),
            alphabet=str(arrays["alphabet"]),
            calibration=Calibration.from_json(str(arrays["calibration"])),
            letter_codes=arrays["letter_codes"],
            languages=arrays["languages"].tolist(),
            word_list=WordList(folded, accented, arrays["lexicon_priors"], arrays["lexicon_trie"]),
            projections=Projections(*(arrays[name] for name in Projections._fields)),
            codebook=arrays["codebook"],
            term_weights=arrays["term_weights"],
            patches=PatchModel(*(arrays[f"patches_{name}"] for name in PatchModel._fields)),
            hog=HogModel(arrays["hog_mean"], arrays["hog_axes"]) if "hog_axes" in arrays else None,
            other_models={name: array.tobytes() for name, array in _under("model.", arrays).items()},
            readers=_under("looks.", arrays),
            one_network="one_network" in arrays,
        )

    def to_bytes(self) -> bytes:
        files = {"model": self.model, "lexicon": self.word_list.folded, "lexicon_accented": self.word_list.accented}
        files |= {f"model.{name}": model for name, model in self.other_models.items()}
        return compress_arrays(
            {
                **{name: np.frombuffer(data, np.uint8) for name, data in files.items()},
                "alphabet": self.alphabet,
                "calibration": self.calibration.to_json(),
                "letter_codes": self.letter_codes,
                "languages": np.array(self.languages, str),
                "lexicon_priors": self.word_list.priors,
                "lexicon_trie": self.word_list.trie,
                **self.projections._asdict(),
                "codebook": self.codebook,
                "term_weights": self.term_weights,
                **{f"patches_{name}": array for name, array in self.patches._asdict().items()},
                **({"hog_mean": self.hog.mean, "hog_axes": self.hog.axes} if self.hog else {}),
                **{f"looks.{name}": looks for name, looks in self.readers.items()},
                **({"one_network": True} if self.one_network else {}),
            }
        )

    def __reduce__(self) -> tuple[object, ...]:
        """Without the networks that it has opened."""
        return CollectionModels, tuple(getattr(self, part.name) for part in fields(self) if part.init)

    @property
    def classes(self) -> int:
        return len(self.alphabet) + 1

    @property
    def lexicon(self) -> Lexicon:
        return self.word_list.lexicon

    @cached_property
    def network(self) -> "Network":
        """The main one, which reads all pages but those in the scripts of the `readers`."""
        return _load(self.model, self.alphabet if self.readers else "")

    def network_for(self, script: str) -> "Network":
        return self.network_named(MODEL_NAMES[script]) if self.has_reader(script) else self.network

    def network_named(self, name: str) -> "Network":
        """One that is not among the `readers` numbers the letters by its own alphabet."""
        from indexer.features.reading.network import shipped_network  # a typed search starts faster without it

        if name not in self.other_models:
            return shipped_network(name)
        if name not in self._networks:
            self._networks[name] = _load(self.other_models[name], self.alphabet if name in self.readers else "")
        return self._networks[name]

    def model_named(self, name: str) -> bytes:
        return self.other_models.get(name) or shipped_model(name)

    def has_reader(self, script: str) -> bool:
        return MODEL_NAMES.get(script) in self.readers

    def wants_reader(self, script: str) -> bool:
        return not self.one_network and script in MODEL_NAMES and script not in self.network_for(script).own_scripts

    def has_room_for(self, script: str) -> bool:
        return len({*self.alphabet, *self.network_named(MODEL_NAMES[script]).alphabet}) <= LARGEST_ALPHABET

    @cached_property
    def hashing(self) -> tuple[Array, Array]:
        """The anchors and planes that hash patches."""
        return anchor_shares(self.patches.anchors), self.patches.planes

    def frames(self, strip: Array, script: str = "") -> Array:
        return self._frames(self.network_for(script).run(strip, script), gradient_columns(strip), script)

    def shapes(self, strip: Array, script: str = "") -> Array:
        return self._shapes(self.network_for(script).run(strip), gradient_columns(strip), script)

    def closely(self, strip: Array, script: str) -> tuple[Array, Array, Array]:
        """For letter search: each frame's shape, the frame itself, and the letter that it is a part of."""
        seen, gradients = self.network_for(script).run(strip, script), gradient_columns(strip)
        return self._shapes(seen, gradients, script), self._frames(seen, gradients, script), seen.owners

    def describe(self, strip: Array, script: str = "", with_text: bool = False) -> LineFeatures:
        network = self.network_for(script)
        seen = network.run(strip, script)
        frames = self._frames(seen, gradient_columns(strip), script)
        written = written_words(seen, network, self.word_list) if with_text else None
        xs, descriptors = corner_descriptors(strip)
        terms = quantize(descriptors, self.codebook)
        fresh = np.diff(terms.astype(int), prepend=-1) != 0  # several corners of one stroke count once
        return LineFeatures(frames, terms[fresh], xs[fresh] / FRAME_WIDTH, written)

    def vectors(self, words: Sequence[Array], stored: bool = False) -> Array:
        return word_vectors(words, self.letter_codes, self.projections.pooled, stored)

    def _looks(self, script: str) -> Array:
        return self.readers[MODEL_NAMES[script]] if self.has_reader(script) else self.projections.letters_looks

    def _frames(self, seen: "NetworkOutput", gradients: Array, script: str) -> Array:
        projection = leading(self._looks(script), LOOKS) if self.has_reader(script) else self.projections.looks
        looks, edges = project(seen.looks, projection), project(gradients, self.projections.edges)
        return pack_frames(looks, edges, seen.letters, seen.gaps)

    def _shapes(self, seen: "NetworkOutput", gradients: Array, script: str) -> Array:
        looks = project(seen.looks, self._looks(script)) * _LOOKS_SHARE**0.5
        edges = project(gradients, self.projections.letters_edges) * (1 - _LOOKS_SHARE) ** 0.5
        return np.rint(np.hstack([looks, edges]) * 127).astype(np.int8)


def _under(prefix: str, arrays: dict[str, Array]) -> dict[str, Array]:
    return {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}


def _load(model: bytes, alphabet: str) -> "Network":
    from indexer.features.reading.network import Network  # a typed search starts faster without it

    return Network(model, alphabet=alphabet)
