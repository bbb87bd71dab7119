"""The one way kernels are compiled: cached on disk, and free of the interpreter lock."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
_FAST_MATH = {"reassoc", "contract", "arcp", "nsz"}  # all but the promise of no infinities


def compiled(function: Kernel) -> Kernel:
    return cast(Kernel, numba.njit(cache=True, nogil=True, fastmath=_FAST_MATH)(function))
