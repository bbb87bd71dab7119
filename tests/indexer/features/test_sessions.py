import numpy as np
import onnx
import onnxruntime

from indexer.features.reading.scripts import shipped_model
from indexer.features.reading.sessions import in_floats, open_session
from indexer.layout.analysis import analyse
from indexer.rendering.pages import typeset_page


def test_the_network_for_a_gpu_reads_as_the_one_in_bytes_does():
    [line] = analyse(np.asarray(typeset_page(["The harbour was closed in winter"])[0].convert("L"))).lines
    model, given = in_floats(shipped_model()), {"strip": line.strip[None, None].astype(np.float32) / 255}
    assert not [node for node in onnx.load_from_string(model).graph.node if node.op_type.startswith("QLinear")]
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL  # or it returns to bytes
    options.log_severity_level = 4
    [floats] = onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"]).run(["letters"], given)
    [plain] = open_session(shipped_model()).run(["letters"], given)
    assert np.mean(floats.argmax(axis=1) == plain.argmax(axis=1)) > 0.98 and abs(floats - plain).mean() < 0.1
