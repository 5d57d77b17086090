"""Temporary files for what does not fit in memory.

The files have no names, so they vanish however the process ends. Mapped pages count as memory,
so code that walks a mapped file calls `trim` between batches. If the folder is a tmpfs, the whole
of every open file counts as memory.
"""

import errno
import mmap
import os
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from tempreach.errors import ResourceError
from tempreach.runtime import portable
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.scratch import is_in_memory
from tempreach.runtime.sizes import MIB, too_little_memory

# Room for the write that follows a check, and for what other threads allocate meanwhile.
_TMPFS_MARGIN = 32 * MIB


class Spills:
    def __init__(self, folder: Path, memory_limit: int, monitor: Monitor) -> None:
        self.folder = folder
        self.in_memory = is_in_memory(folder)
        #: The most that the files have held at once.
        self.peak_bytes = 0
        self._bytes = 0
        #: How much of the mapped files may be resident.
        self.mapped_allowance = min(memory_limit // 32, 256 * MIB)
        self._memory_limit = memory_limit
        self._file_backed_floor = 0
        self._monitor = monitor
        self._has_spilled = False
        self._files: weakref.WeakSet[IO[bytes]] = weakref.WeakSet()
        #: Each map with the inode of its file, which the map keeps alive after it is closed.
        self._maps: weakref.WeakKeyDictionary[mmap.mmap, int] = weakref.WeakKeyDictionary()
        self._lock = threading.RLock()

    def new_file(self) -> IO[bytes]:
        with self.writing(), self._lock:
            if self.in_memory and not self._has_spilled:
                self._monitor.note(
                    f"temporary files in {self.folder} count as memory, because it is a tmpfs; "
                    "point --temp-dir at a disk to avoid that"
                )
            self._has_spilled = True
            file = tempfile.TemporaryFile(dir=self.folder)  # noqa: SIM115
            self._files.add(file)
            return file

    def map(self, file: IO[bytes], size: int) -> mmap.mmap:
        mapped = mmap.mmap(file.fileno(), size)
        with self._lock:
            self._maps[mapped] = os.fstat(file.fileno()).st_ino
        self.count(size)
        weakref.finalize(mapped, self.count, -size)
        return mapped

    def count(self, size: int) -> None:
        """Notes that the files have grown, or shrunk."""
        with self._lock:
            self._bytes += size
            self.peak_bytes = max(self.peak_bytes, self._bytes)

    def memory_held(self) -> int:
        """The memory that the files take outside the process: none, unless they are on a tmpfs."""
        if not self.in_memory:
            return 0
        with self._lock:
            sizes = {inode: len(mapped) for mapped, inode in self._maps.items()}
            for file in self._files:
                with suppress(ValueError, OSError):  # it has been closed
                    status = os.fstat(file.fileno())
                    sizes[status.st_ino] = status.st_size
        return sum(sizes.values())

    def refusal(
        self, needed: int, purpose: str, advice: str = "", growing: bool = False
    ) -> ResourceError:
        """`too_little_memory`, with what the spill files have to do with it."""
        if self.in_memory and self._has_spilled:
            to_disk = f"point --temp-dir at a disk ({self.folder} is a tmpfs, which is memory)"
            advice = f"{advice}, or {to_disk}" if advice else to_disk
            growing = True  # later stages will spill more
        mapped = sum(map(len, list(self._maps)))
        return too_little_memory(self._memory_limit, needed, purpose, mapped, advice, growing)

    @property
    def has_maps(self) -> bool:
        return bool(self._maps)

    def holds(self, array: NDArray[Any]) -> bool:
        """Whether the array lies in one of the mapped files."""
        base: Any = array
        while isinstance(base, np.ndarray):
            base = base.base
        return isinstance(base, memoryview) and any(base.obj is held for held in list(self._maps))

    def trim(self) -> None:
        """Call between batches: keeps the resident part of the mapped files small."""
        if self._maps and (
            portable.usage().file_backed > self._file_backed_floor + self.mapped_allowance
        ):
            self.unmap()

    def unmap(self) -> None:
        with self._lock:
            for mapped in list(self._maps):
                mapped.madvise(mmap.MADV_DONTNEED)
            self._file_backed_floor = portable.usage().file_backed

    @contextmanager
    def writing(self, size: int = 0) -> Iterator[None]:
        """Explains a failure to write temporary data, and keeps files on a tmpfs under the cap.

        Give the `size` of a write that is larger than a batch, so that it is refused beforehand.
        """
        if self.in_memory:
            needed = portable.usage().resident + self.memory_held() + size + _TMPFS_MARGIN
            if needed > self._memory_limit:
                raise self.refusal(needed, "the temporary files", growing=True)
        try:
            yield
        except OSError as error:
            if error.errno == errno.ENOMEM:
                raise self.refusal(
                    self._memory_limit, "mapping spilled data", growing=True
                ) from error
            raise ResourceError(
                f"cannot write temporary data in {self.folder}: {error.strerror}; "
                "point --temp-dir at a disk with room, or allow more memory"
            ) from error
