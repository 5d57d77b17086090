"""Who is in the component of chosen rows or nodes."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import polars as pl

from tempreach.analysis.component_tree import FoundRoots, NodeSummary, tree_table
from tempreach.analysis.lookup import node_numbers, row_indexes
from tempreach.core.base.events import Rule
from tempreach.core.exact.tracing import NodeVisits, Positions, leaves_nodes
from tempreach.engine.members import Members, find_members
from tempreach.engine.passes import observe
from tempreach.engine.plan import Plan
from tempreach.engine.recording import Recording
from tempreach.errors import DataError
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rule import tick_rule
from tempreach.model.traversal import Traversal
from tempreach.options.questions import Roots, WaitLimits
from tempreach.runtime.columns import PackedColumn
from tempreach.runtime.sorting import sort_columns
from tempreach.runtime.workspace import Workspace


def component(
    events: Events,
    waiting: WaitLimits,
    direction: str,
    roots: Roots,
    listing: str,
    space: Workspace,
) -> ResultTable:
    """`listing` is as `component_listing` gives it."""
    rule, traversal = tick_rule(waiting, events), events.traversal(direction)
    found = _RootFinder(events, traversal, events.completed(waiting), roots, space).find()
    members = _members(traversal, rule, found.positions)
    if listing == "events":
        table = event_table(events, members, space)
    elif listing == "nodes":
        table = _node_table(events, _summarise_nodes(events, members, space), space)
    else:
        summary = _summarise_nodes(events, members, space)
        table = tree_table(events, rule, found, members, summary, space)
    table.facts = {"component_events": members.count}
    if (dt := events.clock.ticks_in(waiting.dt)) is not None:
        table.facts["component_mass"] = float(members.mass(dt) / events.clock.ticks_per_unit)
    return table


def _members(traversal: Traversal, rule: Rule, positions: Positions) -> Members:
    # A root reaches only what comes before it in the plan.
    recording = Recording(traversal)
    observe(Plan(traversal, rule, positions=int(positions.max(initial=-1)) + 1), [recording.add])
    return find_members(recording, positions)


def event_table(events: Events, members: Members, space: Workspace) -> ResultTable:
    """Each member's first row, in input order."""
    traversal, found = members.traversal, PackedColumn(space)
    for number, flags in members.by_block():
        found.append(traversal.rows_at(np.flatnonzero(flags) + traversal.first_position(number)))
    rows = sort_columns(space, {"row": found}, len(found), "row")["row"]
    return ResultTable.from_spans(
        space, len(rows), lambda span: events.rows.origin.columns(rows[span])
    )


def visit_nodes(events: Events, members: Members, space: Workspace) -> NodeVisits:
    space.memory.require(64 * events.nodes, f"a table of {events.nodes:,} nodes")
    visits = NodeVisits(events.nodes)
    loaded = ((members.traversal.block(number), flags) for number, flags in members.by_block())
    for block, flags in space.threads.ahead(loaded):
        visits.add(replace(block, mirrored=False), flags[::-1] if block.mirrored else flags)
    return visits


def _summarise_nodes(events: Events, members: Members, space: Workspace) -> NodeSummary:
    visits = visit_nodes(events, members, space)
    first = visits.first_arrivals
    if events.rows.directed:  # a root's source was there before anything arrived
        first = np.minimum(first, visits.first_departures)
    return NodeSummary(first, visits.counts)


def _node_table(events: Events, summary: NodeSummary, space: Workspace) -> ResultTable:
    """In order of first time."""
    first, counts = summary
    nodes = np.flatnonzero(counts)
    nodes = nodes[np.argsort(first[nodes], kind="stable")]

    def build(span: slice) -> pl.DataFrame:
        return events.rows.node_columns(nodes[span]).with_columns(
            first_time=events.clock.times(first[nodes[span]]), events=counts[nodes[span]]
        )

    return ResultTable.from_spans(space, len(nodes), build)


class _RootFinder:
    def __init__(
        self,
        events: Events,
        traversal: Traversal,
        waiting: WaitLimits,
        roots: Roots,
        space: Workspace,
    ) -> None:
        self._events, self._traversal, self._roots, self._space = events, traversal, roots, space
        self._rows = row_indexes(events, roots.rows)
        self._nodes = np.zeros(events.nodes, np.bool_)
        self._nodes[node_numbers(events, roots.nodes, "--node")] = True
        self._at = None if roots.at is None else events.rows.origin.moment(roots.at, "--at")
        self._times = None if self._at is None else self._catchable(self._at, waiting)

    def find(self) -> FoundRoots:
        positions = self._positions()
        self._explain(found_any=len(positions) > 0)
        return FoundRoots(positions, self._nodes)

    def _positions(self) -> Positions:
        found = [self._traversal.positions_of(self._rows)]
        for block in self._traversal.blocks() if self._roots.nodes else ():
            chosen = leaves_nodes(block, self._nodes)
            if self._times is not None:
                times = block.by_position(block.ends if block.mirrored else block.start)
                chosen &= (times >= self._times[0]) & (times <= self._times[1])
            found.append(np.flatnonzero(chosen) + block.first_position)
        self._space.memory.require(24 * sum(map(len, found)), "the events that leave the nodes")
        return np.unique(np.concatenate(found))

    def _explain(self, found_any: bool) -> None:
        first, last = self._events.extent
        if self._at is not None and not first <= self._at <= last:
            start, end = self._events.clock.times(np.array([first, last]))
            message = f"--at {self._roots.at} is outside the data, which runs from {start} to {end}"
            if not found_any:
                raise DataError(f"{message}; choose a time within it")
            self._space.monitor.warn(message)
        elif not found_any:
            way = "arrives at" if self._traversal.mirrored else "leaves"
            when = "" if self._at is None else f" within the waiting limits of {self._roots.at}"
            self._space.monitor.note(f"no event {way} the node{when}, so the component is empty")

    def _catchable(self, at: Fraction, waiting: WaitLimits) -> tuple[int, int]:
        """The first and last tick at which a root may leave the node, or for `in` reach it."""
        clock, sign = self._events.clock, -1 if self._traversal.mirrored else 1
        at *= sign
        least = None if waiting.min_wait is None else clock.ticks_in(waiting.min_wait)
        most = clock.ticks_in(waiting.dt)
        near = math.floor(at) + 1 if least is None else math.ceil(at + least)
        far = 2**63 if most is None else math.floor(at + most)
        return (near, far) if sign > 0 else (-far, -near)
