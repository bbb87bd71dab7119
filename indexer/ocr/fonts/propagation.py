"""Logistic label propagation: a classifier that also gives similar pages similar probabilities, labelled or not."""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import log_softmax, softmax

from indexer.base.arrays import Array

UNLABELLED = -1
_NEIGHBOURS = 5
_SMOOTHNESS, _DECAY = 1.0, 0.03


def similarities(rows: Array, others: Array, bandwidth: float) -> Array:
    return np.exp(-cdist(rows, others, "sqeuclidean") / bandwidth)


def bandwidth_of(rows: Array) -> float:
    """Half the mean squared distance between two rows."""
    return max(1e-9, float(rows.var(axis=0).sum()))


def graph_of(rows: Array) -> sparse.csr_array:
    """The Laplacian of the graph that joins each row to those most like it, with weights that sum to 1."""
    alike = similarities(rows, rows, bandwidth_of(rows))
    np.fill_diagonal(alike, 0)
    alike *= alike >= np.sort(alike, axis=1)[:, [-min(_NEIGHBOURS, len(rows))]]
    alike = (alike + alike.T) / max(1e-9, 2 * alike.sum())
    return sparse.csr_array(np.diag(alike.sum(axis=1)) - alike)


def propagate(rows: Array, labels: Array, classes: int, graph: sparse.csr_array) -> Array:
    """Weights for `class_probs`. A rare class counts for more, so that it is not lost."""
    inputs = _with_bias(rows)
    known = labels != UNLABELLED
    targets = np.eye(classes)[labels] * known[:, None]
    targets /= np.sqrt(np.maximum(targets.sum(axis=0), 1))
    targets /= targets.sum()
    decay = _DECAY / known.sum()

    def cost(flat: Array) -> tuple[float, Array]:
        logs = log_softmax(inputs @ flat.reshape(-1, classes), axis=1)
        probs = np.exp(logs)
        pull = _SMOOTHNESS * (graph @ probs)
        slopes = probs * targets.sum(axis=1, keepdims=True) - targets
        slopes += 2 * probs * (pull - (pull * probs).sum(axis=1, keepdims=True))
        total = (pull * probs).sum() - (targets * logs).sum() + decay * flat @ flat
        return total, (inputs.T @ slopes).ravel() + 2 * decay * flat

    start = np.zeros(inputs.shape[1] * classes)
    return minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 100}).x.reshape(-1, classes)


def class_probs(rows: Array, weights: Array) -> Array:
    return softmax(_with_bias(rows) @ weights, axis=1)


def _with_bias(rows: Array) -> Array:
    return np.column_stack([rows, np.ones(len(rows))])
