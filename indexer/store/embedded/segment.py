"""A segment: the vectors and inverted index of some documents, in files that never change."""

import os
import uuid
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from indexer.base.arrays import Array, starts_of, unit
from indexer.base.files import sync_folder
from indexer.base.jit import jit
from indexer.features.k_means import k_means, nearest_centres
from indexer.store.embedded.postings import invert, listed, shared_weights

EXACT_UP_TO = 16_000  # documents; a larger segment is clustered, and searched in part
CLUSTER_SIZE = 250
SHARE_SCANNED, WIDER_SHARE = 0.06, 0.09


@dataclass
class Rows:
    """Documents on their way into a segment. `term_rows` and `terms` list each posting."""

    documents: Array
    pages: Array
    vectors: Array
    inverse_weights: Array
    term_rows: Array
    terms: Array

    def select(self, rows: Array) -> "Rows":
        """These rows, in this order."""
        moved = np.full(len(self.documents), -1, np.int32)
        moved[rows] = np.arange(len(rows))
        kept = moved[self.term_rows] >= 0
        return Rows(
            documents=self.documents[rows],
            pages=self.pages[rows],
            vectors=self.vectors[rows],
            inverse_weights=self.inverse_weights[rows],
            term_rows=moved[self.term_rows[kept]],
            terms=self.terms[kept],
        )

    def followed_by(self, other: "Rows") -> "Rows":
        joined = Rows(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))
        joined.term_rows[len(self.term_rows) :] += len(self.documents)
        return joined


@dataclass(frozen=True)
class Segment:
    documents: Array  # their numbers in SQLite
    pages: Array
    vectors: Array  # grouped by cluster
    inverse_lengths: Array
    inverse_weights: Array
    centres: Array
    cluster_starts: Array
    term_starts: Array
    postings: Array  # see postings.py

    @classmethod
    def open(cls, folder: Path) -> "Segment":
        arrays = {part.name: np.load(folder / f"{part.name}.npy", mmap_mode="r") for part in fields(cls)}
        return cls(**{name: np.asarray(array) for name, array in arrays.items()})

    @classmethod
    def build(cls, rows: Rows) -> "Segment":
        centres, clusters = _cluster(rows.vectors)
        rows = rows.select(np.argsort(clusters, kind="stable"))
        lengths = np.sqrt(np.einsum("ij,ij->i", rows.vectors, rows.vectors, dtype=np.float32))
        term_starts, postings = invert(rows.term_rows, rows.terms)
        return cls(
            documents=rows.documents,
            pages=rows.pages,
            vectors=rows.vectors,
            inverse_lengths=1 / lengths.clip(1),
            inverse_weights=rows.inverse_weights,
            centres=centres,
            cluster_starts=starts_of(np.bincount(clusters, minlength=len(centres))),
            term_starts=term_starts,
            postings=postings,
        )

    def save(self, parent: Path) -> str:
        """Write it to disk for good, under a new name."""
        folder = parent / uuid.uuid4().hex
        folder.mkdir(parents=True)
        for part in fields(self):
            with (folder / f"{part.name}.npy").open("wb") as file:
                np.save(file, getattr(self, part.name))
                file.flush()
                os.fsync(file.fileno())
        sync_folder(folder)
        sync_folder(parent)
        return folder.name

    def rows(self) -> Rows:
        postings = listed(self.term_starts, self.postings)
        return Rows(self.documents, self.pages, self.vectors, self.inverse_weights, *postings)

    def nearest(self, vector: Array, count: int, allowed_pages: Array, widely: bool = False) -> tuple[Array, Array]:
        """Documents and cosines. The scan counts allowed rows only, so a narrow filter is exact."""
        # On 100,000 synthetic vectors at like recall, faiss's IVF index takes 1.5 times as long, and 1.9 with a filter.
        # usearch takes 3 times as long on a fifth of them, and 100 times as long to build.
        share = WIDER_SHARE if widely else SHARE_SCANNED
        budget = max(EXACT_UP_TO // 2, 8 * count, int(share * len(self.documents)))
        query = vector.astype(np.float32)
        order = np.argsort(self.centres @ -query)
        rows, products = _scan(self.vectors, self.pages, self.cluster_starts, order, vector, allowed_pages, budget)
        documents, scores = self._best(rows, products * self.inverse_lengths.take(rows), count)
        return documents, scores / np.sqrt(query @ query)

    def covering(self, terms: Array, weights: Array, count: int, allowed_pages: Array) -> tuple[Array, Array]:
        shared = shared_weights(self.term_starts, self.postings, terms, weights, len(self.documents))
        rows = np.flatnonzero((shared > 0) & allowed_pages[self.pages])
        return self._best(rows, shared[rows] * self.inverse_weights[rows], count)

    def _best(self, rows: Array, scores: Array, count: int) -> tuple[Array, Array]:
        best = np.argpartition(-scores, count)[:count] if len(rows) > count else slice(None)
        return self.documents[rows[best]], scores[best]


def _cluster(vectors: Array) -> tuple[Array, Array]:
    if len(vectors) <= EXACT_UP_TO or not vectors.size:
        return np.zeros((1, vectors.shape[1]), np.float32), np.zeros(len(vectors), np.int64)
    centres = unit(k_means(vectors[::6], len(vectors) // CLUSTER_SIZE, rounds=6))
    return centres, nearest_centres(vectors, centres)


@jit
def _scan(
    vectors: Array, pages: Array, starts: Array, order: Array, query: Array, allowed_pages: Array, budget: int
) -> tuple[Array, Array]:
    rows = np.empty(len(vectors), np.int32)
    products = np.empty(len(vectors), np.float32)
    seen = 0
    for cluster in order:
        for row in range(starts[cluster], starts[cluster + 1]):
            if allowed_pages[pages[row]]:
                vector = vectors[row]
                product = np.int32(0)
                for i in range(len(query)):
                    product = np.int32(product + np.int32(vector[i]) * np.int32(query[i]))
                rows[seen], products[seen] = row, product
                seen += 1
        if seen >= budget:
            break
    return rows[:seen], products[:seen]
