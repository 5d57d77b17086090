"""A workspace array whose length is not known in advance."""

import mmap
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tempreach.runtime.arrays import anonymous_map, in_whole_pages
from tempreach.runtime.workspace import Workspace

_FIRST_SIZE = 1 << 16


class AppendableArray:
    """Collects appended items in memory, and moves to a spill file when its share runs out."""

    def __init__(self, space: Workspace, dtype: DTypeLike) -> None:
        self._space = space
        self._dtype = np.dtype(dtype)
        self._size = 0
        self._block: mmap.mmap = anonymous_map(_FIRST_SIZE)
        self._claimed = 0
        self._file: IO[bytes] | None = None

    def __len__(self) -> int:
        return self._size // self._dtype.itemsize

    def append(self, items: NDArray[Any]) -> None:
        raw = np.ascontiguousarray(items, self._dtype).view(np.uint8)
        end = self._size + len(raw)
        if self._file is None and end > len(self._block):
            self._enlarge(end)
        if self._file is None:
            np.frombuffer(self._block, np.uint8)[self._size : end] = raw
        else:
            with self._space.spills.writing():
                self._file.write(raw.data)
        self._size = end

    def finish(self) -> NDArray[Any]:
        """Everything appended, as a writable array. Nothing may be appended afterwards."""
        if self._file is not None:
            with self._space.spills.writing(), self._file:
                self._file.flush()
                return np.frombuffer(self._space.spills.map(self._file, self._size), self._dtype)
        if self._claimed:
            self._block.resize(self._size)
            self._space.arrays.give_back(self._claimed - self._size)
            self._space.arrays.hold(self._block)
        return np.frombuffer(self._block, self._dtype, len(self))

    def _enlarge(self, needed: int) -> None:
        size = in_whole_pages(needed + needed // 4)
        if self._space.arrays.claim(size - self._claimed):
            self._claimed = size
            try:
                self._block.resize(size)
            except OSError as error:
                raise MemoryError from error
            return
        self._file = self._space.spills.new_file()
        with self._space.spills.writing(self._size), self._block, memoryview(self._block) as held:
            self._file.write(held[: self._size])
        self._space.arrays.give_back(self._claimed)
