"""The network's forward and backward passes in numpy. The batch norms keep the means that training left them.

Values are laid out by row, column and channel, so that each convolution is one matrix product.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from indexer.base.arrays import Array
from indexer.learning.network.architecture import STAGE_INPUTS, Layer
from indexer.learning.network.weights import Weights


class LayerPass(NamedTuple):
    """What a layer saw and gave."""

    inputs: Array
    windows: Array  # a row for each place of the kernel
    outputs: Array


class Pass:
    """One long strip on its way through the network."""

    def __init__(self, weights: Weights, values: Array, first_layer: int = 0) -> None:
        """`values` enter the layer with this number. Those before it are neither run nor learnt."""
        self._weights = weights
        self._stages = weights.stages | {"looks": weights.stages["looks"][first_layer:]}
        self.layers: dict[str, LayerPass] = {}
        self._ends = {"strip": values}
        for stage, layers in self._stages.items():
            values = self._ends[STAGE_INPUTS[stage]]
            for layer in layers:
                self.layers[layer.name] = _forward(layer, weights, values)
                values = self.layers[layer.name].outputs
            self._ends[stage] = values

    def scores(self) -> dict[str, Array]:
        """Of each head, with a row for each frame."""
        return {
            head: self._ends[stage][0] @ self._head(head).T + self._weights.arrays[f"{head}.bias"]
            for head, stage in self._weights.heads.items()
        }

    def gradients(self, of_scores: Mapping[str, Array]) -> dict[str, Array]:
        """Of the filters, the shifts and the heads, from those of each head's scores."""
        gradients, of_ends = {}, {stage: np.zeros_like(self._ends[stage]) for stage in self._stages}
        for head, stage in self._weights.heads.items():
            gradients[f"{head}.weight"] = (of_scores[head].T @ self._ends[stage][0])[:, :, None, None]
            gradients[f"{head}.bias"] = of_scores[head].sum(axis=0)
            of_ends[stage] += of_scores[head] @ self._head(head)
        for stage, layers in reversed(self._stages.items()):
            of_outputs = of_ends[stage]
            for layer in reversed(layers):
                seen = self.layers[layer.name]
                of_sums = (of_outputs * (seen.outputs > 0)).reshape(-1, layer.outputs)
                of_filtered = of_sums * self._weights.norm(layer)[0]
                gradients[f"{layer.name}.weight"] = of_filtered.T @ seen.windows
                gradients[f"{layer.name}.norm.bias"] = of_sums.sum(axis=0)
                if seen.inputs is not self._ends["strip"]:
                    of_windows = of_filtered @ self._weights.arrays[f"{layer.name}.weight"]
                    of_outputs = _spread(layer, of_windows, seen.inputs.shape)
                    of_outputs += of_sums.reshape(seen.outputs.shape) if layer.residual else 0
            if stage != "looks" and self._stages["looks"]:
                of_ends["looks"] += of_outputs
        return gradients

    def _head(self, name: str) -> Array:
        return self._weights.arrays[f"{name}.weight"][:, :, 0, 0]


def filtered(layer: Layer, weights: Weights, windows: Array) -> Array:
    """After the batch norm, and before the input is added."""
    gains, shifts = weights.norm(layer)
    values: Array = windows @ weights.arrays[f"{layer.name}.weight"].T
    values *= gains
    values += shifts
    return values


def _forward(layer: Layer, weights: Weights, inputs: Array) -> LayerPass:
    (rows, columns), size = layer.padding, _output_size(layer, inputs.shape)
    padded = np.pad(inputs, ((rows, rows), (columns, columns), (0, 0)))
    reach = layer.kernel[0], (layer.kernel[1] - 1) * layer.spacing + 1
    views = sliding_window_view(padded, reach, (0, 1))[:: layer.stride[0], :: layer.stride[1], :, :, :: layer.spacing]
    windows = np.ascontiguousarray(views.transpose(0, 1, 3, 4, 2)).reshape(size[0] * size[1], -1)
    outputs = filtered(layer, weights, windows).reshape(*size, -1)
    if layer.residual:
        outputs += inputs
    return LayerPass(inputs, windows, np.maximum(outputs, 0, out=outputs))


def _spread(layer: Layer, of_windows: Array, shape: tuple[int, ...]) -> Array:
    """An input's gradient is the sum over the windows that it lies in."""
    (rows, columns), size = layer.padding, _output_size(layer, shape)
    padded = np.zeros((shape[0] + 2 * rows, shape[1] + 2 * columns, shape[2]), of_windows.dtype)
    by_tap = of_windows.reshape(*size, -1, shape[2])
    for tap, place in enumerate(_taps(layer, size)):
        padded[place] += by_tap[:, :, tap]
    return padded[rows : rows + shape[0], columns : columns + shape[1]]


def _output_size(layer: Layer, shape: tuple[int, ...]) -> tuple[int, ...]:
    axes = zip(shape, layer.padding, layer.kernel, layer.dilation, layer.stride, strict=False)
    return tuple((size + 2 * pad - (taps - 1) * gap - 1) // step + 1 for size, pad, taps, gap, step in axes)


def _taps(layer: Layer, size: tuple[int, ...]) -> Iterator[tuple[slice, slice]]:
    """For each weight of the kernel, the padded inputs that it meets."""
    down, across = layer.stride
    for row in range(layer.kernel[0]):
        for column in range(0, layer.kernel[1] * layer.spacing, layer.spacing):
            yield slice(row, row + down * size[0], down), slice(column, column + across * size[1], across)
