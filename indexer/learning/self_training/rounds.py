"""Self-training: read some lines, learn the surest words distorted and spliced into new ones, and repeat."""

import logging
import math
from collections.abc import Sequence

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
FIXED_LAYERS = 5
PEAK_RATE = 7e-4
SPLICED_WORDS = 20_000
KEPT_CHANGE = 0.8  # going a little way back restores rare letters and other hands


def self_train(
    model: bytes, strips: Sequence[Array], script: str, word_list: WordList, progress: Progress
) -> bytes | None:
    """None unless the new network reads better. The strips come page by page, so neighbours are mostly in one hand."""
    step = max(HELD_OUT_STEP, _frames(strips) // HELD_OUT_FRAMES)
    taught = [strip for number, strip in enumerate(strips) if number % step != step // 2]
    learnt = _after_rounds(model, taught, script, word_list, progress)
    if not learnt:
        return None
    old, new = (marks_of(Network(own), strips[step // 2 :: step], script, word_list.lexicon) for own in (model, learnt))
    logger.info("On the lines that were held out, the old network gets %s and the new one %s", old, new)
    return learnt if new.is_better_than(old) else None


def _after_rounds(
    model: bytes, strips: Sequence[Array], script: str, word_list: WordList, progress: Progress
) -> bytes | None:
    """None if too little can be read."""
    network, learner = Network(model), Learner(model, FIXED_LAYERS)
    steps = min(ROUND_STEPS, math.ceil(_frames(strips) / FRAMES_A_STEP))
    rounds = ROUNDS if word_list.folded else min(ROUNDS, ROUNDS_WITHOUT_LIST)
    shares, total = math.ceil(_frames(strips) / ROUND_FRAMES), rounds * steps
    words, calibration = word_list.as_written()[:SPLICED_WORDS], network.calibration
    spliced = styles.WordList(words) if words else None
    for number, trusted in enumerate(np.linspace(*TRUSTED, rounds)):
        progress(STAGE, number * steps, total)
        network = Network(learner.model()) if number else network
        lines = surest(read_lines(strips[number % shares :: shares], network, script, word_list), trusted)
        if sum(bool(label_line(line, network.alphabet)) for line in lines) < FEWEST_LESSONS:
            progress(STAGE, total, total)
            return None
        material = Material([], [SourceLines("read", 1, lines, [], spliced)], network.alphabet, real_share=1)
        material.real.aligner = network
        for step in range(number * steps, (number + 1) * steps):
            learner.step(material, step, learning_rate(step, total, PEAK_RATE))
            progress(STAGE, step + 1, total)
    weights = learner.weights.back_towards(from_onnx(model), KEPT_CHANGE)
    return learner.model(weights, calibration=calibration.after_self_training().to_json())


def _frames(strips: Sequence[Array]) -> int:
    return sum(strip.shape[1] for strip in strips) // FRAME_WIDTH
