"""Tracing a plan, bounds on sizes, and questions about nodes."""

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock
from tempreach.core.base.native import lib, owned, pointer
from tempreach.core.plan import Steps

ROOTS_PER_TRACE: int = lib.TR_TRACER_ROOTS
NEVER = np.iinfo(np.int64).max

#: Counted from the start of a traversal.
Positions = NDArray[np.int64]
Bitmap = NDArray[np.uint8]


class Tracer:
    """See `tr_tracer`."""

    def __init__(
        self, nodes: int, variables: int, by_nodes: bool = False, members: Bitmap | None = None
    ) -> None:
        self._members = members
        handle = lib.tr_tracer_new(nodes, variables, by_nodes, pointer(members))
        self._handle = owned(handle, lib.tr_tracer_free)

    def run(
        self, block: EventBlock, steps: Steps, reports_end: int, roots: Positions, first_bit: int
    ) -> None:
        given = (block.struct, pointer(steps), len(steps), reports_end)
        lib.tr_tracer_run(self._handle, *given, pointer(roots), len(roots), first_bit)

    @property
    def is_idle(self) -> bool:
        return bool(lib.tr_tracer_is_idle(self._handle))

    def sizes(self) -> NDArray[np.int64]:
        sizes = np.empty(ROOTS_PER_TRACE, np.int64)
        lib.tr_tracer_sizes(self._handle, pointer(sizes))
        return sizes


class Bounder:
    """See `tr_bounder`."""

    def __init__(self, nodes: int, variables: int, by_nodes: bool, members: Bitmap) -> None:
        self._members = members
        handle = lib.tr_bounder_new(nodes, variables, by_nodes, pointer(members))
        self._handle = owned(handle, lib.tr_bounder_free)

    def run(self, block: EventBlock, steps: Steps, reports: int) -> NDArray[np.int64]:
        bounds = np.empty(reports, np.int64)
        lib.tr_bounder_run(self._handle, block.struct, pointer(steps), len(steps), pointer(bounds))
        return bounds


class NodeVisits:
    """See `tr_visit_nodes`."""

    def __init__(self, nodes: int) -> None:
        self.counts = np.zeros(nodes, np.int64)
        self.first_arrivals = np.full(nodes, NEVER)
        self.first_departures = np.full(nodes, NEVER)
        self.last_end = -NEVER - 1

    def add(self, block: EventBlock, chosen: NDArray[np.bool_]) -> None:
        """`chosen` has a flag for each of the block's positions."""
        positions = np.flatnonzero(chosen).astype(np.uint32)
        self.last_end = int(block.by_position(block.ends)[chosen].max(initial=self.last_end))
        tables = map(pointer, (self.counts, self.first_arrivals, self.first_departures))
        lib.tr_visit_nodes(block.struct, pointer(positions), len(positions), *tables)


def leaves_nodes(block: EventBlock, flags: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """See `tr_leaves_nodes`."""
    leaves = np.empty(len(block), np.bool_)
    lib.tr_leaves_nodes(block.struct, pointer(flags), pointer(leaves))
    return leaves


def count_touching(block: EventBlock, sample: NDArray[np.uint32]) -> int:
    """See `tr_count_touching`."""
    scratch = np.zeros(block.nodes, np.uint32)
    return int(lib.tr_count_touching(block.struct, pointer(sample), len(sample), pointer(scratch)))
