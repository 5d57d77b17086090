"""Times that are read by the rules, but may not mean what they seem to."""

import re

from tempreach.core.input.numbers import Survey
from tempreach.core.input.spelling import SHORT_YEAR
from tempreach.errors import UsageError
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.store.timeline import NumberStore, Timeline
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

_PACKED_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([0-2]\d([0-5]\d){1,2})?"
)
#: Rounding to this many decimals or more is routine for floats.
_FINE_DECIMALS = 6


def hint_at_times(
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
