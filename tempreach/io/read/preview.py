"""A look at the first rows, which finds most mistakes in a command before it is submitted."""

from collections.abc import Sequence
from pathlib import Path

from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.first import FirstInput
from tempreach.io.read.formats.detect import open_table
from tempreach.io.read.gtfs.feed import find_feed
from tempreach.io.read.reader import Reader, no_table
from tempreach.io.read.store.timeline import build_timeline
from tempreach.io.read.table import InputTable
from tempreach.model.rule import waits_in_ticks
from tempreach.options.questions import WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

#: For a file that does not say how many rows it has. Compressed text comes near this.
_BYTES_PER_ROW = 8
_HOPS_PER_TRIP = 40


def preview(
    files: Sequence[Path], options: ReadOptions, waits: Sequence[WaitLimits], space: Workspace
) -> int:
    """Raises what reading would raise in its first batch. Returns a guess at the rows in all."""
    sources = [Input(file) for file in files]
    total = sum(source.size or 0 for source in sources)
    if feed := find_feed(sources, options):
        from tempreach.io.read.gtfs.rows import ServiceDay

        return _HOPS_PER_TRIP * len(ServiceDay(feed, options, space).runs.trip)
    for source in sources:
        with open_table(source, options, space) as table:
            if table is not None:
                _check_first_batch(table, options, waits, space)
                if table.row_count and source.size:
                    return table.row_count * total // source.size
                return total // _BYTES_PER_ROW
    raise no_table(sources)


def _check_first_batch(
    table: InputTable, options: ReadOptions, waits: Sequence[WaitLimits], space: Workspace
) -> None:
    first = FirstInput(table, options, space.monitor)
    collector = first.new_collector(options, space)
    reader = Reader(first, options, space, collector.append)
    next(reader.read(table))
    if collector.count:
        clock = build_timeline(collector.times, reader.style.unit(options.time_unit), space).clock
        for waiting in waits:
            waits_in_ticks(waiting, clock)
