"""Arrays with an item for every event, for work that cannot use a packed column.

They live in memory until together they pass a share of the cap. Later ones are maps of spill
files. Both kinds are plain numpy arrays, so the same code serves both.
"""

import mmap
import threading
import weakref
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tempreach.runtime.portable import claim_blocks, prefer_huge_pages
from tempreach.runtime.sizes import MIB
from tempreach.runtime.spills import Spills

_MAPPED_FROM = MIB // 4


class ScratchArrays:
    def __init__(self, room: int, spills: Spills) -> None:
        #: What is left of the arrays' share of memory.
        self.room = room
        self._spills = spills
        self._lock = threading.RLock()

    def zeros(self, count: int, dtype: DTypeLike) -> NDArray[Any]:
        size = count * np.dtype(dtype).itemsize
        if size < _MAPPED_FROM:
            return np.zeros(count, dtype)
        if self.claim(size):
            block = _anonymous_map(size)
            weakref.finalize(block, self.give_back, size)
            return np.frombuffer(block, dtype)
        with self._spills.new_file() as file, self._spills.writing(size):
            # Claim the blocks now: a full disk behind a map would be a SIGBUS.
            claim_blocks(file, size)
            return np.frombuffer(self._spills.map(file, size), dtype)

    def claim(self, size: int) -> bool:
        """Takes `size` bytes from the arrays' share of memory, if it has them."""
        with self._lock:
            fits = size <= self.room
            self.room -= size * fits
            return fits

    def give_back(self, size: int) -> None:
        with self._lock:
            self.room += size


def _anonymous_map(size: int) -> mmap.mmap:
    try:
        block = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError from error
    prefer_huge_pages(block)
    return block
