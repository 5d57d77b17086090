"""Times in several columns, such as date+clock or year+month+day, as one column of text."""

import polars as pl

from tempreach.model.clock import Clock, decimals_of

#: Stands between a date and a timetable's 25:10, which would otherwise be a bad time.
ADDED = " + "
#: The days on which Excel, Access and pandas put a time of day.
STAND_IN_DAYS = ("1899-12-30", "1899-12-31", "1900-01-01")

_MIDNIGHT = r"(?i)[ T](0?0:00(:00(\.0+)?)?(Z|\+00:?00)?|12:00(:00)? ?am)$"
_PAST_MIDNIGHT = r"^(2[4-9]|[3-9]\d):"


def joined(parts: list[pl.Series]) -> pl.Series:
    """The parts with spaces between them, and null where one of them is empty."""
    texts = list(map(as_text, parts))
    if len(texts) > 2:  # pandas writes the year as 2013.0 once a value is missing
        texts[:-1] = [text.str.replace(r"^(\d+)\.0$", "${1}") for text in texts[:-1]]
    texts[0] = texts[0].str.replace(_MIDNIGHT, "")
    texts[-1] = _without_stand_in_day(texts[-1])
    *leading, clock = map(pl.lit, texts)
    mark = pl.when(clock.str.contains(_PAST_MIDNIGHT)).then(pl.lit(ADDED)).otherwise(pl.lit(" "))
    whole = pl.concat_str(leading, separator=" ") + mark + clock
    return pl.select(pl.when(part != "" for part in (*leading, clock)).then(whole)).to_series()


def punctuated(text: pl.Series) -> pl.Series:
    """Joined numbers in a spelling that needs no pattern: 2013 1 2 5 7 becomes 2013-1-2 5:07."""
    return (
        text.str.replace(r"^(\d+) (\w+) (\d+)(?:\.0)?( |$)", "${1}-${2}-${3}${4}")
        .str.replace(r"^(\S+ \d\d?) (\d\d?)(?:\.0)?$", "${1}:0${2}")
        .str.replace(r"^(\S+ \d\d?) (\d\d?) (\d\d?(?:\.\d+)?)$", "${1}:0${2}:0${3}")
        .str.replace_all(r":0(\d\d)", ":${1}")
    )


def _without_stand_in_day(clocks: pl.Series) -> pl.Series:
    """Only the earliest goes: a later one would mean hours past 24, and is left to be refused."""
    for day in STAND_IN_DAYS:
        if clocks.str.starts_with(day).any():
            return clocks.str.replace(f"^{day}[ T]", "")
    return clocks


def as_text(column: pl.Series) -> pl.Series:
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
