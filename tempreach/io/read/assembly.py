"""From everything that was collected to `Rows`, with the doubts that need the whole input."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from tempreach.io.read.convert.moments import read_window
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.description import describe
from tempreach.io.read.first import FirstInput
from tempreach.io.read.guess.doubts.columns import doubt_overlaid_days
from tempreach.io.read.guess.doubts.numbers import doubt_numbers
from tempreach.io.read.guess.doubts.rows import doubt_drops, doubt_until
from tempreach.io.read.guess.doubts.times import doubt_times
from tempreach.io.read.guess.doubts.timetables import trip_like_column
from tempreach.io.read.guess.spread import TimeSample
from tempreach.io.read.origin import InputOrigin
from tempreach.io.read.store.collector import Collector
from tempreach.io.read.store.timeline import build_timeline
from tempreach.model.rows import Rows
from tempreach.options.questions import WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.workspace import Workspace


@dataclass
class Collected:
    first: FirstInput
    collector: Collector
    style: TimeStyle
    time_sample: TimeSample
    #: These three are as in `Origin`.
    digest: Callable[[], str]
    files: list[Path] = field(default_factory=list)
    file_rows: list[int] = field(default_factory=list)
    #: What to add to the description of the layout.
    remarks: dict[str, Any] = field(default_factory=dict)


def assemble(
    collected: Collected, options: ReadOptions, space: Workspace, waits: Sequence[WaitLimits]
) -> Rows:
    with space.monitor.phase("numbering"):
        origin = _origin(collected, options, space)
    since, until = read_window(options, origin.moment)
    doubt_drops(origin.dropped, collected.collector.whole_count, space.monitor)
    if not _doubt_reading(collected, options, space.monitor):
        origin = replace(origin, time_sample=collected.time_sample)
    origin.doubt_limits(waits, space.monitor)
    return Rows(
        count=collected.collector.count,
        start=origin.timeline.start.ticks,
        end=origin.timeline.end_ticks,
        start_error=origin.timeline.start.errors,
        end_error=origin.timeline.end_errors,
        source=origin.sides[0],
        target=origin.sides[1],
        sets=origin.nodes.sets,
        labels=origin.nodes.labels,
        first_target=origin.nodes.first_target,
        directed=options.directed,
        clock=origin.timeline.clock,
        since=since,
        until=until,
        origin=origin,
    )


def _origin(collected: Collected, options: ReadOptions, space: Workspace) -> InputOrigin:
    first, collector, style = collected.first, collected.collector, collected.style
    declared = {
        dtype for types in collector.label_types.values() for dtype in types if dtype is not None
    }
    nodes = collector.nodes.finish(as_text=any(map(_is_text, declared)))
    timeline = build_timeline(collector.times, style.unit(options.time_unit), space)
    doubt_times(collector.times, style, timeline, options, space.monitor)
    return InputOrigin(
        layout=describe(
            first.table, first.column_map, len(collected.files), style, timeline.clock, options
        )
        | collected.remarks,
        dropped=dict(collector.dropped),
        files=collected.files,
        file_rows=collected.file_rows,
        nodes=nodes,
        sides=collector.finish_sides(nodes),
        codes=collector.codes,
        node_types={
            role: _node_type(types, nodes.labels.dtype)
            for role, types in collector.label_types.items()
        },
        timeline=timeline,
        extras=collector.extras,
        dropped_before=collector.dropped_before,
        style=style,
        time_format=options.time_format,
        digest=collected.digest,
        trip_like=trip_like_column(first.table, first.column_map, options),
        time_name=first.table.names[first.column_map.roles["time"]],
    )


def _doubt_reading(collected: Collected, options: ReadOptions, monitor: Monitor) -> bool:
    """The doubts that need all the times. True if these may not be times at all."""
    table, column_map, times = (
        collected.first.table,
        collected.first.column_map,
        collected.time_sample,
    )
    family = collected.style.family
    if family is Family.NUMBERS and doubt_numbers(times, table, column_map, options, monitor):
        return True
    if family is Family.CLOCK:
        doubt_overlaid_days(table, column_map, options, monitor)
    elif family and family.is_date:
        doubt_until(options, times, collected.collector.dropped, monitor)
    return False


def _is_text(dtype: pl.DataType) -> bool:
    while isinstance(dtype, pl.List | pl.Array):
        dtype = pl.Series(dtype=dtype.inner).dtype
    return not dtype.is_numeric() and dtype != pl.Null


def _node_type(declared: set[pl.DataType | None], of_labels: pl.DataType) -> pl.DataType:
    """A column that always had one integer type gets it back."""
    only = next(iter(declared)) if len(declared) == 1 else None
    return only if only is not None and only.is_integer() and only != pl.Int128 else of_labels
