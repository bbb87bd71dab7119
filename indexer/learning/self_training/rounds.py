"""Self-training: read some lines, learn the surest words distorted and spliced into new ones, and repeat."""

import logging
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array
from indexer.base.progress import Progress
from indexer.features.decoding.word_list import WordList
from indexer.features.reading.network import Network
from indexer.layout.band import FRAME_WIDTH
from indexer.learning.network.learner import Learner
from indexer.learning.network.model_file import from_onnx
from indexer.learning.network.steps import learning_rate
from indexer.learning.samples.labelled import label_line
from indexer.learning.samples.material import Material, SourceLines
from indexer.learning.self_training.check import marks_of
from indexer.learning.self_training.readings import read_lines, surest
from indexer.rendering import styles

logger = logging.getLogger(__name__)

STAGE = "Learning the hand"
ROUNDS, ROUND_STEPS = 10, 26
ROUNDS_WITHOUT_LIST = 5  # with nothing to hold it to a language, a network drifts
ROUND_FRAMES = 16_000  # that each round reads
FRAMES_A_STEP = 600  # a small collection gets fewer steps, or it would be learnt by heart
HELD_OUT_STEP, HELD_OUT_FRAMES = 9, 6000  # at most every ninth line is kept for the check
TRUSTED = (0.35, 0.7)  # the share of the letters, in the first round and in the last
FEWEST_LESSONS = 10
LEAST_BETTER = 0.85  # of the writing. Much gain in one language must not hide a loss in another
FIXED_LAYERS = 5
PEAK_RATE = 7e-4
SPLICED_WORDS = 20_000
KEPT_CHANGE = 0.8  # going a little way back restores rare letters and other hands


class Writing(NamedTuple):
    """Lines in one language. They come page by page, so neighbours are mostly in one hand."""

    strips: Sequence[Array]
    word_list: WordList

    @property
    def frames(self) -> int:
        return sum(strip.shape[1] for strip in self.strips) // FRAME_WIDTH


def self_train(model: bytes, writings: Sequence[Writing], script: str, progress: Progress) -> bytes | None:
    """None unless the new network reads nearly all of the writing better."""
    frames = sum(writing.frames for writing in writings)
    step = max(HELD_OUT_STEP, frames // HELD_OUT_FRAMES)
    taught = [
        Writing([strip for number, strip in enumerate(strips) if number % step != step // 2], word_list)
        for strips, word_list in writings
    ]
    learnt = _after_rounds(model, taught, script, progress)
    if not learnt:
        return None
    networks, better = (Network(model), Network(learnt)), 0
    for writing in writings:
        held_out = writing.strips[step // 2 :: step]
        old, new = (marks_of(network, held_out, script, writing.word_list.lexicon) for network in networks)
        logger.info("On the lines that were held out, the old network gets %s and the new one %s", old, new)
        better += writing.frames * new.is_better_than(old)
    return learnt if better >= LEAST_BETTER * frames else None


def _after_rounds(model: bytes, writings: Sequence[Writing], script: str, progress: Progress) -> bytes | None:
    """None if too little can be read."""
    network, learner, frames = Network(model), Learner(model, FIXED_LAYERS), sum(own.frames for own in writings)
    has_list = 2 * sum(own.frames for own in writings if own.word_list.folded) > frames
    rounds = ROUNDS if has_list else min(ROUNDS, ROUNDS_WITHOUT_LIST)
    steps, shares = min(ROUND_STEPS, math.ceil(frames / FRAMES_A_STEP)), math.ceil(frames / ROUND_FRAMES)
    total, calibration = rounds * steps, network.calibration.after_self_training()
    spliced = [styles.WordList(own.word_list.as_written()[:SPLICED_WORDS]) for own in writings]
    for number, trusted in enumerate(np.linspace(*TRUSTED, rounds)):
        progress(STAGE, number * steps, total)
        network, sources = Network(learner.model()) if number else network, []
        for writing, words in zip(writings, spliced, strict=True):
            readings = read_lines(writing.strips[number % shares :: shares], network, script, writing.word_list)
            lines = surest(readings, trusted)
            sources.append(SourceLines("read", writing.frames / frames, lines, [], words if words.words else None))
        if sum(bool(label_line(line, network.alphabet)) for own in sources for line in own.taught) < FEWEST_LESSONS:
            progress(STAGE, total, total)
            return None
        material = Material([], sources, network.alphabet, real_share=1)
        material.real.aligner = network
        for step in range(number * steps, (number + 1) * steps):
            learner.step(material, step, learning_rate(step, total, PEAK_RATE))
            progress(STAGE, step + 1, total)
    weights = learner.weights.back_towards(from_onnx(model), KEPT_CHANGE)
    return learner.model(weights, calibration=calibration.to_json())
