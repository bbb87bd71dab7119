"""The CTC loss of a text, by the forward and backward sums."""

import numpy as np

from indexer.base.arrays import Array
from indexer.base.jit import jit
from indexer.features.reading.letters import BLANK


@jit
def ctc_loss(log_probs: Array, codes: Array) -> tuple[float, Array]:
    """Minus the log likelihood of the text, and for each frame the chance of each class, given the text.

    If the frames are too few for the text, there is no loss, and the chances are the network's own.
    """
    frames, states = len(log_probs), 2 * len(codes) + 1  # odd states are letters, and even ones blanks
    classes, ways_in = np.full(states, BLANK), np.full(states, 2)  # by staying, moving on, or skipping a blank
    for index in range(len(codes)):
        classes[2 * index + 1] = codes[index]
        ways_in[2 * index + 1] += index > 0 and codes[index] != codes[index - 1]
    ways_in[0] = 1
    sums, shares = np.full((frames + 1, states), -np.inf), np.zeros((frames, states, 3))
    sums[0, 0] = 0
    for t in range(frames):
        # Only the states from which the text can still be finished take part.
        for state in range(max(0, states - 2 * (frames - t)), states):
            best, total = -np.inf, 0.0
            for way in range(ways_in[state]):
                best = max(best, sums[t, state - way])
            if best > -np.inf:
                for way in range(ways_in[state]):
                    shares[t, state, way] = np.exp(sums[t, state - way] - best)
                    total += shares[t, state, way]
                for way in range(ways_in[state]):
                    shares[t, state, way] /= total
                sums[t + 1, state] = best + np.log(total) + log_probs[t, classes[state]]
    likelihood = np.logaddexp(sums[frames, -1], sums[frames, -2] if states > 1 else -np.inf)
    if likelihood == -np.inf:
        return 0.0, np.exp(log_probs.astype(np.float64))
    # Each state hands its chance back to the states before it, by the share that each gave it.
    given, later = np.zeros(log_probs.shape), np.exp(sums[frames] - likelihood)
    for t in range(frames - 1, -1, -1):
        earlier = np.zeros(states)
        for state in range(states):
            given[t, classes[state]] += later[state]
            for way in range(ways_in[state]):
                earlier[state - way] += later[state] * shares[t, state, way]
        later = earlier
    return -likelihood, given
