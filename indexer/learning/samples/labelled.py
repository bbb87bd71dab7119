"""Training samples from real lines. Their letters are known, and alignment tells where each lies."""

import random
from dataclasses import dataclass, replace

import numpy as np

from indexer.base.arrays import Array
from indexer.features.reading.alignment import align_letters
from indexer.features.reading.letters import FIRST_LETTER, PUNCTUATION
from indexer.language.editorial import is_doubtful
from indexer.language.signs import HYPHEN, MARK, SPACE, Sign, from_left_to_right, signs_of
from indexer.layout.band import FRAME_WIDTH
from indexer.layout.strips import BAND_ROWS
from indexer.learning.samples import distortion
from indexer.learning.samples.rendered import UNKNOWN, Sample, codes_of

FRAMES_A_LETTER = (1.7, 12.0)  # beyond these, the strip and the transcription are not of the same line
LONGEST_LINE = 420  # frames
FIGURES_WEIGHT, CAPITAL_WEIGHT = 1.5, 0.6  # both are rare, and registers are searched by years and names
_WORST_ALIGNED = -1.5  # log likelihood a letter, below which the alignment is not trusted
_BLANK_PAPER = 0.25


@dataclass(frozen=True)
class RealLine:
    strip: Array
    text: str


@dataclass(frozen=True)
class LabelledLine:
    strip: Array
    signs: list[Sign]  # from left to right, without spaces
    codes: list[int]  # the class of each sign
    breaks: list[int]  # between each letter or hyphen and the next: 1 for a word gap, 0 for none, or UNKNOWN
    weight: float  # how often it is drawn, against 1 for a line of small letters
    has_figures: bool = False

    def without_marks(self) -> "LabelledLine":
        signs = [sign for sign in self.signs if sign.letter != MARK]
        return replace(self, signs=signs, codes=[code for code in self.codes if code != PUNCTUATION])


def label_line(line: RealLine, alphabet: str) -> LabelledLine | None:
    """None if the line is no sound lesson, or has letters that the alphabet lacks."""
    if is_doubtful(line.text):
        return None
    written = from_left_to_right(signs_of(line.text))
    signs, breaks = [sign for sign in written if sign.letter != SPACE], _breaks_before(written)
    codes, frames = codes_of(signs, alphabet), line.strip.shape[1] // FRAME_WIDTH
    if not breaks or not all(codes) or frames > LONGEST_LINE:
        return None
    if not FRAMES_A_LETTER[0] <= frames / (len(codes) + 1) <= FRAMES_A_LETTER[1]:
        return None
    has_figures, capitals = sum(map(str.isdigit, line.text)) >= 2, sum(map(str.istitle, line.text.split()))
    weight = 1 + FIGURES_WEIGHT * has_figures + CAPITAL_WEIGHT * min(capitals, 4)
    return LabelledLine(line.strip, signs, codes, breaks[1:], weight, has_figures)


def _breaks_before(signs: list[Sign]) -> list[int]:
    """What parts each letter or hyphen from the one before."""
    breaks, pending = [], 0
    for letter, _, _ in signs:
        if letter == SPACE:
            pending = 1
        elif letter == MARK:  # "l'isle" and "St.Paul" may be taken for one word or two
            pending = pending or UNKNOWN
        else:
            breaks.append(pending or (UNKNOWN if letter == HYPHEN else 0))
            pending = UNKNOWN if letter == HYPHEN else 0
    return breaks


def real_sample(line: LabelledLine, rng: random.Random) -> Sample:
    strip = distortion.as_another_hand(line.strip, 2 * FRAME_WIDTH * len(line.codes), rng)
    unknown = np.full(strip.shape[1] // FRAME_WIDTH, UNKNOWN)
    return Sample(strip, line.codes, unknown, unknown.astype(np.float32), line.breaks, line.signs)


def places_of_signs(sample: Sample, log_probs: Array) -> Array | None:
    """The first and last frame at which the network now reads each sign. None if it cannot find them."""
    if not sample.codes:
        return None
    places, likelihood = align_letters(log_probs, np.array(sample.codes))
    return places if likelihood >= _WORST_ALIGNED * len(sample.codes) else None


def aligned_targets(sample: Sample, places: Array | None) -> tuple[Array, Array]:
    """The letter and the gap for each frame. Those of a real line follow from the places of its signs."""
    if sample.breaks is None or places is None:
        return sample.letters, sample.gaps
    letters, gaps, codes = sample.letters.copy(), sample.gaps.copy(), sample.codes or []
    ink = sample.strip[BAND_ROWS].max(axis=0).reshape(-1, FRAME_WIDTH).mean(axis=1)
    for code, (first, last) in zip(codes, places.tolist(), strict=True):
        letters[first : last + 1] = code
        gaps[first : last + 1] = 0 if code >= FIRST_LETTER else UNKNOWN
    firsts, lasts = places[np.array(codes) != PUNCTUATION].T.tolist()
    for kind, before, after in zip(sample.breaks, lasts, firsts[1:], strict=False):
        if kind == 0:
            gaps[before:after] = 0
        elif kind == 1:
            _mark_gap(gaps, ink, before, after)
    for outside in (slice(0, max(0, firsts[0] - 1)), slice(lasts[-1] + 2, None)):
        gaps[outside][ink[outside] < _BLANK_PAPER] = 1
    letters[gaps == 1] = 0
    return letters, gaps


def _mark_gap(gaps: Array, ink: Array, before: int, after: int) -> None:
    """The emptiest pair of frames between two letters, and the blank paper beside it. The rest is left open."""
    pairs = np.arange(before, after)
    off_centre = abs(pairs + 0.5 - (before + after) / 2) / (after - before)
    start = int(pairs[np.argmin(ink[pairs] + ink[pairs + 1] + 1.5 * off_centre)])
    end = start + 2
    while start - 1 > before and ink[start - 1] < _BLANK_PAPER:
        start -= 1
    while end < after and ink[end] < _BLANK_PAPER:
        end += 1
    gaps[start:end] = 1
