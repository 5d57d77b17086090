"""The planner and the liveness pass."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventView, Rule
from tempreach.core.base.native import check, ffi, lib, owned, pointer, view

STEP = np.dtype([(name, np.uint32) for name in ("dest", "left", "right", "item")])
Steps = NDArray[np.void]


class NodeQuery(NamedTuple):
    """See `tr_node_query`."""

    start: int
    stop: int
    lead: int
    by_contact: bool = False

    @property
    def struct(self) -> Any:
        return ffi.new("tr_node_query *", tuple(self))


class Planner:
    def __init__(self, events: EventView, rule: Rule, node_query: NodeQuery | None = None) -> None:
        self._events = events
        wanted = ffi.NULL if node_query is None else node_query.struct
        handle = lib.tr_planner_new(events.struct, rule.struct, wanted)
        self._handle = owned(handle, lib.tr_planner_free)
        self._chunk = ffi.new("tr_plan_chunk *")

    def advance(self, count: int) -> tuple[Steps, NDArray[np.uint64]]:
        """The steps and probe weights of about `count` more events, valid until the next call."""
        chunk = self._chunk
        check(lib.tr_planner_advance(self._handle, count, chunk))
        steps = view(chunk.steps, chunk.step_count, STEP)
        return steps, view(chunk.weights, chunk.weight_count, np.uint64)

    @property
    def planned(self) -> int:
        return int(self._chunk.planned)

    @property
    def variables(self) -> int:
        return int(self._chunk.variables)

    @property
    def finished(self) -> bool:
        return bool(self._chunk.finished)


class Liveness:
    def __init__(self, variables: int) -> None:
        self._live = np.zeros(variables // 64 + 1, np.uint64)
        self._state = ffi.new("tr_liveness *", {"live": pointer(self._live)})

    def mark(self, steps: Steps) -> tuple[Steps, int]:
        """The steps that stay, flagged, and how many of them are reported."""
        lib.tr_mark_last_reads(self._state, pointer(steps), len(steps))
        return steps[self._state.dropped :], int(self._state.reports)

    @property
    def peak(self) -> int:
        return int(self._state.peak)


def reported_items(steps: Steps) -> NDArray[np.uint32]:
    items: NDArray[np.uint32] = steps["item"][steps["dest"] >= 1 << 31]
    return items
