"""Goes on training a network without torch. Its first layers stay as they are, and run quickly, in bytes."""

import random
from collections import deque
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from indexer.base.arrays import Array
from indexer.base.parallel import in_parallel
from indexer.features.reading.sessions import open_session
from indexer.learning.network.losses import loss_gradients
from indexer.learning.network.model_file import first_layers, from_onnx, to_onnx
from indexer.learning.network.optimizer import Adam
from indexer.learning.network.passes import Pass
from indexer.learning.network.steps import PARTS
from indexer.learning.network.weights import Weights
from indexer.learning.samples.material import Material

BATCH_FRAMES = 1000


class Learner:
    def __init__(self, model: bytes, fixed_layers: int, more_letters: str = "") -> None:
        self.weights, self._fixed = from_onnx(model).grown(more_letters), fixed_layers
        self._first_layers = open_session(first_layers(model, self.weights.layers[fixed_layers - 1]))
        self._optimizers = {name: Adam(array) for name, array in self.weights.arrays.items()}
        self._latest = deque[Array](maxlen=2 * PARTS)  # strips, which a model file's bytes are fitted to

    def step(self, material: Material, number: int, rate: float) -> None:
        """Learn from the batch with this number."""
        rngs = [random.Random(f"{number} {part}") for part in range(PARTS)]
        strips, gradients = zip(*in_parallel(partial(self._gradients, material), rngs), strict=True)
        self._latest.extend(strips)
        for name in gradients[0]:
            self._optimizers[name].step([own[name] for own in gradients], rate)

    def model(self, weights: Weights | None = None, **properties: object) -> bytes:
        """The network as it stands, as a model file. Take a step first."""
        with threadpool_limits(1):  # sums are rounded alike on any number of cores
            return to_onnx(weights or self.weights, np.hstack(self._latest), **properties)

    def _gradients(self, material: Material, rng: random.Random) -> tuple[Array, dict[str, Array]]:
        samples = material.draw(BATCH_FRAMES // PARTS, rng)
        strip = np.hstack([sample.strip for sample in samples], dtype=np.float32)
        seen = Pass(self.weights, self._first_layers.run(None, {"strip": strip[None, None]})[0][0], self._fixed)
        return strip, seen.gradients(loss_gradients(seen.scores(), samples, self.weights.forms)[1])
