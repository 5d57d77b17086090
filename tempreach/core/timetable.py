"""Numbering the stays of trips, and listing the junctions of events."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tempreach.core.base.events import EventBlock
from tempreach.core.base.native import check, ffi, lib, owned, pointer, view

CLOSED: int = lib.TR_CLOSED
#: See `tr_junction`.
JUNCTION = np.dtype(
    [("min_wait", np.uint64), ("max_wait", np.uint64), ("walk", np.uint64), ("node", np.uint32)],
    align=True,
)
ABOARD = 2**32 - 1

#: For each hop, how one gets on or off; see `TR_CLOSED`.
Access = NDArray[np.int64]
Zeros = Callable[[int, DTypeLike], NDArray[Any]]


class StayNumbers:
    """See `tr_stays`."""

    def __init__(self, nodes: int) -> None:
        self._handle = owned(lib.tr_stays_new(nodes), lib.tr_stays_free)

    def number(self, trips: EventBlock) -> tuple[Access, Access]:
        boarding, alighting = np.empty((2, len(trips)), np.int64)
        check(
            lib.tr_stays_number(self._handle, trips.struct, pointer(boarding), pointer(alighting))
        )
        return boarding, alighting

    def longest_waits(self) -> NDArray[np.uint64]:
        count = ffi.new("size_t *")
        return view(lib.tr_stays_waits(self._handle, count), count[0], np.uint64).copy()


class NodeJunctions(NamedTuple):
    """See `tr_node_junctions`."""

    offsets: NDArray[np.uint64]
    members: NDArray[np.uint32]


def with_junctions(
    block: EventBlock,
    changes: tuple[NodeJunctions, NodeJunctions],
    first_stay: int,
    access: tuple[Access | None, Access | None],
    zeros: Zeros,
) -> EventBlock:
    """See `tr_list_junctions`."""
    by_node = ffi.new(
        "tr_node_junctions[2]", [(pointer(side.offsets), pointer(side.members)) for side in changes]
    )
    offsets = zeros(2 * len(block) + 1, np.uint64)
    given = (block.struct, by_node, first_stay, *map(pointer, access), pointer(offsets))
    lib.tr_list_junctions(*given, ffi.NULL)
    members = zeros(int(offsets[-1]), np.uint32)
    lib.tr_list_junctions(*given, pointer(members))
    return replace(block, junction_offsets=offsets, junction_members=members)
