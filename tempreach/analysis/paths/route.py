"""One optimal path between two nodes, hop by hop."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.analysis.paths.rounds import Rounds
from tempreach.analysis.paths.tree import beside, grow_tree
from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.exact.tracing import leaves_nodes
from tempreach.core.paths import BRANCH, Query, TreeQuery
from tempreach.errors import DataError
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.runtime.wording import counted
from tempreach.runtime.workspace import Workspace


def find_route(
    events: Events, rule: Rule, query: Query, kind: str, space: Workspace
) -> ResultTable:
    """The query has one source and one target."""
    assert query.targets is not None
    ends = np.concatenate([query.sources, query.targets])
    source, target = events.rows.node_columns(ends)["node"]
    if ends[0] == ends[1]:
        raise DataError(f"--from and --to both name {source!r}; a route joins two different nodes")
    hops = _hops(events, rule, query, kind, space)
    if not len(hops):
        space.monitor.note(f"no path leads from {source!r} to {target!r}, so the route is empty")
    own = pl.DataFrame({"hop": hops["hops"].astype(np.int64)})
    if query.lasting:
        own = own.with_columns(crossed_at=events.clock.times(hops["arrival"].copy()))
    rows = events.order.rows_of(hops["event"].astype(np.int64))
    table = ResultTable.of(beside(own, events.rows.origin.columns(rows)))
    table.phrases.append(
        f"the {kind} route has {counted(len(hops), 'hop')}" if len(hops) else "no route"
    )
    return table


def _hops(events: Events, rule: Rule, query: Query, kind: str, space: Workspace) -> NDArray[Any]:
    """The route's branches, from the first to the last."""
    assert query.targets is not None
    whole, timetable = events.whole(), events.rows.timetable
    is_source = np.zeros(events.nodes, np.bool_)
    is_source[query.sources] = True
    space.memory.require(len(whole), f"a route through {len(whole):,} events")
    first_hops = np.flatnonzero(whole.by_position(leaves_nodes(whole, is_source)))

    start = events.extent[0]
    if kind == "fastest":
        # Of the paths that start no sooner than a fastest one, the foremost is as fast.
        start = _fastest_start(whole, rule, query, space, default=start)
        first_hops = first_hops[(whole.ends if query.lasting else whole.start)[first_hops] >= start]
    wanted = TreeQuery(
        first_hops.astype(np.uint32),
        is_source,
        timetable.junction_ends() if timetable else None,
        query.lasting,
        not_before=start,
        shortest=kind == "shortest",
    )
    tree = grow_tree(whole, rule, wanted, space)
    way = tree.ways_in[query.targets[0]]
    return tree.path_to(way["branch"]) if way["hops"] else np.empty(0, BRANCH)


def _fastest_start(
    events: EventBlock, rule: Rule, query: Query, space: Workspace, default: int
) -> int:
    with space.monitor.phase("searching", 1, "sources") as advance:
        batches = Rounds(events, rule, space, advance).batches(query)
        return min((int(start) for rows in batches for start in rows["sf_start"]), default=default)
