"""One optimization step, shared by training from fonts and self-training."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from indexer.parallel import cores
from indexer.training.model_file import to_onnx
from indexer.training.network import LineNetwork
from indexer.training.samples import SAMPLE_FRAMES, UNKNOWN, Sample

BATCH = 24


class Trainer:
    def __init__(self, network: LineNetwork) -> None:
        self.network = network
        matrices = [p for p in network.parameters() if p.ndim == 2]
        others = [p for p in network.parameters() if p.ndim != 2]
        # Muon needs far fewer steps than Adam, which matters when there is only a CPU.
        self.optimizers: list[torch.optim.Optimizer] = [
            torch.optim.Muon(matrices, weight_decay=0.05, ns_steps=4, adjust_lr_fn="match_rms_adamw"),
            torch.optim.AdamW(others, weight_decay=0.0, fused=True),
        ]
        self._bfloat16 = torch.cpu._is_avx512_bf16_supported()  # elsewhere it is emulated, slowly
        self._recent = deque[Sample](maxlen=2 * BATCH)

    def model(self, **properties: object) -> bytes:
        """The network as it stands, as a model file. Take a step first."""
        return to_onnx(self.network, np.stack([sample.strip for sample in self._recent]), **properties)

    def step(self, samples: list[Sample], rate: float) -> float:
        """Learn from one batch. Returns its CTC loss a letter."""
        self.network.train()
        self._recent += samples
        strips = torch.from_numpy(np.stack([sample.strip for sample in samples])[:, None])
        with torch.autocast("cpu", torch.bfloat16, enabled=self._bfloat16):
            letters, gaps, frame_letters = self.network(strips.contiguous(memory_format=torch.channels_last))
        reading = _reading_loss(letters.float(), samples)
        loss = reading + 2 * _gap_loss(gaps.float(), samples) + 0.5 * _frame_loss(frame_letters.float(), samples)
        self.network.zero_grad()
        loss.backward()  # type: ignore[no-untyped-call]
        for optimizer in self.optimizers:
            optimizer.param_groups[0]["lr"] = rate
            optimizer.step()
        return float(reading.detach())


def _reading_loss(letters: Tensor, samples: list[Sample]) -> Tensor:
    texts = [(row, *text) for row, sample in enumerate(samples) for text in sample.texts]
    if not texts:
        return letters.sum() * 0
    rows, starts, ends, classes = zip(*texts, strict=True)
    frames = (torch.tensor(starts) + torch.arange(SAMPLE_FRAMES)[:, None]).clamp(max=SAMPLE_FRAMES - 1)
    scores = letters.permute(2, 0, 1).log_softmax(-1)[frames, torch.tensor(rows)]
    targets = torch.tensor([code for codes in classes for code in codes], dtype=torch.long)
    lengths = torch.tensor(ends) - torch.tensor(starts), torch.tensor([len(codes) for codes in classes])
    total = functional.ctc_loss(scores, targets, *lengths, reduction="sum", zero_infinity=True)
    return total / max(1, len(targets))


def _gap_loss(gaps: Tensor, samples: list[Sample]) -> Tensor:
    wanted = torch.from_numpy(np.stack([sample.gaps for sample in samples]))
    return functional.binary_cross_entropy_with_logits(gaps, wanted.clamp(min=0), (wanted != UNKNOWN).float())


def _frame_loss(frame_letters: Tensor, samples: list[Sample]) -> Tensor:
    wanted = torch.from_numpy(np.stack([sample.letters for sample in samples]))
    total = functional.cross_entropy(frame_letters, wanted, ignore_index=UNKNOWN, reduction="sum")
    return total / wanted.numel()


def drawn_ahead(draw_batch: Callable[[int], list[Sample]], steps: range) -> Iterator[list[Sample]]:
    """Batches in order, each drawn on a spare core while the one before is being learnt."""
    cv2.setNumThreads(1)
    torch.set_num_threads(max(1, cores() - 1))
    with ThreadPoolExecutor(1) as pool:
        coming = [pool.submit(draw_batch, step) for step in steps[:2]]
        for index in range(len(steps)):
            coming += [pool.submit(draw_batch, step) for step in steps[index + 2 : index + 3]]
            yield coming.pop(0).result()


def learning_rate(step: int, steps: int, peak: float) -> float:
    """A short warm-up, a plateau, and a straight descent over the second half."""
    return peak * min((step + 1) / min(60, 1 + steps / 10), 1.0, 0.02 + 2 * (1 - step / steps))
