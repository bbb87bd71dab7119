"""The network's own surest readings of some lines, as lessons."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array
from indexer.base.parallel import in_parallel
from indexer.features.decoding.word_list import WordList
from indexer.features.decoding.written_line import WrittenWord, read_line
from indexer.features.reading.network import Network
from indexer.language.folding import fold, is_right_to_left
from indexer.layout.band import FRAME_WIDTH
from indexer.learning.samples.labelled import RealLine

LETTER_BONUS, LONG_WORD = 0.05, 8  # short words are in every list by chance, so being listed says little of them
FEWEST_LETTERS = 3
WIDEST_GAP, LONGEST_LESSON = 8, 80  # frames


class Reading(NamedTuple):
    strip: Array
    words: list[WrittenWord]  # in reading order


def read_lines(strips: Sequence[Array], network: Network, script: str, word_list: WordList) -> list[Reading]:
    return list(in_parallel(lambda strip: Reading(strip, read_line(strip, network, script, word_list)), strips))


def surest(readings: Sequence[Reading], share: float) -> list[RealLine]:
    """That share of the letters, in runs of the surest words."""
    words = [word for reading in readings for word in reading.words]
    if not words:
        return []
    letters = [len(word.text) for word in words]
    least = np.quantile(list(map(_sureness, words)), 1 - share, weights=letters, method="inverted_cdf")
    lines = (_cut_out(reading.strip, run) for reading in readings for run in _sure_runs(sorted(reading.words), least))
    return [line for line in lines if len(fold(line.text)) >= FEWEST_LETTERS]


def _sureness(word: WrittenWord) -> float:
    return math.log(word.confidence + 1e-9) + LETTER_BONUS * min(len(word.text), LONG_WORD)


def _sure_runs(words: Sequence[WrittenWord], least: float) -> Iterator[list[WrittenWord]]:
    runs: list[list[WrittenWord]] = [[]]
    for word in words:
        if _sureness(word) < least or (runs[-1] and not _goes_on(runs[-1], word)):
            runs.append([])
        if _sureness(word) >= least:
            runs[-1].append(word)
    return filter(None, runs)


def _goes_on(run: Sequence[WrittenWord], word: WrittenWord) -> bool:
    is_near = word.start - run[-1].end <= WIDEST_GAP and word.end - run[0].start <= LONGEST_LESSON
    return is_near and is_right_to_left(word.text) == is_right_to_left(run[0].text)


def _cut_out(strip: Array, run: Sequence[WrittenWord]) -> RealLine:
    """The words come from left to right."""
    text = " ".join(word.text for word in run[:: -1 if is_right_to_left(run[0].text) else 1])
    return RealLine(strip[:, max(0, run[0].start - 1) * FRAME_WIDTH : (run[-1].end + 1) * FRAME_WIDTH], text)
