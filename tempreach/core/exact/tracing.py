"""Tracing a plan, bounds on sizes, and questions about nodes."""

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock
from tempreach.core.base.native import ffi, lib, owned, pointer
from tempreach.core.plan import Steps

NARROW_TRACE: int = lib.TR_NARROW_TRACE
WIDE_TRACE: int = lib.TR_WIDE_TRACE
NEVER = np.iinfo(np.int64).max

#: Counted from the start of a traversal.
Positions = NDArray[np.int64]
Bitmap = NDArray[np.uint8]


class Tracer:
    """See `tr_tracer` and `tr_trace`."""

    def __init__(
        self,
        nodes: int,
        variables: int,
        *,
        is_wide: bool = False,
        by_nodes: bool = False,
        members: Bitmap | None = None,
        last_visits: Positions | None = None,
    ) -> None:
        self._arrays = (members, last_visits)
        wanted = (nodes, variables, is_wide, by_nodes, *map(pointer, self._arrays))
        self._handle = owned(lib.tr_tracer_new(ffi.new("tr_trace *", wanted)), lib.tr_tracer_free)

    @staticmethod
    def nbytes(masks: int, is_wide: bool) -> int:
        """There is a mask for each variable, and for each node if nodes are counted."""
        return masks * (1 + (WIDE_TRACE if is_wide else NARROW_TRACE) // 8)

    def run(
        self, block: EventBlock, steps: Steps, reports_end: int, roots: Positions, first_bit: int
    ) -> None:
        starting = ffi.new("tr_roots *", (pointer(roots), len(roots), first_bit))
        given = (block.struct, pointer(steps), len(steps), reports_end)
        lib.tr_tracer_run(self._handle, *given, starting)

    @property
    def is_idle(self) -> bool:
        return bool(lib.tr_tracer_is_idle(self._handle))

    def converged(self) -> NDArray[np.bool_]:
        """A flag for each component under way, if they all hold the same variables."""
        survivors = np.zeros(WIDE_TRACE // 64, np.uint64)
        lib.tr_tracer_converged(self._handle, pointer(survivors))
        return np.unpackbits(survivors.view(np.uint8), bitorder="little").view(np.bool_)

    def add_nodes(self, flags: NDArray[np.bool_], components: NDArray[np.bool_]) -> None:
        bits = np.packbits(components, bitorder="little")
        lib.tr_tracer_add_nodes(self._handle, pointer(flags), pointer(bits))

    def sizes(self) -> NDArray[np.int64]:
        sizes = np.zeros(WIDE_TRACE, np.int64)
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
