"""The Adam optimizer."""

from collections.abc import Sequence

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit

MOMENTUM, SQUARES_MOMENTUM = 0.9, 0.99
FILTER_SHARE = 0.7  # of the learning rate, which holds in full for the shifts and the heads


class Adam:
    def __init__(self, array: Array) -> None:
        """It changes the array in place."""
        self._array, self._steps = array, 0
        self._mean, self._mean_square = np.zeros((2, array.size), np.float32)

    def step(self, gradients: Sequence[Array], rate: float) -> None:
        """By the sum of the gradients."""
        self._steps += 1
        rate *= (FILTER_SHARE if self._array.ndim == 2 else 1) / (1 - MOMENTUM**self._steps)
        fresh = max(1 - SQUARES_MOMENTUM, 1 / self._steps)
        gradient = sum(gradients[1:], gradients[0]).ravel()
        _step(self._array.reshape(-1), gradient, self._mean, self._mean_square, np.float32(rate), np.float32(fresh))


@jit
def _step(
    weights: Array, gradient: Array, mean: Array, mean_square: Array, rate: np.float32, fresh: np.float32
) -> None:
    for i in range(len(weights)):
        mean[i] += np.float32(1 - MOMENTUM) * (gradient[i] - mean[i])
        mean_square[i] += fresh * (gradient[i] * gradient[i] + np.float32(1e-16) - mean_square[i])
        weights[i] -= rate * mean[i] / np.sqrt(mean_square[i])
