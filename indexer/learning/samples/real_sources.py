"""Draws real lines from several sources, each for its share of the frames."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from indexer.features.reading.network import Network, shipped_network
from indexer.features.reading.scripts import LATIN_HEBREW
from indexer.learning.samples.labelled import LabelledLine, real_sample
from indexer.learning.samples.rendered import Sample
from indexer.learning.samples.splicing import CutLine, LookAlikes, cut_into_letters, splice
from indexer.rendering.styles import WordList

SPLICED_SHARE = 1 / 3  # of the lines of a source that has a word list
FIGURES_SHARE = 0.15  # of the spliced lines
HAND_LETTERS = 320  # lines in a row with so many are taken to be in one hand
HANDS_TRIED = 6  # for a line in another script, since a hand may lack the letters
MOST_HANDS = 160  # of the largest source, and fewer of the others, since cutting their lines into letters takes time


@dataclass(frozen=True)
class LabelledSource:
    lines: list[LabelledLine]
    share: float
    words: WordList | None = None  # to splice from its lines
    look_alikes: LookAlikes | None = None  # if the words are in another script, in which case all its lines are spliced


class RealSources:
    def __init__(self, sources: Sequence[LabelledSource]) -> None:
        self.aligner: Network | None = None  # nothing is spliced until there is one
        self._sources = sources
        self._entries = [(number, line) for number, source in enumerate(sources) for line in source.lines]
        self._hand_lines = {  # by the source's number, and whether only lines with figures are wanted
            (number, figures): [line for line in source.lines if line.has_figures or not figures]
            for number, source in enumerate(sources)
            for figures in (False, True)
        }
        self._hands: dict[tuple[int, bool, int], list[CutLine]] = {}  # by the same, and the first line
        weights: list[float] = []
        for source in sources:
            own = np.array([line.weight for line in source.lines])
            weights += list(source.share * own / (own @ [line.strip.shape[1] for line in source.lines]))
        self._cumulative = list(accumulate(weights))

    def __bool__(self) -> bool:
        return bool(self._entries)

    def any_line(self, rng: random.Random) -> LabelledLine:
        return rng.choice(self._entries)[1]

    def draw(self, rng: random.Random) -> Sample:
        number, line = rng.choices(self._entries, cum_weights=self._cumulative)[0]
        return real_sample(self._spliced(number, rng) or line, rng)

    def _spliced(self, number: int, rng: random.Random) -> LabelledLine | None:
        """None if a line is to be taken as it is, or if the hand lacks the letters."""
        words, look_alikes = self._sources[number].words, self._sources[number].look_alikes
        if not (words and self.aligner and (look_alikes or rng.random() < SPLICED_SHARE)):
            return None
        alphabet = self.aligner.alphabet
        if look_alikes:
            hands = (self._some_hand(number, False, shipped_network(LATIN_HEBREW), rng) for _ in range(HANDS_TRIED))
            return next(filter(None, (splice(hand, words.draw, alphabet, rng, look_alikes) for hand in hands)), None)
        figures = bool(self._hand_lines[number, True]) and rng.random() < FIGURES_SHARE
        hand = self._some_hand(number, figures, self.aligner, rng)
        return splice(hand, _any_number if figures else words.draw, alphabet, rng)

    def _some_hand(self, number: int, figures: bool, aligner: Network, rng: random.Random) -> list[CutLine]:
        lines = self._hand_lines[number, figures]
        hands = 1 + int(MOST_HANDS * self._sources[number].share / max(source.share for source in self._sources))
        count = round(HAND_LETTERS / np.mean([len(line.codes) for line in lines[:: 1 + len(lines) // 50]]))
        first = rng.randrange(0, max(1, len(lines) - count // 2), max(count, len(lines) // hands))
        if (number, figures, first) not in self._hands:
            cut = (cut_into_letters(line, aligner) for line in lines[first : first + count])
            self._hands[number, figures, first] = [line for line in cut if line]
        return self._hands[number, figures, first]


def _any_number(rng: random.Random) -> str:
    """A source has few different years, which the network would learn by heart."""
    return str(rng.randint(1500, 1999) if rng.random() < 0.5 else rng.randrange(10 ** rng.randint(2, 3)))
