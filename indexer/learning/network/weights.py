"""All that a network has learnt, as arrays with the names that torch and the model file give them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from indexer.base.arrays import Array
from indexer.learning.network.architecture import FORM_HEADS, HEADS, Layer, Shape

_NORM_EPSILON = 1e-5
_FIRST_GAIN = 0.05  # of a layer that is added to a trained network


@dataclass(frozen=True, eq=False)
class Weights:
    alphabet: str
    shape: Shape
    script: str
    forms: list[str]
    arrays: dict[str, Array]  # a layer's filters are a matrix with a row for each output

    @classmethod
    def untrained(
        cls, alphabet: str, shape: Shape, script: str = "", forms: Sequence[str] = (), seed: int = 0
    ) -> "Weights":
        weights, rng = cls(alphabet, shape, script, list(forms), {}), np.random.default_rng(seed)
        arrays: dict[str, Array] = {}
        for layer in weights.layers:
            size, ones = layer.kernel[0] * layer.kernel[1] * layer.inputs, np.ones(layer.outputs)
            arrays[f"{layer.name}.weight"] = rng.normal(0, size**-0.5, (layer.outputs, size))
            norm = {"weight": 0.4 if layer.residual else 1, "bias": 0, "running_mean": 0, "running_var": 1}
            arrays |= {f"{layer.name}.norm.{name}": value * ones for name, value in norm.items()}
        for head, stage in weights.heads.items():
            outputs = 1 if head == "gap" else 1 + len(forms if head in FORM_HEADS else alphabet)
            inputs = weights.stages[stage][-1].outputs
            arrays[f"{head}.weight"] = rng.uniform(-1, 1, (outputs, inputs, 1, 1)) / inputs**0.5
            arrays[f"{head}.bias"] = np.zeros(outputs)
        return replace(weights, arrays={name: array.astype(np.float32) for name, array in arrays.items()})

    @property
    def stages(self) -> dict[str, list[Layer]]:
        return self.shape.stages(bool(self.forms))

    @property
    def layers(self) -> list[Layer]:
        return [layer for stage in self.stages.values() for layer in stage]

    @property
    def heads(self) -> dict[str, str]:
        return HEADS | (FORM_HEADS if self.forms else {})

    def norm(self, layer: Layer) -> tuple[Array, Array]:
        """The gain and the shift that the layer's batch norm gives each output, once training is over."""
        weight, bias, mean, variance = (
            self.arrays[f"{layer.name}.norm.{name}"] for name in ("weight", "bias", "running_mean", "running_var")
        )
        gains = weight / np.sqrt(variance + _NORM_EPSILON)
        return gains, bias - mean * gains

    def grown(self, more_letters: str = "", shape: Shape | None = None, more_forms: Sequence[str] = ()) -> "Weights":
        """A copy with untrained outputs for the letters and forms that it lacks.

        A `shape` may add context layers, which at first change little. Any other keeps only the layers that see looks.
        """
        alphabet = self.alphabet + "".join(sorted(set(more_letters) - set(self.alphabet)))
        new = Weights.untrained(
            alphabet, shape or self.shape, self.script, [*dict.fromkeys([*self.forms, *more_forms])]
        )
        depth = len(self.shape.dilations)
        keeps_context = replace(new.shape, dilations=new.shape.dilations[:depth]) == self.shape
        for name, array in self.arrays.items():
            if keeps_context or name.startswith(("looks", "frame_letters")):
                new.arrays[name][: len(array)] = array
        for layer in new.stages["context"][depth:] if keeps_context else ():
            new.arrays[f"{layer.name}.norm.weight"][:] = _FIRST_GAIN
        return new

    def back_towards(self, start: "Weights", kept_change: float) -> "Weights":
        """Keep only a share of what was learnt since `start`. The outputs for new letters stay as they are."""
        arrays = {name: array.copy() for name, array in self.arrays.items()}
        for name, earlier in start.arrays.items():
            arrays[name][: len(earlier)] += (1 - kept_change) * (earlier - arrays[name][: len(earlier)])
        return replace(self, arrays=arrays)
