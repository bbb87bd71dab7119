"""All that one run learns from and is measured on, and the batches drawn from it."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from indexer.base.errors import InputError
from indexer.learning.samples.distortion import with_neighbour, with_show_through
from indexer.learning.samples.labelled import LabelledLine, RealLine, label_line
from indexer.learning.samples.real_sources import LabelledSource, RealSources
from indexer.learning.samples.rendered import SAMPLE_FRAMES, Sample, draw_sample
from indexer.learning.samples.splicing import LookAlikes
from indexer.rendering.styles import Style, WordList

SHOWN_THROUGH, CROWDED = 0.2, 0.2  # shares of the lines
_SHORTEST_RENDERED = 24  # frames


@dataclass(frozen=True)
class SourceLines:
    name: str
    share: float
    taught: list[RealLine]
    held_out: list[RealLine]
    spliced: WordList | None = None  # words to put together from pieces of its lines
    look_alikes: LookAlikes | None = None


class Material:
    def __init__(self, styles: list[Style], sources: Sequence[SourceLines], alphabet: str, real_share: float) -> None:
        self._styles, self._alphabet = styles, alphabet
        taught = []
        for source in sources:
            lines = self._labelled(source.taught)
            if lines and source.share > 0:
                taught.append(LabelledSource(lines, source.share, source.spliced, source.look_alikes))
        if sources and not taught:
            raise InputError("no transcribed line fits its image; check that the transcripts are of these images")
        self.real = RealSources(taught)
        self._real_share = 0 if not taught else real_share if styles else 1
        held_out = {source.name: self._labelled(source.held_out) for source in sources}
        self.held_out = {name: lines for name, lines in held_out.items() if lines}

    def draw(self, frames: int, rng: random.Random) -> list[Sample]:
        """Whole real lines, then rendered ones that fill up the frames."""
        samples: list[Sample] = []
        left = frames
        while frames - left < self._real_share * frames - SAMPLE_FRAMES * bool(self._styles):
            sample = self.real.draw(rng)
            if len(sample.gaps) > left and samples:
                break
            samples.append(sample)
            left -= len(sample.gaps)
        while self._styles and left >= _SHORTEST_RENDERED:
            length = left if left < 1.5 * SAMPLE_FRAMES else SAMPLE_FRAMES
            samples.append(draw_sample(self._styles, self._alphabet, rng, length))
            left -= length
        for sample in samples:  # also the rendered ones, or real ink would be a sign of the Latin script
            if self.real and rng.random() < SHOWN_THROUGH:
                sample.strip = with_show_through(sample.strip, self.real.any_line(rng).strip, rng)
            if self.real and rng.random() < CROWDED:
                sample.strip = with_neighbour(sample.strip, self.real.any_line(rng).strip, rng)
        return samples

    def _labelled(self, lines: Sequence[RealLine]) -> list[LabelledLine]:
        labelled = (label_line(line, self._alphabet) for line in lines)
        return [line for line in labelled if line]
