"""The line network in torch."""

from dataclasses import replace

import torch
from torch import Tensor, nn
from torch.nn import functional

from indexer.learning.network.architecture import EDGE_LAYERS, FORM_HEADS, STAGE_INPUTS, Layer
from indexer.learning.network.weights import Weights


class TorchLayer(nn.Module):
    """The weight is a matrix because Muon optimizes matrices."""

    def __init__(self, layer: Layer) -> None:
        super().__init__()
        self._layer = layer
        self.weight = nn.Parameter(torch.empty(layer.outputs, layer.kernel[0] * layer.kernel[1] * layer.inputs))
        self.norm = nn.BatchNorm2d(layer.outputs)

    def forward(self, x: Tensor) -> Tensor:
        layer = self._layer
        filters = self.weight.view(layer.outputs, *layer.kernel, -1).permute(0, 3, 1, 2)
        self.norm.train(self.training and self.weight.requires_grad)
        y: Tensor = self.norm(functional.conv2d(x, filters, None, layer.stride, layer.padding, layer.dilation))
        return functional.relu(y + x if layer.residual else y, inplace=True)


class LineNetwork(nn.Module):
    """Gives each frame of a strip its CTC letter scores, whether it is a word gap, its letter and its sign's form."""

    def __init__(self, weights: Weights) -> None:
        super().__init__()
        self._start, self.alphabet, self.forms = weights, weights.alphabet, weights.forms
        for stage, layers in weights.stages.items():
            self.add_module(stage, nn.Sequential(*map(TorchLayer, layers)))
        for head in weights.heads:
            outputs, inputs = weights.arrays[f"{head}.weight"].shape[:2]
            self.add_module(head, nn.Conv2d(inputs, outputs, 1))
        self.load_state_dict(self.state_dict() | {name: torch.tensor(own) for name, own in weights.arrays.items()})

    def forward(self, strips: Tensor, edges_too: bool = True) -> dict[str, Tensor]:
        """Each head has a score for each row of the batch, each class and each frame."""
        ends = {"strip": strips}
        for stage in self._start.stages:
            values = ends[STAGE_INPUTS[stage]]
            for index, layer in enumerate(self.get_submodule(stage).children()):
                is_learnt = edges_too or stage != "looks" or index >= EDGE_LAYERS
                with torch.set_grad_enabled(is_learnt and torch.is_grad_enabled()):
                    values = layer(values)
            ends[stage] = values
        return {head: self.get_submodule(head)(ends[stage])[:, :, 0] for head, stage in self._start.heads.items()}

    def weights(self) -> Weights:
        state = self.state_dict()
        return replace(self._start, arrays={name: state[name].cpu().numpy().copy() for name in self._start.arrays})

    def keep_all_but_forms(self) -> None:
        """From now on only the forms are learnt, so that search stays as it is."""
        for name, parameter in self.named_parameters():
            parameter.requires_grad_(name.startswith(("details", *FORM_HEADS)))
