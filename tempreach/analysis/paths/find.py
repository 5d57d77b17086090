"""From a question about paths to its table."""

import time
from collections.abc import Iterator

import numpy as np
import polars as pl

from tempreach.analysis.lookup import node_numbers
from tempreach.analysis.paths.regions import search_by_region
from tempreach.analysis.paths.route import find_route
from tempreach.core.paths import Columns, Query, new_columns
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rule import tick_rule
from tempreach.options.paths import PathOptions
from tempreach.options.questions import WHOLE, Shard
from tempreach.runtime.workspace import Workspace


def find_paths(
    events: Events, question: PathOptions, space: Workspace, shard: Shard = WHOLE
) -> ResultTable:
    """Rows by source, target and time. Shards take consecutive sources, so their rows follow on."""
    question.require_fitting(*trips_and_walks(events))
    query = _query(events, question, shard)
    rule = tick_rule(question.waiting, events)
    if question.route is not None:
        return find_route(events, rule, query, question.route, space)
    # Rows are found as they are written, so the phases' own timings overlap.
    effort = {"sources": len(query.sources), "search_seconds": 0.0}

    def batches() -> Iterator[pl.DataFrame]:
        with space.monitor.phase("searching", len(query.sources), "sources") as advance:
            seconds, began = 0.0, time.perf_counter()
            for columns in search_by_region(events.whole(), rule, query, space, advance):
                frame = _frame(events, columns, question)
                seconds += time.perf_counter() - began
                yield frame
                began = time.perf_counter()
            effort["search_seconds"] = round(seconds + time.perf_counter() - began, 4)

    empty = new_columns(0) | {"changes": np.empty(0, np.int64)}
    return ResultTable(_frame(events, empty, question), batches, effort=effort)


def trips_and_walks(events: Events) -> tuple[bool, bool]:
    timetable = events.rows.timetable
    return bool(timetable and timetable.trips), bool(timetable and timetable.walks)


def _query(events: Events, question: PathOptions, shard: Shard) -> Query:
    if question.sources is None:
        share = shard.of(events.nodes)
        sources = np.arange(share.start, share.stop, dtype=np.uint32)
    else:
        sources = node_numbers(events, question.sources, "--from")
        share = shard.of(len(sources))
        sources = sources[share.start : share.stop]
    targets = None if question.targets is None else node_numbers(events, question.targets, "--to")
    return Query(sources, targets, question.profile, question.lasting, question.changes)


def _named(events: Events, columns: Columns, end: str) -> dict[str, pl.Series]:
    """One end of the paths: `source`, say, and under --bipartite also `source_side`."""
    nodes = events.rows.node_columns(columns[end])
    return {end if part.name == "node" else f"{end}_{part.name}": part for part in nodes}


def _frame(events: Events, columns: Columns, question: PathOptions) -> pl.DataFrame:
    clock = events.clock
    return pl.DataFrame(
        {
            **_named(events, columns, "source"),
            **_named(events, columns, "target"),
            **({"time": clock.times(columns["time"])} if question.profile else {}),
            "distance": columns["distance"],
            "latency": clock.durations(columns["latency"]),
            "sf_length": columns["sf_length"],
            "sf_start": clock.times(columns["sf_start"]),
            "earliest_arrival": clock.times(columns["earliest_arrival"]),
            "foremost_length": columns["foremost_length"],
            **({"changes": columns["changes"]} if question.changes else {}),
        }
    )
