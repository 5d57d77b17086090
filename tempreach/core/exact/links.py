"""Links of the event graph, and weak components."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventView, Rule
from tempreach.core.base.native import check, ffi, lib, owned, pointer, view
from tempreach.core.plan import Steps

LINK = np.dtype([("from", np.uint32), ("to", np.uint32), ("wait", np.int64)])
Links = NDArray[np.void]

_KINDS = {
    "all": lib.TR_ALL_LINKS,
    "reduced": lib.TR_REDUCED_LINKS,
    "spanning": lib.TR_SPANNING_LINKS,
    "nearest": lib.TR_NEAREST_LINKS,
}


class Linker:
    """Use one either to list links or to count them."""

    def __init__(self, events: EventView, rule: Rule, kind: str) -> None:
        self._events = events
        handle = lib.tr_linker_new(events.struct, rule.struct, _KINDS[kind])
        self._handle = owned(handle, lib.tr_linker_free)
        self._chunk = ffi.new("tr_link_chunk *")

    @property
    def position(self) -> int:
        return int(self._chunk.position)

    def advance(self, count: int) -> Links:
        """Valid until the next call."""
        check(lib.tr_linker_advance(self._handle, count, self._chunk))
        return view(self._chunk.links, self._chunk.count, LINK)

    def count(self, events: int) -> int:
        total = ffi.new("double *")
        check(lib.tr_linker_count(self._handle, events, total))
        return int(total[0])


class WeakSizes(NamedTuple):
    events: int
    nodes: int
    lifetime: int
    other_squares: int


class WeakComponents:
    BYTES_PER_EVENT = 24

    def __init__(self, events: EventView, with_nodes: bool) -> None:
        self._events = events.mirror()
        self._handle = owned(lib.tr_weak_new(self._events.struct, with_nodes), lib.tr_weak_free)

    def join(self, pairs: NDArray[np.uint64]) -> None:
        """Each item holds the two events of a link."""
        lib.tr_weak_join(self._handle, pointer(pairs), len(pairs))

    def join_plan(self, planned: EventView, steps: Steps, stand_ins: NDArray[np.uint32]) -> None:
        lib.tr_weak_join_plan(
            self._handle, planned.struct, pointer(steps), len(steps), pointer(stand_ins)
        )

    def measure(self) -> WeakSizes:
        sizes = lib.tr_weak_measure(self._handle)
        return WeakSizes(*(getattr(sizes, name) for name in WeakSizes._fields))
