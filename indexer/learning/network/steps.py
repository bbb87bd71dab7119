"""The course of learning, whatever computes it: how batches are drawn, and how large each step is."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import cv2

PARTS = 2  # of a batch, each learnt on a core of its own. Their number is fixed, so that any machine learns the same
Batch = TypeVar("Batch")


def drawn_ahead(draw_batch: Callable[[int], Batch], steps: range) -> Iterator[Batch]:
    """Batches in order, each drawn while the one before is being learnt."""
    cv2.setNumThreads(1)
    with ThreadPoolExecutor(1) as pool:
        coming = [pool.submit(draw_batch, step) for step in steps[:2]]
        for index in range(len(steps)):
            coming += [pool.submit(draw_batch, step) for step in steps[index + 2 : index + 3]]
            yield coming.pop(0).result()


def learning_rate(step: int, steps: int, peak: float) -> float:
    """A short warm-up, a plateau, and a straight descent over the second half."""
    return peak * min((step + 1) / min(60, 1 + steps / 10), 1.0, 0.02 + 2 * (1 - step / steps))
