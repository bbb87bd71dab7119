"""One step of training, in torch."""

import copy
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import cv2
import numpy as np
import torch
from torch import Tensor

from indexer.base.arrays import Array
from indexer.base.errors import UsageError
from indexer.base.parallel import cores
from indexer.layout.band import FRAME_WIDTH, STRIP_HEIGHT
from indexer.learning.network.losses import loss_gradients
from indexer.learning.network.model_file import to_onnx
from indexer.learning.network.steps import PARTS
from indexer.learning.samples.rendered import Sample
from indexer.training.muon import Muon
from indexer.training.network import LineNetwork

ROW_FRAMES = 480
Batch = TypeVar("Batch")
CPU = torch.device("cpu")


class Trainer:
    def __init__(self, network: LineNetwork, device: torch.device = CPU) -> None:
        self.network, self._device = network.to(device), device
        self._learnt = [parameter for parameter in network.parameters() if parameter.requires_grad]
        matrices = sorted((p for p in self._learnt if p.ndim == 2), key=Tensor.numel)
        others = [p for p in self._learnt if p.ndim != 2]
        self._bfloat16 = _is_quick_in_bfloat16(device)
        precision = torch.bfloat16 if self._bfloat16 else torch.float32
        self.optimizers: list[torch.optim.Optimizer] = [
            *(Muon(matrices[part::PARTS], precision) for part in range(min(PARTS, len(matrices)))),
            torch.optim.AdamW(others, weight_decay=0.0, fused=True),
        ]
        # Twins share the weights but not the batch norms' running means, so that threads cannot race for those.
        self._twins = [network, *(_twin(network) for _ in range(PARTS - 1))]
        self._recent = deque[Array](maxlen=4)
        torch.set_num_threads(1)
        # A thread a part loses less to other busy programs than threads that share each operation.
        threads = min(PARTS, cores()) if device == CPU else 1
        self._pool = ThreadPoolExecutor(threads, initializer=torch.set_num_threads, initargs=(cores() // threads,))

    def model(self, network: LineNetwork, **properties: object) -> bytes:
        """As a model file. Take a step first."""
        return to_onnx(network.weights(), np.hstack([row for rows in self._recent for row in rows]), **properties)

    def step(self, parts: Sequence[Sequence[Sample]], rate: float, edges_too: bool = True) -> float:
        """Learn from one batch, given in PARTS parts. Returns its CTC loss a letter.

        Without `edges_too` the first layers are left as they are, which saves time.
        """
        rows = [in_rows(samples) for samples in parts]
        self._recent.append(rows[0])
        results = list(self._pool.map(self._gradients, self._twins, parts, rows, [edges_too] * PARTS))
        for parameter, *gradients in zip(self._learnt, *(own for _, own in results), strict=True):
            parameter.grad = None if gradients[0] is None else sum(gradients[1:], gradients[0])
        for optimizer in self.optimizers:
            optimizer.param_groups[0]["lr"] = rate
        list(self._pool.map(lambda optimizer: optimizer.step(), self.optimizers))
        return float(np.mean([loss for loss, _ in results]))

    def _gradients(
        self, network: LineNetwork, samples: Sequence[Sample], rows: Array, edges_too: bool
    ) -> tuple[float, Sequence[Tensor | None]]:
        network.train()
        strips = torch.from_numpy(rows[:, None]).to(self._device).contiguous(memory_format=torch.channels_last)
        with torch.autocast(self._device.type, torch.bfloat16, enabled=self._bfloat16):
            outputs = network(strips, edges_too)
        frames = sum(len(sample.gaps) for sample in samples)
        scores = {head: own.float().transpose(1, 2).flatten(0, 1)[:frames] for head, own in outputs.items()}
        arrays = {head: own.detach().cpu().numpy() for head, own in scores.items()}
        loss, gradients = loss_gradients(arrays, samples, network.forms)
        heads = [head for head in scores if scores[head].requires_grad]
        of_scores = [torch.from_numpy(gradients[head]).to(self._device) for head in heads]
        return loss, torch.autograd.grad([scores[head] for head in heads], self._learnt, of_scores, allow_unused=True)


def find_device(name: str | None) -> torch.device:
    """Without a name, a CUDA or Apple GPU if torch finds one."""
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    found = [kind for kind in present if present[kind]]
    if name and name not in found:
        raise UsageError(f"torch finds no {name} device here; give --device {' or '.join(found)}")
    return torch.device(name or found[0])


def _is_quick_in_bfloat16(device: torch.device) -> bool:
    """Where the hardware lacks it, torch emulates it, slowly."""
    if device.type == "cuda":
        return bool(torch.cuda.is_bf16_supported(including_emulation=False))
    return device == CPU and bool(torch.cpu._is_avx512_bf16_supported())


def _twin(network: LineNetwork) -> LineNetwork:
    return copy.deepcopy(network, {id(parameter): parameter for parameter in network.parameters()})


def in_rows(samples: Sequence[Sample]) -> Array:
    """The strips end to end, cut into rows of one width. A shape that never changes is the fastest to learn."""
    joined, width = np.hstack([sample.strip for sample in samples]), ROW_FRAMES * FRAME_WIDTH
    padded = np.pad(joined, ((0, 0), (0, -joined.shape[1] % width)))
    return np.ascontiguousarray(padded.reshape(STRIP_HEIGHT, -1, width).swapaxes(0, 1), np.float32)


def drawn_ahead(draw_batch: Callable[[int], Batch], steps: range) -> Iterator[Batch]:
    """Batches in order, each drawn while the one before is being learnt."""
    cv2.setNumThreads(1)
    with ThreadPoolExecutor(1) as pool:
        coming = [pool.submit(draw_batch, step) for step in steps[:2]]
        for index in range(len(steps)):
            coming += [pool.submit(draw_batch, step) for step in steps[index + 2 : index + 3]]
            yield coming.pop(0).result()
