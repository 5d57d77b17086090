"""Columns with a value for every row or event, of which only a part is in memory at a time."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tempreach.core.order import Frames, Integers, pack, packed_span, unpack
from tempreach.frozen import frozen
from tempreach.runtime.spool import Spool, Spooled
from tempreach.runtime.workspace import Workspace

#: A range with both its ends given, or indexes in any order.
Which = slice | NDArray[np.integer]

#: Scattered values are fetched by unpacking ranges of at most this length.
_WINDOW = 1 << 16


class Column(Protocol):
    """A numpy array is one too."""

    def __getitem__(self, which: Which, /) -> NDArray[Any]: ...


@frozen
class ComputedColumn:
    read: Callable[[Which], NDArray[Any]]

    def __getitem__(self, which: Which, /) -> NDArray[Any]:
        return self.read(which)


def indexes_of(which: Which) -> Integers:
    if isinstance(which, slice):
        return np.arange(which.start, which.stop, dtype=np.int64)
    return which.astype(np.int64, copy=False)


class Packed(NamedTuple):
    """Consecutive values of a column. Without frames, all of them are the `constant`."""

    length: int
    constant: int = 0
    frames: Frames | None = None
    words: Spooled | None = None


class PackedColumn:
    """64-bit integers that are appended in order, and take only the bits that they need.

    Any thread may read what has been appended, while one appends more.
    """

    def __init__(self, space: Workspace) -> None:
        self._spool = Spool(space)
        self._pieces: list[Packed] = []
        self._starts = [0]

    def __len__(self) -> int:
        return self._starts[-1]

    def packed(self, values: NDArray[Any]) -> Packed:
        """The costly half of `append`, which threads can do side by side."""
        if not len(values):
            return Packed(0)
        frames, words = pack(np.ascontiguousarray(values, np.int64))
        return Packed(len(values), 0, frames, self._spool.put(words))

    def append(self, values: NDArray[Any] | Packed) -> None:
        piece = values if isinstance(values, Packed) else self.packed(values)
        if piece.length:
            self._pieces.append(piece)
            self._starts.append(self._starts[-1] + piece.length)

    def __getitem__(self, which: Which, /) -> Integers:
        """Always a new array."""
        if isinstance(which, slice):
            return self._range(*which.indices(len(self))[:2])
        if not len(which):
            return np.empty(0, np.int64)
        indexes = indexes_of(which)
        if indexes.max() - indexes.min() < max(16 * len(indexes), _WINDOW):
            return self._nearby(indexes)
        order = np.argsort(indexes)
        cuts = np.flatnonzero(np.diff(indexes[order] // _WINDOW)) + 1
        values = np.empty(len(indexes), np.int64)
        for low, high in pairwise([0, *cuts.tolist(), len(order)]):
            values[order[low:high]] = self._nearby(indexes[order[low:high]])
        return values

    def read_into(self, out: Integers, low: int) -> None:
        number, done = bisect_right(self._starts, low) - 1, 0
        while done < len(out):
            piece, first = self._pieces[number], low + done - self._starts[number]
            part = out[done : done + piece.length - first]
            if piece.frames is None or piece.words is None:
                part[:] = piece.constant
            else:
                span = packed_span(piece.frames, first, first + len(part))
                unpack(piece.frames, self._spool.get(piece.words, span), first, part)
            number, done = number + 1, done + len(part)

    def _nearby(self, indexes: Integers) -> Integers:
        low = int(indexes.min())
        return self._range(low, int(indexes.max()) + 1).take(indexes - low)

    def _range(self, low: int, high: int) -> Integers:
        values = np.empty(max(high - low, 0), np.int64)
        self.read_into(values, low)
        return values
