"""Columns of strings, passed from polars to the core without pyarrow."""

import ctypes

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.base.native import ffi, lib, owned, pointer

_capsule_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class ArrowStrings:
    """A String column as the core sees it: without surrounding spaces, and null as empty."""

    def __init__(self, column: pl.Series) -> None:
        capsule = column.__arrow_c_stream__()
        stream = ffi.cast("void *", _capsule_address(capsule, b"arrow_array_stream"))
        self._count = len(column)
        self.handle = owned(
            lib.tr_arrow_strings_open(stream, self._count), lib.tr_arrow_strings_free
        )

    def __len__(self) -> int:
        return self._count

    def blank(self) -> NDArray[np.bool_]:
        blank = np.empty(self._count, np.bool_)
        lib.tr_arrow_strings_find_blank(self.handle, pointer(blank))
        return blank
