"""A column of times of any type, as exact numbers and the way each was spelled."""

import re
from collections.abc import Set
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.numbers import Numbers
from tempreach.core.input.spelling import KIND, Kind, Spellings, parse_times
from tempreach.frozen import frozen
from tempreach.io.read.convert.patterns import has_clock, has_date, strptime
from tempreach.model.clock import SECONDS_IN_DAY, decimals_of

COMMA_KINDS = frozenset({Kind.COMMA, Kind.COMMA_OR_GROUP})
NUMBER_KINDS = COMMA_KINDS | {Kind.INTEGER, Kind.POINT}
CLOCK_KINDS = frozenset({Kind.SPAN, Kind.SHORT_CLOCK})
DATE_KINDS = frozenset({Kind.DATE, Kind.LOCAL, Kind.ZONED})

#: Stands for the type of decimal numbers in text, until it is known whether floats hold them.
WRITTEN_DECIMALS = pl.Unknown()


@frozen
class Times:
    """Dates count in seconds from 1970, and clock times in seconds."""

    numbers: Numbers
    spellings: Spellings
    #: The column's type where it has one; else it follows from the spellings.
    declared: pl.DataType | None = None

    @cached_property
    def seen(self) -> set[int]:
        """The distinct spellings."""
        if len(self.spellings) and (self.spellings == self.spellings[0]).all():
            return {int(self.spellings[0])}
        return set(np.flatnonzero(np.bincount(self.spellings)).tolist())

    @cached_property
    def kinds(self) -> set[Kind]:
        return {Kind(spelling & KIND) for spelling in self.seen}

    def where(self, kinds: Set[Kind]) -> NDArray[np.bool_]:
        wanted = np.array([kind in kinds for kind in range(KIND + 1)])
        return np.take(wanted, self.spellings & KIND)

    def filtered(self, rows: NDArray[np.bool_]) -> "Times":
        return Times(self.numbers[rows], self.spellings[rows], self.declared)

    @property
    def dtype(self) -> pl.DataType:
        """The type that gives these times back. Text stands for clock times."""
        if self.declared is not None:
            return self.declared
        if self.kinds & CLOCK_KINDS:
            return pl.String()
        if self.kinds & {Kind.LOCAL, Kind.ZONED}:
            return pl.Datetime("us", "UTC" if Kind.ZONED in self.kinds else None)
        if Kind.DATE in self.kinds:
            return pl.Date()
        return pl.Int64() if self.kinds <= {Kind.INTEGER} else WRITTEN_DECIMALS


def read_times(column: pl.Series, pattern: str | None, month_first: bool = False) -> Times:
    dtype = column.dtype
    if dtype.is_temporal():
        return _from_temporal(column)
    if dtype.is_nested() or dtype in (pl.Object, pl.Binary, pl.Boolean):
        return _uniform(column, Numbers.scaled(np.zeros(len(column), np.int64), 0), Kind.BAD, None)
    if pattern is not None:
        return _from_pattern(column.cast(pl.String), pattern)
    if dtype == pl.Float64:
        return _from_floats(column, dtype)
    if dtype.is_float():
        # The shortest decimal of a narrow float is not that of the same value as a double.
        return _from_floats(column.cast(pl.String).cast(pl.Float64), dtype)
    if dtype.is_integer():
        narrowed = column.cast(pl.Int64, strict=False)
        if narrowed.null_count() == column.null_count():
            return _uniform(column, Numbers.scaled(_filled(narrowed), 0), Kind.INTEGER, dtype)
    numbers, spellings = parse_times(column.cast(pl.String), month_first)
    if dtype.is_numeric():
        return _uniform(column, numbers, Kind.INTEGER, dtype)
    return Times(numbers, spellings)


def ungrouped(column: pl.Series, mark: str) -> pl.Series:
    """Drops the mark from numbers in which it stands between groups of three digits."""
    if column.dtype != pl.String:
        return column
    is_grouped = column.str.contains(rf"^\s*[-+]?\d{{1,3}}([{mark}]\d{{3}})+([^{mark}\d]\d+)?\s*$")
    return column.str.replace_all(mark, "", literal=True).zip_with(is_grouped, column)


def _filled(column: pl.Series) -> NDArray[np.int64]:
    return (column.fill_null(0) if column.has_nulls() else column).to_numpy()


def _uniform(column: pl.Series, numbers: Numbers, kind: Kind, dtype: pl.DataType | None) -> Times:
    """Typed numbers all count as integers: they raise no question of spelling."""
    spellings = np.full(len(column), kind, np.uint8)
    if column.has_nulls():
        spellings[column.is_null().to_numpy()] = Kind.EMPTY
    return Times(numbers, spellings, dtype)


def _from_floats(column: pl.Series, dtype: pl.DataType) -> Times:
    values = column.to_numpy()
    finite = np.isfinite(values)
    if finite.all():
        return _uniform(column, Numbers.of_floats(values), Kind.INTEGER, dtype)
    times = _uniform(column, Numbers.of_floats(np.where(finite, values, 0)), Kind.INTEGER, dtype)
    times.spellings[~finite & (times.spellings != Kind.EMPTY)] = Kind.BAD
    return times


def _from_temporal(column: pl.Series) -> Times:
    dtype = column.dtype
    counts = _filled(column.to_physical().cast(pl.Int64))
    if dtype == pl.Date:
        return _uniform(column, Numbers.scaled(counts * SECONDS_IN_DAY, 0), Kind.DATE, dtype)
    kind = Kind.SPAN
    if isinstance(dtype, pl.Datetime):
        kind = Kind.ZONED if dtype.time_zone else Kind.LOCAL
    return _uniform(column, Numbers.scaled(counts, -decimals_of(dtype)), kind, dtype)


def _from_pattern(column: pl.Series, pattern: str) -> Times:
    text = column.str.strip_chars(" \t")
    if re.fullmatch(r"%H:%M(:%S(\.%f|%\.f)?)?|%T", pattern):  # hours may pass 24
        numbers, spellings = parse_times(text, month_first=False)
        spellings[~np.isin(spellings, [Kind.EMPTY, *CLOCK_KINDS])] = Kind.BAD
        return Times(numbers, spellings)
    stamps = strptime(text, pattern)
    kind = Kind.SPAN if not has_date(pattern) else Kind.LOCAL if has_clock(pattern) else Kind.DATE
    times = _from_temporal(stamps)
    if times.declared != pl.Datetime(stamps.dtype.time_unit):  # type: ignore[attr-defined]
        kind = Kind.ZONED
    spellings = np.where(stamps.is_null().to_numpy(), Kind.BAD, kind).astype(np.uint8)
    spellings[(text.fill_null("") == "").to_numpy()] = Kind.EMPTY
    return Times(times.numbers, spellings)
