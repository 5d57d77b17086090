"""Parsing by a strftime pattern, around where polars differs from C or is silently wrong."""

import re

import polars as pl

from tempreach.errors import UsageError
from tempreach.io.read.convert.joined import ADDED
from tempreach.io.read.table import first_line

_DATE_FIELDS = "[YyCGgmbBhdejDFxvsc+]"
_CLOCK_FIELDS = "[HkIlMSTRXrsc+]"
_SHORTHANDS = {
    "%F": "%Y-%m-%d",
    "%D": "%m/%d/%y",
    "%x": "%m/%d/%y",
    "%T": "%H:%M:%S",
    "%X": "%H:%M:%S",
    "%R": "%H:%M",
    ".%f": "%.f",
    "%z": "%#z",
}
_TOKEN = re.compile(r"\.%f|%[-_0#:.]*\d?.|.", re.DOTALL)
_WIDTHS = {"Y": 4, "G": 4, "j": 3, "u": 1, "w": 1} | dict.fromkeys("CygmdeHkIlMSUWV", 2)
_FRACTION_DIGITS = 9


def has_date(pattern: str) -> bool:
    return _has_field(pattern, _DATE_FIELDS)


def has_clock(pattern: str) -> bool:
    return _has_field(pattern, _CLOCK_FIELDS)


def strptime(text: pl.Series, given: str) -> pl.Series:
    """Null where the text does not match. Clock times alone fall on the first day of 1970."""
    if _has_field(given, "Z"):
        raise UsageError(
            "--time-format cannot use %Z, since zone names are ambiguous; "
            "use %z for offsets, or write a constant name out in the pattern"
        )
    pattern = _TOKEN.sub(lambda token: _SHORTHANDS.get(token[0], token[0]), given)
    if pattern.endswith(("%H%M", "%H%M%S")):  # pandas writes 517.0 once a value is missing
        text = text.str.strip_suffix(".0")
    elif pattern.endswith("%H.%M"):  # as a number, 8.30 has become 8.3
        text = text.set(text.str.contains(r"\.\d$").fill_null(False), None)
    days = None
    for place, run in enumerate(_digit_runs(pattern)):
        text = _in_full_width(text, place, run)
        if run[0] == "%H":
            text, days = _within_a_day(text, place, has_date(pattern))
    pattern = _TOKEN.sub(lambda token: "%9f" if token[0] == "%f" else token[0], pattern)
    if not has_date(pattern):
        text, pattern = "1970-01-01 " + text, "%Y-%m-%d " + pattern
    if _has_field(pattern, "[HkIl]") != _has_field(pattern, "M"):
        text, pattern = text + " 00", pattern + (" %H" if _has_field(pattern, "M") else " %M")
    try:
        stamps = _parsed(text, pattern)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise UsageError(f"--time-format {given!r} cannot be used: {first_line(error)}") from error
    if days is None:
        return stamps
    return pl.select(pl.lit(stamps).dt.offset_by(pl.lit(days.cast(pl.String) + "d"))).to_series()


def _parsed(text: pl.Series, pattern: str) -> pl.Series:
    stamps = text.str.to_datetime(pattern, time_unit="us", strict=False)
    years = stamps.dt.year()
    sound = years >= 1000  # %Y also takes the 04 of 4/15/04
    if _has_field(pattern, r"\.?9?f"):
        stamps = text.str.to_datetime(pattern, time_unit="ns", strict=False)
        sound = years.is_between(1678, 2261)  # others would wrap around
    moments = pl.lit(stamps)
    if _has_field(pattern, "y") and not _has_field(pattern, "C"):  # 69 is 1969 in POSIX
        moments = pl.when(years == 2069).then(moments.dt.offset_by("-100y")).otherwise(moments)
    return pl.select(pl.when(sound).then(moments)).to_series()


def _has_field(pattern: str, letters: str) -> bool:
    return re.search(f"%[-_0#:]*{letters}", pattern.replace("%%", "")) is not None


def _digit_runs(pattern: str) -> list[list[str]]:
    """The tokens behind each unbroken run of digits in the text."""
    runs: list[list[str]] = [[]]
    for token in _TOKEN.findall(pattern):
        if token.startswith("%.") or not (_width(token) or token == "%s"):
            runs.append([])
        else:
            runs[-1].append(token)
    return list(filter(None, runs))


def _width(token: str) -> int:
    if not token.startswith("%"):
        return int(token.isdecimal())
    if token.endswith("f"):
        return int(token[-2]) if token[-2].isdecimal() else _FRACTION_DIGITS
    return _WIDTHS.get(token[-1], 0)


def _before_run(place: int) -> str:
    return rf"^\D*(?:\d+\D+){{{place}}}"


def _within_a_day(text: pl.Series, place: int, dated: bool) -> tuple[pl.Series, pl.Series | None]:
    """With hours below 24, and the days taken off them, if any."""
    late_hour = rf"({_before_run(place)})(2[4-9]|[3-9]\d)"
    if not text.str.contains(late_hour).any():
        return text, None
    before, digits, after = text.str.extract_groups(late_hour + "(.*)").struct.unnest()
    hours = digits.cast(pl.Int64)
    # After a date, only 24:00 is usual, unless the clock time came from a column of its own.
    late = pl.lit(before.str.ends_with(ADDED) | (hours == 24) if dated else hours.is_not_null())
    early = before.str.replace(ADDED, " ", literal=True) + (hours % 24).cast(pl.String).str.zfill(2)
    text, days = pl.select(
        text=pl.when(late).then(early + after).otherwise(text),
        days=pl.when(late).then(hours // 24).otherwise(0),
    )
    return text, days


def _in_full_width(text: pl.Series, place: int, run: list[str]) -> pl.Series:
    """Fields that touch can only be told apart by their widths: polars would read 130 as 13:00."""
    if (len(run) == 1 and run != ["%f"]) or "%s" in run:
        return text
    before, width = _before_run(place), sum(map(_width, run))
    if run[-1] == "%f":
        least = width - _FRACTION_DIGITS + 1
        text = text.str.replace(rf"({before}\d{{{least},}})", "${1}" + "0" * _FRACTION_DIGITS)
        text = text.str.replace(rf"({before}\d{{{width}}})0*", "${1}")
    elif run[0][-1] in "HkI":  # a clock time stored as a number has lost its leading zeros
        text = text.str.replace(rf"({before})(\d)", "${1}" + "0" * width + "${2}")
        text = text.str.replace(rf"({before})0*(\d{{{width}}}(?:\D|$))", "${1}${2}")
    whole = text.str.contains(rf"{before}\d{{{width}}}(?:\D|$)")
    return pl.select(pl.when(whole).then(text)).to_series()
