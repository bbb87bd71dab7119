"""A model file: ONNX that computes in bytes, for speed and size, and can still be trained further.

The graph is written by hand to keep the layers' names and batch norms.
"""

import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from indexer.base.arrays import Array
from indexer.features.reading.calibration import Calibration
from indexer.features.reading.network import MODEL_FORMAT
from indexer.layout.band import STRIP_HEIGHT
from indexer.learning.network.architecture import FORM_HEADS, STAGE_INPUTS, WIDTH, Layer, Shape
from indexer.learning.network.passes import LayerPass, Pass, filtered
from indexer.learning.network.weights import Weights

_UNCLIPPED = 0.9999  # the share of a layer's values that its bytes must reach
_LARGEST_WEIGHT = 63  # with more, sums could overflow on processors without VNNI
_CONSTANTS = {"zero": np.uint8(0), "middle": np.uint8(128), "signed_zero": np.int8(0), "ink.step": np.float32(1 / 255)}


def to_onnx(weights: Weights, strip: Array, **properties: object) -> bytes:
    """`strip` has typical lines end to end, from 0 to 1, which show how large each layer's values get."""
    seen, arrays = Pass(weights, strip[:, :, None]).layers, dict[str, Any](weights.arrays) | _CONSTANTS
    nodes = [helper.make_node("QuantizeLinear", ["strip", "ink.step", "zero"], ["ink"])]
    ends = {"strip": "ink"}  # each stage's last layer
    for stage, layers in weights.stages.items():
        source = ends[STAGE_INPUTS[stage]]
        for layer in layers:
            arrays |= _layer_arrays(layer, weights, seen[layer.name], arrays[f"{source}.step"])
            nodes += _layer_nodes(layer, source)
            source = layer.name
        ends[stage] = source
        nodes.append(_in_floats(source, stage))
    for head, stage in weights.heads.items():
        nodes.append(helper.make_node("Conv", [stage, f"{head}.weight", f"{head}.bias"], [head]))
    if weights.forms:
        nodes.append(helper.make_node("Add", list(FORM_HEADS), ["forms"]))
    own = {"shape": json.dumps(asdict(weights.shape)), "script": weights.script, "forms": json.dumps(weights.forms)}
    return _serialized(nodes, arrays, weights, own | properties)


def from_onnx(data: bytes) -> Weights:
    model = onnx.load_from_string(data)
    properties = {entry.key: entry.value for entry in model.metadata_props}
    forms = json.loads(properties.get("forms", "[]"))
    weights = Weights.untrained(properties["alphabet"], _shape_of(properties), properties.get("script", ""), forms)
    stored = {entry.name: numpy_helper.to_array(entry) for entry in model.graph.initializer}
    for layer in weights.layers:
        filters, units = stored[f"{layer.name}.weight"], stored[f"{layer.name}.weight.unit"]
        stored[f"{layer.name}.weight"] = filters.transpose(0, 2, 3, 1).reshape(layer.outputs, -1) * units[:, None]
    return replace(weights, arrays={name: stored[name].astype(np.float32) for name in weights.arrays})


def first_layers(data: bytes, last: Layer) -> bytes:
    """A model that ends with this layer. It gives its values by row, column and channel."""
    model = onnx.load_from_string(data)
    nodes = model.graph.node
    del nodes[1 + [node.output[0] for node in nodes].index(last.name) :]
    nodes.extend(
        [_in_floats(last.name, "last"), helper.make_node("Transpose", ["last"], ["values"], perm=[0, 2, 3, 1])]
    )
    del model.graph.output[:]
    model.graph.output.append(helper.make_tensor_value_info("values", onnx.TensorProto.FLOAT, None))
    return bytes(model.SerializeToString())


def with_calibration(data: bytes, calibration: Calibration) -> bytes:
    model = onnx.load_from_string(data)
    properties = {entry.key: entry.value for entry in model.metadata_props}
    helper.set_model_props(model, properties | {"calibration": calibration.to_json()})
    return bytes(model.SerializeToString())


def _shape_of(properties: dict[str, str]) -> Shape:
    named = json.loads(properties.get("shape", "{}"))
    return Shape(**named | {"dilations": tuple(named["dilations"])}) if named else Shape()


def _layer_arrays(layer: Layer, weights: Weights, seen: LayerPass, input_step: Any) -> dict[str, Any]:
    """The batch norm is folded into each filter's step and bias."""
    name, (gains, shifts) = layer.name, weights.norm(layer)
    filters = weights.arrays[f"{name}.weight"].reshape(layer.outputs, *layer.kernel, -1).transpose(0, 3, 1, 2)
    units = np.copysign(abs(filters).max(axis=(1, 2, 3)).clip(1e-9) / _LARGEST_WEIGHT, gains)
    steps = (units * gains).clip(1e-7)
    return {
        f"{name}.weight": np.rint(filters / units[:, None, None, None]).astype(np.int8),
        f"{name}.weight.unit": units,
        f"{name}.weight.step": steps,
        f"{name}.bias": np.rint(shifts / (steps * input_step)).clip(-(2**30), 2**30).astype(np.int32),
        f"{name}.filtered.step": _step(filtered(layer, weights, seen.windows[::3]), 127),
        f"{name}.step": _step(seen.outputs[:, ::3], 255),
    }


def _step(values: Array, steps: int) -> np.float32:
    return np.float32(max(1e-6, float(np.quantile(abs(values), _UNCLIPPED))) / steps)


def _in_floats(layer: str, output: str) -> onnx.NodeProto:
    return helper.make_node("DequantizeLinear", [layer, f"{layer}.step", "zero"], [output])


def _layer_nodes(layer: Layer, source: str) -> list[onnx.NodeProto]:
    """There is no ReLU: a byte whose zero is 0 holds nothing negative."""
    name = layer.name

    def convolution(output: str, zero: str) -> onnx.NodeProto:
        filters = [f"{name}.weight", f"{name}.weight.step", "signed_zero"]
        inputs = [source, f"{source}.step", "zero", *filters, f"{output}.step", zero, f"{name}.bias"]
        geometry: dict[str, Any] = {"strides": layer.stride, "pads": layer.padding * 2, "dilations": layer.dilation}
        return helper.make_node("QLinearConv", inputs, [output], **geometry)

    if not layer.residual:
        return [convolution(name, "zero")]
    branch = f"{name}.filtered"
    summed = [branch, f"{branch}.step", "middle", source, f"{source}.step", "zero", f"{name}.step", "zero"]
    return [convolution(branch, "middle"), helper.make_node("QLinearAdd", summed, [name], domain="com.microsoft")]


def _serialized(
    nodes: list[onnx.NodeProto], arrays: dict[str, Any], weights: Weights, properties: dict[str, Any]
) -> bytes:
    def tensor(name: str, *shape: Any) -> onnx.ValueInfoProto:
        return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, [1, *shape])

    classes = len(weights.alphabet) + 1
    outputs = {"looks": WIDTH, "letters": classes, "gap": 1, "frame_letters": classes}
    outputs |= {"forms": len(weights.forms) + 1} if weights.forms else {}
    graph = helper.make_graph(
        nodes,
        "wordspot-line",
        [tensor("strip", 1, STRIP_HEIGHT, "width")],
        [tensor(name, depth, 1, "frames") for name, depth in outputs.items()],
        [numpy_helper.from_array(np.array(value, order="C"), name) for name, value in arrays.items()],
    )
    operators = [helper.make_opsetid("", 17), helper.make_opsetid("com.microsoft", 1)]
    model = helper.make_model(graph, opset_imports=operators, ir_version=8)
    properties = {"wordspot_format": MODEL_FORMAT, "alphabet": weights.alphabet} | properties
    helper.set_model_props(model, {name: str(value) for name, value in properties.items()})
    return bytes(model.SerializeToString())
