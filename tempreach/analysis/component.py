"""Who is in the component of chosen rows or nodes."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import polars as pl

from tempreach.analysis.lookup import event_numbers, node_numbers
from tempreach.core.base.events import EventView
from tempreach.core.exact.tracing import NodeVisits, Positions, leaves_nodes
from tempreach.engine.members import Members, find_members, roots_among
from tempreach.engine.plan import make_plan
from tempreach.errors import DataError
from tempreach.model.events import Events
from tempreach.model.result import ResultTable, batch_size
from tempreach.model.rule import tick_rule
from tempreach.options.questions import Roots, WaitLimits
from tempreach.runtime import ordering
from tempreach.runtime.appendable import AppendableArray
from tempreach.runtime.workspace import Workspace


def component(
    events: Events,
    waiting: WaitLimits,
    direction: str,
    roots: Roots,
    by_node: bool,
    space: Workspace,
) -> ResultTable:
    members = component_members(events, waiting, direction, roots, space)
    table = node_table(events, members, space) if by_node else event_table(events, members, space)
    table.facts = {"component_events": members.count}
    return table


def component_members(
    events: Events, waiting: WaitLimits, direction: str, roots: Roots, space: Workspace
) -> Members:
    rule = tick_rule(waiting, events.clock)
    view = events.oriented(direction, space)
    finder = _RootFinder(events, view, waiting, roots, space)
    # A root reaches only what comes before it in the plan.
    needed = 0
    for span in space.batches.spans(len(view)):
        if len(found := finder.within(span)):
            needed = int(found[-1]) + 1
    finder.explain(found_any=needed > 0)
    return find_members(make_plan(view, rule, space, positions=needed), finder.within, space)


def event_table(events: Events, members: Members, space: Workspace) -> ResultTable:
    """Each member's first row, in input order."""
    found = AppendableArray(space, np.int64)
    for numbers in members.numbers(space):
        found.append(events.rows_of(numbers))
    rows = found.finish()
    if len(rows):
        rows, _ = ordering.sort_keys(space, rows)
    size = batch_size(space, events.row_count, events.rows.origin.columns)

    def batches() -> Iterator[pl.DataFrame]:
        for span in space.batches.spans(events.row_count, size):
            low, high = np.searchsorted(rows, [span.start, span.stop])
            if low < high:
                yield events.rows.origin.columns(rows[low:high].astype(np.uint32))

    return ResultTable(events.rows.origin.columns(slice(0, 0)), batches, len(rows), size)


def visit_nodes(events: Events, members: Members, space: Workspace) -> NodeVisits:
    space.memory.require(64 * events.nodes, f"a table of {events.nodes:,} nodes")
    visits = NodeVisits(events.arrays)
    for numbers in members.numbers(space):
        visits.add(events.arrays.indexes(numbers))
    return visits


def node_table(events: Events, members: Members, space: Workspace) -> ResultTable:
    """In order of first time."""
    visits = visit_nodes(events, members, space)
    first = visits.first_arrivals
    if events.arrays.directed:  # a root's source was there before anything arrived
        first = np.minimum(first, visits.first_departures)
    nodes = np.flatnonzero(visits.counts)
    nodes = nodes[np.argsort(first[nodes], kind="stable")]

    def build(span: slice) -> pl.DataFrame:
        return events.rows.node_columns(nodes[span]).with_columns(
            first_time=events.clock.times(first[nodes[span]]), events=visits.counts[nodes[span]]
        )

    return ResultTable.from_spans(space, len(nodes), build)


class _RootFinder:
    def __init__(
        self, events: Events, view: EventView, waiting: WaitLimits, roots: Roots, space: Workspace
    ) -> None:
        self._events, self._view, self._roots, self._space = events, view, roots, space
        self._numbers = event_numbers(events, roots.rows)
        self._nodes = np.zeros(events.nodes, np.bool_)
        self._nodes[node_numbers(events, roots.nodes, "--node")] = True
        self._at = None if roots.at is None else events.rows.origin.moment(roots.at, "--at")
        self._times = None if self._at is None else self._catchable(self._at, waiting)

    def within(self, span: slice) -> Positions:
        view = self._view
        if view.ids is None and not self._roots.nodes:
            positions = np.unique(view.indexes(self._numbers))
            return roots_among(positions)(span)
        chosen = leaves_nodes(view, span, self._nodes)
        if self._times is not None:
            times = view.by_position(view.ends if view.mirrored else view.start)[span]
            chosen &= (times >= self._times[0]) & (times <= self._times[1])
        positions = np.arange(span.start, span.stop, dtype=np.uint32)
        if len(self._numbers):
            chosen |= np.isin(view.numbers(positions), self._numbers)
        return positions[chosen]

    def explain(self, found_any: bool) -> None:
        first, last = self._events.extent(self._space)
        if self._at is not None and not first <= self._at <= last:
            start, end = self._events.clock.times(np.array([first, last]))
            message = f"--at {self._roots.at} is outside the data, which runs from {start} to {end}"
            if not found_any:
                raise DataError(f"{message}; choose a time within it")
            self._space.monitor.warn(message)
        elif not found_any:
            way = "arrives at" if self._view.mirrored else "leaves"
            when = "" if self._at is None else f" within the waiting limits of {self._roots.at}"
            self._space.monitor.note(f"no event {way} the node{when}, so the component is empty")

    def _catchable(self, at: Fraction, waiting: WaitLimits) -> tuple[int, int]:
        """The first and last tick at which a root may leave the node, or for `in` reach it."""
        clock, sign = self._events.clock, -1 if self._view.mirrored else 1
        at *= sign
        least = None if waiting.min_wait is None else clock.ticks_in(waiting.min_wait)
        most = clock.ticks_in(waiting.dt)
        near = math.floor(at) + 1 if least is None else math.ceil(at + least)
        far = 2**63 if most is None else math.floor(at + most)
        return (near, far) if sign > 0 else (-far, -near)
