"""Exact time: every time is a whole number of ticks."""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.errors import UsageError
from tempreach.units import SECONDS_IN, Duration


@dataclass(frozen=True)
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
        # numpy divides correctly rounded, where polars would multiply by a reciprocal.
        scale = 10.0 ** abs(self.decimals)
        return ticks / scale if self.decimals > 0 else ticks * scale

    def times(self, ticks: NDArray[np.int64]) -> pl.Series:
        """Points in time, as `dtype`."""
        return pl.Series(self.durations(ticks)).cast(self.dtype)
