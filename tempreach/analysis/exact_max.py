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
from tempreach.core.exact.tracing import NARROW_TRACE, WIDE_TRACE, Bounder, Positions
from tempreach.core.sketch import SketchShape
from tempreach.engine.exact_sizes import ExactSizes
from tempreach.engine.members import Members, find_members
from tempreach.engine.plan import Plan
from tempreach.engine.recording import Recording
from tempreach.engine.size_columns import SizeLayout
from tempreach.engine.sizer import Parked, Sizer
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import CertaintyOptions, CountOptions, SizeOptions, WaitLimits
from tempreach.runtime.columns import Column
from tempreach.runtime.workspace import Workspace

_CANDIDATE = np.dtype([(name, np.int64) for name in ("position", "estimate", "bound")])
# Rounds are sized without regard to threads, so that `checked` does not depend on them.
_FIRST_ROUND, _LARGEST_ROUND = 128, 16_384
#: New bounds take about as long as tracing this many candidates.
_WORTH_NEW_BOUNDS = 4 * WIDE_TRACE
#: Events that can at best equal the winner are only worth one narrow trace.
_MOST_EQUALS_COUNTED = NARROW_TRACE - 1


@dataclass
class Winner:
    position: int
    size: int
    miss_probability: float = 0.0
    checked: int = 1
    #: How many events are known to have this size, the winner included.
    equals: int = 1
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
    winner = find_largest(plan, recording, sizes, measure, sizer.layout, search)
    if winner.equals > 1:
        space.monitor.note(
            f"the largest {direction}_{measure} is shared: at least {winner.equals:,} events "
            "have it, and the result shows one of them"
        )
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
    plan: Plan,
    recording: Recording,
    sizes: Parked,
    measure: str,
    layout: SizeLayout,
    search: CertaintyOptions,
) -> Winner:
    """`sizes` come from the pass that was recorded."""
    estimates, count, space = sizes.columns[measure], len(sizes), plan.traversal.space
    for shape in layout.shapes:
        if shape.measure == measure and shape.precision:
            # Any sketched component is larger than every listed one.
            sketched = sizes.columns[shape.flag_name]
            if (first := _highest(estimates, count, space, sketched)).size:
                recording.mark_exactly()
                plan.traversal.order.expect_many_passes()
                exact = ExactSizes(plan, recording, measure, first.position)
                return _CandidateSearch(recording, exact, estimates, sketched, shape, search).run()
    return _highest(estimates, count, space)


def _highest(
    by_position: Column, count: int, space: Workspace, among: Column | None = None
) -> Winner:
    """Among equals the last position, which is the one that may precede the others."""
    winner = Winner(0, 0, equals=0)
    for span in space.batches.spans(count):
        values = (by_position[span] if among is None else by_position[span] * among[span])[::-1]
        if (size := int(values.max())) >= winner.size:
            is_highest = values == size
            equals = int(np.count_nonzero(is_highest)) + winner.equals * (size == winner.size)
            winner = Winner(span.stop - 1 - int(np.argmax(is_highest)), size, equals=equals)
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
        exact: ExactSizes,
        estimates: Column,
        sketched: Column,
        shape: SketchShape,
        search: CertaintyOptions,
    ) -> None:
        self._recording, self._exact, self._space = recording, exact, recording.traversal.space
        self._estimates, self._sketched = estimates, sketched
        self._shape, self._search = shape, search
        self._winner = Winner(exact.guide.position, exact.guide.size, members=exact.guide.members)
        #: Uncounted candidates whose bound is the winner's size.
        self._may_equal = np.empty(0, _CANDIDATE)

    def run(self) -> Winner:
        rivals, round_size = self._rivals(), _FIRST_ROUND
        left = self._due(rivals)
        with self._space.monitor.phase("checking", left, "candidates") as advance:
            while left:
                taken, rivals = np.split(rivals, [min(left, round_size)])
                self._count(np.sort(taken["position"]), left)
                rivals = self._able_to_win(rivals)
                if self._winner.members is None and self._due(rivals) > _WORTH_NEW_BOUNDS:
                    rivals = self._rivals(rivals)
                round_size = min(2 * round_size, _LARGEST_ROUND)
                advance(left - (left := self._due(rivals)))
            if self._winner.equals == 1 and len(few := self._may_equal[:_MOST_EQUALS_COUNTED]):
                self._count(np.sort(few["position"]), len(few))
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

    def _able_to_win(self, candidates: NDArray[np.void]) -> NDArray[np.void]:
        """Of the others, those that could still equal the winner are put aside."""
        is_able = candidates["bound"] >= self._to_win
        others = np.concatenate([self._may_equal, candidates[~is_able]])
        self._may_equal = others[others["bound"] == self._winner.size]
        return candidates[is_able]

    def _count(self, positions: Positions, due: int) -> None:
        sizes, winner = self._exact.of(positions, due), self._winner
        winner.checked += len(positions)
        if (best := _highest(sizes, len(sizes), self._space)).size > winner.size:
            position = int(positions[best.position])
            self._winner = Winner(position, best.size, 0, winner.checked, best.equals)
        elif best.size == winner.size:
            winner.equals += best.equals

    def _rivals(self, among: NDArray[np.void] | None = None) -> NDArray[np.void]:
        """The events that bounds from the winner's component do not rule out, best first."""
        recording, space, winner = self._recording, self._space, self._winner
        if winner.members is None:
            winner.members = find_members(recording, np.array([winner.position], np.int64))
        nodes, bitmap = recording.traversal.nodes, winner.members.bitmap
        by_nodes = self._shape.measure == "nodes"
        bounder = Bounder(nodes, recording.variables, by_nodes, bitmap)
        parts = [np.empty(0, _CANDIDATE)]
        for chunk in recording.chunks:
            block, reports = recording.block(chunk, by_nodes), chunk.reports
            bounds = bounder.run(block, recording.steps(chunk), reports.stop - reports.start)
            open_ = np.flatnonzero((bounds >= self._to_win) | (bounds == winner.size))
            if not len(open_):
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
        return self._able_to_win(rivals[np.argsort(rivals["estimate"], kind="stable")[::-1]])
