"""The weights that turn a network's evidence into scores. Each network has its own, kept in its model file."""

import json
from dataclasses import asdict, dataclass, field, replace

# The defaults serve a model file without weights of its own. They were fitted to models/rendered.onnx.
_TYPED = {"bias": 5.15, "likelihood": 5.0, "wholeness": 2.0, "rival": -1.75, "leftover": -1.0}
_EXAMPLE = {"dtw": 1.0, "reading": 0.2, "lcs": 0.15, "wholeness": 0.05}
_SURER = 0.05


@dataclass(frozen=True)
class Calibration:
    typed: dict[str, float] = field(default_factory=_TYPED.copy)  # of each piece of evidence, in log odds
    example: dict[str, float] = field(default_factory=_EXAMPLE.copy)  # of each signal, in the fused score
    example_slope: float = 18.0  # from the fused score to log odds
    example_even: float = -0.13  # the fused score that is as likely right as wrong
    letter_even: float = 0.47  # the cost of a window at which it is as likely the letter as not
    least_legibility: float = 0.4  # below it, a page is in a script that the network does not know
    fair_legibility: float = 0.45  # below it, typed search is poor
    is_self_trained: bool = False

    def after_self_training(self) -> "Calibration":
        """Such a network is surer of its letters than it has a right to be."""
        return replace(self, fair_legibility=round(self.fair_legibility + _SURER, 3), is_self_trained=True)

    @classmethod
    def from_json(cls, text: str) -> "Calibration":
        return cls(**json.loads(text or "{}"))

    def to_json(self) -> str:
        return json.dumps(asdict(self))
