"""A run's threads, memory and scratch space.

Everything that grows with the number of events is a numpy array made here. Arrays live in memory
until together they pass a share of the cap; later ones are maps of nameless temporary files, which
vanish however the process ends. Code walks them in `spans`, which unmaps the pages left behind, so
the same code serves both cases.
"""

import errno
import mmap
import os
import tempfile
import threading
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import islice
from numbers import Integral
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tempreach import limits
from tempreach.errors import ResourceError, UsageError
from tempreach.monitor import Monitor
from tempreach.units import format_size, parse_size

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_MIB = 1 << 20
_MAPPED_FROM = _MIB // 4
_HUGE_PAGE = 2 * _MIB
# The interpreter, the libraries, and one thread's batches.
_LEAST_MEMORY = 256 * _MIB
_MEMORY_PER_THREAD = 48 * _MIB


class Workspace:
    def __init__(
        self,
        threads: int | None = None,
        memory: str | int | None = None,
        temp_dir: str | os.PathLike[str] | None = None,
        monitor: Monitor | None = None,
    ) -> None:
        if threads is not None and (not isinstance(threads, Integral) or threads < 1):
            raise UsageError(f"--threads must be 1 or more, not {threads!r}")
        self.memory = limits.allowed_memory() if memory is None else parse_size(memory)
        self.spilled_bytes = 0
        self._ulimit = limits.ulimit()
        if self._ulimit is not None:
            self.memory = min(self.memory, self._ulimit - limits.UNUSED_ADDRESS_SPACE)
        if self.memory < _LEAST_MEMORY:
            raise self._too_little(_LEAST_MEMORY, "even the smallest run")
        self.threads = min(
            threads or limits.allowed_threads(), self.memory // (2 * _MEMORY_PER_THREAD)
        )
        self.temp_dir = Path(temp_dir or os.environ.get("TMPDIR") or "/tmp")
        if temp_dir is not None and not self.temp_dir.is_dir():
            raise UsageError(f"--temp-dir {temp_dir} is not a directory; create it first")
        self.monitor = monitor or Monitor()
        #: Rows to handle at a time. A thread may use a few hundred bytes for each.
        self.batch_rows = min(1 << 19, self.memory // self.threads >> 12)
        self._array_room = min(self.memory // 4, (self.memory - _LEAST_MEMORY) // 2)
        self._mapped_allowance = min(self.memory // 32, 256 * _MIB)
        self._file_backed_floor = self._set_aside = 0
        self._spills: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()
        self._lock = threading.RLock()

    def available(self) -> int:
        """Bytes that may still be allocated, after a margin for batches and mapped pages."""
        self.unmap_spills()
        room = self.memory - limits.usage().resident
        if (unmapped := limits.unmapped_room()) is not None:
            room = min(room, unmapped)
        return room - self._margin - self._set_aside

    def require(self, size: int, purpose: str, advice: str = "", growing: bool = False) -> None:
        """Refuses, with the cap that would do, unless `size` more bytes fit.

        With `growing`, there is no telling how much more will be wanted.
        """
        if (short := size - self.available()) > 0:
            # Arrays and margins take up to two fifths of any memory added.
            raise self._too_little(
                self.memory + short * 5 // 3 + 32 * _MIB, purpose, advice, growing
            )

    def require_headroom(self, done: float, purpose: str) -> None:
        """For work whose need is only found out by doing it: stops it just short of the cap."""
        used = limits.usage().resident
        if used > self.memory - self._margin // 2 and self.available() < -self._margin // 2:
            raise self._too_little(int(1.25 * used / max(done, 0.01)) + self._margin, purpose)

    @property
    def _margin(self) -> int:
        return 2 * self._mapped_allowance + 256 * self.batch_rows * self.threads + 16 * _MIB

    def array(self, count: int, dtype: DTypeLike) -> NDArray[Any]:
        """A zeroed array, in memory or spilled."""
        size = count * np.dtype(dtype).itemsize
        if size < _MAPPED_FROM:
            return np.zeros(count, dtype)
        if self.claim(size):
            return np.frombuffer(self.hold(anonymous_map(size)), dtype)
        with self.spill_file() as file, self.spilling():
            # Claim the blocks now: a full disk behind a map would be a SIGBUS.
            os.posix_fallocate(file.fileno(), 0, size)
            return np.frombuffer(self.map_spill(file, size), dtype)

    def spans(self, count: int, rows: int | None = None) -> Iterator[slice]:
        """Consecutive batches of `range(count)`."""
        rows = rows or self.batch_rows
        for low in range(0, count, rows):
            yield slice(low, min(low + rows, count))
            self.trim()

    def map(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        """`work` on all threads, in order, with only a few items under way."""
        if self.threads == 1:
            yield from map(work, items)
            return
        pool = ThreadPoolExecutor(self.threads)
        pending: deque[Future[Outcome]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(work, item))
                if len(pending) > self.threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def ahead(self, items: Iterator[Item]) -> Iterator[Item]:
        """The items, each made on another thread while the one before it is in use."""
        if self.threads == 1:
            yield from items
            return
        with ThreadPoolExecutor(1) as pool:
            upcoming: Future[list[Item]] = pool.submit(list, islice(items, 1))
            while made := upcoming.result():
                upcoming = pool.submit(list, islice(items, 1))
                yield made.pop()

    def each_span(self, count: int, work: Callable[[slice], Outcome]) -> list[Outcome]:
        """`work` on every batch of `range(count)`, on all threads."""
        spans = self.spans(count)
        return list(map(work, spans) if count <= self.batch_rows else self.map(work, spans))

    def trim(self) -> None:
        """Call between batches: keeps the resident part of spilled arrays small."""
        if self._spills and (
            limits.usage().file_backed > self._file_backed_floor + self._mapped_allowance
        ):
            self.unmap_spills()

    @contextmanager
    def setting_aside(self, size: int) -> Iterator[None]:
        """Keeps `size` bytes out of what is available, for work on another thread."""
        self._set_aside += size
        try:
            yield
        finally:
            self._set_aside -= size

    @contextmanager
    def keeping_mapped(self, size: int) -> Iterator[None]:
        """Lets `size` more bytes of spilled arrays stay resident, for reading them at random."""
        self._mapped_allowance += size
        try:
            yield
        finally:
            self._mapped_allowance -= size
            self.unmap_spills()

    def unmap_spills(self) -> None:
        with self._lock:
            for spill in list(self._spills):
                spill.madvise(mmap.MADV_DONTNEED)
            self._file_backed_floor = limits.usage().file_backed

    def is_spilled(self, array: NDArray[Any]) -> bool:
        base: Any = array
        while isinstance(base, np.ndarray):
            base = base.base
        return isinstance(base, memoryview) and any(base.obj is held for held in list(self._spills))

    def would_hold(self, size: int) -> int:
        """How much of `size` bytes of new arrays could end up in memory."""
        return min(size, self._array_room)

    def claim(self, size: int) -> bool:
        """Takes `size` bytes from the arrays' share of memory, if it has them."""
        with self._lock:
            fits = size <= self._array_room
            self._array_room -= size * fits
            return fits

    def give_back(self, size: int) -> None:
        with self._lock:
            self._array_room += size

    def hold(self, claimed: mmap.mmap) -> mmap.mmap:
        """Gives the map's claim back when the map is dropped."""
        weakref.finalize(claimed, self.give_back, len(claimed))
        return claimed

    def spill_file(self) -> IO[bytes]:
        with self.spilling():
            return tempfile.TemporaryFile(dir=self.temp_dir)

    def map_spill(self, file: IO[bytes], size: int) -> mmap.mmap:
        spill = mmap.mmap(file.fileno(), size)
        with self._lock:
            self._spills.add(spill)
            self.spilled_bytes += size
        return spill

    @contextmanager
    def spilling(self) -> Iterator[None]:
        """Explains a failure to write temporary data."""
        try:
            yield
        except OSError as error:
            if error.errno == errno.ENOMEM:
                raise self._too_little(self.memory, "mapping spilled data", growing=True) from error
            raise ResourceError(
                f"cannot write temporary data in {self.temp_dir}: {error.strerror}; "
                "point --temp-dir at a disk with room, or allow more memory"
            ) from error

    def _too_little(
        self, needed: int, purpose: str, advice: str = "", growing: bool = False
    ) -> ResourceError:
        given, remedy = format_size(self.memory), f"--memory {format_size(needed)}"
        if self._ulimit is not None:
            # A ulimit also counts spilled arrays, so the cap is no guide to it.
            mapped = needed + limits.UNUSED_ADDRESS_SPACE + self.spilled_bytes
            given = (
                f"{format_size(max(self.memory, 0))} under a ulimit of {format_size(self._ulimit)}"
            )
            remedy += f" with a ulimit of {format_size(max(mapped, self._ulimit))}"
        remedy = (
            f"it takes more than {remedy}, perhaps far more" if growing else f"{remedy} would do"
        )
        return ResourceError(
            f"too little memory: {given} is not enough for {purpose}; "
            f"{remedy}{advice and f', or {advice}'}"
        )


def in_whole_pages(size: int) -> int:
    """Linux aligns only maps of whole huge pages, and moving any other breaks its pages up."""
    return size if size < _HUGE_PAGE else size + -size % _HUGE_PAGE


def anonymous_map(size: int) -> mmap.mmap:
    try:
        block = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
    except OSError as error:
        raise MemoryError from error
    with suppress(OSError):  # kernels without huge pages
        block.madvise(mmap.MADV_HUGEPAGE)
    return block
