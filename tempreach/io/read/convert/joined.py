"""A column of dates and one of clock times, as one column of text."""

import polars as pl

from tempreach.model.clock import Clock, decimals_of

#: Stands between a date and a timetable's 25:10, which would otherwise be a bad time.
ADDED = " + "
#: The days on which Excel, Access and pandas put a time of day.
STAND_IN_DAYS = ("1899-12-30", "1899-12-31", "1900-01-01")

_MIDNIGHT = r"(?i)[ T](0?0:00(:00(\.0+)?)?(Z|\+00:?00)?|12:00(:00)? ?am)$"
_PAST_MIDNIGHT = r"^(2[4-9]|[3-9]\d):"


def joined(dates: pl.Series, clocks: pl.Series) -> pl.Series:
    """Null where either is empty."""
    date = pl.lit(_as_text(dates).str.replace(_MIDNIGHT, ""))
    clock = pl.lit(_without_stand_in_day(_as_text(clocks)))
    mark = pl.when(clock.str.contains(_PAST_MIDNIGHT)).then(pl.lit(ADDED)).otherwise(pl.lit(" "))
    return pl.select(pl.when(date != "", clock != "").then(date + mark + clock)).to_series()


def _without_stand_in_day(clocks: pl.Series) -> pl.Series:
    """Only the earliest goes: a later one would mean hours past 24, and is left to be refused."""
    for day in STAND_IN_DAYS:
        if clocks.str.starts_with(day).any():
            return clocks.str.replace(f"^{day}[ T]", "")
    return clocks


def _as_text(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if dtype == pl.Time:
        return column.dt.to_string("%T%.f")
    if dtype == pl.Duration:
        ticks = column.to_physical().fill_null(0).to_numpy()
        texts = Clock(decimals_of(dtype), dtype=pl.String()).times(ticks)
        return texts.str.replace(r"\.0+$", "").set(column.is_null(), None)
    if dtype.is_nested() or dtype in (pl.Object, pl.Binary):
        return pl.repeat(str(dtype), len(column), eager=True)
    return column.cast(pl.String).str.strip_chars(" \t")
