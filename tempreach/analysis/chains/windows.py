"""The stretches of time for which chains are counted."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import polars as pl

from tempreach.errors import DataError, UsageError
from tempreach.frozen import frozen
from tempreach.model.clock import SECONDS_IN_DAY, Clock, decimals_of
from tempreach.model.events import Events
from tempreach.options.durations import Duration

_MOST_WINDOWS = 1_000_000
_MOST_DECIMALS = 9


@frozen
class TimeWindows:
    """Of one length, and in order of time. Their limits need not be whole ticks."""

    ends: list[Fraction]
    length: Fraction

    @classmethod
    def of(cls, events: Events, length: Duration | None, every: Duration | None) -> "TimeWindows":
        """Without a length, the observation window is the only one."""
        first, last = events.extent
        start = Fraction(first) if events.rows.since is None else events.rows.since
        stop = Fraction(last) if events.rows.until is None else events.rows.until
        if length is None or every is None:
            return cls([stop], stop - start)
        ticks, step = events.clock.ticks_in(length), events.clock.ticks_in(every)
        assert ticks and step
        if ticks > stop - start:
            observed = float(max(stop - start, Fraction(0)) / events.clock.ticks_per_unit)
            raise DataError(
                f"--window {length} is longer than the observation window, which lasts "
                f"{observed:,.10g} {events.clock.unit or 'units'}; shorten it, or widen the "
                "observation window with --since and --until"
            )
        count = (stop - start - ticks) // step + 1
        if count > _MOST_WINDOWS:
            raise UsageError(
                f"a window every {every} makes {count:,} windows, but the limit is "
                f"{_MOST_WINDOWS:,}; give a longer --every, with a unit as in 7d"
            )
        return cls([stop - number * step for number in reversed(range(count))], ticks)

    def limits(self) -> list[tuple[int, int]]:
        """The first and the last whole tick of each."""
        return [(math.ceil(end - self.length), math.floor(end)) for end in self.ends]

    def end_times(self, clock: Clock) -> pl.Series:
        """In the type of the input's times, unless they need a finer one."""
        units = [end / clock.ticks_per_unit for end in self.ends]
        decimals = 0
        while decimals < _MOST_DECIMALS and any(unit * 10**decimals % 1 for unit in units):
            decimals += 1
        dtype = clock.dtype
        if dtype == pl.Date and any(unit % SECONDS_IN_DAY for unit in units):
            dtype = pl.Datetime("us")
        if isinstance(dtype, pl.Datetime | pl.Duration) and decimals > decimals_of(dtype):
            zone = [dtype.time_zone] if isinstance(dtype, pl.Datetime) else []
            dtype = type(dtype)("ns", *zone)
        ticks = [round(unit * 10**decimals) for unit in units]
        fits = max(map(abs, ticks)) < 2**63
        if dtype.is_numeric() and (decimals or not fits or dtype.is_float()):
            return pl.Series([float(unit) for unit in units])
        if not fits:
            raise DataError("the windows' ends are too far off to be written; check --until")
        dtype = pl.Int64() if dtype.is_numeric() else dtype
        return replace(clock, decimals=decimals, dtype=dtype).times(np.array(ticks, np.int64))
