"""What the network is asked to get right: the letters of a line, its word gaps, and each frame's letter."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from indexer.base.arrays import starts_of
from indexer.features.reading import HYPHEN
from indexer.training.real_samples import aligned_targets
from indexer.training.samples import UNKNOWN, Sample

GAP_WEIGHT, FRAME_WEIGHT = 2.0, 0.5
_NEVER = -30.0  # a log probability


def batch_losses(
    letters: Tensor, gaps: Tensor, frame_letters: Tensor, samples: Sequence[Sample]
) -> tuple[Tensor, Tensor]:
    """The CTC loss a letter, and the whole loss. The outputs' rows hold the samples end to end."""
    starts = starts_of([len(sample.gaps) for sample in samples]).tolist()
    letters, frame_letters = (scores.transpose(1, 2).flatten(0, 1)[: starts[-1]] for scores in (letters, frame_letters))
    is_real = np.concatenate([np.full(len(sample.gaps), sample.breaks is not None) for sample in samples])
    log_probs = letters.log_softmax(1)
    log_probs = torch.where(torch.from_numpy(is_real)[:, None], without_punctuation(log_probs), log_probs)

    targets = [
        (sample.letters, sample.gaps)
        if sample.breaks is None
        else aligned_targets(sample, log_probs[start:end].detach().numpy())
        for sample, start, end in zip(samples, starts, starts[1:], strict=False)
    ]
    wanted_letters, wanted_gaps = (torch.from_numpy(np.concatenate(wanted)) for wanted in zip(*targets, strict=True))
    gap_loss = functional.binary_cross_entropy_with_logits(
        gaps.flatten()[: starts[-1]], wanted_gaps.clamp(min=0), (wanted_gaps != UNKNOWN).float()
    )
    frame_loss = functional.cross_entropy(frame_letters, wanted_letters, ignore_index=UNKNOWN, reduction="sum")
    reading = _reading_loss(log_probs, samples, starts)
    return reading, reading + GAP_WEIGHT * gap_loss + FRAME_WEIGHT * frame_loss / starts[-1]


def without_punctuation(log_probs: Tensor) -> Tensor:
    """Transcribers differ over stops and commas, so in real lines those count as blank."""
    blank = log_probs[:, :HYPHEN].logsumexp(1, keepdim=True)
    return torch.cat([blank, torch.full_like(blank, _NEVER), log_probs[:, HYPHEN:]], 1)


def _reading_loss(log_probs: Tensor, samples: Sequence[Sample], starts: Sequence[int]) -> Tensor:
    texts = [
        (start + first, end - first, codes)
        for sample, start in zip(samples, starts, strict=False)
        for first, end, codes in sample.texts
    ]
    if not texts:
        return log_probs.sum() * 0
    firsts, lengths, spellings = zip(*texts, strict=True)
    frames = (torch.tensor(firsts) + torch.arange(max(lengths))[:, None]).clamp(max=len(log_probs) - 1)
    targets = torch.tensor([code for codes in spellings for code in codes], dtype=torch.long)
    sizes = torch.tensor(lengths), torch.tensor([len(codes) for codes in spellings])
    total = functional.ctc_loss(log_probs[frames], targets, *sizes, reduction="sum", zero_infinity=True)
    return total / max(1, len(targets))
