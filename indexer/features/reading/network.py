"""Runs the line network with onnxruntime."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from indexer.base.arrays import Array
from indexer.base.errors import InputError
from indexer.base.workers import Shared
from indexer.features.frames import EDGES, LOOKS, pack_frames
from indexer.features.reading.calibration import Calibration
from indexer.features.reading.inner_marks import with_gaps_at_marks
from indexer.features.reading.letters import confidences, doubtful_pattern, plain_reading
from indexer.features.reading.scripts import LATIN_HEBREW, MODEL_NAMES, shipped_model
from indexer.features.reading.sessions import open_session
from indexer.language.folding import fold, is_right_to_left, script_of
from indexer.layout.candidates import LEAST_WHOLENESS, find_gaps
from indexer.layout.judging import Judge

MODEL_FORMAT = "2"
_FEWEST_LETTERS = 12  # of a script that a network knows; fewer come from a quotation in a transcript
_PADDING = 2  # blank frames at each end, since the network takes an edge for a cut word


@dataclass(frozen=True)
class NetworkOutput:
    """What the network makes of a strip, a row for each frame."""

    looks: Array
    letters: Array  # probabilities; class 0 is the CTC blank and class i is alphabet[i - 1]
    gaps: Array
    owners: Array  # the class of the letter that the frame is a part of
    forms: Array  # the log odds of a capital, and then a score for each of the network's forms; empty if it has none

    def letter_frames(self) -> Array:
        """Frames with letters and gaps alone, which need no fitted projections."""
        return pack_frames(
            np.zeros((len(self.gaps), LOOKS)), np.zeros((len(self.gaps), EDGES)), self.letters, self.gaps
        )


def rendered_model() -> bytes:
    """A small network that learnt from rendered lines alone. The shipped one started from it."""
    return files("indexer").joinpath("models/rendered.onnx").read_bytes()


class Network(Shared):
    def __init__(self, model: bytes, name: str = "the model", alphabet: str = "") -> None:
        """With an `alphabet`, which must hold all its letters, it numbers them by that."""
        self._made_from = model, name, alphabet
        problem = f"{name} is not a Wordspot model of format {MODEL_FORMAT}; make one with `wordspot train`"
        try:
            self._session = open_session(model)
        except Exception as error:  # onnxruntime's errors share no base class
            raise InputError(problem) from error
        properties = self._session.get_modelmeta().custom_metadata_map
        if properties.get("wordspot_format") != MODEL_FORMAT:
            raise InputError(problem)
        self.alphabet: str = alphabet or properties["alphabet"]
        self._classes = [0, *(alphabet.index(letter) + 1 for letter in properties["alphabet"])] if alphabet else []
        self.least_wholeness = float(properties.get("least_wholeness", LEAST_WHOLENESS))
        self.calibration = Calibration.from_json(properties.get("calibration", ""))
        self.script: str = properties.get("script", "")  # the one that it is for, if it is not for all that it knows
        self.forms: list[str] = json.loads(properties.get("forms", "[]"))  # accented letters and marks that it reads
        self.scripts = np.array(["", *map(script_of, self.alphabet)])
        # If a model's alphabet has two letters that fold to one, their probabilities are added.
        codes = {letter: code for code, letter in enumerate(self.alphabet, 1)}
        folded = {code: codes.get(fold(letter), code) for letter, code in codes.items()}
        self._merged = {code: into for code, into in folded.items() if into != code}
        known = Counter(map(script_of, properties["alphabet"]))
        self.own_scripts = {self.script} if self.script else {s for s in known if s and known[s] >= _FEWEST_LETTERS}

    def __reduce__(self) -> tuple[object, ...]:
        return Network, self._made_from

    @property
    def model_name(self) -> str:
        """That of the shipped model whose place it takes."""
        return self.script or LATIN_HEBREW

    @property
    def judge(self) -> Judge:
        return Judge(self._confidences, self.plain_words, self.calibration.least_legibility, _shipped_judges)

    def _confidences(self, strip: Array) -> Array:
        return confidences(doubtful_pattern(self.run(strip).letter_frames(), len(self.alphabet) + 1))

    def plain_words(self, strip: Array, script: str = "") -> list[str]:
        """The likeliest letters between the likely gaps, folded and in reading order."""
        seen = self.run(strip, script)
        frames = seen.letter_frames()
        edges = [(gap.start + gap.end) // 2 for gap in find_gaps(seen.gaps) if gap.prob > 0.5]
        words = [plain_reading(part, self.alphabet) for part in np.split(frames, np.clip(edges, 0, len(frames)))]
        return [word for word in words[:: -1 if is_right_to_left("".join(words)) else 1] if word]

    def run(self, strip: Array, script: str = "") -> NetworkOutput:
        """With one of several scripts that the network is for, the letters of the others are ruled out."""
        padded = np.pad(strip, ((0, 0), (4 * _PADDING,) * 2)).astype(np.float32)[None, None] / 255
        outputs = self._session.run(
            ["looks", "letters", "gap", "frame_letters", *["forms"] * bool(self.forms)], {"strip": padded}
        )
        looks, scores, gaps, parts, *forms = (output[0, :, 0, _PADDING:-_PADDING].T for output in outputs)
        if self._classes:
            renumbered = np.full((2, len(scores), len(self.scripts)), -np.inf, np.float32)
            renumbered[:, :, self._classes] = scores, parts
            scores, parts = renumbered
        if script in self.own_scripts and not self.script:
            scores, parts = np.where((self.scripts == script) | (self.scripts == ""), [scores, parts], -np.inf)
        letters = np.exp(scores - scores.max(axis=1, keepdims=True))
        letters /= letters.sum(axis=1, keepdims=True)
        for code, into in self._merged.items():
            letters[:, into], letters[:, code] = letters[:, into] + letters[:, code], 0
        gaps = with_gaps_at_marks(1 / (1 + np.exp(-gaps[:, 0].clip(-30, 30))), letters, self.scripts)
        return NetworkOutput(
            looks, letters, gaps, parts.argmax(axis=1).astype(np.uint8), forms[0] if forms else gaps[:0]
        )


def _shipped_judges() -> Iterator[Judge]:
    return (shipped_network(name).judge for name in dict.fromkeys(MODEL_NAMES.values()))


@cache
def shipped_network(name: str) -> Network:
    return Network(shipped_model(name))
