"""Remarks on input that is read by the rules, but may not mean what it seems to."""

import re
from collections.abc import Callable
from fractions import Fraction

import polars as pl

from tempreach.core.numbers import Survey
from tempreach.core.spelling import SHORT_YEAR
from tempreach.errors import DataError, UsageError
from tempreach.io.read.options import ReadOptions
from tempreach.io.read.roles import vocabulary as known
from tempreach.io.read.roles.evidence import Evidence
from tempreach.io.read.store.timeline import NumberStore, Timeline
from tempreach.io.read.table import Plan, Table, shown
from tempreach.io.read.values.style import Family, Style
from tempreach.monitor import Monitor

_MISSING = r"^(?i:na|n/a|nan|null|none|\\N|-|\?)$"
_LIST = re.compile(r"^[\[({]|[,;|]|^\d+ \d+")
_PACKED_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([0-2]\d([0-5]\d){1,2})?"
)
_AS_FLOAT = r"^-?\d{1,18}(\.0|(\.\d{1,17})?[eE]\+\d\d)$"
_LOOKED_AT = 100
_COMPARED = 10_000
#: Rounding to this many decimals or more is routine for floats.
_FINE_DECIMALS = 6


def hint_at_columns(table: Table, plan: Plan, monitor: Monitor) -> None:
    if table.konect == "bip":
        monitor.warn(
            f"{table.name} is a bipartite KONECT file, whose two sides are both numbered from 1; "
            "equal numbers are read as one node, so relabel one side if they differ"
        )
    if plan.finish_role is not None:
        return
    unused = [at for at in range(len(table.names)) if at not in plan.roles.values()]
    for flag, fits, what in (
        ("--end", known.is_end, "an arrival or end time"),
        ("--delay", known.is_duration, "a duration"),
    ):
        if (found := next((at for at in unused if fits(table.names[at])), None)) is not None:
            monitor.note(
                f"column {table.title(found)} looks like {what} but is not used, so events take "
                f"no time; if it says how long they last, add {flag} {table.title(found)}"
            )
            return


def hint_at_unused_times(table: Table, plan: Plan, pattern: str | None, monitor: Monitor) -> None:
    """A name may have chosen a call's length, or one half of a date and a time of day."""
    unused = [
        at
        for at, name in enumerate(table.names[:_LOOKED_AT])
        if at not in plan.positions and at not in table.partitions and not known.is_measure(name)
    ]
    if not unused or "time" in plan.clocks:
        return
    try:
        head = table.head(_LOOKED_AT)
    except DataError:  # an unused column must not end the run
        return
    evidence, chosen = Evidence(lambda: head, pattern), plan.roles["time"]
    time = evidence[chosen]
    for at in unused:
        other = evidence[at]
        if time.is_date_alone and other.is_clock:
            holds, remedy = "clock times", f"{chosen + 1}+{at + 1}"
        elif time.is_clock and other.is_date_alone:
            if _is_named_as_date(table.names[at]):
                continue  # see hint_at_dates
            holds, remedy = "dates", f"{at + 1}+{chosen + 1}"
        elif other.is_date and not (time.is_date or time.is_epoch):
            holds, remedy = "dates", str(at + 1)
        else:
            continue
        monitor.warn(
            f"the times are from column {table.title(chosen)}, and the {holds} in column "
            f"{table.title(at)} are not used; settle it with --time {remedy} or --time {chosen + 1}"
        )
        return


def _is_named_as_date(name: str) -> bool:
    return not {"date", "day", "weekday"}.isdisjoint(known.words(name))


def hint_at_dates(table: Table, plan: Plan, style: Style, monitor: Monitor) -> None:
    """Clock times alone put all days on top of each other."""
    if style.family is not Family.CLOCK:
        return
    for at, name in enumerate(table.names):
        if at not in plan.roles.values() and _is_named_as_date(name):
            monitor.warn(
                f"the times have no dates, and column {table.title(at)} is not used; "
                f"if it holds them, give --time {at + 1}+{plan.roles['time'] + 1}"
            )
            return


def hint_at_labels(labels: pl.Series, text_count: int, grouped: bool, monitor: Monitor) -> None:
    if not text_count or labels.dtype != pl.String:
        return
    if text_count <= 2 < len(labels) - text_count:
        for label in labels.filter(labels.str.contains(_MISSING)):
            monitor.warn(
                f"{label!r} is read as a node among numbered ones; "
                "if it marks a missing value, empty those cells and give --skip-bad-rows"
            )
    floats = labels.filter(labels.str.contains(_AS_FLOAT)).head(_LOOKED_AT)
    whole = [str(Fraction(label)) for label in floats]
    _hint_at_twins(labels, floats, pl.Series(whole, dtype=pl.String), monitor.warn)
    # Capitals sort first. Ids may well differ by case alone, so this is no warning.
    first = labels.head(_COMPARED)
    _hint_at_twins(labels, first, first.str.normalize("NFC").str.to_lowercase(), monitor.note)
    some = [*labels.head(_LOOKED_AT), *labels.tail(_LOOKED_AT)] if grouped else []
    if odd := next(filter(_LIST.search, some), None):
        monitor.warn(f"{shown(odd)} is read as one node; if it is not, check --list-separator")


def _hint_at_twins(
    labels: pl.Series, given: pl.Series, plain: pl.Series, say: Callable[[str], None]
) -> None:
    """`plain` is the usual spelling of each label in `given`."""
    odd = given != plain
    given, plain = given.filter(odd), plain.filter(odd)
    if len(plain) and len(twins := labels.filter(labels.is_in(plain.implode()))):
        say(
            f"{shown(twins[0])} and {shown(given.filter(plain == twins[0])[0])} are read as "
            "different nodes; if they are one, write all ids the same way"
        )


def hint_at_times(
    stores: dict[str, NumberStore],
    style: Style,
    timeline: Timeline,
    options: ReadOptions,
    monitor: Monitor,
) -> None:
    time, delay, clock = stores["time"], stores.get("delay"), timeline.clock
    if delay and delay.has_spans and clock.doubtful_unit:
        raise UsageError(
            "cannot add delays with units to times this large, which may be milliseconds or "
            "finer; name their unit with --time-unit"
        )
    if timeline.rounded and clock.decimals < _FINE_DECIMALS:
        monitor.warn(
            f"times are rounded to multiples of 1e{-clock.decimals}, the finest that 64-bit ticks "
            "allow over their range; check for a huge value that stands for a missing one"
        )
    elif timeline.rounded and delay and delay.has_spans and clock.unit in ("min", "h", "d"):
        monitor.warn(
            f"some delays are rounded, being no exact decimals in --time-unit {clock.unit}, so a "
            "wait right at a limit may fall on its wrong side; give the times in seconds"
        )
    if style.family is Family.NUMBERS and time.survey and _are_packed_dates(time.survey):
        monitor.warn(
            f"times such as {time.survey.least} are read as plain numbers; "
            "if they are dates, give --time-format, such as %Y%m%d"
        )
    if style.month_first is False and any(each & SHORT_YEAR for each in time.spellings):
        monitor.warn(
            "dates with two-digit years are read as day, month, year; "
            "if the year comes first, give --time-format"
        )
    if style.family in (None, Family.NUMBERS) or delay is None or delay.has_spans:
        if clock.unit == "s" and options.time_unit not in (None, "s"):
            monitor.warn("--time-unit is ignored: dates and clock times count in seconds")
    else:
        unit = options.time_unit or "seconds; --time-unit gives them another unit"
        monitor.note(f"the delays are read as {unit}")


def _are_packed_dates(survey: Survey) -> bool:
    ends = [str(survey.least), str(survey.greatest)]
    return (
        not survey.decimals
        and len(ends[0]) == len(ends[1])
        and all(map(_PACKED_DATE.fullmatch, ends))
    )
