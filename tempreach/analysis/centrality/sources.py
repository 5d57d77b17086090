"""Choosing the nodes to search from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock
from tempreach.model.rows import Ids
from tempreach.runtime.workspace import Workspace


class NodeRoles(NamedTuple):
    """A flag for each node: whether any event leaves it, and whether any arrives there."""

    sends: NDArray[np.bool_]
    receives: NDArray[np.bool_]

    @classmethod
    def of(cls, events: EventBlock, space: Workspace) -> "NodeRoles":
        if not events.directed:
            return cls(np.ones(events.nodes, np.bool_), np.ones(events.nodes, np.bool_))
        return cls(*(_occurring(events, side, space) for side in (events.source, events.target)))


def _occurring(events: EventBlock, side: Ids, space: Workspace) -> NDArray[np.bool_]:
    offsets, members = events.set_offsets, events.set_members
    occurs = np.zeros(events.nodes if offsets is None else len(offsets) - 1, np.bool_)
    for span in space.batches.spans(len(side)):
        occurs[side[span]] = True
    if offsets is None or members is None:
        return occurs
    nodes = np.zeros(events.nodes, np.bool_)
    nodes[members[np.repeat(occurs, np.diff(offsets).astype(np.intp))]] = True
    return nodes


def drawn(candidates: NDArray[np.bool_], count: int | None, seed: int) -> Ids:
    """So many of the flagged nodes, uniformly and without repeats, or else all. They ascend."""
    nodes = np.flatnonzero(candidates).astype(np.uint32)
    if count is None or count >= len(nodes):
        return nodes
    # numpy keeps the raw stream the same in every version, but not its own ways of sampling.
    lots = np.random.PCG64(seed).random_raw(len(nodes))
    return np.sort(nodes[np.argsort(lots, kind="stable")[:count]])
