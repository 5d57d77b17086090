"""Remarks on a choice of columns that follows the rules, but may not be what was meant."""

from tempreach.errors import DataError
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.evidence import Evidence
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.runtime.monitor import Monitor

_LOOKED_AT = 100


def hint_at_columns(table: InputTable, column_map: ColumnMap, monitor: Monitor) -> None:
    if column_map.finish_role is not None:
        return
    unused = [at for at in range(len(table.names)) if at not in column_map.roles.values()]
    for flag, fits, what in (
        ("--end", known.is_end, "an arrival or end time"),
        ("--delay", known.is_duration, "a duration"),
    ):
        if found := [at for at in unused if fits(table.names[at])]:
            column = "DATE+TIME" if column_map.clocks and flag == "--end" else table.title(found[0])
            monitor.note(
                f"column {table.title(found[0])} looks like {what} but is not used, so events "
                f"take no time; if it says how long they last, add {flag} {column}"
            )
            return


def hint_at_unused_times(
    table: InputTable, column_map: ColumnMap, pattern: str | None, monitor: Monitor
) -> None:
    """A name may have chosen a call's length, or one half of a date and a time of day."""
    unused = [
        at
        for at, name in enumerate(table.names[:_LOOKED_AT])
        if at not in column_map.positions and not known.is_measure(name)
    ]
    if not unused or "time" in column_map.clocks or not (evidence := _glance(table, pattern)):
        return
    chosen = column_map.roles["time"]
    time = evidence[chosen]
    for at in unused:
        other, say = evidence[at], monitor.warn
        if time.is_date_alone and other.is_clock:
            holds, remedy = "clock times", f"{chosen + 1}+{at + 1}"
        elif time.is_clock and other.is_date_alone:
            if _is_named_as_date(table.names[at]):
                continue  # see hint_at_dates
            holds, remedy = "dates", f"{at + 1}+{chosen + 1}"
        elif other.is_date and not (time.is_date or time.is_epoch):
            holds, remedy = "dates", str(at + 1)
            if (
                not known.is_time(table.names[at])
                and table.names[chosen].lower() in known.TIME_NAMES
            ):
                say = monitor.note  # more likely a birthday
        else:
            continue
        say(
            f"{table.name}: the times are from column {table.title(chosen)}, and the {holds} in "
            f"column {table.title(at)} are not used; settle it with --time {remedy} or "
            f"--time {chosen + 1}"
        )
        return


def hint_at_another_order(
    table: InputTable, column_map: ColumnMap, pattern: str | None, monitor: Monitor
) -> None:
    """For a later file without a header, which is read like the first."""
    if not (evidence := _glance(table, pattern)):
        return
    dated = [
        role
        for role in ("time", *column_map.node_roles)
        if evidence[column_map.roles[role]].is_epoch or evidence[column_map.roles[role]].is_date
    ]
    if dated in (["source"], ["target"]):
        monitor.warn(
            f"{table.name} is read like the first input, but its {dated[0]} column looks like "
            "times and its time column does not; if its order differs, give the files headers"
        )


def _glance(table: InputTable, pattern: str | None) -> Evidence | None:
    try:
        head = table.head(_LOOKED_AT)
    except DataError:  # an unused column must not end the run
        return None
    return Evidence(lambda: head, pattern)


def _is_named_as_date(name: str) -> bool:
    return not {"date", "day", "weekday"}.isdisjoint(known.words(name))


def hint_at_dates(
    table: InputTable, column_map: ColumnMap, style: TimeStyle, monitor: Monitor
) -> None:
    """Clock times alone put all days on top of each other."""
    if style.family is not Family.CLOCK:
        return
    for at, name in enumerate(table.names):
        if at not in column_map.roles.values() and _is_named_as_date(name):
            monitor.warn(
                f"the times have no dates, and column {table.title(at)} is not used; "
                f"if it holds them, give --time {at + 1}+{column_map.roles['time'] + 1}"
            )
            return
