"""Turning time round, so that a search from a node finds the paths that lead to it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock, take_lists
from tempreach.runtime.workspace import Workspace

_BYTES_PER_EVENT = 32


def reversed_in_time(events: EventBlock, space: Workspace) -> tuple[EventBlock, NDArray[np.intp]]:
    """The events from their targets to their sources, and the index that each of them had.

    They are in order of start and end again. A time t becomes ~t, which cannot overflow.
    """
    size = _BYTES_PER_EVENT * len(events) + events.nbytes * (4 if events.junctions else 1)
    space.memory.require(size, f"searching back in time through {len(events):,} events")
    # They ascend by start already, so a stable sort by end settles the ties too.
    order = np.argsort(events.ends, kind="stable")[::-1]
    back = events.taken(order)
    if back.junction_offsets is not None and back.junction_members is not None:
        swapped = np.arange(2 * len(back)) ^ 1
        offsets, members = take_lists(back.junction_offsets, back.junction_members, swapped)
        back = replace(back, junction_offsets=offsets, junction_members=members)
    end = None if back.end is None else ~back.start
    return replace(back, start=~back.ends, end=end, source=back.target, target=back.source), order
