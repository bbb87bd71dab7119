"""How long jobs tell their caller where they are. The library itself prints nothing."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]  # a stage's name, the steps done, and their number


def silent(stage: str, done: int, total: int) -> None:
    """The default, for callers that do not care."""
