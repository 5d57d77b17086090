"""Reading events from files, pipes or a data frame: the one way in, for commands and Python."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

import polars as pl

from tempreach.errors import DataError, UsageError
from tempreach.io.read.bytes.folders import list_inputs
from tempreach.io.read.bytes.inputs import Input, fingerprint
from tempreach.io.read.convert.style import Family
from tempreach.io.read.description import describe
from tempreach.io.read.formats.columnar import ArrowStream, FrameTable, TypedTable
from tempreach.io.read.formats.detect import open_table
from tempreach.io.read.guess.doubts.columns import doubt_overlaid_days
from tempreach.io.read.guess.doubts.files import doubt_empty_file, doubt_files
from tempreach.io.read.guess.doubts.numbers import doubt_numbers
from tempreach.io.read.guess.doubts.rows import doubt_drops, doubt_until
from tempreach.io.read.guess.doubts.times import doubt_times
from tempreach.io.read.guess.doubts.timetables import trip_like_column
from tempreach.io.read.guess.doubts.waits import doubt_ties
from tempreach.io.read.origin import InputOrigin
from tempreach.io.read.reader import Reader
from tempreach.io.read.store.timeline import build_timeline
from tempreach.io.read.timetable.attach import with_timetable
from tempreach.model.events import Events
from tempreach.model.rows import Rows
from tempreach.options.questions import WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.workspace import Workspace

if TYPE_CHECKING:
    from tempreach.io.read.formats.arrow_stream import StreamTable

Paths = Sequence[str | os.PathLike[str]]
InMemory = pl.DataFrame | pl.LazyFrame | ArrowStream
Inputs = Paths | InMemory


def load_events(
    inputs: Inputs, options: ReadOptions, space: Workspace, waits: Sequence[WaitLimits] = ()
) -> Events:
    """`waits` are the limits that will be applied, which the times may speak against."""
    rows = with_timetable(read_rows(inputs, options, space, waits), options, space, read_rows)
    events = Events(rows, options.keep_duplicates, space)
    doubt_ties(events, waits, space)
    return events


def doubt_waits(events: Events, waits: Sequence[WaitLimits], space: Workspace) -> None:
    """What `load_events` would have said about `waits`, for events that were read without them."""
    events.rows.origin.doubt_limits(waits, space.monitor)
    doubt_ties(events, waits, space)


def read_rows(
    inputs: Inputs, options: ReadOptions, space: Workspace, waits: Sequence[WaitLimits] = ()
) -> Rows:
    digest: Callable[[], str]
    sources: list[Input] = []
    file_rows: list[int] = []
    if isinstance(inputs, pl.DataFrame | pl.LazyFrame | ArrowStream):
        table = _table_in_memory(inputs, space)
        reader, digest = _read_frame(table, options, space), table.fingerprint
    else:
        sources = _sources(inputs, space)
        reader, file_rows = _read_files(sources, options, space)
        digest = partial(fingerprint, sources, reader.from_paths)
    with space.monitor.phase("numbering"):
        reader.finish()
        origin = _origin(reader, sources, file_rows, digest, options, space)
    since, until = _window(origin, options)
    doubt_drops(origin.dropped, reader.collector.count, space.monitor)
    if not _doubt_reading(reader, options, space.monitor):
        origin = replace(origin, time_sample=reader.time_sample)
    origin.doubt_limits(waits, space.monitor)
    return Rows(
        count=reader.collector.count,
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


def _sources(paths: Paths, space: Workspace) -> list[Input]:
    listing = list_inputs(paths)
    doubt_files(listing, space.monitor)
    return [Input(file) for file in listing.files]


def _table_in_memory(inputs: InMemory, space: Workspace) -> "FrameTable | StreamTable":
    if isinstance(inputs, pl.DataFrame | pl.LazyFrame):
        return FrameTable(inputs, space)
    from tempreach.io.read.formats.arrow_stream import StreamTable  # pyarrow is slow to import

    return StreamTable(inputs, space)


def _read_frame(table: TypedTable, options: ReadOptions, space: Workspace) -> Reader:
    reader = Reader(table, options, space)
    with space.monitor.phase("reading", table.row_count) as advance:
        before = 0
        for rows in reader.read(table):
            advance(rows - before)
            before = rows
    return reader


def _read_files(
    sources: list[Input], options: ReadOptions, space: Workspace
) -> tuple[Reader, list[int]]:
    """Also gives the number of rows in each file."""
    reader, previous, file_rows = None, None, []
    sizes = [source.size for source in sources if source.size is not None]
    total = sum(sizes) if len(sizes) == len(sources) else None
    with space.monitor.phase("reading", total, "B") as advance:
        for source in sources:
            file_rows.append(0)
            with open_table(source, options, space, previous) as table:
                if table is None:
                    if len(sources) > 1:
                        doubt_empty_file(source.name, options, space.monitor)
                    continue
                reader, previous = reader or Reader(table, options, space), table
                before = 0
                for rows in reader.read(table):
                    done = source.bytes_read
                    if source.size and table.row_count:
                        done = source.size * rows // table.row_count
                    advance(done - before)
                    before, file_rows[-1] = done, rows
    if reader is None:
        raise DataError(
            f"{sources[0].name} is empty, with neither a header nor rows; check what wrote it"
        )
    return reader, file_rows


def _origin(
    reader: Reader,
    sources: list[Input],
    file_rows: list[int],
    digest: Callable[[], str],
    options: ReadOptions,
    space: Workspace,
) -> InputOrigin:
    collector, style = reader.collector, reader.style
    declared = {
        dtype for types in collector.label_types.values() for dtype in types if dtype is not None
    }
    nodes = collector.nodes.finish(as_text=any(map(_is_text, declared)))
    unit = options.time_unit if style.family in (None, Family.NUMBERS) else "s"
    timeline = build_timeline(collector.times, unit, space)
    doubt_times(collector.times, style, timeline, options, space.monitor)
    return InputOrigin(
        layout=describe(
            reader.first, reader.column_map, len(file_rows), style, timeline.clock, options
        ),
        dropped=dict(collector.dropped),
        files=[source.path for source in sources],
        file_rows=file_rows,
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
        digest=digest,
        trip_like=trip_like_column(reader.first, reader.column_map, options),
        time_name=reader.first.names[reader.column_map.roles["time"]],
    )


def _doubt_reading(reader: Reader, options: ReadOptions, monitor: Monitor) -> bool:
    """The doubts that need all the times. True if these may not be times at all."""
    table, column_map, times = reader.first, reader.column_map, reader.time_sample
    family = reader.style.family
    if family is Family.NUMBERS and doubt_numbers(times, table, column_map, options, monitor):
        return True
    if family is Family.CLOCK:
        doubt_overlaid_days(table, column_map, options, monitor)
    elif family and family.is_date:
        doubt_until(options, times, reader.collector.dropped, monitor)
    return False


def _is_text(dtype: pl.DataType) -> bool:
    while isinstance(dtype, pl.List | pl.Array):
        dtype = pl.Series(dtype=dtype.inner).dtype
    return not dtype.is_numeric() and dtype != pl.Null


def _node_type(declared: set[pl.DataType | None], of_labels: pl.DataType) -> pl.DataType:
    """A column that always had one integer type gets it back."""
    only = next(iter(declared)) if len(declared) == 1 else None
    return only if only is not None and only.is_integer() and only != pl.Int128 else of_labels


def _window(origin: InputOrigin, options: ReadOptions) -> tuple[Fraction | None, Fraction | None]:
    since = None if options.since is None else origin.moment(options.since, "--since")
    until = None if options.until is None else origin.moment(options.until, "--until")
    if since is not None and until is not None and since > until:
        raise UsageError(f"--since {options.since} is after --until {options.until}; swap them")
    return since, until
