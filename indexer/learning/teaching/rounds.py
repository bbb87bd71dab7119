"""Teaches in rounds. Before each, the network aligns the transcripts again and reads the other pages again."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from indexer.base.arrays import Array
from indexer.base.parallel import in_parallel
from indexer.base.progress import Progress
from indexer.features.decoding.word_list import WordList
from indexer.features.frames import LARGEST_ALPHABET
from indexer.features.reading.network import Network
from indexer.language.editorial import Token
from indexer.language.folding import fold
from indexer.layout.band import FRAME_WIDTH
from indexer.learning.network.architecture import EDGE_LAYERS
from indexer.learning.network.learner import Learner
from indexer.learning.network.model_file import from_onnx, with_calibration
from indexer.learning.network.steps import learning_rate
from indexer.learning.samples.labelled import RealLine
from indexer.learning.samples.material import Material, SourceLines
from indexer.learning.self_training.readings import read_lines, surest
from indexer.learning.teaching.lessons import Lesson, Lessons, lessons_of
from indexer.learning.teaching.quality import error_rate, recalibrated
from indexer.rendering import styles
from indexer.text.transcribed_page import Alignment, TranscribedPage

ROUNDS = 4
ROUND_STEPS, USUAL_FRAMES = 150, 40_000  # for up to three dense pages; four times as many get twice the steps
FRAMES_A_STEP = 16  # a few lines get fewer steps, or they would be learnt by heart
MOST_ROUND_STEPS = 750
PEAK_RATE = 1.2e-3
REAL_SHARE = 0.92  # the rendered rest keeps rare letters and the other script alive
READ_SHARES = (0.15, 0.3, 0.5, 0.6)  # of the network's own readings against the transcripts, round by round
TRUSTED = (0.2, 0.35, 0.5, 0.6)  # the share of the letters in those readings that are learnt
SPLICED_WORDS = 8000
LEAST_KEPT_CHANGE = 0.5
ILLEGIBLE = 0.8  # the share of misread letters at which the first network has nothing to go back to


@dataclass(frozen=True)
class Checkpoint:
    rounds: int  # that are done
    model: bytes


@dataclass(frozen=True)
class Course:
    start: bytes  # the model file of the first network
    pages: Sequence[TranscribedPage]
    held_out: set[str]  # names of lines
    other_strips: Sequence[Array]  # from pages without a transcript
    word_lists: Sequence[Sequence[str]]

    def align(self, network: Network) -> tuple[list[Alignment], Lessons]:
        alignments = list(in_parallel(lambda page: page.align(network), self.pages))
        return alignments, self.split(alignments)

    def split(self, alignments: Sequence[Alignment]) -> Lessons:
        return lessons_of(self.pages, alignments, self.held_out)


def teach(
    course: Course, lessons: Lessons, done: Checkpoint, save: Callable[[Checkpoint], None], progress: Progress
) -> bytes:
    """`lessons` are as the first network aligns them, so that a run that is resumed has the same length."""
    steps, network = _round_steps(lessons.taught), Network(done.model)
    learner = Learner(done.model, EDGE_LAYERS, _new_letters(lessons.taught, network.alphabet))
    model, total, calibration = done.model, ROUNDS * steps, network.calibration
    for number in range(done.rounds, ROUNDS):
        progress("Teaching", number * steps, total)
        lessons = _better_of(course.align(network)[1], lessons) if number else lessons
        known = _words_of(lessons.taught)
        word_lists = [*course.word_lists, known]
        # These carry the teaching to the rest of the hand, and keep other hands and print from being forgotten.
        readings = read_lines(course.other_strips, network, "", WordList.build(word_lists, network.alphabet))
        read = surest(readings, TRUSTED[number])
        material = _material(lessons.taught, read, READ_SHARES[number], word_lists, learner.weights.alphabet)
        material.real.aligner = network if network.alphabet == learner.weights.alphabet else None
        for step in range(number * steps, (number + 1) * steps):
            learner.step(material, step, learning_rate(step, total, PEAK_RATE))
            progress("Teaching", step + 1, total)
        is_last = number + 1 == ROUNDS
        kept = _kept_change(course.start, lessons.taught) if is_last else 1
        model = learner.model(
            learner.weights.back_towards(from_onnx(course.start), kept), calibration=calibration.to_json()
        )
        network = Network(model)
        if is_last:
            vocabulary = [*known, *(fold(word) for line in read for word in line.text.split())]
            held_out = course.align(network)[1].held_out
            model = with_calibration(model, recalibrated(network, course.word_lists, held_out, vocabulary))
        save(Checkpoint(number + 1, model))
    return model


def _round_steps(lessons: Sequence[Lesson]) -> int:
    frames = sum(lesson.strip.shape[1] for lesson in lessons) // FRAME_WIDTH
    return int(min(1 + frames / FRAMES_A_STEP, ROUND_STEPS * max(1, frames / USUAL_FRAMES) ** 0.5, MOST_ROUND_STEPS))


def _new_letters(lessons: Sequence[Lesson], alphabet: str) -> str:
    counts = Counter(c for lesson in lessons for c in Token(lesson.real_line.text).letters if c not in alphabet)
    return "".join(letter for letter, _ in counts.most_common(LARGEST_ALPHABET - len(alphabet)))


def _kept_change(start: bytes, lessons: Sequence[Lesson]) -> float:
    """Going back restores the letters and hands that a few pages lack, as far as the first network could read."""
    return float(np.clip(error_rate(Network(start), lessons) / ILLEGIBLE, LEAST_KEPT_CHANGE, 1))


def _better_of(new: Lessons, old: Lessons) -> Lessons:
    """A network that has only begun on a script may align less than one that does not know it at all."""
    return new if len(new.taught) >= 0.8 * len(old.taught) else old


def _words_of(lessons: Sequence[Lesson]) -> list[str]:
    """The most frequent first."""
    counts = Counter(fold(text) for lesson in lessons for text, _, _ in lesson.words)
    return [word for word, _ in counts.most_common() if word]


def _material(
    lessons: Sequence[Lesson],
    read: list[RealLine],
    read_share: float,
    word_lists: Sequence[Sequence[str]],
    alphabet: str,
) -> Material:
    """New words are put together from the taught hand's letters, since a few pages hold so few."""
    taught = [lesson.real_line for lesson in lessons]
    words = [word for ranked in word_lists for word in ranked[:SPLICED_WORDS]]
    # A handful of readings must not be drawn over and over.
    plenty = min(1, sum(line.strip.size for line in read) / sum(line.strip.size for line in taught))
    sources = [
        SourceLines("taught", 1, taught, [], styles.WordList(words)),
        SourceLines("read", plenty * read_share, read, []),
    ]
    return Material(styles.packaged_styles(words), sources, alphabet, REAL_SHARE)
