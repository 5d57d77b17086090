"""Who passed it to whom: the way in which a component first reaches each of its nodes.

The component is known already, so the tree is grown in its events alone. For an in-component they
are turned round in time, which makes the earliest arrival the latest departure.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.analysis.paths.reversal import reversed_in_time
from tempreach.analysis.paths.tree import beside, grow_tree
from tempreach.core.base.events import EventBlock, Rule, concatenated
from tempreach.core.exact.tracing import Positions
from tempreach.core.paths import NONE, TreeQuery
from tempreach.engine.members import Members
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rows import Ticks
from tempreach.runtime.wording import counted
from tempreach.runtime.workspace import Workspace

#: An event's columns that are not kept ones.
_EVENT_COLUMNS = ("row", "source", "target", "members", "time", "delay")
_FEED_COLUMNS = ("source_name", "target_name")
#: Its position, its branch, and the orders that it is sorted by.
_BYTES_PER_MEMBER = 80
_BYTES_PER_NODE = 96


class FoundRoots(NamedTuple):
    #: Of the events, in ascending order.
    positions: Positions
    #: A flag for each node that --node names.
    nodes: NDArray[np.bool_]


class NodeSummary(NamedTuple):
    """For each node of the network. The time means nothing if it is in none of the events."""

    first_time: Ticks
    events: NDArray[np.int64]


def tree_table(
    events: Events,
    rule: Rule,
    roots: FoundRoots,
    members: Members,
    summary: NodeSummary,
    space: Workspace,
) -> ResultTable:
    """In order of first time, or for an in-component from the latest departure back."""
    backward = members.traversal.mirrored
    ways, via = _ways_in(events, rule, roots, members, space)
    is_reached = ways["hops"] > 0
    if others := int(((summary.events > 0) & ~is_reached & ~roots.nodes).sum()):
        role = "receive" if backward else "send"
        space.monitor.note(
            f"the tree leaves out {counted(others, 'node')} that only {role} together with others"
        )
    # A named node has it from the start, even if another root gets to it before its first event.
    has_parent = is_reached & (ways["from"] != NONE) & ~roots.nodes
    first = summary.first_time
    if not backward:
        first = np.where(has_parent, ways["time"], first)
    nodes = np.flatnonzero(is_reached | roots.nodes)
    keys = (ways["hops"], has_parent, ways["time"] if backward else first, is_reached)
    nodes = nodes[np.lexsort([key[nodes] for key in keys])]

    def times(ticks: Ticks, which: NDArray[np.intp]) -> pl.Series:
        known = is_reached[which]
        return _spread(events.clock.times(ticks[which[known]]).to_frame(), known).to_series()

    def build(span: slice) -> pl.DataFrame:
        which = nodes[span]
        frame = events.rows.node_columns(which).with_columns(
            first_time=times(first, which), events=summary.events[which]
        )
        if backward:
            frame = frame.with_columns(last_time=times(last, which))
        is_child = has_parent[which]
        parents = events.rows.node_columns(ways["from"][which[is_child]])
        frame = frame.hstack(_spread(parents.select(pl.all().name.prefix("from_")), is_child))
        is_carried = is_child & (via[which] >= 0)
        rows = members.traversal.rows_at(via[which[is_carried]])
        carriers = _spread(events.rows.origin.columns(rows), is_carried)
        return beside(frame.with_columns(via_row=carriers["row"]), _kept(events, carriers))

    last = ~ways["time"]
    return ResultTable.from_spans(space, len(nodes), build)


def _ways_in(
    events: Events, rule: Rule, roots: FoundRoots, members: Members, space: Workspace
) -> tuple[NDArray[Any], Positions]:
    """For each node: its `tr_way_in`, and the position of that way's last event, or else -1."""
    block, positions = _member_events(members, space)
    timetable = events.rows.timetable
    junction_ends = timetable.junction_ends() if timetable else None
    if members.traversal.mirrored:
        block, order = reversed_in_time(block, space)
        positions = positions[order]
        junction_ends = None if junction_ends is None else junction_ends[:, ::-1].copy()
    first_hops = np.flatnonzero(np.isin(positions, roots.positions)).astype(np.uint32)
    query = TreeQuery(first_hops, roots.nodes, junction_ends, counts_walks=True)
    tree = grow_tree(block, rule, query, space)
    ways, via = tree.ways_in, np.full(events.nodes, -1, np.int64)
    by_event = (ways["hops"] > 0) & (ways["branch"] != NONE)
    via[by_event] = positions[tree.branches["event"][ways["branch"][by_event]]]
    return ways, via


def _member_events(members: Members, space: Workspace) -> tuple[EventBlock, Positions]:
    """In order of start, with their positions."""
    traversal, purpose = members.traversal, f"the tree of {members.count:,} events"
    fixed = _BYTES_PER_MEMBER * members.count + _BYTES_PER_NODE * traversal.nodes
    blocks, positions = [], [np.empty(0, np.int64)]
    for number, flags in members.by_block():
        block = traversal.block(number)
        indexes = np.flatnonzero(block.by_position(flags))
        blocks.append(block.taken(indexes))
        positions.append(block.first_position + block.by_position(np.arange(len(block)))[indexes])
        if (
            len(blocks) == 1
        ):  # they are copied twice, and a junction's index takes 8 bytes meanwhile
            space.memory.require(fixed + 4 * block.nbytes * members.count // len(block), purpose)
    joined = replace(concatenated(blocks or [traversal.after_the_end(False)]), mirrored=False)
    order = np.argsort(joined.start, kind="stable")
    return joined.taken(order), np.concatenate(positions)[order]


def _spread(rows: pl.DataFrame, is_known: NDArray[np.bool_]) -> pl.DataFrame:
    """The rows in the flagged places, with nulls between them."""
    places = pl.Series(np.cumsum(is_known) - 1).scatter(np.flatnonzero(~is_known), None)
    return rows.select(pl.all().gather(places))


def _kept(events: Events, columns: pl.DataFrame) -> pl.DataFrame:
    is_feed = (timetable := events.rows.timetable) and timetable.stops is not None
    return columns.drop(*_EVENT_COLUMNS, *(_FEED_COLUMNS if is_feed else ()), strict=False)
