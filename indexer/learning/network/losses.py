"""What the network is asked to get right: a line's letters, its word gaps, each frame's letter, and the forms."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import expit, log_softmax, softmax

from indexer.base.arrays import Array, starts_of
from indexer.learning.network.architecture import FORM_HEADS
from indexer.learning.network.ctc import ctc_loss
from indexer.learning.samples.labelled import aligned_targets, places_of_signs
from indexer.learning.samples.rendered import UNKNOWN, Sample

GAP_WEIGHT, FRAME_WEIGHT, FORM_WEIGHT = 2.0, 0.5, 1.0


def loss_gradients(
    scores: Mapping[str, Array], samples: Sequence[Sample], forms: Sequence[str]
) -> tuple[float, dict[str, Array]]:
    """The CTC loss a letter, and the gradient of the whole loss by each head's scores.

    The scores have a row for each frame of the samples, end to end.
    """
    starts = starts_of([len(sample.gaps) for sample in samples]).tolist()
    log_probs = np.split(log_softmax(scores["letters"], axis=1), starts[1:-1])
    places = list(map(places_of_signs, samples, log_probs))
    letters, gaps = map(np.concatenate, zip(*map(aligned_targets, samples, places), strict=True))
    reading, of_letters = _reading_loss(log_probs, samples)
    gradients = {
        "letters": of_letters,
        "gap": GAP_WEIGHT / starts[-1] * _of_yes_or_no(scores["gap"], gaps),
        "frame_letters": FRAME_WEIGHT / starts[-1] * _of_choice(scores["frame_letters"], letters),
    }
    if forms:
        capitals, numbers = np.vstack([_form_targets(*pair, forms) for pair in zip(samples, places, strict=True)]).T
        summed = np.sum([scores[head] for head in FORM_HEADS], axis=0)
        of_forms = np.hstack([_of_yes_or_no(summed[:, :1], capitals), _of_choice(summed[:, 1:], numbers)])
        gradients |= dict.fromkeys(FORM_HEADS, FORM_WEIGHT / max(1, (capitals != UNKNOWN).sum()) * of_forms)
    return reading, {head: gradient.astype(np.float32) for head, gradient in gradients.items()}


def _reading_loss(log_probs: Sequence[Array], samples: Sequence[Sample]) -> tuple[float, Array]:
    total, gradients = 0.0, []
    for own, sample in zip(log_probs, samples, strict=True):
        probs = np.exp(own)
        loss, given = (0.0, probs) if sample.codes is None else ctc_loss(own, np.array(sample.codes, np.int64))
        total += loss
        gradients.append(probs - given)
    letters = max(1, sum(len(sample.codes or ()) for sample in samples))
    return total / letters, np.vstack(gradients) / letters


def _form_targets(sample: Sample, places: Array | None, forms: Sequence[str]) -> Array:
    """For each frame at which a sign is read, whether it is a capital, and the number of its form."""
    wanted = np.full((len(sample.gaps), 2), UNKNOWN)
    for sign, (first, last) in zip(sample.signs, [] if places is None else places.tolist(), strict=False):
        wanted[first : last + 1] = sign.is_capital, forms.index(sign.form) if sign.form in forms else UNKNOWN
    return wanted


def _of_yes_or_no(odds: Array, wanted: Array) -> Array:
    """The gradient of the cross entropy, for one column of log odds."""
    return np.asarray((expit(odds) - wanted[:, None]) * (wanted != UNKNOWN)[:, None])


def _of_choice(scores: Array, wanted: Array) -> Array:
    """The gradient of the cross entropy, for a class in each row."""
    is_wanted = np.arange(scores.shape[1]) == wanted[:, None]
    return np.asarray((softmax(scores, axis=1) - is_wanted) * (wanted != UNKNOWN)[:, None])
