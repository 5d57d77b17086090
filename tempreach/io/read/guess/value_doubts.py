"""Remarks on values that are read by the rules, but may not mean what they seem to."""

import re
from collections.abc import Callable
from fractions import Fraction

import polars as pl

from tempreach.core.input.numbers import Survey
from tempreach.core.input.spelling import SHORT_YEAR
from tempreach.errors import UsageError
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.store.timeline import NumberStore, Timeline
from tempreach.io.read.table import shown
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

_MISSING = r"^(?i:na|n/a|nan|null|none|\\N|-|\?)$"
_LIST = r"^[\[({]|[,;|]|^\d+ \d+"
#: Where nobody spoke of lists, "Smith, John" is one node.
_CLEAR_LIST = r"^\[.*,.*\]$|@.*[,;].*@"
_PACKED_DATE = re.compile(
    r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([0-2]\d([0-5]\d){1,2})?"
)
_AS_FLOAT = r"\.0$|^-?\d{1,18}(\.\d{1,17})?[eE]\+\d\d$"
_LOOKED_AT = 100
_COMPARED = 10_000
#: Rounding to this many decimals or more is routine for floats.
_FINE_DECIMALS = 6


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
    whole = [label[:-2] if label.endswith(".0") else str(Fraction(label)) for label in floats]
    _hint_at_twins(labels, floats, pl.Series(whole, dtype=pl.String), monitor.warn)
    # Capitals sort first. Ids may well differ by case alone, so this is no warning.
    first = labels.head(_COMPARED)
    _hint_at_twins(labels, first, first.str.normalize("NFC").str.to_lowercase(), monitor.note)
    some = pl.concat([first, labels.tail(_LOOKED_AT)])
    if len(odd := some.filter(some.str.contains(_LIST if grouped else _CLEAR_LIST))):
        monitor.warn(f"{shown(odd[0])} is read as one node; if it is not, check --list-separator")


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
