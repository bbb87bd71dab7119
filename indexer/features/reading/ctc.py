"""How well each candidate's frames spell a pattern of letters."""

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.frames import CLASSES, COST_STEPS, GAP, GUESSES
from indexer.features.reading.letters import BLANK, FIRST_LETTER, guess_probs, match_pattern

_DEAREST_EDGE = 7.0  # what beginning or ending in the middle of a word costs
_MOVING_EDGE, _PASSED_LETTER = 0.6, 2.5


@jit
def edge_costs(frames: Array, starts: Array) -> tuple[Array, Array]:
    """For every frame: minus the log of the chance that a word begins there, and that one ends.

    An edge lies between two gap frames. It may move from there, but not past a letter for free.
    """
    entries, exits = np.empty(len(frames), np.float32), np.empty(len(frames), np.float32)
    for word in range(len(starts) - 1):
        own = frames[starts[word] : starts[word + 1]]
        costs, crossing = np.empty(len(own) + 1), np.empty(len(own))
        for t in range(len(own)):  # loops compile in half the time that expressions of arrays take
            gap = min(own[t, GAP] / COST_STEPS, _DEAREST_EDGE)
            crossing[t] = _MOVING_EDGE * gap + _PASSED_LETTER * (own[t, CLASSES] >= FIRST_LETTER)
            costs[t], costs[t + 1] = (gap + costs[t]) / 2 if t else gap, gap
        for t in range(len(own)):
            costs[t + 1] = min(costs[t + 1], costs[t] + crossing[t])
        for t in range(len(own) - 1, -1, -1):
            costs[t] = min(costs[t], costs[t + 1] + crossing[t])
            entries[starts[word] + t], exits[starts[word] + t] = costs[t], costs[t + 1]
    return entries, exits


def spell_all(frames: Array, starts: Array, pattern: Array, entries: Array, exits: Array) -> tuple[Array, Array]:
    """Each word's log likelihood, and the stretch of its frames that matched."""
    # These stay outside the kernel, where such reductions are slow to compile.
    any_letter = pattern[:, FIRST_LETTER:].sum(axis=1)
    doubled = np.zeros(len(pattern), np.bool_)
    doubled[1:] = (pattern[1:] == pattern[:-1]).all(axis=1)
    return _spell_all(frames, starts, (entries, exits), pattern.T.copy(), any_letter, doubled)


@jit
def _spell_all(
    frames: Array, starts: Array, edges: tuple[Array, Array], by_class: Array, any_letter: Array, doubled: Array
) -> tuple[Array, Array]:
    guessed, (entries, exits), letters = guess_probs(frames), edges, len(any_letter)
    fits, blanks = np.empty((len(frames), letters)), guessed[:, GUESSES].copy()
    for t in range(len(frames)):
        for i in range(letters):
            fits[t, i] = guessed[t, GUESSES] * any_letter[i]
        for guess in range(GUESSES):
            code = frames[t, CLASSES + guess]
            if code < FIRST_LETTER:
                blanks[t] += guessed[t, guess]
            else:
                for i in range(letters):
                    fits[t, i] += guessed[t, guess] * by_class[code, i]
    scores, stretches = np.empty(len(starts) - 1), np.zeros((len(starts) - 1, 2), np.int64)
    for word in range(len(scores)):
        a, b = starts[word], starts[word + 1]
        score, begin, end = match_pattern(fits[a:b], blanks[a:b], by_class[BLANK], doubled, entries[a:b], exits[a:b])
        scores[word], stretches[word, 0], stretches[word, 1] = score, begin, end
    return scores, stretches


@jit
def spell_pairs(
    frames: Array, starts: Array, edges: tuple[Array, Array], rows: Array, codes: Array, spans: Array
) -> tuple[Array, Array]:
    """As `spell_all`, for pairs of a word and a spelling. A pair's span says which of `codes` spell it."""
    guessed, (entries, exits) = guess_probs(frames), edges
    blanks = guessed[:, GUESSES].copy()
    for t in range(len(frames)):
        for guess in range(GUESSES):
            blanks[t] += guessed[t, guess] * (frames[t, CLASSES + guess] < FIRST_LETTER)
    scores, stretches = np.empty(len(rows)), np.zeros((len(rows), 2), np.int64)
    for pair in range(len(rows)):
        a, b, spelling = starts[rows[pair]], starts[rows[pair] + 1], codes[spans[pair, 0] : spans[pair, 1]]
        fits, doubled = np.empty((b - a, len(spelling))), np.zeros(len(spelling), np.bool_)
        for i in range(len(spelling)):
            doubled[i] = i > 0 and spelling[i] == spelling[i - 1]
            for t in range(a, b):
                fits[t - a, i] = guessed[t, GUESSES]
                for guess in range(GUESSES):
                    fits[t - a, i] += guessed[t, guess] * (frames[t, CLASSES + guess] == spelling[i])
        score, begin, end = match_pattern(fits, blanks[a:b], np.zeros(len(spelling)), doubled, entries[a:b], exits[a:b])
        scores[pair], stretches[pair, 0], stretches[pair, 1] = score, begin, end
    return scores, stretches
