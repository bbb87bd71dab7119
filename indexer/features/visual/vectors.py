"""The kNN vector of a word: which letters lie where along it, and how it looks along it.

The first part is a pyramid of letter histograms (PHOC) with cosine waves in place of the levels,
so a typed word has it too. A stored word's histograms are not scaled to one length: a blurred word
keeps each letter that it might have, and so is found among a million clear words that are nearly right.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from indexer.base.arrays import Array, starts_of, unit
from indexer.base.jit import copy_into, jit
from indexer.features.frames import CLASSES, COSTS, columns_of
from indexer.features.projection import project
from indexer.features.reading.letters import FIRST_LETTER, letter_probs

VECTOR_SIZE = 256
LETTER_CODE, LETTER_WAVES, LOOK_WAVES = 32, 5, 8
SPELLING_SIZE = LETTER_CODE * LETTER_WAVES
LOOK_SIZE = VECTOR_SIZE - SPELLING_SIZE - 1
_DOUBT_POWER, _FAINTEST = 0.3, 0.004  # of a letter's chance. The power makes a sum rank like a log likelihood
_LONGEST_SPELLING = 1.4  # that of a clear word is about 1
_LEANING = 0.25
_LEVEL_WAVE = 0.9


def letter_codes(classes: int) -> Array:
    """A unit vector for each class. Any run of 32, such as one script, is nearly orthogonal."""
    rng = np.random.default_rng(0)
    blocks = [np.linalg.qr(rng.standard_normal((LETTER_CODE, LETTER_CODE)))[0] for _ in range(0, classes + 32, 26)]
    digits = FIRST_LETTER + 10
    codes = np.vstack([blocks[0][:digits], *(block[:26] for block in blocks[1:])])[:classes]
    codes[:FIRST_LETTER] = 0
    return codes.astype(np.float32)


@jit
def _pooled(rows: Array, masses: Array) -> Array:
    """Cosine coefficients of the rows, each placed by the share of the mass that comes before it."""
    pooled = np.zeros((LETTER_WAVES, rows.shape[1]), np.float32)
    total, before = max(masses.sum(), 1e-6), 0.0
    for t in range(len(rows)):
        place = (before + masses[t] / 2) / total
        before += masses[t]
        for wave in range(LETTER_WAVES):
            weight = np.float32(np.cos(np.pi * wave * place) * (1.0 if wave else _LEVEL_WAVE))
            for i in range(rows.shape[1]):
                pooled[wave, i] += weight * rows[t, i]
    return pooled.ravel()


@jit
def _letter_histograms(frames: Array, codes: Array) -> Array:
    probs = letter_probs(frames, len(codes))
    rows, masses = np.zeros((len(frames), codes.shape[1]), np.float32), np.zeros(len(frames))
    for t in range(len(frames)):
        likeliest = _FAINTEST
        for code in frames[t, CLASSES:COSTS]:
            # A letter that lasts two frames is one letter.
            fresh = probs[t, code] * (max(0.0, 1 - probs[t - 1, code]) if t else 1.0)
            if code >= FIRST_LETTER and fresh > _FAINTEST:
                masses[t] += fresh
                likeliest, weight = max(likeliest, fresh), np.float32(fresh**_DOUBT_POWER)
                for i in range(codes.shape[1]):
                    rows[t, i] += weight * codes[code, i]
        scale = np.float32(min(1.0, masses[t]) / likeliest**_DOUBT_POWER)
        for i in range(codes.shape[1]):
            rows[t, i] *= scale
    return _pooled(rows, masses) / np.float32(np.sqrt(0.6 * LETTER_WAVES * max(1.0, masses.sum())))


def spelling_vector(pattern: Array, codes: Array) -> Array:
    """From the chance of each class, in a row for each letter."""
    return unit((_waves(len(pattern), LETTER_WAVES) @ (pattern @ codes).astype(np.float32)).ravel())


def typed_vector(pattern: Array, codes: Array) -> Array:
    """The vector favours blurred words, whose last number is small. A clear word is found by its reading."""
    return np.concatenate([spelling_vector(pattern, codes), np.zeros(LOOK_SIZE), [-_LEANING]])


def pooled_looks(words: Sequence[Array]) -> Array:
    return unit(np.array([(_waves(len(frames), LOOK_WAVES) @ columns_of(frames)).ravel() for frames in words]))


def word_vectors(words: Sequence[Array], codes: Array, projection: Array, stored: bool = False) -> Array:
    """A row for each word's frames. Stored ones get a last number that makes them all as long."""
    spellings = _pool_letters(np.concatenate(words), starts_of([len(frames) for frames in words]), codes)
    looks = project(pooled_looks(words), projection)
    if not stored:
        return np.hstack([unit(spellings), looks])
    lengths = np.linalg.norm(spellings, axis=1, keepdims=True)
    padding = np.sqrt((_LONGEST_SPELLING**2 - lengths**2).clip(0))
    return np.hstack([spellings / (lengths / _LONGEST_SPELLING).clip(1), looks, padding])


@lru_cache(maxsize=1024)
def _waves(length: int, count: int) -> Array:
    """What `_pooled` multiplies rows of equal mass by."""
    waves = np.cos(np.pi * np.outer(np.arange(count), np.arange(length) + 0.5) / max(1, length))
    waves[0] = _LEVEL_WAVE
    return np.asarray(waves, np.float32)


@jit
def _pool_letters(frames: Array, starts: Array, codes: Array) -> Array:
    pooled = np.empty((len(starts) - 1, SPELLING_SIZE), np.float32)
    for word in range(len(pooled)):
        copy_into(pooled[word], _letter_histograms(frames[starts[word] : starts[word + 1]], codes))
    return pooled


def to_bytes(vectors: Array) -> Array:
    """Signed bytes that point the same way. Never all zero, which a cosine refuses."""
    padded = np.zeros((*vectors.shape[:-1], VECTOR_SIZE), np.float32)
    padded[..., : vectors.shape[-1]] = vectors
    padded[..., -1] += ~padded.any(axis=-1)
    return np.asarray(np.rint(padded * (127 / abs(padded).max(axis=-1, keepdims=True))), np.int8)
