"""Opens a model file in ONNX Runtime: on a graphics card if the installed runtime has one, or else on the processor."""

import onnxruntime

_GPU = ("CUDAExecutionProvider", {"cudnn_conv_algo_search": "HEURISTIC"})  # or each new width of strip is timed first
_CPU = "CPUExecutionProvider"


def open_session(model: bytes) -> onnxruntime.InferenceSession:
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1  # pages run in parallel
    options.enable_mem_pattern = False  # every strip has another width
    options.log_severity_level = 4
    if _GPU[0] in onnxruntime.get_available_providers():
        session = onnxruntime.InferenceSession(in_floats(model), options, [_GPU, _CPU])
        if _GPU[0] in session.get_providers():  # it is not on a machine without a card or its driver
            return session
    return onnxruntime.InferenceSession(model, options, [_CPU])


def in_floats(model: bytes) -> bytes:
    """The same network for a GPU, which has no layers that compute in bytes. Each result is still rounded to bytes."""
    import onnx  # slow to load
    from onnx.helper import make_node

    def unpacked(values_step_and_zero: list[str], name: str) -> onnx.NodeProto:
        return make_node("DequantizeLinear", values_step_and_zero, [name])

    whole = onnx.load_from_string(model)
    arrays = {entry.name: onnx.numpy_helper.to_array(entry) for entry in whole.graph.initializer}
    nodes = []
    for node in whole.graph.node:
        inputs, (output,) = list(node.input), node.output
        first, second, bias, result = (f"{output}.float{number}" for number in range(4))
        if node.op_type == "QLinearConv":
            steps = arrays[inputs[4]]
            floats = {second: arrays[inputs[3]] * steps[:, None, None, None]}
            floats[bias] = arrays[inputs[8]] * steps * arrays[inputs[1]]
            whole.graph.initializer.extend(onnx.numpy_helper.from_array(v.astype("f4"), k) for k, v in floats.items())
            nodes += [unpacked(inputs[:3], first), make_node("Conv", [first, second, bias], [result])]
            nodes[-1].attribute.extend(node.attribute)
        elif node.op_type == "QLinearAdd":
            nodes += [unpacked(inputs[:3], first), unpacked(inputs[3:6], second)]
            nodes.append(make_node("Add", [first, second], [result]))
        else:
            nodes.append(node)
            continue
        nodes.append(make_node("QuantizeLinear", [result, *inputs[6:8]], [output]))
    whole.graph.ClearField("node")
    whole.graph.node.extend(nodes)
    return bytes(whole.SerializeToString())
