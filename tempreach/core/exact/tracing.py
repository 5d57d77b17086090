"""Exact scans of a plan, bounds, and per-node questions."""

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventView
from tempreach.core.base.native import lib, owned, pointer
from tempreach.core.plan import Steps

ROOTS_PER_TRACE: int = lib.TR_TRACER_ROOTS
NEVER = np.iinfo(np.int64).max

Positions = NDArray[np.uint32]
Bitmap = NDArray[np.uint8]


class Tracer:
    def __init__(
        self,
        events: EventView,
        variables: int,
        by_nodes: bool = False,
        members: Bitmap | None = None,
    ) -> None:
        self._held = (events, members)
        handle = lib.tr_tracer_new(events.struct, variables, by_nodes, pointer(members))
        self._handle = owned(handle, lib.tr_tracer_free)

    def run(self, steps: Steps, reports_end: int, roots: Positions, first_bit: int) -> None:
        lib.tr_tracer_run(
            self._handle,
            pointer(steps),
            len(steps),
            reports_end,
            pointer(roots),
            len(roots),
            first_bit,
        )

    @property
    def is_idle(self) -> bool:
        return bool(lib.tr_tracer_is_idle(self._handle))

    def sizes(self) -> NDArray[np.int64]:
        sizes = np.empty(ROOTS_PER_TRACE, np.int64)
        lib.tr_tracer_sizes(self._handle, pointer(sizes))
        return sizes


class Bounder:
    def __init__(self, events: EventView, variables: int, by_nodes: bool, members: Bitmap) -> None:
        self._held = (events, members)
        handle = lib.tr_bounder_new(events.struct, variables, by_nodes, pointer(members))
        self._handle = owned(handle, lib.tr_bounder_free)

    def run(self, steps: Steps, reports: int) -> NDArray[np.uint32]:
        bounds = np.empty(reports, np.uint32)
        lib.tr_bounder_run(self._handle, pointer(steps), len(steps), pointer(bounds))
        return bounds


class NodeVisits:
    """See `tr_visit_nodes`."""

    def __init__(self, events: EventView) -> None:
        self._events = events
        self.counts = np.zeros(events.nodes, np.int64)
        self.first_arrivals = np.full(events.nodes, NEVER)
        self.first_departures = np.full(events.nodes, NEVER)

    def add(self, positions: Positions) -> None:
        tables = map(pointer, (self.counts, self.first_arrivals, self.first_departures))
        lib.tr_visit_nodes(self._events.struct, pointer(positions), len(positions), *tables)


def leaves_nodes(events: EventView, span: slice, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    leaves = np.empty(span.stop - span.start, np.bool_)
    lib.tr_leaves_nodes(events.struct, span.start, span.stop, pointer(flags), pointer(leaves))
    return leaves


def count_touching(events: EventView, sample: Positions, scratch: NDArray[np.uint32]) -> int:
    return int(lib.tr_count_touching(events.struct, pointer(sample), len(sample), pointer(scratch)))
