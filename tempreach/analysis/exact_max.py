"""The event with the largest component, and that component's exact size.

Estimates only decide the order in which candidates are counted exactly, and when to stop. Certain
bounds rule out most events before that. docs/method.md has the argument.
"""

import math
import sys
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.analysis.component import visit_nodes
from tempreach.core.exact.tracing import ROOTS_PER_TRACE, Bounder, Positions
from tempreach.core.sketch import SketchShape
from tempreach.engine.members import Members, count_components, find_members
from tempreach.engine.recording import Recording
from tempreach.engine.size_columns import SizeLayout
from tempreach.engine.sizer import Parked, Sizer
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import CertaintyOptions, CountOptions, SizeOptions, WaitLimits
from tempreach.runtime.columns import Column
from tempreach.runtime.sizes import MIB
from tempreach.runtime.workspace import Workspace

_CANDIDATE = np.dtype([(name, np.int64) for name in ("position", "estimate", "bound")])
# Rounds are sized without regard to threads, so that `checked` does not depend on them.
_FIRST_ROUND, _LARGEST_ROUND = 2 * ROOTS_PER_TRACE, 256 * ROOTS_PER_TRACE
_WORTH_NEW_BOUNDS = 8 * ROOTS_PER_TRACE
_TRACERS_PER_READING = 8


@dataclass
class Winner:
    position: int
    size: int
    miss_probability: float = 0.0
    checked: int = 1
    #: The winner's component, if the search had to follow it.
    members: Members | None = None


def exact_max(
    events: Events,
    waiting: WaitLimits,
    direction: str,
    counting: CountOptions,
    search: CertaintyOptions,
    space: Workspace,
) -> tuple[ResultTable, Members]:
    """One row, and the winner's component. `counting` has one measure."""
    sizer = Sizer(events, SizeOptions((direction,), counting), space)
    plan = sizer.plan(direction, sizer.rule(waiting))
    recording, sizes = Recording(plan.traversal), sizer.new_parked()
    sizer.run(plan, [sizes.add], [recording.add])
    (measure,) = counting.measures
    winner = find_largest(recording, sizes, measure, sizer.layout, search, space)
    positions = np.array([winner.position][: len(events)], np.int64)
    members = winner.members or find_members(recording, positions)

    visits = visit_nodes(events, members, space)
    reached = visits.counts > 0
    lifetime = visits.last_end - int(visits.first_departures.min()) if members.count else 0
    found = pl.DataFrame(
        {
            f"{direction}_events": [members.count],
            f"{direction}_nodes": [int(reached.sum())],
            f"{direction}_lifetime": events.clock.durations(np.array([lifetime])),
            "miss_probability": [winner.miss_probability],
            "checked": [winner.checked],
        }
    )
    row = events.rows.origin.columns(plan.traversal.rows_at(positions))
    return sizer.with_effort(ResultTable.of(row.hstack(found.head(len(row))))), members


def find_largest(
    recording: Recording,
    sizes: Parked,
    measure: str,
    layout: SizeLayout,
    search: CertaintyOptions,
    space: Workspace,
) -> Winner:
    """`sizes` come from the pass that was recorded."""
    estimates, count = sizes.columns[measure], len(sizes)
    for shape in layout.shapes:
        if shape.measure == measure and shape.precision:
            # Any sketched component is larger than every listed one.
            sketched = sizes.columns[shape.flag_name]
            if (first := _highest(estimates, count, space, sketched)).size:
                finder = _CandidateSearch(recording, estimates, sketched, shape, search, space)
                return finder.run(first.position)
    return _highest(estimates, count, space)


def _highest(
    by_position: Column, count: int, space: Workspace, among: Column | None = None
) -> Winner:
    """Among equals the last position, which is the one that may precede the others."""
    winner = Winner(0, 0)
    for span in space.batches.spans(count):
        values = (by_position[span] if among is None else by_position[span] * among[span])[::-1]
        if (size := int(values.max())) >= winner.size:
            winner = Winner(span.stop - 1 - int(np.argmax(values == size)), size)
    return winner


def chance_of_underestimate(estimate: int, size: int, shape: SketchShape) -> float:
    """How likely a component of at least `size` is to be estimated at `estimate` or lower.

    Bernstein's form of the normal tail: it stays safe for small components, whose error is a
    small whole number of collisions.
    """
    shortfall = size - estimate - 1  # rounding may have taken the last
    if shortfall <= 0:
        return 1.0
    variance = (shape.relative_error * size) ** 2
    return max(math.exp(-(shortfall**2) / (2 * (variance + shortfall / 3))), sys.float_info.min)


class _CandidateSearch:
    def __init__(
        self,
        recording: Recording,
        estimates: Column,
        sketched: Column,
        shape: SketchShape,
        search: CertaintyOptions,
        space: Workspace,
    ) -> None:
        self._recording, self._estimates, self._shape = recording, estimates, shape
        self._sketched, self._search, self._space = sketched, search, space
        self._by_nodes = shape.measure == "nodes"

    def run(self, first: int) -> Winner:
        recording, space = self._recording, self._space
        recording.mark_exactly()
        recording.traversal.order.expect_many_passes()
        tracers = space.threads.count * 8 * (recording.variables + recording.traversal.nodes)
        space.memory.require(tracers, "counting candidates exactly")
        # Several tracers can share one reading of the steps, if their tables are small.
        spare = min(space.memory.available() // 2, 64 * MIB)
        self._tracers = min(max(spare // tracers, 1), _TRACERS_PER_READING)
        self._winner = Winner(first, 0, checked=0)
        self._count(np.array([first], np.int64))
        rivals, round_size = self._rivals(), _FIRST_ROUND
        left = self._due(rivals)
        with space.monitor.phase("checking", left, "candidates") as advance:
            while left:
                taken, rivals = np.split(rivals, [min(left, round_size)])
                self._count(np.sort(taken["position"]))
                rivals = rivals[rivals["bound"] >= self._to_win]
                if self._winner.members is None and self._due(rivals) > _WORTH_NEW_BOUNDS:
                    rivals = self._rivals(rivals)
                round_size = min(2 * round_size, _LARGEST_ROUND)
                advance(left - (left := self._due(rivals)))
        if len(rivals):
            self._winner.miss_probability = self._risk(rivals, 0)
        return self._winner

    @property
    def _to_win(self) -> int:
        """The least size that would make the winner a miss."""
        return math.floor(self._winner.size / (1 - Fraction(str(self._search.tolerance)))) + 1

    def _risk(self, rivals: NDArray[np.void], index: int) -> float:
        return chance_of_underestimate(int(rivals["estimate"][index]), self._to_win, self._shape)

    def _due(self, rivals: NDArray[np.void]) -> int:
        """How many of the rivals, highest estimate first, are too risky to leave uncounted."""
        limit = self._search.miss_probability
        return bisect_left(range(len(rivals)), True, key=lambda i: self._risk(rivals, i) <= limit)

    def _count(self, positions: Positions) -> None:
        """Neighbours in time share a trace, because their components overlap the most."""

        def count(span: slice) -> NDArray[np.int64]:
            return count_components(self._recording, positions[span], self._by_nodes)

        each = -(-len(positions) // ROOTS_PER_TRACE // self._space.threads.count)
        spans = self._space.batches.spans(
            len(positions), min(each, self._tracers) * ROOTS_PER_TRACE
        )
        sizes = np.concatenate(list(self._space.threads.map(count, spans)))
        self._winner.checked += len(positions)
        if (best := _highest(sizes, len(sizes), self._space)).size > self._winner.size:
            self._winner = Winner(int(positions[best.position]), best.size, 0, self._winner.checked)

    def _rivals(self, among: NDArray[np.void] | None = None) -> NDArray[np.void]:
        """The events that bounds from the winner's component do not rule out, best first."""
        recording, space, winner = self._recording, self._space, self._winner
        winner.members = find_members(recording, np.array([winner.position], np.int64))
        nodes, bitmap = recording.traversal.nodes, winner.members.bitmap
        bounder = Bounder(nodes, recording.variables, self._by_nodes, bitmap)
        parts = [np.empty(0, _CANDIDATE)]
        for chunk in recording.chunks:
            block, reports = recording.block(chunk, self._by_nodes), chunk.reports
            bounds = bounder.run(block, recording.steps(chunk), reports.stop - reports.start)
            if not len(open_ := np.flatnonzero(bounds >= self._to_win)):
                continue
            open_ = open_[self._sketched[reports][open_] != 0]
            estimates = self._estimates[reports]
            part = np.empty(len(open_), _CANDIDATE)
            part["position"] = open_ + chunk.reports.start
            part["estimate"], part["bound"] = estimates[open_], bounds[open_]
            parts.append(part)
        space.memory.require(80 * sum(map(len, parts)), "the list of candidates")
        rivals = np.concatenate(parts)
        if among is None:
            rivals = rivals[rivals["position"] != winner.position]
        else:
            rivals = rivals[np.isin(rivals["position"], among["position"])]
        return rivals[np.argsort(rivals["estimate"], kind="stable")[::-1]]
