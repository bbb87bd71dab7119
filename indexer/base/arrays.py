"""Array types, and the few array operations that every stage shares."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, TypeVar

import numpy as np
import zstandard
from numpy.typing import NDArray

Array = NDArray[Any]
Item = TypeVar("Item")


def unit(rows: Array) -> Array:
    """Scale to length 1 along the last axis. A zero row stays zero."""
    return np.asarray(rows / np.maximum(np.sqrt(np.einsum("...i,...i", rows, rows))[..., None], 1e-9))


def runs(mask: Array) -> Array:
    """Start and exclusive end of each stretch of true values, a row each."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)


def starts_of(counts: Sequence[int] | Array) -> Array:
    """The offset at which each of several joined runs begins, followed by their total length."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def pack_arrays(arrays: Mapping[str, Any]) -> bytes:
    buffer = io.BytesIO()
    np.savez(buffer, allow_pickle=False, **arrays)
    return buffer.getvalue()


def compress_arrays(arrays: Mapping[str, Any]) -> bytes:
    return zstandard.compress(pack_arrays(arrays))


def unpack_arrays(data: bytes) -> dict[str, Array]:
    """Read the output of `pack_arrays` or of `compress_arrays`."""
    packed = zstandard.decompress(data) if data.startswith(zstandard.FRAME_HEADER) else data
    with np.load(io.BytesIO(packed), allow_pickle=False) as archive:
        return dict(archive)


def chunks(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    remaining = iter(items)
    while chunk := list(islice(remaining, size)):
        yield chunk


def spread_sample(items: Sequence[Item], most: int) -> list[Item]:
    """Up to `most` items, at even steps through the sequence."""
    count = min(len(items), most)
    return [items[(2 * i + 1) * len(items) // (2 * count)] for i in range(count)]
