"""Long columns of integers in a work file, packed like a `PackedColumn`.

Tallies are wide but repeat a lot, so a piece with few distinct values packs their indexes instead.
All that a reader keeps in memory is where each piece starts, so it can have many columns open.
"""

from bisect import bisect_right
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.order import FRAME, Integers, find_distinct, pack, packed_span, unpack
from tempreach.io.work.file import WorkFile, WorkOutput, WorkRecord
from tempreach.runtime.columns import Which

#: For each piece: its first index, and the records of its frames, words and distinct values.
_PLACE = np.dtype((np.int64, 7))


class ColumnWriter:
    def __init__(self, output: WorkOutput) -> None:
        self._output = output
        self._places: list[tuple[int, ...]] = []
        self._length = 0

    def append(self, values: NDArray[Any]) -> None:
        if not len(values):
            return
        words = values.view(np.int64) if values.itemsize == 8 else values
        words = np.ascontiguousarray(words, np.int64)
        distinct, stored = find_distinct(words) or (words[:0], words)
        frames, packed, listed = map(self._output.put, (*pack(stored), distinct))
        self._places.append((self._length, *frames, *packed, *listed))
        self._length += len(values)

    def finish(self) -> WorkRecord:
        """What a `WorkColumn` needs to find the column."""
        end = (self._length, 0, 0, 0, 0, 0, 0)
        return self._output.put(np.array([*self._places, end], np.int64).ravel())


class WorkColumn:
    def __init__(self, file: WorkFile, record: WorkRecord) -> None:
        self._file = file
        self._places = np.frombuffer(file.get(record).tobytes(), _PLACE)

    def __getitem__(self, which: Which, /) -> Integers:
        """Always a new array. Indexes must lie close together."""
        if isinstance(which, slice):
            return self._range(which.start, which.stop)
        if not len(which):
            return np.empty(0, np.int64)
        low = int(which.min())
        return self._range(low, int(which.max()) + 1).take(which - low)

    def _range(self, low: int, high: int) -> Integers:
        values, done = np.empty(high - low, np.int64), 0
        number = bisect_right(self._places[:, 0], low) - 1
        while done < len(values):
            start, *records = self._places[number].tolist()
            of_frames, words, distinct = map(WorkRecord, records[::2], records[1::2])
            part = values[done : self._places[number + 1, 0] - low]
            frames, first = self._file.get(of_frames).view(FRAME), low + done - start
            span = packed_span(frames, first, first + len(part))
            unpack(frames, self._file.get(words, span), first, part)
            if distinct.size:
                part[:] = self._file.get(distinct).view(np.int64).take(part)
            number, done = number + 1, done + len(part)
        return values
