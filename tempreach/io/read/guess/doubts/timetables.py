"""Signs that passengers are thrown off their own vehicle, or that a part of a feed goes unused."""

from collections.abc import Sequence

import polars as pl

from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.table import ColumnMap, InputTable, shown
from tempreach.options.questions import WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.wording import counted

UNUSED_TRIPS = Doubt(
    "there is a minimum wait above 0, and a column that is named like a trip or a vehicle",
    Severity.WARNING,
    confirmed_by="--trip none",
    corrected_by="--trip COLUMN",
)
IDLE_TRIPS = Doubt(
    "a trip of a feed has a service that is in neither of its calendars",
    Severity.WARNING,
    confirmed_by="--skip-bad-rows",
    corrected_by="adding the service to a calendar",
)
UNPLACED_STOPS = Doubt(
    "--walk meets stops without coordinates",
    Severity.WARNING,
    confirmed_by="--skip-bad-rows",
    corrected_by="--transfers with their walks",
)
NO_HOPS = Doubt(
    "the trips that run on --date have no hops",
    Severity.ERROR,
    confirmed_by="nothing",
    corrected_by="another --date",
)

#: The likeliest first.
_TRIP_WORDS = ("trip", "journey", "voyage", "train", "bus", "tram", "vehicle", "vessel")
_ID_WORDS = frozenset({"id", "i", "no", "nr", "num", "number", "code", "key", "ref", "name"})


def trip_like_column(table: InputTable, column_map: ColumnMap, options: ReadOptions) -> str | None:
    """As --trip would take it. None if there is none, or if the user has said which."""
    if options.trip is not None:
        return None
    words = {
        at: {word.removesuffix("id") for word in set(known.words(name)) - _ID_WORDS}
        for at, name in enumerate(table.names)
        if at not in column_map.roles.values()
    }
    found = (
        at
        for word in _TRIP_WORDS
        for at, own in words.items()
        if word in own and own.issubset(_TRIP_WORDS)
    )
    return next(map(table.argument, found), None)


def doubt_unused_trips(column: str | None, waits: Sequence[WaitLimits], monitor: Monitor) -> None:
    least = waits[0].min_wait if waits else None
    if column is not None and least is not None and least.amount:
        UNUSED_TRIPS.report(
            monitor,
            f"--min-wait {least} also keeps passengers from staying aboard, and column {column} "
            "looks like a trip",
            f"--trip {column} lets them stay, and --trip none confirms that every stop is a change",
        )


def doubt_idle_trips(
    place: str, idle: pl.DataFrame, options: ReadOptions, monitor: Monitor
) -> None:
    """`idle` has the `line` and the `service_id` of each such trip."""
    if len(idle) and not options.skip_bad_rows:
        IDLE_TRIPS.report(
            monitor,
            f"{place}, line {idle['line'][0]}: the service_id {shown(idle['service_id'][0])} is in "
            f"no calendar, so its trip never runs ({counted(len(idle), 'such trip')})",
            "add it, or accept that with --skip-bad-rows",
        )


def doubt_unplaced_stops(stops: pl.Series, options: ReadOptions, monitor: Monitor) -> None:
    if len(stops) and not options.skip_bad_rows:
        UNPLACED_STOPS.report(
            monitor,
            f"--walk leaves out {counted(len(stops), 'stop')} without coordinates, such as "
            f"{shown(stops[0])}",
            "give their walks with --transfers, and accept that with --skip-bad-rows",
        )


def doubt_no_hops(feed: str, date: str, monitor: Monitor) -> None:
    NO_HOPS.report(
        monitor,
        f"no trip of {feed} that runs on {date} has two stops in stop_times.txt",
        "check that file, or give another --date",
    )
