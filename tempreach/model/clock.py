"""Exact time: every time is a whole number of ticks."""

from dataclasses import field
from decimal import Decimal
from fractions import Fraction

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.numbers import Numbers
from tempreach.errors import UsageError
from tempreach.frozen import frozen
from tempreach.options.durations import SECONDS_IN, Duration

_DECIMALS_IN = {"ms": 3, "us": 6, "ns": 9}
_MOST_DECIMALS = 18
SECONDS_IN_DAY = 86400


@frozen
class Clock:
    #: One unit of the time column is 10**decimals ticks. It is the least number that holds every
    #: time exactly, so equal times give equal ticks whatever type the file stored them in.
    decimals: int = 0
    #: The unit where it is known: "s" for dates and clock times, else from --time-unit.
    unit: str | None = None
    #: Whether numbers of unknown unit are so large that they may well not be seconds.
    doubtful_unit: bool = False
    #: The type of times in results.
    dtype: pl.DataType = field(default_factory=pl.Int64)

    @property
    def ticks_per_unit(self) -> Fraction:
        return Fraction(10) ** self.decimals

    def ticks_in(self, duration: Duration) -> Fraction | None:
        """A duration in ticks, perhaps not a whole number of them; None if infinite."""
        if duration.amount is None:
            return None
        if duration.unit is None:
            return duration.amount * self.ticks_per_unit
        if self.unit is None and self.doubtful_unit:
            raise UsageError(
                f"cannot apply {duration}: times this large may be milliseconds or finer; "
                f"name their unit with --time-unit ({', '.join(SECONDS_IN)})"
            )
        in_units = SECONDS_IN[duration.unit] / SECONDS_IN[self.unit or "s"]
        return duration.amount * in_units * self.ticks_per_unit

    def durations(self, ticks: NDArray[np.int64]) -> NDArray[np.int64] | NDArray[np.float64]:
        """Lengths of time in the column's unit: integers where the ticks are that unit."""
        if self.decimals == 0:
            return ticks
        return Numbers.scaled(ticks, -self.decimals).floats()

    def mean_durations(self, ticks: NDArray[np.float64]) -> NDArray[np.float64]:
        """The same for lengths that need not be whole ticks. Whole ones agree to the last bit."""
        if self.decimals == 0:
            return ticks
        whole = (ticks == np.floor(ticks)) & (ticks < 2.0**63)
        exact = self.durations(np.where(whole, ticks, 0).astype(np.int64))
        return np.where(whole, exact, ticks / 10.0**self.decimals)

    def times(self, ticks: NDArray[np.int64]) -> pl.Series:
        """Points in time, as `dtype`, which must be able to hold them.

        Text stands for clock times, such as 25:10:00.
        """
        dtype = self.dtype
        if dtype.is_float():
            return pl.Series(self.durations(ticks)).cast(dtype)
        if isinstance(dtype, pl.Decimal):
            return self._as_decimals(ticks).cast(dtype)
        if dtype == pl.String:
            return self._as_clock_times(ticks)
        counts = self._counted(ticks, decimals_of(dtype))
        return (counts // SECONDS_IN_DAY if dtype == pl.Date else counts).cast(dtype)

    def _counted(self, ticks: NDArray[np.int64], decimals: int) -> pl.Series:
        """The times in units of 10**-decimals."""
        if decimals == self.decimals:
            return pl.Series(ticks)
        if decimals < self.decimals:
            return pl.Series(Numbers.scaled(ticks, -self.decimals).ticks(decimals))
        factor = pl.Series([10 ** (decimals - self.decimals)], dtype=pl.Int128)
        return pl.Series(ticks).cast(pl.Int128) * factor

    def _as_decimals(self, ticks: NDArray[np.int64]) -> pl.Series:
        tick = pl.Series([Decimal(1).scaleb(-self.decimals)])
        return pl.Series(ticks).cast(pl.Decimal(38, 0)) * tick

    def _as_clock_times(self, ticks: NDArray[np.int64]) -> pl.Series:
        # A day has few seconds, and looking a text up is ten times as quick as making it.
        if len(ticks) and int(ticks.max()) - (first := int(ticks.min())) < len(ticks) // 2:
            every = first + np.arange(int(ticks.max()) - first + 1)
            return self._as_clock_times(every).gather(ticks - first)
        decimals = min(max(self.decimals, 0), _MOST_DECIMALS)
        time = pl.lit(self._counted(ticks, decimals))
        seconds, fraction = time.abs() // 10**decimals, time.abs() % 10**decimals
        parts = [seconds // 3600, seconds // 60 % 60, seconds % 60]
        text = pl.concat_str([part.cast(pl.String).str.zfill(2) for part in parts], separator=":")
        if decimals:
            text += "." + fraction.cast(pl.String).str.zfill(decimals)
        return pl.select(pl.when(time < 0).then("-" + text).otherwise(text)).to_series()


def decimals_of(dtype: pl.DataType) -> int:
    """The decimals of a second in the integers that hold a temporal type; 0 for other types."""
    if isinstance(dtype, pl.Datetime | pl.Duration):
        return _DECIMALS_IN[dtype.time_unit]
    return _DECIMALS_IN["ns"] if dtype == pl.Time else 0
