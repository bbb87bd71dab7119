"""The likeliest words of a line, by the network's letters and gaps together with a model of the language."""

import math
from typing import NamedTuple

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.decoding.language_model import EDGE, LanguageModel, Start, extended, no_letters
from indexer.features.reading.letters import FIRST_LETTER
from indexer.layout.candidates import LONGEST_COMPOUND, Gap, find_gaps

LANGUAGE_WEIGHT, GAP_WEIGHT = 0.8, 2.0  # against 1 for the letters
BEAM_WIDTH = 16
LEAST_WHOLENESS = 0.02
FAINTEST_GUESS = 3e-4
LEAST_SHARE = 1e-3  # of the best beam's score, for a beam to go on


class Decoded(NamedTuple):
    """A word between two gaps."""

    before: Gap
    after: Gap
    letters: str  # from left to right; empty where nothing is written
    confidence: float


def decode_line(letters: Array, gaps: Array, alphabet: str, language: LanguageModel) -> list[Decoded]:
    """Each stretch between two gaps is spelt by itself, and the best chain of stretches wins."""
    found = [gap for gap in find_gaps(gaps) if gap.prob >= LEAST_WHOLENESS]
    cuts, probs = np.array([0, *map(middle, found[1:-1]), len(gaps)]), np.ascontiguousarray(letters, float)
    best: list[tuple[float, list[Decoded]]] = [(0.0, []), *[(-math.inf, [])] * (len(found) - 1)]
    for first, before in enumerate(found[:-1]):
        unbroken = np.cumprod([1, *(1 - gap.prob for gap in found[first + 1 : -1])])
        goes_on = (before.prob * unbroken >= LEAST_WHOLENESS) & (cuts[first:-1] - cuts[first] <= LONGEST_COMPOUND)
        spelt = _spell_stretches(probs, cuts[first : first + 1 + goes_on.sum()], language)
        for last, ((codes, score, sureness), whole) in enumerate(zip(spelt, unbroken, strict=False), first + 1):
            after = found[last]
            score += best[first][0] + GAP_WEIGHT * math.log(whole * after.prob)
            if score > best[last][0]:
                word = "".join(alphabet[code - 1] for code in codes)
                confidence = sureness * float(before.prob * whole * after.prob) ** 0.5
                best[last] = score, [*best[first][1], Decoded(before, after, word, confidence)]
    return [word for word in best[-1][1] if word.letters]


def middle(gap: Gap) -> int:
    return (gap.start + gap.end) // 2


class _Beam(NamedTuple):
    spelling: int  # its place among the `Spellings`
    start: Start
    after_blank: float  # the chance that the frames so far give the spelling, and end in a blank
    on_letter: float  # or in its last letter


Spellings = list[tuple[int, int]]  # each is an earlier one, by its place, with one more letter. The first is empty


@jit
def _spell_stretches(probs: Array, cuts: Array, language: LanguageModel) -> list[tuple[list[int], float, float]]:
    """From the first cut to each of the others: the likeliest word, its log score, and how sure that is."""
    beams, spellings, spelt = [_Beam(0, no_letters(), 1.0, 0.0)], [(0, 0)], []
    for cut in range(1, len(cuts)):
        for t in range(cuts[cut - 1], cuts[cut]):
            beams = _best_beams(_advance(beams, probs[t], spellings, language))
        spelt.append(_best_word(beams, spellings, language))
    return spelt


@jit
def _advance(beams: list[_Beam], frame: Array, spellings: Spellings, language: LanguageModel) -> list[_Beam]:
    """One frame of CTC's prefix beam search, with the best beam first. Punctuation counts as no letter."""
    blank, longer, best = 1e-9, beams[:0], _score(beams[0], beams[0].start.odds) * frame.max()
    for code in range(FIRST_LETTER):
        blank += frame[code]
    for spelling, start, after_blank, on_letter in beams:
        repeated = on_letter * frame[spellings[spelling][1]]
        longer.append(_Beam(spelling, start, (after_blank + on_letter) * blank, repeated))
    likely = [letter for letter in range(FIRST_LETTER, len(frame)) if frame[letter] > FAINTEST_GUESS]
    for spelling, start, after_blank, on_letter in beams:
        least = LEAST_SHARE * best / start.odds**LANGUAGE_WEIGHT  # the language could hardly save less
        for letter in likely:
            chance = (after_blank + on_letter * (spellings[spelling][1] != letter)) * frame[letter]
            for index in range(len(beams)):  # a beam may have that spelling already
                same = longer[index]
                if spellings[same.spelling] == (spelling, letter):
                    longer[index], chance = (
                        _Beam(same.spelling, same.start, same.after_blank, same.on_letter + chance),
                        0,
                    )
            if chance > least:
                longer.append(_Beam(len(spellings), extended(start, letter, language), 0.0, chance))
                spellings.append((spelling, letter))
    return longer


@jit
def _score(beam: _Beam, odds: float) -> float:
    return (beam.after_blank + beam.on_letter) * odds**LANGUAGE_WEIGHT + 1e-300


@jit
def _best_beams(beams: list[_Beam]) -> list[_Beam]:
    scores, kept = np.array([_score(beam, beam.start.odds) for beam in beams]), beams[:0]
    least = LEAST_SHARE * scores.max()
    while len(kept) < BEAM_WIDTH and scores.max() >= least:
        best = scores.argmax()
        kept.append(beams[best])
        scores[best] = 0
    return kept


@jit
def _best_word(beams: list[_Beam], spellings: Spellings, language: LanguageModel) -> tuple[list[int], float, float]:
    scores = np.array([_score(b, extended(b.start, int(EDGE), language).odds if b.spelling else 1.0) for b in beams])
    (spelling, _, after_blank, on_letter), codes = beams[scores.argmax()], []
    while spelling:
        spelling, letter = spellings[spelling]
        codes.append(letter)
    legibility = (after_blank + on_letter) ** (1 / max(1, len(codes)))
    return codes[::-1], math.log(scores.max()), legibility * scores.max() / scores.sum()
