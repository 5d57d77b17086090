"""The event with the largest component, and that component's exact size.

Estimates only decide the order in which candidates are counted exactly, and when to stop. Certain
bounds rule out most events before that. docs/method.md has the argument.
"""

import math
import sys
from bisect import bisect_left
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.analysis.component import visit_nodes
from tempreach.core.exact.tracing import ROOTS_PER_TRACE, Bounder
from tempreach.core.sketch import SketchShape
from tempreach.engine.members import Members, count_components, find_members, roots_among
from tempreach.engine.plan import Plan, make_plan
from tempreach.engine.size_columns import Columns, SizeLayout
from tempreach.engine.sizer import Sizer
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import CertaintyOptions, CountOptions, SizeOptions, WaitLimits
from tempreach.runtime.workspace import Workspace

_CANDIDATE = np.dtype([(name, np.uint32) for name in ("position", "estimate", "bound")])
# Rounds are sized without regard to threads, so that `checked` does not depend on them.
_FIRST_ROUND, _LARGEST_ROUND = 2 * ROOTS_PER_TRACE, 256 * ROOTS_PER_TRACE
_WORTH_NEW_BOUNDS = 8 * ROOTS_PER_TRACE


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
    rule = sizer.rule(waiting)
    plan = make_plan(events.oriented(direction, space), rule, space)
    (measure,) = counting.measures
    winner = find_largest(plan, sizer.sizes(plan), measure, sizer.layout, search, space)
    positions = np.array([winner.position][: len(events)], np.uint32)
    members = winner.members or find_members(plan, roots_among(positions), space)

    visits = visit_nodes(events, members, space)
    reached = visits.counts > 0
    lifetime = 0
    if members.count:
        ends = events.arrays.ends
        last = max(int(ends[numbers].max()) for numbers in members.numbers(space))
        lifetime = last - int(visits.first_departures[reached].min())
    found = pl.DataFrame(
        {
            f"{direction}_events": [members.count],
            f"{direction}_nodes": [int(reached.sum())],
            f"{direction}_lifetime": events.clock.durations(np.array([lifetime])),
            "miss_probability": [winner.miss_probability],
            "checked": [winner.checked],
        }
    )
    row = events.describe(plan.view.numbers(positions))
    return sizer.with_effort(ResultTable.of(row.hstack(found.head(len(row))))), members


def find_largest(
    plan: Plan,
    sizes: Columns,
    measure: str,
    layout: SizeLayout,
    search: CertaintyOptions,
    space: Workspace,
) -> Winner:
    """`sizes` come from a sweep of the plan."""
    by_position = plan.view.by_position(sizes[measure])
    for shape in layout.shapes:
        if shape.measure == measure and shape.precision:
            # Any sketched component is larger than every listed one.
            sketched = plan.view.by_position(sizes[shape.flag_name])
            if (first := highest(by_position, space, sketched)).size:
                return _CandidateSearch(plan, by_position, sketched, shape, search, space).run(
                    first.position
                )
    return highest(by_position, space)


def highest(
    by_position: NDArray[Any], space: Workspace, among: NDArray[np.bool_] | None = None
) -> Winner:
    """Among equals the last position, which is the one that may precede the others."""
    winner = Winner(0, 0)
    for span in space.batches.spans(len(by_position)):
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
        plan: Plan,
        estimates: NDArray[Any],
        sketched: NDArray[np.bool_],
        shape: SketchShape,
        search: CertaintyOptions,
        space: Workspace,
    ) -> None:
        self._plan, self._estimates, self._shape = plan, estimates, shape
        self._sketched, self._search, self._space = sketched, search, space
        self._by_nodes = shape.measure == "nodes"

    def run(self, first: int) -> Winner:
        plan, space = self._plan, self._space
        scans = space.threads.count * 8 * (plan.variables + plan.view.nodes)
        space.memory.require(scans, "counting candidates exactly")
        self._winner = Winner(first, 0, checked=0)
        self._count(np.array([first], np.uint32))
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

    def _count(self, positions: NDArray[np.uint32]) -> None:
        """Neighbours in time share a scan, because their components overlap the most."""

        def count(span: slice) -> NDArray[np.int64]:
            return count_components(self._plan, positions[span], self._by_nodes, self._space)

        spans = self._space.batches.spans(len(positions), ROOTS_PER_TRACE)
        sizes = np.concatenate(list(self._space.threads.map(count, spans)))
        self._winner.checked += len(positions)
        if (best := highest(sizes, self._space)).size > self._winner.size:
            self._winner = Winner(int(positions[best.position]), best.size, 0, self._winner.checked)

    def _rivals(self, among: NDArray[np.void] | None = None) -> NDArray[np.void]:
        """The events that bounds from the winner's component do not rule out, best first."""
        plan, space, winner = self._plan, self._space, self._winner
        root = np.array([winner.position], np.uint32)
        winner.members = find_members(plan, roots_among(root), space)
        bounder = Bounder(plan.view, plan.variables, self._by_nodes, winner.members.bitmap)
        parts = []
        for chunk in plan.chunks:
            bounds = bounder.run(chunk.steps, chunk.report_count)
            estimates = self._estimates[chunk.reports]
            open_ = np.flatnonzero((bounds >= self._to_win) & self._sketched[chunk.reports])
            part = np.empty(len(open_), _CANDIDATE)
            part["position"] = open_ + chunk.reports.start
            part["estimate"], part["bound"] = estimates[open_], bounds[open_]
            parts.append(part)
            space.spills.trim()
        space.memory.require(48 * sum(map(len, parts)), "the list of candidates")
        rivals = np.concatenate(parts)
        if among is None:
            rivals = rivals[rivals["position"] != winner.position]
        else:
            rivals = rivals[np.isin(rivals["position"], among["position"])]
        return rivals[np.argsort(rivals["estimate"], kind="stable")[::-1]]
