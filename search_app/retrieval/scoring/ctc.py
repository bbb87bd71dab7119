"""How well each candidate's frames spell a pattern of letters."""

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.frames import CLASSES, GUESSES
from indexer.features.reading import BLANK, FIRST_LETTER, guess_probs, match_pattern


@jit
def spell_all(frames: Array, starts: Array, pattern: Array, entries: Array, exits: Array) -> tuple[Array, Array]:
    """Each word's log likelihood, and the stretch of its frames that matched."""
    guessed = guess_probs(frames)
    by_class, any_letter = pattern.T.copy(), pattern[:, FIRST_LETTER:].sum(axis=1)
    fits, blanks = np.empty((len(frames), len(pattern))), guessed[:, GUESSES].copy()
    for t in range(len(frames)):
        for i in range(len(pattern)):
            fits[t, i] = guessed[t, GUESSES] * any_letter[i]
        for guess in range(GUESSES):
            code = frames[t, CLASSES + guess]
            if code < FIRST_LETTER:
                blanks[t] += guessed[t, guess]
            else:
                for i in range(len(pattern)):
                    fits[t, i] += guessed[t, guess] * by_class[code, i]
    doubled = np.array([i > 0 and (pattern[i] == pattern[i - 1]).all() for i in range(len(pattern))], np.bool_)
    scores, stretches = np.empty(len(starts) - 1), np.zeros((len(starts) - 1, 2), np.int64)
    for word in range(len(scores)):
        a, b = starts[word], starts[word + 1]
        score, begin, end = match_pattern(fits[a:b], blanks[a:b], by_class[BLANK], doubled, entries[a:b], exits[a:b])
        scores[word], stretches[word] = score, (begin, end)
    return scores, stretches
