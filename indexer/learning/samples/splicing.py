"""Writes new words in a real hand, from pieces of its lines.

Most real lines are French. Spliced words teach the network to read their hands in other languages too,
and, with letters that look alike, in a script of which there are no real lines.
"""

import random
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from indexer.base.arrays import Array
from indexer.features.reading.alignment import align_letters
from indexer.features.reading.letters import HYPHEN, encode
from indexer.features.reading.network import Network
from indexer.language.folding import fold, with_final_forms
from indexer.language.signs import Sign
from indexer.layout.band import FRAME_WIDTH, STRIP_HEIGHT
from indexer.layout.strips import BAND_ROWS
from indexer.learning.samples.labelled import LabelledLine

LONGEST_PIECE, WORDS, TRIES = 4, 5, 25
_WORST_ALIGNED = -1.0  # log likelihood a letter
_SLANTS = np.linspace(-0.2, 1.1, 7)
_END_REACH = 11  # pixels from where a word's first or last letter is read to the word's end


LookAlikes = Mapping[str, Sequence[str]]  # for each letter, the hand's letters that may stand for it


class PieceKey(NamedTuple):
    codes: tuple[int, ...]
    starts_word: bool  # such a piece may be a capital, so it stands nowhere else


class Piece(NamedTuple):
    image: Array  # upright
    signs: list[Sign]


@dataclass(frozen=True)
class CutLine:
    """A line, and the columns at which each of its letters begins and ends once it is set upright."""

    line: LabelledLine
    slant: float
    edges: Array


def cut_into_letters(line: LabelledLine, network: Network) -> CutLine | None:
    """None if the network is not sure enough of where the letters lie."""
    line, probs = line.without_marks(), network.run(line.strip).letters
    probs[:, 0] = probs[:, :HYPHEN].sum(axis=1)
    places, likelihood = align_letters(np.log(probs + 1e-9), np.array(line.codes))
    if likelihood < _WORST_ALIGNED * len(line.codes):
        return None
    slant = max(_SLANTS, key=lambda slant: np.square(_sheared(line.strip, slant).sum(axis=0, dtype=float)).sum())
    ink = _sheared(line.strip, slant)[BAND_ROWS].mean(axis=0)
    centres = ((places.mean(axis=1) + 0.5) * FRAME_WIDTH).astype(int)
    edges = np.column_stack([centres - _END_REACH, centres + _END_REACH]).clip(0, len(ink))
    for index, kind in enumerate(line.breaks):
        left, right = centres[index], centres[index + 1]
        cut = left + int(np.argmin(ink[left:right] + 250 * abs(np.linspace(-0.5, 0.5, right - left))))
        edges[index, 1] = cut if kind == 0 else min(cut, edges[index, 1])
        edges[index + 1, 0] = cut if kind == 0 else max(cut, edges[index + 1, 0])
    return CutLine(line, float(slant), edges)


def splice(
    hand: Sequence[CutLine],
    draw_word: Callable[[random.Random], str],
    alphabet: str,
    rng: random.Random,
    look_alikes: LookAlikes | None = None,
) -> LabelledLine | None:
    """A line of drawn words. None if the hand's lines have too few different letters."""
    pieces, blank = _pieces(hand), np.zeros((STRIP_HEIGHT, 18), np.uint8)
    parts, signs, codes, breaks = [blank], list[Sign](), list[int](), list[int]()
    if look_alikes:  # capitals do not look alike
        pieces = {key: own for key, own in pieces.items() if not key.starts_word}
    for _ in range(TRIES):
        word = fold(draw_word(rng))
        shown = "".join(rng.choice(look_alikes.get(c, c)) for c in with_final_forms(word)) if look_alikes else word
        spelling, written = encode(word, alphabet), _write(tuple(encode(shown, alphabet) or ()), pieces, rng)
        if spelling and written:
            parts += [*(piece.image for piece in written), blank[:, : rng.randint(5, 18)]]
            signs += [sign for piece in written for sign in piece.signs]
            codes += spelling
            breaks += [1] + [0] * (len(spelling) - 1)
        if sum(breaks) == WORDS:
            strip = _sheared(np.hstack([*parts, blank]), -float(np.median([cut.slant for cut in hand])))
            return LabelledLine(strip, [] if look_alikes else signs, codes, breaks[1:], weight=1)
    return None


def _pieces(hand: Sequence[CutLine]) -> dict[PieceKey, list[Piece]]:
    """Every short run of letters within a word."""
    pieces = defaultdict(list)
    for cut in hand:
        upright, codes, breaks = _sheared(cut.line.strip, cut.slant), cut.line.codes, [1, *cut.line.breaks, 1]
        for first in range(len(codes)):
            for end in range(first + 1, min(first + LONGEST_PIECE, len(codes)) + 1):
                key = PieceKey(tuple(codes[first:end]), breaks[first] != 0)
                image = upright[:, cut.edges[first, 0] : cut.edges[end - 1, 1]]
                pieces[key].append(Piece(image, cut.line.signs[first:end]))
                if breaks[end]:
                    break
    return dict(pieces)


def _write(codes: tuple[int, ...], pieces: dict[PieceKey, list[Piece]], rng: random.Random) -> list[Piece]:
    """The longest pieces first, since each joint is a flaw. Empty if the hand lacks a letter."""
    written, done = [], 0
    while done < len(codes):
        keys = (
            PieceKey(codes[done : done + length], starts_word)
            for length in range(LONGEST_PIECE, 0, -1)
            for starts_word in ((False,) if done else (True, False))
        )
        key = next((key for key in keys if key in pieces), None)
        if not key:
            return []
        written.append(rng.choice(pieces[key]))
        done += len(key.codes)
    return written


def _sheared(strip: Array, slant: float) -> Array:
    """Writing that leans by `slant` comes out upright."""
    shear = np.array([[1, slant, -slant * (STRIP_HEIGHT - 1) / 2], [0, 1, 0]])
    return cv2.warpAffine(strip, shear, strip.shape[::-1])
