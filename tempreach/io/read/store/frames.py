"""Columns that are only carried along, of any type."""

import io
import os
import weakref
from bisect import bisect_right
from typing import IO

import numpy as np
import polars as pl

from tempreach.errors import DataError
from tempreach.model.rows import Ids
from tempreach.runtime.workspace import Workspace

#: Bytes that stay in memory whatever the cap, so that small inputs touch no temporary file.
_ALWAYS_HELD = 1 << 20
_PIECE_ROWS, _PIECE_BYTES = 1 << 15, 1 << 20

#: A frame's bytes, or their offset and size in the spill file.
SpooledFrame = bytes | tuple[int, int]


class FrameSpool:
    """Keeps frames in memory while the workspace has room, and then in a spill file."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._file: IO[bytes] | None = None
        self._held = 0

    def put(self, frame: pl.DataFrame) -> SpooledFrame:
        # The oldest layout stores just this frame's text, not all the buffers it points into.
        data = frame.write_ipc_stream(None, compat_level=pl.CompatLevel.oldest()).getvalue()
        self._held += len(data)
        if self._held <= _ALWAYS_HELD:
            return data
        if self._file is None and self._space.arrays.claim(len(data)):
            weakref.finalize(self, self._space.arrays.give_back, len(data))
            return data
        if self._file is None:
            self._file = self._space.spills.new_file()
            weakref.finalize(self, self._file.close)
        with self._space.spills.writing():
            offset = self._file.tell()
            self._file.write(data)
            self._file.flush()
        self._space.spills.bytes += len(data)
        return offset, len(data)

    def get(self, spooled: SpooledFrame) -> pl.DataFrame:
        """Safe on any thread."""
        if not isinstance(spooled, bytes):
            assert self._file is not None
            spooled = os.pread(self._file.fileno(), spooled[1], spooled[0])
        return pl.read_ipc_stream(io.BytesIO(spooled))


class FrameStore:
    """Appended frames as one table, whose columns take a type that suits all of them."""

    def __init__(self, space: Workspace) -> None:
        self._spool = FrameSpool(space)
        self._spooled: list[SpooledFrame] = []
        self._starts = [0]
        self._schema: dict[str, pl.DataType] = {}

    def append(self, frame: pl.DataFrame) -> None:
        if pl.Object in frame.dtypes:
            raise DataError("a column of Python objects cannot be kept; convert it first")
        frame = frame.cast({pl.Categorical: pl.String, pl.Enum: pl.String})
        for name, dtype in frame.schema.items():
            if not len(self._spooled):
                self._schema[name] = dtype
            elif frame.height:
                self._schema[name] = _common_type(name, self._schema[name], dtype)
        fitting = _PIECE_BYTES * frame.height // (int(frame.estimated_size()) + 1)
        for piece in frame.iter_slices(min(fitting + 1, _PIECE_ROWS)):
            self._spooled.append(self._spool.put(piece))
            self._starts.append(self._starts[-1] + piece.height)

    def take(self, which: slice | Ids) -> pl.DataFrame:
        if isinstance(which, slice):
            return self._range(*which.indices(self._starts[-1])[:2])
        order = np.argsort(which, kind="stable")
        rows = which[order].astype(np.int64)
        cuts = np.searchsorted(rows, self._starts)
        parts = [
            self._piece(index)[rows[cuts[index] : cuts[index + 1]] - self._starts[index]]
            for index in np.flatnonzero(np.diff(cuts)).tolist()
        ]
        return self._joined(parts)[np.argsort(order)]

    def _range(self, low: int, high: int) -> pl.DataFrame:
        parts = []
        index = bisect_right(self._starts, low) - 1
        while low < high:
            parts.append(self._piece(index).slice(low - self._starts[index], high - low))
            index += 1
            low = self._starts[index]
        return self._joined(parts)

    def _piece(self, index: int) -> pl.DataFrame:
        return self._spool.get(self._spooled[index]).cast(pl.Schema(self._schema))

    def _joined(self, parts: list[pl.DataFrame]) -> pl.DataFrame:
        return pl.concat(parts) if parts else pl.DataFrame(schema=self._schema)


def _common_type(name: str, first: pl.DataType, second: pl.DataType) -> pl.DataType:
    if first == second or second == pl.Null:
        return first
    if first == pl.Null:
        return second
    if isinstance(first, pl.List) and isinstance(second, pl.List):
        return pl.List(_common_type(name, _inner(first), _inner(second)))
    if any(dtype.is_nested() or dtype in (pl.Binary, pl.Duration) for dtype in (first, second)):
        raise DataError(
            f"column {name!r} is {first} in one file and {second} in another; convert one"
        )
    zones = {getattr(dtype, "time_zone", "") for dtype in (first, second)}
    if (first.is_numeric() and second.is_numeric()) or (len(zones) == 1 and "" not in zones):
        empties = [pl.DataFrame(schema={name: dtype}) for dtype in (first, second)]
        return pl.concat(empties, how="vertical_relaxed").dtypes[0]
    return pl.String()


def _inner(dtype: pl.List) -> pl.DataType:
    return dtype.inner if isinstance(dtype.inner, pl.DataType) else dtype.inner()
