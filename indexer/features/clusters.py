"""Seeded k-means that also copes with fewer points than clusters."""

import numpy as np

from indexer.arrays import Array


def k_means(rows: Array, count: int, rounds: int = 12) -> Array:
    import faiss  # only indexing needs it, and searches should start fast

    rows = np.ascontiguousarray(rows, np.float32)
    if len(rows) <= count:
        return np.resize(rows, (count, rows.shape[1]))
    means = faiss.Kmeans(
        rows.shape[1], count, niter=rounds, seed=0, min_points_per_centroid=1, max_points_per_centroid=200
    )
    means.train(rows)
    return np.asarray(means.centroids)


def nearest_centres(rows: Array, centres: Array) -> Array:
    return np.asarray((rows @ centres.T - 0.5 * np.square(centres).sum(axis=1)).argmax(axis=1))
