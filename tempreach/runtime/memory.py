"""The memory cap: how much of it is left, and refusing work that would pass it."""

from tempreach.core.base.system import return_free_memory
from tempreach.errors import ResourceError
from tempreach.runtime import limits, portable
from tempreach.runtime.sizes import MIB
from tempreach.runtime.spills import Spills

#: With every stage holding its own instant, and a short list for each event's component.
_MOST_BYTES_PER_TIE = 512


class MemoryCap:
    def __init__(self, limit: int, batch_bytes: int, spills: Spills) -> None:
        """`batch_bytes` is what the threads' batches may take between two checks."""
        self.limit = limit
        self._batch_bytes, self._spills = batch_bytes, spills

    def available(self) -> int:
        """Bytes that may still be allocated, after a margin for batches and mapped pages."""
        self._spills.unmap()
        if self._used() > self.limit // 4:
            return_free_memory()
        room = self.limit - self._used()
        if (unmapped := limits.unmapped_room()) is not None:
            room = min(room, unmapped)
        return room - self._margin

    def require(self, size: int, purpose: str, advice: str = "", growing: bool = False) -> None:
        """Refuses, with the cap that would do, unless `size` more bytes fit.

        With `growing`, there is no telling how much more will be wanted.
        """
        if (short := size - self.available()) > 0:
            raise self.refusal(short, purpose, advice, growing)

    def refusal(
        self, short: int, purpose: str, advice: str = "", growing: bool = False
    ) -> ResourceError:
        """For work that needs `short` bytes more than there are."""
        # Arrays, margins and more threads take up to half of any memory added.
        needed = self.limit + 2 * short + 32 * MIB
        return self._spills.refusal(needed, purpose, advice, growing)

    def room_to_grow(self) -> int:
        """What the core's growing tables may take together, the batches under way included."""
        room = self.available() + self._batch_bytes // 2
        if not self._spills.has_maps:
            room += 2 * self._spills.mapped_allowance
        # A table reserves half as much again as it uses, and a ulimit counts that too.
        return room if limits.ulimit() is None else room * 2 // 3

    def require_for_instant(self, events: int, bytes_each: int) -> None:
        """For one stage's work on so many simultaneous events, which no stage can divide.

        A refusal names what the hungriest later stage needs, so that the next try is not refused
        again a little further on.
        """
        if events * bytes_each > (available := self.available()):
            short = events * _MOST_BYTES_PER_TIE - available
            raise self.refusal(short, f"{events:,} events at nearly one instant")

    def require_headroom(self, done: float, purpose: str) -> None:
        """For work whose need is only found out by doing it: stops it just short of the cap."""
        used = self._used()
        if used > self.limit - self._margin // 2 and self.available() < -self._margin // 2:
            needed = int(1.25 * used / max(done, 0.01)) + self._margin
            raise self._spills.refusal(needed, purpose)

    def _used(self) -> int:
        return portable.usage().resident + self._spills.memory_held()

    @property
    def _margin(self) -> int:
        return 2 * self._spills.mapped_allowance + self._batch_bytes + 16 * MIB
