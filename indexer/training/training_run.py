"""A training run: its steps, its checkpoints, and the choice of the best one on held-out hands."""

import copy
import logging
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from pickle import UnpicklingError

import numpy as np
import torch
from rapidfuzz.distance import Levenshtein

from indexer.base.errors import InputError
from indexer.base.files import atomic_file, write_atomically
from indexer.base.progress import Progress
from indexer.features.frames import LARGEST_ALPHABET
from indexer.features.reading.calibration import Calibration
from indexer.features.reading.letters import FIRST_LETTER
from indexer.features.reading.network import Network
from indexer.learning.network.architecture import Shape
from indexer.learning.network.model_file import from_onnx
from indexer.learning.network.steps import PARTS, learning_rate
from indexer.learning.network.weights import Weights
from indexer.learning.samples.labelled import LabelledLine
from indexer.learning.samples.material import Material, SourceLines
from indexer.learning.samples.rendered import SAMPLE_FRAMES, Sample
from indexer.rendering.styles import Style
from indexer.training.network import LineNetwork
from indexer.training.recipe import Recipe
from indexer.training.sources import alphabet_of, forms_of
from indexer.training.trainer import Trainer, drawn_ahead

logger = logging.getLogger(__name__)

CHECKPOINT_STEPS = 250
EDGE_STEPS = 3  # the first layers of a network that has learnt before need only every third step
AVERAGED_SHARE = 0.02  # of the steps so far, over which the weights are averaged
MEASURED_LINES = 100  # of each source's held-out lines


@dataclass(frozen=True)
class Plan:
    steps: int
    seed: int
    start: bytes | None  # the model to go on from
    device: torch.device
    forms_only: bool = False


@dataclass(frozen=True)
class Outcome:
    loss: float  # for each letter, over the last steps
    error_rate: float | None  # of the letters of the held-out lines


def train(
    recipe: Recipe, styles: list[Style], sources: Sequence[SourceLines], out: Path, plan: Plan, progress: Progress
) -> Outcome:
    """Write a model to `out`. A run that was interrupted goes on from its last checkpoint."""
    steps, seed, start = plan.steps, plan.seed, plan.start
    network = _first_network(recipe, alphabet_of(styles, sources), forms_of(styles, sources), plan)
    run = _Run(Trainer(network, plan.device), Network(start).calibration if start else Calibration(), out)
    material = Material(styles, sources, run.trainer.network.alphabet, recipe.real)
    remaining = range(min(run.resume(), steps - 1), steps)
    if remaining.start and out.exists():
        material.real.aligner = Network(out.read_bytes(), str(out))
    elif start and Network(start).alphabet == run.trainer.network.alphabet:
        material.real.aligner = Network(start)

    def draw_batch(step: int) -> list[list[Sample]]:
        rng = random.Random(f"{seed} {step}")
        return [material.draw(recipe.batch * SAMPLE_FRAMES // PARTS, rng) for _ in range(PARTS)]

    losses = []
    for step, parts in zip(remaining, drawn_ahead(draw_batch, remaining), strict=True):
        edges_too = not start or step % EDGE_STEPS == 0
        losses.append(run.trainer.step(parts, learning_rate(step, steps, recipe.rate), edges_too))
        run.average(step)
        progress("Training", step + 1, steps)
        if (step + 1) % CHECKPOINT_STEPS == 0 or step + 1 == steps:
            logger.info("Step %d: a loss of %.3f a letter", step + 1, np.mean(losses[-CHECKPOINT_STEPS:]))
            material.real.aligner = run.write_if_best(material.held_out)
            run.save(step + 1)
    run.checkpoint.unlink()
    return Outcome(float(np.mean(losses[-100:])), run.least_error if material.held_out else None)


def _first_network(recipe: Recipe, alphabet: str, forms: list[str], plan: Plan) -> LineNetwork:
    if plan.start and plan.forms_only:
        network = LineNetwork(from_onnx(plan.start).grown(more_forms=forms))
        network.keep_all_but_forms()
        return network
    shape = Shape(recipe.context_width, tuple(recipe.dilations), recipe.coarse) if recipe.dilations else None
    if plan.start:
        weights = from_onnx(plan.start).grown(alphabet, shape, forms)
    else:
        weights = Weights.untrained(alphabet, shape or Shape(), forms=forms, seed=plan.seed)
    if len(weights.alphabet) > LARGEST_ALPHABET:
        raise InputError(f"the words have over {LARGEST_ALPHABET} different letters; train one model for each script")
    return LineNetwork(replace(weights, script=recipe.script or weights.script))


class _Run:
    def __init__(self, trainer: Trainer, calibration: Calibration, out: Path) -> None:
        self._calibration = calibration
        self.trainer, self._averaged, self._out = trainer, copy.deepcopy(trainer.network), out
        self.checkpoint = out.with_name(out.name + ".checkpoint")
        self.least_error = np.inf

    @torch.no_grad()
    def average(self, step: int) -> None:
        """The mean of the latest weights reads better than any one of them."""
        latest = self.trainer.network.state_dict()
        for name, weights in self._averaged.state_dict().items():
            if weights.is_floating_point():
                weights.lerp_(latest[name], 1 / (1 + AVERAGED_SHARE * step))

    def write_if_best(self, held_out: dict[str, list[LabelledLine]]) -> Network:
        """Returns the latest model. With no held-out lines, that always counts as the best."""
        model = self.trainer.model(self._averaged, calibration=self._calibration.to_json())
        network = Network(model)
        rates = {name: error_rate(network, lines) for name, lines in held_out.items()}
        error = float(np.mean(list(rates.values()))) if rates else 0.0
        if rates:
            logger.info("Held out: %.4f; %s", error, ", ".join(f"{name} {rate:.3f}" for name, rate in rates.items()))
        if error <= self.least_error or not self._out.exists():
            self.least_error = error
            write_atomically(self._out, model)
        return network

    def save(self, step: int) -> None:
        state = {
            "step": step,
            "least_error": self.least_error,
            "network": self.trainer.network.state_dict(),
            "averaged": self._averaged.state_dict(),
            "optimizers": [optimizer.state_dict() for optimizer in self.trainer.optimizers],
        }
        with atomic_file(self.checkpoint) as file:
            torch.save(state, file)

    def resume(self) -> int:
        """The number of steps already taken."""
        if not self.checkpoint.exists():
            return 0
        try:
            state = torch.load(self.checkpoint, "cpu", weights_only=True)
            self.trainer.network.load_state_dict(state["network"])
            self._averaged.load_state_dict(state["averaged"])
            for optimizer, saved in zip(self.trainer.optimizers, state["optimizers"], strict=True):
                optimizer.load_state_dict(saved)
            self.least_error = state["least_error"]
        except (RuntimeError, OSError, EOFError, KeyError, ValueError, UnpicklingError) as error:
            problem = f"{self.checkpoint}: damaged, or from other training; delete it to start afresh"
            raise InputError(problem) from error
        return int(state["step"])


def error_rate(network: Network, lines: Sequence[LabelledLine]) -> float:
    """The share of the letters that are misread, by edit distance."""
    errors = total = 0
    for line in lines[:: 1 + len(lines) // MEASURED_LINES]:
        classes = network.run(line.strip).letters.argmax(axis=1)
        read = classes[(np.diff(classes, prepend=0) != 0) & (classes >= FIRST_LETTER)]
        wanted = [code for code in line.codes if code >= FIRST_LETTER]
        errors += Levenshtein.distance(read.tolist(), wanted)
        total += len(wanted)
    return errors / max(1, total)
