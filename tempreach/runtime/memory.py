"""The memory cap: how much of it is left, and refusing work that would pass it."""

from collections.abc import Iterator
from contextlib import contextmanager

from tempreach.runtime import limits
from tempreach.runtime.sizes import MIB
from tempreach.runtime.spills import Spills


class MemoryCap:
    def __init__(self, limit: int, batch_bytes: int, spills: Spills) -> None:
        """`batch_bytes` is what the threads' batches may take between two checks."""
        self.limit = limit
        self._batch_bytes, self._spills = batch_bytes, spills
        self._set_aside = 0

    def available(self) -> int:
        """Bytes that may still be allocated, after a margin for batches and mapped pages."""
        self._spills.unmap()
        room = self.limit - self._used()
        if (unmapped := limits.unmapped_room()) is not None:
            room = min(room, unmapped)
        return room - self._margin - self._set_aside

    def require(self, size: int, purpose: str, advice: str = "", growing: bool = False) -> None:
        """Refuses, with the cap that would do, unless `size` more bytes fit.

        With `growing`, there is no telling how much more will be wanted.
        """
        if (short := size - self.available()) > 0:
            # Arrays and margins take up to two fifths of any memory added.
            needed = self.limit + short * 5 // 3 + 32 * MIB
            raise self._spills.refusal(needed, purpose, advice, growing)

    def require_headroom(self, done: float, purpose: str) -> None:
        """For work whose need is only found out by doing it: stops it just short of the cap."""
        used = self._used()
        if used > self.limit - self._margin // 2 and self.available() < -self._margin // 2:
            needed = int(1.25 * used / max(done, 0.01)) + self._margin
            raise self._spills.refusal(needed, purpose)

    @contextmanager
    def setting_aside(self, size: int) -> Iterator[None]:
        """Keeps `size` bytes out of what is available, for work on another thread."""
        self._set_aside += size
        try:
            yield
        finally:
            self._set_aside -= size

    def _used(self) -> int:
        return limits.usage().resident + self._spills.memory_held()

    @property
    def _margin(self) -> int:
        return 2 * self._spills.mapped_allowance + self._batch_bytes + 16 * MIB
