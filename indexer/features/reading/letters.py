"""Letters from frames: the plain reading, its doubts, and the likelihood of a given spelling."""

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.frames import CLASSES, COST_STEPS, COSTS, GUESSES
from indexer.language.folding import visual_order

BLANK, PUNCTUATION, HYPHEN = 0, 1, 2  # the first classes of every alphabet
FIRST_LETTER = 3
# A network is too sure of itself on an unseen hand, so its probabilities are flattened.
TEMPERATURE = 1.5
SOFT_PROBS = np.exp(-np.arange(256) / COST_STEPS / TEMPERATURE)
UNLISTED = 0.3  # a letter outside the guesses, relative to the last of them
LEAST_PROB = 2e-4
_USUAL_CLASSES = 61


@jit
def guess_probs(frames: Array) -> Array:
    """For each frame, the chance of each guess, and last that of any one other class."""
    probs = np.empty((len(frames), GUESSES + 1))
    for t in range(len(frames)):
        total = 0.0
        for guess in range(GUESSES):
            total += SOFT_PROBS[frames[t, COSTS + guess]]
        for guess in range(GUESSES):
            probs[t, guess] = SOFT_PROBS[frames[t, COSTS + guess]] / total
        probs[t, GUESSES] = max(LEAST_PROB, UNLISTED * probs[t, GUESSES - 1])
    return probs


@jit
def letter_probs(frames: Array, classes: int) -> Array:
    """A row for each frame and a column for each class. Punctuation counts as blank."""
    guessed, probs = guess_probs(frames), np.empty((len(frames), classes))
    for t in range(len(frames)):
        probs[t] = guessed[t, GUESSES]
        for guess in range(GUESSES):
            code = frames[t, CLASSES + guess]
            # A search may meet the first page of a new script before it knows of the new letters.
            probs[t, code if FIRST_LETTER <= code < classes else BLANK] += guessed[t, guess]
    return probs


def best_path(frames: Array) -> tuple[Array, Array]:
    """The class of each letter or mark read, from left to right, and the frame it is at."""
    classes = frames[:, CLASSES]
    fresh = classes != BLANK
    fresh[1:] &= classes[1:] != classes[:-1]
    places = fresh.nonzero()[0]
    return classes[places], places


def plain_reading(frames: Array, alphabet: str) -> str:
    """The likeliest letters, in reading order."""
    return decode(read_codes(frames), alphabet)


@jit
def read_codes(frames: Array) -> Array:
    """The letters of `best_path`."""
    codes, count = np.empty(len(frames), np.uint8), 0
    for t in range(len(frames)):
        codes[count] = frames[t, CLASSES]
        count += codes[count] >= FIRST_LETTER and (t == 0 or codes[count] != frames[t - 1, CLASSES])
    return codes[:count]


def decode(codes: Array, alphabet: str) -> str:
    return visual_order("".join([alphabet[code - 1] for code in codes.tolist()]))


def encode(word: str, alphabet: str) -> list[int] | None:
    """The classes of a folded word from left to right, if the alphabet has all its letters."""
    codes = [alphabet.find(letter) + 1 for letter in visual_order(word)]
    return codes if all(codes) else None


def plain_likelihood(probs: Array, codes: list[int]) -> float:
    return spelling_likelihood(probs, np.array(codes, np.uint8))


@jit
def spelling_likelihood(probs: Array, codes: Array) -> float:
    """The log likelihood that the frames, from first to last, spell these classes."""
    starts, ends = np.zeros(len(probs)), np.zeros(len(probs))
    starts[0] = ends[-1] = 1
    fits, doubled = np.empty((len(probs), len(codes))), np.zeros(len(codes), np.bool_)
    for i in range(len(codes)):
        doubled[i] = i > 0 and codes[i] == codes[i - 1]
        for t in range(len(probs)):
            fits[t, i] = probs[t, codes[i]]
    return match_pattern(fits, probs[:, BLANK].copy(), np.zeros(len(codes)), doubled, starts, ends)[0]


def word_pattern(codes: list[int], classes: int) -> Array:
    """A pattern has a row for each letter: how well each class fits it. Blank means it may be missing."""
    return np.eye(classes)[codes]


def doubtful_pattern(frames: Array, classes: int) -> Array:
    """The pattern of an example: what was read there, with the other letters it could be."""
    probs = letter_probs(frames, classes)
    letterish = 1 - probs[:, BLANK].clip(0, 1)
    likeliest = probs[:, FIRST_LETTER:].argmax(axis=1)
    places: list[int] = []
    for t in np.flatnonzero(letterish > 0.25).tolist():
        if places and places[-1] == t - 1 and likeliest[t] == likeliest[t - 1]:
            places[-1] = t if letterish[t] >= letterish[t - 1] else t - 1
        else:
            places.append(t)
    pattern = probs[places]
    return pattern / pattern.max(axis=1, keepdims=True, initial=1e-9)


def legibility(pattern: Array) -> float:
    """The mean chance of the likeliest letter, over the letters of a doubtful pattern."""
    return float(np.mean(confidences(pattern))) if len(pattern) else 0.0


def confidences(pattern: Array) -> Array:
    """As if the alphabet were of the usual size, so that networks can be compared."""
    unlisted = pattern.min(axis=1, initial=1)
    return np.asarray(1 / (pattern.sum(axis=1) - unlisted * (pattern.shape[1] - _USUAL_CLASSES)))


@jit
def match_pattern(
    fits: Array, blanks: Array, skips: Array, doubled: Array, starts: Array, ends: Array
) -> tuple[float, int, int]:
    """CTC's forward sum over the best stretch: its log likelihood, first frame and end.

    `fits[t, i]` is the chance that frame t shows letter i, and `skips[i]` that the letter is left
    out. `doubled[i]` says that it repeats the one before. `starts` and `ends` weigh beginning and
    ending the word at each frame.
    """
    frames, length = fits.shape
    on_letter, on_blank = np.zeros(length + 1), np.zeros(length + 1)  # by the count of letters done
    letter_from, blank_from = np.zeros(length + 1, np.int64), np.zeros(length + 1, np.int64)
    best, best_start, best_end = 1e-300, np.int64(0), frames
    for t in range(frames + 1):
        if t < frames and starts[t] > on_blank[0]:
            on_blank[0], blank_from[0] = starts[t], t
        for i in range(length):
            skipped = (on_letter[i] + on_blank[i]) * skips[i]
            if skipped > on_blank[i + 1]:
                blank_from[i + 1] = letter_from[i] if on_letter[i] > on_blank[i] else blank_from[i]
                on_blank[i + 1] = skipped
        total = (on_letter[length] + on_blank[length]) * ends[t - 1]
        if t > 0 and total > best:
            best, best_end = total, t
            best_start = np.int64(letter_from[length] if on_letter[length] > on_blank[length] else blank_from[length])
        if t == frames:
            break
        for i in range(length, -1, -1):
            stayed, stayed_from = on_letter[i], letter_from[i]
            if i > 0:
                # One long letter is not a double letter: a blank must part the two.
                direct = 0.0 if doubled[i - 1] else on_letter[i - 1]
                if max(direct, on_blank[i - 1]) > stayed:
                    letter_from[i] = letter_from[i - 1] if direct > on_blank[i - 1] else blank_from[i - 1]
                on_letter[i] = (stayed + direct + on_blank[i - 1]) * fits[t, i - 1]
            if stayed > on_blank[i]:
                blank_from[i] = stayed_from
            on_blank[i] = (on_blank[i] + stayed) * blanks[t]
    return np.log(best), int(best_start), best_end
