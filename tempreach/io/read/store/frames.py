"""Columns that are only carried along, of any type."""

from bisect import bisect_right

import numpy as np
import polars as pl

from tempreach.errors import DataError
from tempreach.runtime.columns import Which
from tempreach.runtime.spool import Spool, Spooled
from tempreach.runtime.workspace import Workspace

_PIECE_ROWS, _PIECE_BYTES = 1 << 15, 1 << 20


class FrameSpool:
    def __init__(self, space: Workspace) -> None:
        self._spool = Spool(space)

    def put(self, frame: pl.DataFrame) -> Spooled:
        # The oldest layout stores just this frame's text, not all the buffers it points into.
        data = frame.write_ipc_stream(None, compat_level=pl.CompatLevel.oldest()).getbuffer()
        return self._spool.put(np.frombuffer(data, np.uint8))

    def get(self, spooled: Spooled) -> pl.DataFrame:
        """Safe on any thread."""
        return pl.read_ipc_stream(self._spool.get(spooled).tobytes())


class FrameStore:
    """Appended frames as one table, whose columns take a type that suits all of them."""

    def __init__(self, space: Workspace) -> None:
        self._spool = FrameSpool(space)
        self._spooled: list[Spooled] = []
        self._starts = [0]
        self._schema: dict[str, pl.DataType] = {}
        self._has_rows = False

    def note(self, schema: pl.Schema, rows: int) -> None:
        if pl.Object in schema.dtypes():
            raise DataError("a column of Python objects cannot be kept; convert it first")
        for name, dtype in schema.items():
            if not self._has_rows:
                self._schema[name] = dtype
            elif rows:
                self._schema[name] = _common_type(name, self._schema[name], dtype)
        self._has_rows |= rows > 0

    def append(self, frame: pl.DataFrame) -> None:
        """For a frame whose schema has been noted."""
        fitting = _PIECE_BYTES * frame.height // (int(frame.estimated_size()) + 1)
        for piece in frame.iter_slices(min(fitting + 1, _PIECE_ROWS)):
            self._spooled.append(self._spool.put(piece))
            self._starts.append(self._starts[-1] + piece.height)

    def take(self, which: Which) -> pl.DataFrame:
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
