import random

import numpy as np
import pytest
from scipy.special import softmax

from indexer.features.reading.network import Network, rendered_model
from indexer.features.reading.scripts import shipped_model
from indexer.learning.network.architecture import Shape
from indexer.learning.network.ctc import ctc_loss
from indexer.learning.network.losses import FRAME_WEIGHT, GAP_WEIGHT, loss_gradients
from indexer.learning.network.model_file import from_onnx, to_onnx
from indexer.learning.network.passes import Pass
from indexer.learning.network.weights import Weights
from indexer.learning.samples.rendered import UNKNOWN, draw_sample
from indexer.rendering.styles import packaged_style


def rendered(alphabet, count):
    rng, styles = random.Random(0), [packaged_style("latin", ["garden", "river", "stone"])]
    return [draw_sample(styles, alphabet, rng) for _ in range(count)]


def letters(weights, strip):
    return softmax(Pass(weights, strip[:, :, None]).scores()["letters"], axis=1)


@pytest.mark.parametrize("seed", range(12))
def test_the_ctc_loss_and_its_gradient_are_torchs(torch, seed):
    rng = np.random.default_rng(seed)
    scores = torch.tensor(rng.normal(0, rng.choice([1, 8]), (rng.choice([3, 12, 400]), 5)), requires_grad=True)
    codes = rng.integers(1, 5, rng.integers(0, 1 + 0.8 * len(scores)))
    lengths = torch.tensor(len(scores)), torch.tensor(len(codes))
    expected = torch.nn.functional.ctc_loss(
        scores.log_softmax(1), torch.tensor(codes), *lengths, reduction="sum", zero_infinity=True
    )
    probs = scores.softmax(1).detach().numpy()
    loss, given = ctc_loss(scores.log_softmax(1).detach().numpy(), codes)
    assert loss == pytest.approx(expected.item())
    assert probs - given == pytest.approx(torch.autograd.grad(expected, scores)[0].numpy(), abs=1e-6)


def test_a_text_that_is_too_long_for_its_frames_teaches_nothing():
    probs = np.full((3, 4), 0.25)
    loss, given = ctc_loss(np.log(probs), np.array([1, 1, 2]))
    assert (loss, given) == (0, pytest.approx(probs))


@pytest.mark.parametrize(("model", "first_layer"), [(shipped_model, 0), (shipped_model, 8), (rendered_model, 3)])
def test_the_backward_pass_gives_torchs_gradients(torch, model, first_layer):
    from indexer.training.network import LineNetwork

    weights, rng = from_onnx(model()), np.random.default_rng(0)
    strip, network = rendered(weights.alphabet, 1)[0].strip, LineNetwork(weights).eval()
    values = Pass(weights, strip[:, :, None]).layers[weights.layers[first_layer].name].inputs
    own, expected = Pass(weights, values, first_layer), network(torch.from_numpy(strip)[None, None])
    of_scores = {head: rng.normal(size=scores.shape).astype(np.float32) for head, scores in own.scores().items()}
    sum((expected[head][0].T * torch.from_numpy(of_scores[head])).sum() for head in expected).backward()
    assert own.scores()["letters"] == pytest.approx(expected["letters"][0].T.detach().numpy(), abs=1e-3)
    gradients = own.gradients(of_scores)
    assert len(gradients) == 2 * (len(weights.layers) - first_layer + len(weights.heads))
    for name, gradient in gradients.items():
        wanted = network.get_parameter(name).grad.numpy()
        assert np.linalg.norm(gradient - wanted) < 0.01 * np.linalg.norm(wanted), name


def test_gaps_and_frame_letters_get_the_gradients_of_their_cross_entropies(torch):
    weights, functional = from_onnx(rendered_model()), torch.nn.functional
    (sample,) = rendered(weights.alphabet, 1)
    scores = Pass(weights, sample.strip[:, :, None]).scores()
    gap, parts = (torch.tensor(scores[head], requires_grad=True) for head in ("gap", "frame_letters"))
    (GAP_WEIGHT * functional.binary_cross_entropy_with_logits(gap[:, 0], torch.tensor(sample.gaps))).backward()
    misread = functional.cross_entropy(parts, torch.tensor(sample.letters), ignore_index=UNKNOWN, reduction="sum")
    (FRAME_WEIGHT * misread / len(parts)).backward()
    gradients = loss_gradients(scores, [sample], [])[1]
    assert gradients["gap"] == pytest.approx(gap.grad.numpy(), abs=1e-6)
    assert gradients["frame_letters"] == pytest.approx(parts.grad.numpy(), abs=1e-6)


def test_a_model_file_computes_what_its_weights_do():
    weights = from_onnx(shipped_model())
    strips = [sample.strip for sample in rendered(weights.alphabet, 8)]
    strip = (strips[0] * 255).astype(np.uint8)
    expected = letters(weights, np.pad(strip, ((0, 0), (8, 8))) / np.float32(255))[2:-2]
    model = to_onnx(weights, np.hstack(strips), least_wholeness=0.006)
    assert Network(model).least_wholeness == 0.006 < Network(shipped_model()).least_wholeness
    assert abs(Network(model).run(strip).letters - expected).sum(axis=1).mean() < 0.05  # it computes in bytes
    for name, array in from_onnx(model).arrays.items():
        assert np.allclose(array, weights.arrays[name], atol=1e-5)


def test_going_back_leaves_the_outputs_for_new_letters():
    start = from_onnx(shipped_model())
    taught = start.grown("ω")
    taught.arrays["letters.bias"] += 4
    biases = taught.back_towards(start, kept_change=0.25).arrays["letters.bias"]
    assert biases == pytest.approx([*start.arrays["letters.bias"] + 1, 4], abs=1e-5)


def test_a_deeper_network_starts_out_reading_as_the_one_that_it_grew_from():
    start = from_onnx(shipped_model())
    deeper = start.grown(shape=Shape(start.shape.context_width, (*start.shape.dilations, 2), start.shape.coarse))
    strip = rendered(start.alphabet, 1)[0].strip
    assert len(deeper.layers) == len(start.layers) + 1
    assert np.mean(letters(start, strip).argmax(axis=1) == letters(deeper, strip).argmax(axis=1)) > 0.9


def test_letters_that_are_now_folded_into_one_are_read_as_one():
    strip = np.random.default_rng(0).random((48, 192), np.float32)
    read = Network(to_onnx(Weights.untrained(".-هةب", Shape()), strip)).run((strip * 255).astype(np.uint8)).letters
    assert not read[:, 4].any()
    assert read.sum(axis=1) == pytest.approx(1, abs=1e-5)
