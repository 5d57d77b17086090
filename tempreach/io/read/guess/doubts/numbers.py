"""Times that are read as plain numbers, but whose digits may mean something else."""

import re

import numpy as np
import polars as pl

from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.doubts.columns import unused_dates
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.guess.spread import TimeSample
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

PACKED_DATES = Doubt(
    "every time is a number like `20240131` or `202401`",
    Severity.WARNING,
    confirmed_by="--time-unit",
    corrected_by="--time-format",
)
PACKED_CLOCKS = Doubt(
    "every time is a number like `0830` or `83015`, whose minutes never pass 59",
    Severity.WARNING,
    confirmed_by="--time-unit",
    corrected_by="--time-format",
)
THOUSANDS_POINTS = Doubt(
    "times such as `998` and `1.250` look as if their points mark thousands",
    Severity.WARNING,
    confirmed_by="--thousands none",
    corrected_by="--thousands point",
)

_DIGITS_OF = {
    "%Y": r"(19|20)\d\d",
    "%y": r"\d\d",
    "%m": "(0[1-9]|1[0-2])",
    "%d": r"(0[1-9]|[12]\d|3[01])",
    "%H": r"[0-2]\d",
    "%M": r"[0-5]\d",
    "%S": r"[0-5]\d",
}
_DATE_PATTERNS = ("%Y%m", "%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S")
#: Plain numbers fit these quite often. With so many different values, that is no longer chance.
_VALUES_NEEDED = {"%H%M": 16, "%y%m%d": 6, "%H%M%S": 10}


def doubt_numbers(
    times: TimeSample,
    table: InputTable,
    column_map: ColumnMap,
    options: ReadOptions,
    monitor: Monitor,
) -> bool:
    """Whether there was a doubt, in which case comparing δt with these numbers would mislead."""
    if options.thousands is None and (example := _grouped_example(times, table)):
        THOUSANDS_POINTS.report(
            monitor,
            f"times such as {example} are read as decimals, but their points may mark thousands",
            "give --thousands point if they do, or --thousands none",
        )
        return True
    dates = unused_dates(table, column_map)
    at = column_map.roles["time"]
    # Beside the date, a column called "dep_time" is unlikely to hold anything but a time of day.
    expects_clock = bool(dates) and "time" in known.squashed(table.names[at])
    if options.time_unit or not (pattern := _packing(times, expects_clock)):
        return False
    is_clock = pattern.startswith("%H")
    flags = f"--time-format {pattern}"
    if is_clock and dates:
        joined = "+".join(table.argument(part) for part in (*dates, at))
        flags = f"--time {joined} --time-format '{_date_pattern(len(dates))} {pattern}'"
    (PACKED_CLOCKS if is_clock else PACKED_DATES).report(
        monitor,
        f"times such as {times.starts[-1]:.0f} are read as plain numbers",
        f"if they are {'times of day' if is_clock else 'dates'}, give {flags}; "
        "if not, name their unit with --time-unit",
    )
    return True


def _date_pattern(columns: int) -> str:
    return "%Y %m %d" if columns == 3 else "%Y-%m-%d"


def _grouped_example(times: TimeSample, table: InputTable) -> str | None:
    """No program writes decimals as both 998 and 1.250, and few put them between semicolons."""
    written, starts = times.written, times.starts
    pointed = written.filter(written.str.contains(".", literal=True))
    if not len(pointed) or np.abs(starts).max() >= 1000:
        return None
    if not pointed.str.contains(r"^-?[1-9]\d{0,2}\.\d{3}$").all():
        return None
    padded = pointed.filter(pointed.str.ends_with("0"))
    # Decimals of three places would fall on a whole number only once in a thousand.
    bare_share = 1 - len(pointed) / times.count
    is_mixed = bare_share > 0 and (len(padded) > 0 or bare_share >= 0.1)
    if not is_mixed and table.layout.get("separator") != ";":
        return None
    return str((padded if len(padded) else pointed)[0])


def _packing(times: TimeSample, expects_clock: bool) -> str | None:
    """The strftime pattern that all the numbers fit, if that is unlikely to be chance."""
    starts = times.starts
    if not len(starts) or starts[0] < 0 or starts[-1] >= 1e14 or (starts % 1).any():
        return None
    digits = pl.Series(starts).cast(pl.Int64).cast(pl.String)
    if found := next((each for each in _DATE_PATTERNS if _fits(digits, each)), None):
        return found
    padded_width = times.written.filter(times.written.str.contains(r"^0\d+$")).str.len_bytes().max()
    for pattern, needed in _VALUES_NEEDED.items():
        width = len(pattern)
        # A hundred numbers in a row, or multiples of 50, say nothing by staying below 60.
        is_telling = len(starts) >= needed and np.ptp(starts) > 200 and (times.step or 1) % 50 > 0
        is_expected = padded_width == width or (expects_clock and pattern.startswith("%H"))
        is_long_enough = len(digits[-1]) >= width - 1
        if (
            (is_telling or is_expected)
            and is_long_enough
            and _fits(digits.str.zfill(width), pattern)
        ):
            return pattern
    return None


def _fits(digits: pl.Series, pattern: str) -> bool:
    fields = (pattern[at : at + 2] for at in range(0, len(pattern), 2))
    expression = f"^{''.join(_DIGITS_OF[field] for field in fields)}$"
    # The last value rules out most patterns at no cost.
    return bool(re.match(expression, digits[-1]) and digits.str.contains(expression).all())
