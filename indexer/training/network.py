"""The line network in torch, and its file format: ONNX that can be trained further."""

from typing import Any

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from indexer.layout.band import STRIP_HEIGHT

Pair = tuple[int, int]
WIDTH = 192


class Layer(nn.Module):
    """Convolution, batch norm and ReLU. The weight is a matrix because Muon optimizes matrices."""

    def __init__(
        self,
        inputs: int,
        outputs: int,
        kernel: Pair,
        stride: Pair = (1, 1),
        dilation: int = 1,
        residual: bool = False,
    ) -> None:
        super().__init__()
        self.kernel, self.stride, self.dilation, self.residual = kernel, stride, (1, dilation), residual
        self.padding = ((kernel[0] - 1) // 2, (kernel[1] - 1) // 2 * dilation)
        size = kernel[0] * kernel[1] * inputs
        self.weight = nn.Parameter(torch.randn(outputs, size) / size**0.5)
        self.norm = nn.BatchNorm2d(outputs)
        nn.init.constant_(self.norm.weight, 0.4 if residual else 1.0)

    def filters(self) -> Tensor:
        return self.weight.view(len(self.weight), *self.kernel, -1).permute(0, 3, 1, 2)

    def forward(self, x: Tensor) -> Tensor:
        y = self.norm(functional.conv2d(x, self.filters(), None, self.stride, self.padding, self.dilation))
        return functional.relu(y + x if self.residual else y, inplace=True)


class LineNetwork(nn.Module):
    """Gives each frame of a strip its look, its CTC letter scores, and whether it is a word gap."""

    def __init__(self, alphabet: str) -> None:
        super().__init__()
        self.alphabet = alphabet
        collapse = Layer(128, WIDTH, (3, 3))
        collapse.padding = (0, 1)
        # Search by example uses `looks`, which sees too little to depend on the neighbouring words.
        self.looks = nn.Sequential(
            Layer(1, 32, (6, 6), (2, 2)),
            Layer(32, 64, (3, 3), (2, 1)),
            Layer(64, 64, (3, 3), residual=True),
            Layer(64, 96, (3, 3), (2, 2)),
            Layer(96, 96, (3, 3), residual=True),
            Layer(96, 128, (3, 3), (2, 1)),
            collapse,
            Layer(WIDTH, WIDTH, (1, 3), residual=True),
        )
        self.context = nn.Sequential(*(Layer(WIDTH, WIDTH, (1, 3), dilation=d, residual=True) for d in (2, 4, 1, 6, 1)))
        self.letters = nn.Conv2d(WIDTH, len(alphabet) + 1, 1)
        self.gap = nn.Conv2d(WIDTH, 1, 1)
        self.frame_letters = nn.Conv2d(WIDTH, len(alphabet) + 1, 1)  # only speeds up training

    def forward(self, strips: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        looks = self.looks(strips)
        context = self.context(looks)
        return self.letters(context)[:, :, 0], self.gap(context)[:, 0, 0], self.frame_letters(looks)[:, :, 0]


def to_onnx(network: LineNetwork) -> bytes:
    """Written by hand to keep batch norms and names, so that one file serves search and training."""
    weights = {name: value for name, value in network.state_dict().items() if value.ndim}
    nodes, source = [], "strip"
    for stage in ("looks", "context"):
        for index, layer in enumerate(getattr(network, stage)):
            name = f"{stage}.{index}"
            weights[f"{name}.weight"] = layer.filters().detach()
            nodes += _layer_nodes(layer, name, source)
            source = name
        nodes.append(helper.make_node("Identity", [source], [stage]))
    for head, stage in (("letters", "context"), ("gap", "context"), ("frame_letters", "looks")):
        nodes.append(helper.make_node("Conv", [stage, f"{head}.weight", f"{head}.bias"], [head]))

    def tensor(name: str, *shape: Any) -> onnx.ValueInfoProto:
        return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [1, *shape])

    classes = len(network.alphabet) + 1
    outputs = {"looks": WIDTH, "letters": classes, "gap": 1, "frame_letters": classes}
    graph = helper.make_graph(
        nodes,
        "wordspot-line",
        [tensor("strip", 1, STRIP_HEIGHT, "width")],
        [tensor(name, depth, 1, "frames") for name, depth in outputs.items()],
        [numpy_helper.from_array(np.ascontiguousarray(v.numpy()), name) for name, v in weights.items()],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
    helper.set_model_props(model, {"wordspot_format": "1", "alphabet": network.alphabet})
    return bytes(model.SerializeToString())


def _layer_nodes(layer: Layer, name: str, source: str) -> list[onnx.NodeProto]:
    norm = [f"{name}.norm.{part}" for part in ("weight", "bias", "running_mean", "running_var")]
    geometry: dict[str, Any] = {
        "strides": layer.stride,
        "pads": layer.padding * 2,
        "dilations": layer.dilation,
    }
    nodes = [
        helper.make_node("Conv", [source, f"{name}.weight"], [f"{name}.filtered"], **geometry),
        helper.make_node("BatchNormalization", [f"{name}.filtered", *norm], [f"{name}.normed"]),
    ]
    if layer.residual:
        nodes.append(helper.make_node("Add", [f"{name}.normed", source], [f"{name}.sum"]))
    return [*nodes, helper.make_node("Relu", [nodes[-1].output[0]], [name])]


def from_onnx(data: bytes, more_letters: str = "") -> LineNetwork:
    """The network of a model file, with untrained outputs for any of `more_letters` it lacks."""
    model = onnx.load_from_string(data)
    alphabet = next(entry.value for entry in model.metadata_props if entry.key == "alphabet")
    network = LineNetwork(alphabet + "".join(sorted(set(more_letters) - set(alphabet))))
    state = network.state_dict()
    for initializer in model.graph.initializer:
        value = torch.from_numpy(numpy_helper.to_array(initializer).copy())
        if state[initializer.name].ndim == 2:
            value = value.permute(0, 2, 3, 1).flatten(1)
        state[initializer.name][: len(value)] = value
    return network
