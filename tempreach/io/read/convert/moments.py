"""Single times given as options, read like those in the file."""

from collections.abc import Callable
from fractions import Fraction

import polars as pl

from tempreach.core.input.numbers import Numbers
from tempreach.core.input.spelling import CLOCK_CHANGE, EITHER_FIRST, Kind
from tempreach.errors import UsageError
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.convert.times import Times, read_times
from tempreach.io.read.convert.zones import in_zone
from tempreach.options.reading import ReadOptions

_EXAMPLES = {
    Family.NUMBERS: "a number in the time column's unit",
    Family.CLOCK: "a clock time such as 08:30:00",
    Family.LOCAL: "a date without a zone, such as 2024-01-31 or 2024-01-31T08:30",
    Family.ZONED: "a date such as 2024-01-31 or 2024-01-31T08:30+02:00",
}


def read_moment(text: str, flag: str, style: TimeStyle, pattern: str | None) -> Numbers:
    """One number in the time column's unit. Without a zone, a date is in that of the column."""
    column = pl.Series([text.encode(errors="replace").decode()])
    time = read_times(column, pattern, bool(style.month_first))
    if pattern and time.kinds == {Kind.BAD}:
        time = read_times(column, None, bool(style.month_first))
    (kind,), (spelling,) = time.kinds, time.seen
    family = style.family or next((each for each in Family if kind in each.kinds), Family.NUMBERS)
    if spelling & EITHER_FIRST == EITHER_FIRST and style.month_first is None:
        raise UsageError(f"{flag} {text!r} could have its day or month first; write YYYY-MM-DD")
    if family is Family.ZONED and kind in Family.LOCAL.kinds:
        return _localised(time, style.zone or "UTC", f"{flag} {text!r}")
    accepted = family.kinds | ({Kind.INTEGER, Kind.POINT} if family is Family.CLOCK else set())
    if kind not in accepted or (kind == Kind.COMMA_OR_GROUP and not style.decimal_comma):
        raise UsageError(
            f"{flag} {text!r} is not a time like the input's; give {_EXAMPLES[family]}"
        )
    return time.numbers


def read_window(
    options: ReadOptions, moment: Callable[[str, str], Fraction]
) -> tuple[Fraction | None, Fraction | None]:
    """--since and --until. `moment` reads the value of a flag."""
    since = None if options.since is None else moment(options.since, "--since")
    until = None if options.until is None else moment(options.until, "--until")
    if since is not None and until is not None and since > until:
        raise UsageError(f"--since {options.since} is after --until {options.until}; swap them")
    return since, until


def _localised(time: Times, zone: str, what: str) -> Numbers:
    instant = in_zone(time, zone)
    if instant.spellings[0] & CLOCK_CHANGE:
        raise UsageError(f"{what} falls in a change of clocks in {zone}; add its offset, as +02:00")
    return instant.numbers
