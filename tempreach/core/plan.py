"""The planner, and the marking of last reads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.base.native import check, ffi, lib, owned, pointer, view

STEP = np.dtype([(name, np.uint32) for name in ("dest", "left", "right", "item")])
Steps = NDArray[np.void]
DEPARTURE = np.dtype([("time", np.int64), ("node", np.uint32), ("value", np.uint32)])
Departures = NDArray[np.void]
#: A bit for each variable.
VariableSet = NDArray[np.uint64]


class NodeQuery(NamedTuple):
    """See `tr_node_query`."""

    start: int
    stop: int
    lead: int
    by_contact: bool = False
    at_any_time: bool = False

    @property
    def struct(self) -> Any:
        return ffi.new("tr_node_query *", tuple(self))


class Outlook(NamedTuple):
    """See `tr_outlook`."""

    blocks_needed: NDArray[np.uint32] | None
    blocks_done: int

    @property
    def struct(self) -> Any:
        return ffi.new("tr_outlook *", (pointer(self.blocks_needed), self.blocks_done))


def note_arrivals(block: EventBlock, blocks: int, blocks_needed: NDArray[np.uint32]) -> int:
    """See `tr_note_arrivals`."""
    return int(lib.tr_note_arrivals(block.struct, blocks, pointer(blocks_needed)))


class Planned(NamedTuple):
    """See `tr_plan_chunk`."""

    steps: Steps
    weights: NDArray[np.uint64]
    planned: int
    variables: int
    planner_bytes: int


class Planner:
    def __init__(
        self, empty: EventBlock, last_arrival: int, rule: Rule, node_query: NodeQuery | None
    ) -> None:
        wanted = ffi.NULL if node_query is None else node_query.struct
        handle = lib.tr_planner_new(empty.struct, last_arrival, rule.struct, wanted)
        self._handle = owned(handle, lib.tr_planner_free)
        self._chunk = ffi.new("tr_plan_chunk *")
        self.delayed = empty.end is not None

    def advance(self, block: EventBlock, position: int, work: int) -> Planned:
        check(lib.tr_planner_advance(self._handle, block.struct, position, work, self._chunk))
        return self._copy()

    def finish(self, nodes: int) -> Planned:
        check(lib.tr_planner_finish(self._handle, nodes, self._chunk))
        return self._copy()

    def expire(self, outlook: Outlook) -> None:
        lib.tr_planner_expire(self._handle, outlook.struct)

    def frontier(self) -> "Liveness":
        """With every value counted as live that the planner still holds."""
        live = no_variables(self._chunk.variables)
        return Liveness(live, lib.tr_planner_held(self._handle, pointer(live)))

    def export(self) -> Departures:
        departures = np.empty(lib.tr_planner_export(self._handle, ffi.NULL), DEPARTURE)
        lib.tr_planner_export(self._handle, pointer(departures))
        return departures

    def go_on_from(self, departures: Departures, highest: int) -> None:
        check(lib.tr_planner_import(self._handle, pointer(departures), len(departures), highest))

    def _copy(self) -> Planned:
        chunk = self._chunk
        # As bytes, because numpy copies records field by field.
        steps = view(chunk.steps, chunk.step_count * STEP.itemsize, np.uint8).copy().view(STEP)
        weights = view(chunk.weights, chunk.weight_count, np.uint64).copy()
        return Planned(steps, weights, chunk.planned, chunk.variables, chunk.bytes)


def no_variables(variables: int) -> VariableSet:
    return np.zeros(variables // 64 + 1, np.uint64)


def variables_up_to(highest: int) -> VariableSet:
    """From 1 on."""
    variables = no_variables(highest)
    variables[:-1] = 2**64 - 1
    variables[-1] = 2 ** (highest % 64 + 1) - 1
    variables[0] -= 1
    return variables


class Liveness:
    """See `tr_liveness`."""

    def __init__(self, live: VariableSet, alive: int = 0) -> None:
        self.live = live
        self._state = ffi.new("tr_liveness *", {"live": pointer(live), "alive": alive})

    @property
    def alive(self) -> int:
        return int(self._state.alive)

    def mark(self, steps: Steps) -> tuple[Steps, int, int]:
        """The steps that stay, how many of them are reported, and the most values alive at once."""
        self._state.peak = self._state.alive
        lib.tr_mark_last_reads(self._state, pointer(steps), len(steps))
        return steps[self._state.dropped :], int(self._state.reports), int(self._state.peak)


def reported_items(steps: Steps) -> NDArray[np.uint32]:
    items: NDArray[np.uint32] = steps["item"][steps["dest"] >= 1 << 31]
    return items
