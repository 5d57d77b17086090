"""Doubts about a choice of columns that follows the rules, but may not be what was meant."""

import polars as pl

from tempreach.errors import DataError
from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.guess.evidence import Evidence
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

UNCLEAR_ROLE = Doubt(
    "neither names nor values show which column has a role",
    Severity.ERROR,
    confirmed_by="--source, --target or --time",
    corrected_by="--source, --target or --time",
)
UNUSED_LENGTH = Doubt(
    "an unused column is named like an end or a duration",
    Severity.NOTE,
    confirmed_by="--keep COLUMN",
    corrected_by="--end or --delay for travel, --present-until for lasting contacts",
)
UNUSED_TIMES = Doubt(
    "an unused column has the dates or the times of day that the time column lacks",
    Severity.WARNING,
    confirmed_by="--time COLUMN",
    corrected_by="--time OTHER, or --time DATE+TIME",
)
UNUSED_DATES = Doubt(
    "the column called time holds numbers, and one with an unrelated name holds dates",
    Severity.NOTE,
    confirmed_by="--time COLUMN",
    corrected_by="--time OTHER",
)
DAYS_OVERLAID = Doubt(
    "the times are times of day, and an unused column is named like a date",
    Severity.WARNING,
    confirmed_by="--time-unit s",
    corrected_by="--time DATE+TIME",
)
ORDER_OF_LATER_FILE = Doubt(
    "a later file without a header has times where the first file has nodes",
    Severity.WARNING,
    confirmed_by="--time COLUMN",
    corrected_by="giving the files headers",
)

_LOOKED_AT = 100


def doubt_unused_length(table: InputTable, column_map: ColumnMap, monitor: Monitor) -> None:
    if column_map.finish_role is not None:
        return
    unused = [at for at in range(len(table.names)) if at not in column_map.positions]
    if ends := [at for at in unused if known.is_end(table.names[at])]:
        at, what = ends[0], "an end time"
        column = "DATE+TIME" if column_map.clocks else table.argument(at)
        travel = (
            f"if the rows are trips, which pass nothing on until they arrive, add --end {column}"
        )
        contact = (
            f"if they are lasting contacts, which may overlap, use paths --present-until {column}"
        )
        advice = f"{travel}; {contact}"
    elif lengths := [at for at in unused if known.is_duration(table.names[at])]:
        at, what = lengths[0], "a duration"
        advice = f"if nothing is passed on until it is over, add --delay {table.argument(at)}"
    else:
        return
    seen = f"column {table.title(at)} looks like {what} but is not used, so events take no time"
    UNUSED_LENGTH.report(monitor, seen, advice)


def doubt_unused_times(
    table: InputTable, column_map: ColumnMap, pattern: str | None, monitor: Monitor
) -> None:
    """A name may have chosen a call's length, or one half of a date and a time of day."""
    unused = [
        at
        for at, name in enumerate(table.names[:_LOOKED_AT])
        if at not in column_map.positions and not known.is_measure(name)
    ]
    if not unused or "time" in column_map.clocks or (head := glance(table)) is None:
        return
    chosen, evidence = column_map.roles["time"], Evidence(lambda: head, pattern)
    time = evidence[chosen]
    for at in unused:
        other, doubt = evidence[at], UNUSED_TIMES
        if time.is_date_alone and other.is_clock:
            holds, remedy = "clock times", f"{chosen + 1}+{at + 1}"
        elif time.is_clock and other.is_date_alone:
            if at in unused_dates(table, column_map):
                continue  # see doubt_overlaid_days
            holds, remedy = "dates", f"{at + 1}+{chosen + 1}"
        elif other.is_date and not (time.is_date or time.is_epoch):
            holds, remedy = "dates", str(at + 1)
            is_plainly_time = table.names[chosen].lower() in known.TIME_NAMES
            if is_plainly_time and not known.is_time(table.names[at]):
                doubt = UNUSED_DATES  # more likely a birthday
        else:
            continue
        doubt.report(
            monitor,
            f"{table.name}: the times are from column {table.title(chosen)}, and the {holds} in "
            f"column {table.title(at)} are not used",
            f"settle it with --time {remedy} or --time {chosen + 1}",
        )
        return


def doubt_order_of_later_file(
    table: InputTable, column_map: ColumnMap, pattern: str | None, monitor: Monitor
) -> None:
    """For a later file without a header, which is read like the first."""
    if (head := glance(table)) is None:
        return
    evidence = Evidence(lambda: head, pattern)
    dated = [
        role
        for role in ("time", *column_map.node_roles)
        if evidence[column_map.roles[role]].is_epoch or evidence[column_map.roles[role]].is_date
    ]
    if dated in (["source"], ["target"]):
        ORDER_OF_LATER_FILE.report(
            monitor,
            f"{table.name} is read like the first input, but its {dated[0]} column looks like "
            "times and its time column does not",
            "if its order differs, give the files headers; if not, confirm it with "
            f"--time {column_map.roles['time'] + 1}",
        )


def doubt_overlaid_days(
    table: InputTable, column_map: ColumnMap, options: ReadOptions, monitor: Monitor
) -> None:
    """For clock times, which alone put all days on top of each other."""
    if options.time_unit != "s" and (dates := unused_dates(table, column_map)):
        joined = "+".join(str(at + 1) for at in (*dates, column_map.roles["time"]))
        DAYS_OVERLAID.report(
            monitor,
            f"the times have no dates, and column {table.title(dates[-1])} is not used",
            f"if they all count from one midnight, confirm it with --time-unit s; "
            f"if it holds their dates, give --time {joined}",
        )


def unused_dates(table: InputTable, column_map: ColumnMap) -> list[int]:
    """By their names: a year, a month and a day, or one column of dates, or nothing."""
    used = set(column_map.roles.values()).union(*column_map.clocks.values())
    words = {at: known.words(name) for at, name in enumerate(table.names) if at not in used}

    def first(*wanted: str) -> list[int]:
        return [at for at in words if not set(wanted).isdisjoint(words[at])][:1]

    parts = first("year") + first("month") + first("day")
    return first("date") or (parts if len(parts) == 3 else first("day", "weekday"))


def glance(table: InputTable) -> pl.DataFrame | None:
    """The first few rows, if they can be read: an unused column must not end the run."""
    try:
        return table.head(_LOOKED_AT)
    except DataError:
        return None
