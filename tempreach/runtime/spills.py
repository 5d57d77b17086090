"""Temporary files for what does not fit in memory.

The files have no names, so they vanish however the process ends. Mapped pages count as memory,
so code that walks a mapped file calls `trim` between batches.
"""

import errno
import mmap
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from tempreach.errors import ResourceError
from tempreach.runtime import limits
from tempreach.runtime.sizes import MIB, too_little_memory


class Spills:
    def __init__(self, folder: Path, memory_limit: int) -> None:
        self.folder = folder
        #: How much has been spilled so far.
        self.bytes = 0
        #: How much of the mapped files may be resident.
        self.mapped_allowance = min(memory_limit // 32, 256 * MIB)
        self._memory_limit = memory_limit
        self._file_backed_floor = 0
        self._maps: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()
        self._lock = threading.RLock()

    def new_file(self) -> IO[bytes]:
        with self.writing():
            return tempfile.TemporaryFile(dir=self.folder)

    def map(self, file: IO[bytes], size: int) -> mmap.mmap:
        mapped = mmap.mmap(file.fileno(), size)
        with self._lock:
            self._maps.add(mapped)
            self.bytes += size
        return mapped

    def holds(self, array: NDArray[Any]) -> bool:
        """Whether the array lies in one of the mapped files."""
        base: Any = array
        while isinstance(base, np.ndarray):
            base = base.base
        return isinstance(base, memoryview) and any(base.obj is held for held in list(self._maps))

    def trim(self) -> None:
        """Call between batches: keeps the resident part of the mapped files small."""
        if self._maps and (
            limits.usage().file_backed > self._file_backed_floor + self.mapped_allowance
        ):
            self.unmap()

    def unmap(self) -> None:
        with self._lock:
            for mapped in list(self._maps):
                mapped.madvise(mmap.MADV_DONTNEED)
            self._file_backed_floor = limits.usage().file_backed

    @contextmanager
    def keeping_mapped(self, size: int) -> Iterator[None]:
        """Lets `size` more bytes stay resident, for reading them at random."""
        self.mapped_allowance += size
        try:
            yield
        finally:
            self.mapped_allowance -= size
            self.unmap()

    @contextmanager
    def writing(self) -> Iterator[None]:
        """Explains a failure to write temporary data."""
        try:
            yield
        except OSError as error:
            if error.errno == errno.ENOMEM:
                limit, purpose = self._memory_limit, "mapping spilled data"
                raise too_little_memory(limit, limit, purpose, self.bytes, growing=True) from error
            raise ResourceError(
                f"cannot write temporary data in {self.folder}: {error.strerror}; "
                "point --temp-dir at a disk with room, or allow more memory"
            ) from error
