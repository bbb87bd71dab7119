"""The one way kernels are compiled: cached on disk, and free of the interpreter lock."""

import logging
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

from indexer.base.arrays import Array

logger = logging.getLogger(__name__)

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}  # all but the promise of no infinities
# Numba checks only a kernel's own file for changes, but also bakes in what it uses from these.
_SHARED = (
    "base/jit.py",
    "features/frames.py",
    "features/reading/letters.py",
    "features/decoding/language_model.py",
    "layout/band.py",
)
_STAMP = zlib.crc32(b"".join((Path(__file__).parents[1] / name).read_bytes() for name in _SHARED))


class _Cache(FunctionCache):
    """What `cache=True` gives, except that a full disk does not stop a search."""

    def is_empty(self) -> bool:
        return not self._cache_file._load_index()  # type: ignore[no-untyped-call]

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]
        except OSError:
            with suppress(OSError):
                self.flush()  # type: ignore[no-untyped-call]  # its index may now name a file of older code


def jit(function: Kernel) -> Kernel:
    function.__qualname__ += f"_{_STAMP:x}"  # which names the cache file
    # A call could reach either of two copies that round differently, by whether the caller came from the cache.
    options: dict[str, Any] = {"nogil": True, "fastmath": _FAST_MATH, "forceinline": True}
    options |= {"no_cfunc_wrapper": True, "error_model": "numpy"}  # each leaves less to compile
    kernel: Any = numba.njit(**options)(function)
    with suppress(RuntimeError):  # neither the package's folder nor the user's cache can be written, as in containers
        kernel._cache = _Cache(function)  # type: ignore[no-untyped-call]
    return cast(Kernel, kernel)


def awaits_caching(kernel: Any) -> bool:
    """Whether it has yet to be compiled on this machine, and can then be kept."""
    return isinstance(kernel._cache, _Cache) and not kernel.signatures and kernel._cache.is_empty()


@jit
def copy_into(target: Array, source: Array) -> None:
    """For rows, in kernels. Assigning an array to a slice makes numba compile an error message, for seconds."""
    for i in range(len(source)):
        target[i] = source[i]


@cache
def _announce() -> None:
    logger.info("Wordspot is compiling parts of itself for this machine; later runs start sooner")


class _Announcer(event.Listener):
    def on_start(self, compiling: event.Event) -> None:
        _announce()

    def on_end(self, compiling: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())  # type: ignore[no-untyped-call]
