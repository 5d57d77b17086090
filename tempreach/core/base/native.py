"""The compiled library, its handles and its status codes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core._native import ffi, lib
from tempreach.errors import ResourceError

__all__ = ["check", "ffi", "lib", "owned", "pointer", "view"]

_OUT_OF_MEMORY = "out of memory; allow the process more, or set --memory to what it may really use"


def check(status: int) -> None:
    if status == lib.TR_NO_MEMORY:
        raise ResourceError(_OUT_OF_MEMORY)
    if status == lib.TR_TOO_LARGE:
        raise ResourceError("the job passes the engine's 32-bit limits; use a shorter --dt")


def owned(handle: Any, free: Callable[[Any], None]) -> Any:
    """A constructor's result, freed along with its last reference."""
    if handle == ffi.NULL:
        raise ResourceError(_OUT_OF_MEMORY)
    return ffi.gc(handle, free)


def pointer(array: NDArray[Any] | None) -> Any:
    """The address of a contiguous array, or NULL. The caller keeps the array alive."""
    if array is None:
        return ffi.NULL
    if not array.flags.c_contiguous:
        raise ValueError("the core needs contiguous arrays")
    return ffi.cast("void *", array.ctypes.data)


def view(items: Any, count: int, dtype: Any) -> NDArray[Any]:
    """Memory of the core as an array, valid until the next call on its handle."""
    if not count:
        return np.empty(0, dtype)
    return np.frombuffer(ffi.buffer(items, count * np.dtype(dtype).itemsize), dtype)
