"""What all learning shares, whatever computes it: the parts of a batch, and how large each step is."""

PARTS = 2  # of a batch, each learnt on a core of its own. Their number is fixed, so that any machine learns the same


def learning_rate(step: int, steps: int, peak: float) -> float:
    """A short warm-up, a plateau, and a straight descent over the second half."""
    return peak * min((step + 1) / min(60, 1 + steps / 10), 1.0, 0.02 + 2 * (1 - step / steps))
