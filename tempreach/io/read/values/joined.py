"""A column of dates and one of clock times, as one column of text."""

import polars as pl

from tempreach.clock import Clock, decimals_of

_MIDNIGHT = r"(?i)[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? ?am)$"
_PAST_MIDNIGHT = r"^(2[4-9]|[3-9]\d):"


def joined(dates: pl.Series, clocks: pl.Series) -> pl.Series:
    """Null where either is empty."""
    date = pl.lit(_as_text(dates).str.replace(_MIDNIGHT, ""))
    clock = pl.lit(_as_text(clocks).str.replace(r"^(\d+)\.0$", "${1}"))
    # The parser takes a timetable's 25:10 only after a plus sign.
    mark = pl.when(clock.str.contains(_PAST_MIDNIGHT)).then(pl.lit(" + ")).otherwise(pl.lit(" "))
    return pl.select(pl.when(date != "", clock != "").then(date + mark + clock)).to_series()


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
