"""Following --trip and --transfers."""

from dataclasses import replace

from tempreach.errors import DataError
from tempreach.io.read.timetable.transfers import ReadRows, read_transfers
from tempreach.io.read.timetable.trips import code_trips, number_trips
from tempreach.model.rows import Rows
from tempreach.model.timetable import Timetable, Walks
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace


def with_timetable(rows: Rows, options: ReadOptions, space: Workspace, read: ReadRows) -> Rows:
    """`read` is the ordinary way in, which a file of walks takes too."""
    if options.trip_column is None and options.transfers is None:
        return rows
    trips, walks = None, Walks()
    if options.transfers is not None:
        walks = read_transfers(rows, options, space, read)
    if (own := rows.timetable) is not None:  # a feed has brought its trips, and perhaps walks
        return replace(rows, timetable=replace(own, walks=walks.over(own.walks)))
    if options.trip_column is not None:
        if rows.sets is not None:
            raise DataError(
                "--trip needs hops from one node to another, but these events have lists of nodes; "
                "drop --trip, or give --list-separator none"
            )
        with space.monitor.phase("linking trips"):
            trips = number_trips(rows, *code_trips(rows, space), space)
    return replace(rows, timetable=Timetable(len(rows.labels), trips, walks))
