"""Trains a line network on rendered lines alone."""

import random
from pathlib import Path
from pickle import UnpicklingError

import torch

from indexer.errors import InputError
from indexer.features.frames import LARGEST_ALPHABET
from indexer.files import write_atomically
from indexer.progress import Progress
from indexer.text import fold
from indexer.training.model_file import from_onnx
from indexer.training.network import LineNetwork
from indexer.training.samples import Sample, draw_sample
from indexer.training.styles import Style
from indexer.training.trainer import BATCH, Trainer, drawn_ahead, learning_rate

PEAK_RATE = 3e-3
CHECKPOINT_STEPS = 250


def train_from_fonts(
    styles: list[Style], out: Path, steps: int, seed: int, start: bytes | None, progress: Progress
) -> float:
    """Write a model to `out`, and return its loss. A run that was interrupted goes on from its last checkpoint."""
    torch.manual_seed(seed)
    letters = {c for s in styles if s.read for words in s.word_lists for w in words.words[:3000] for c in fold(w)}
    alphabet = ".-0123456789" + "".join(sorted(c for c in letters if not c.isdigit()))
    trainer = Trainer(from_onnx(start, alphabet) if start else LineNetwork(alphabet))
    if len(trainer.network.alphabet) > LARGEST_ALPHABET:
        raise InputError(f"the words have over {LARGEST_ALPHABET} different letters; train one model for each script")
    checkpoint = out.with_name(out.name + ".checkpoint")
    remaining = range(min(_resume(trainer, checkpoint), steps - 1), steps)

    def draw_batch(step: int) -> list[Sample]:
        rng = random.Random(f"{seed} {step}")
        return [draw_sample(styles, trainer.network.alphabet, rng) for _ in range(BATCH)]

    losses = []
    for step, samples in zip(remaining, drawn_ahead(draw_batch, remaining), strict=True):
        losses.append(trainer.step(samples, learning_rate(step, steps, PEAK_RATE)))
        progress("Training", step + 1, steps)
        if (step + 1) % CHECKPOINT_STEPS == 0:
            _save(trainer, step + 1, checkpoint)
            write_atomically(out, trainer.model())
    write_atomically(out, trainer.model())
    checkpoint.unlink(missing_ok=True)
    return sum(losses[-100:]) / max(1, len(losses[-100:]))


def _save(trainer: Trainer, step: int, checkpoint: Path) -> None:
    partial = checkpoint.with_name(checkpoint.name + ".partial")
    optimizers = [optimizer.state_dict() for optimizer in trainer.optimizers]
    torch.save({"step": step, "network": trainer.network.state_dict(), "optimizers": optimizers}, partial)
    partial.replace(checkpoint)


def _resume(trainer: Trainer, checkpoint: Path) -> int:
    if not checkpoint.exists():
        return 0
    try:
        state = torch.load(checkpoint, weights_only=True)
        trainer.network.load_state_dict(state["network"])
    except (RuntimeError, OSError, EOFError, UnpicklingError) as error:
        raise InputError(f"{checkpoint}: damaged, or from other training; delete it to start afresh") from error
    for optimizer, saved in zip(trainer.optimizers, state["optimizers"], strict=True):
        optimizer.load_state_dict(saved)
    return int(state["step"])
