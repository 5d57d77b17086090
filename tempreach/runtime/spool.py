"""Pieces of data that are put aside once and read back in any order."""

import os
import threading
import weakref
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.errors import ResourceError
from tempreach.runtime.sizes import MIB
from tempreach.runtime.workspace import Workspace

Bytes = NDArray[np.uint8]

#: A small input touches no temporary file. A large one goes there even if memory is plentiful: the
#: system keeps the file in its cache while there is room, and the run's own memory stays flat.
_HELD_BYTES = 4 * MIB


class _InFile(NamedTuple):
    offset: int
    size: int


Spooled = Bytes | _InFile


class Spool:
    """Safe on any thread. Its file goes when it does."""

    def __init__(self, space: Workspace) -> None:
        self._arrays, self._spills = space.arrays, space.spills
        self._file: IO[bytes] | None = None
        # Lists, so that the finalizer sees the final amounts.
        self._held, self._written = [0], [0]
        self._lock = threading.Lock()
        weakref.finalize(self, _give_back, space, self._held, self._written)

    def put(self, data: Bytes) -> Spooled:
        with self._lock:
            if self._held[0] + len(data) > _HELD_BYTES or not self._arrays.claim(len(data)):
                try:
                    return self._append(data)
                except ResourceError:  # a job that fits in memory should not need a disk
                    if self._spills.in_memory or not self._arrays.claim(len(data)):
                        raise
            self._held[0] += len(data)
        return data.copy()

    def get(self, spooled: Spooled, span: slice = slice(None)) -> Bytes:
        """The result must not be changed, except to `replace` the piece by it."""
        if not isinstance(spooled, _InFile):
            return spooled[span]
        assert self._file is not None
        low, high, _ = span.indices(spooled.size)
        data, done = np.empty(high - low, np.uint8), 0
        while done < len(data):
            read = os.preadv(self._file.fileno(), [data[done:].data], spooled.offset + low + done)
            if not read:
                raise ResourceError(f"a temporary file in {self._spills.folder} was cut short")
            done += read
        return data

    def replace(self, spooled: Spooled, data: Bytes) -> Spooled:
        """Puts data that is no longer than the piece in its place."""
        if not isinstance(spooled, _InFile):
            return data
        self._write(data, spooled.offset)
        return _InFile(spooled.offset, len(data))

    def filed(self) -> Iterator[Bytes]:
        """All that is in the file, in order. A piece's `offset` counts from the start of this."""
        for offset in range(0, self._written[0], _HELD_BYTES):
            yield self.get(_InFile(offset, min(_HELD_BYTES, self._written[0] - offset)))

    def _append(self, data: Bytes) -> _InFile:
        if self._file is None:
            self._file = self._spills.new_file()
            weakref.finalize(self, self._file.close)
        piece = _InFile(self._written[0], len(data))
        self._write(data, piece.offset)
        self._written[0] += len(data)
        self._spills.count(len(data))
        return piece

    def _write(self, data: Bytes, offset: int) -> None:
        assert self._file is not None
        with self._spills.writing(len(data)):
            done = 0
            while done < len(data):
                done += os.pwrite(self._file.fileno(), data[done:].data, offset + done)


def _give_back(space: Workspace, held: list[int], written: list[int]) -> None:
    space.arrays.give_back(held[0])
    space.spills.count(-written[0])
