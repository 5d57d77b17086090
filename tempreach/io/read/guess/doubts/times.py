"""Times that are read by the rules, but may not mean what they seem to."""

from dataclasses import replace

import numpy as np

from tempreach.core.input.spelling import CLOCK_CHANGE, EITHER_FIRST, SHORT_YEAR, Kind
from tempreach.errors import UsageError
from tempreach.io.read.convert.batch import RowBatch
from tempreach.io.read.convert.rows import Converted
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.convert.times import Times
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.store.numbers import NumberStore
from tempreach.io.read.store.timeline import Timeline
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

DAY_OR_MONTH_FIRST = Doubt(
    "no date shows whether the day or the month comes first",
    Severity.ERROR,
    confirmed_by="--time-format with `%d/%m`",
    corrected_by="--time-format with `%m/%d`",
)
YEAR_MAY_COME_FIRST = Doubt(
    "dates that are read as day, month, year have two-digit years",
    Severity.WARNING,
    confirmed_by="--time-format with `%d/%m/%y`",
    corrected_by="--time-format with `%y/%m/%d`",
)
COMMA_MAY_GROUP = Doubt(
    "between semicolons, every number with a comma is like `1,250`, and is read as a decimal",
    Severity.WARNING,
    confirmed_by="--thousands none",
    corrected_by="--thousands comma",
)
REPEATED_HOUR = Doubt(
    "a time falls in the hour that occurs twice when the clocks go back",
    Severity.WARNING,
    confirmed_by="--repeated-hour first",
    corrected_by="--repeated-hour second",
)
ODD_ZONE = Doubt(
    "a typed column has a zone that results cannot show, such as `+05:30`",
    Severity.NOTE,
    confirmed_by="storing the column in UTC",
    corrected_by="--time-zone",
)
DELAYS_WITHOUT_UNIT = Doubt(
    "the delays are bare numbers beside dates or clock times, and are read as seconds",
    Severity.NOTE,
    confirmed_by="--time-unit s",
    corrected_by="--time-unit",
)
COARSE_TICKS = Doubt(
    "the times span so much that they are rounded to fewer than six decimals",
    Severity.WARNING,
    confirmed_by="rounding them in the file",
    corrected_by="--since or --until, to leave out a huge value",
)
ROUNDED_DELAYS = Doubt(
    "a delay such as `20s` is no exact decimal in the unit of the times",
    Severity.WARNING,
    confirmed_by="writing the delays as numbers",
    corrected_by="writing the times in seconds",
)
IGNORED_FLAG = Doubt(
    "--time-unit is given for dates, or --time-zone for times without dates",
    Severity.WARNING,
    confirmed_by="leaving the flag out",
    corrected_by="--time or --time-format",
)

#: Rounding to this many decimals or more is routine for floats.
_FINE_DECIMALS = 6


def settled_at_last(
    batch: RowBatch,
    times: dict[str, Times],
    style: TimeStyle,
    options: ReadOptions,
    monitor: Monitor,
) -> TimeStyle:
    """Answers a question of this batch that the whole input has left open, or refuses to."""
    if style.family is None:  # no time is usable, as the checks will say
        return replace(style, family=Family.NUMBERS)
    for role, column in times.items():
        doubtful = np.flatnonzero(column.spellings & EITHER_FIRST == EITHER_FIRST)
        if len(doubtful) and style.month_first is None and style.family.is_date:
            raise DAY_OR_MONTH_FIRST.error(
                f"{batch.cell(role, int(doubtful[0]))}, and no date shows whether the day or the "
                "month comes first",
                "give --time-format, such as '%d/%m/%Y %H:%M' or '%m/%d/%Y %H:%M'",
            )
        doubtful = np.flatnonzero(column.where({Kind.COMMA_OR_GROUP}))
        if len(doubtful) and style.decimal_comma is None:
            if options.thousands is None:
                _doubt_comma(batch, batch.cell(role, int(doubtful[0])), monitor)
            return replace(style, decimal_comma=True)
    raise AssertionError("a batch waits without a reason")


def _doubt_comma(batch: RowBatch, cell: str, monitor: Monitor) -> None:
    """Semicolons separate fields just where commas mark decimals."""
    seen = f"{cell}, and no number shows whether the comma marks decimals or thousands"
    advice = "give --thousands none for a decimal comma, or --thousands comma"
    if batch.table.layout.get("separator") != ";":
        raise COMMA_MAY_GROUP.error(seen, advice)
    COMMA_MAY_GROUP.report(monitor, f"{seen}; it is read as a decimal comma", advice)


class RepeatedHourCheck:
    """Reports the first time that the clocks of --time-zone showed twice."""

    def __init__(self, options: ReadOptions, monitor: Monitor) -> None:
        self._zone, self._monitor = options.time_zone, monitor
        self._is_settled = options.time_zone is None or options.repeated_hour is not None

    def see(self, batch: RowBatch, rows: Converted) -> None:
        for role, times in rows.times.items():
            if self._is_settled or not len(found := np.flatnonzero(times.spellings & CLOCK_CHANGE)):
                continue
            self._is_settled = True
            row = int(np.flatnonzero(rows.usable)[found[0]])
            REPEATED_HOUR.report(
                self._monitor,
                f"{batch.cell(role, row)}, which the clocks in {self._zone} showed twice, and such "
                "times are read as the earlier instant where they can be",
                "give --repeated-hour first or --repeated-hour second, or add offsets to the file",
            )


def doubt_times(
    stores: dict[str, NumberStore],
    style: TimeStyle,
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
        COARSE_TICKS.report(
            monitor,
            f"times are rounded to multiples of 1e{-clock.decimals}, the finest that 64-bit ticks "
            "allow over their range",
            "check for a huge value that stands for a missing one",
        )
    elif timeline.rounded and delay and delay.has_spans and clock.unit in ("min", "h", "d"):
        ROUNDED_DELAYS.report(
            monitor,
            f"some delays are rounded, being no exact decimals in --time-unit {clock.unit}, so a "
            "wait right at a limit may fall on its wrong side",
            "give the times in seconds",
        )
    if style.month_first is False and any(each & SHORT_YEAR for each in time.spellings):
        YEAR_MAY_COME_FIRST.report(
            monitor,
            "dates with two-digit years are read as day, month, year",
            "confirm or change that with --time-format",
        )
    if style.family not in (None, Family.NUMBERS):
        _doubt_unit(delay is not None and not delay.has_spans, options, monitor)
    if options.time_zone and style.family and not style.family.is_date:
        IGNORED_FLAG.report(
            monitor,
            f"--time-zone is ignored: each time is {style.family.noun}, without a date",
            "leave it out, or read dates with --time DATE+TIME or --time-format",
        )


def _doubt_unit(has_bare_delays: bool, options: ReadOptions, monitor: Monitor) -> None:
    """Beside dates and clock times, --time-unit is only for delays that are bare numbers."""
    if has_bare_delays and options.time_unit is None:
        DELAYS_WITHOUT_UNIT.report(
            monitor, "the delays are read as seconds", "--time-unit gives them another unit"
        )
    elif not has_bare_delays and options.time_unit not in (None, "s"):
        IGNORED_FLAG.report(
            monitor,
            "--time-unit is ignored: dates and clock times count in seconds",
            "leave it out",
        )
