"""Choosing the size of a tick, and the types in which times come back."""

from dataclasses import replace
from fractions import Fraction

import polars as pl

from tempreach.core.input.numbers import RESIDUE_MODULUS, Numbers, Survey
from tempreach.frozen import frozen
from tempreach.io.read.convert.times import WRITTEN_DECIMALS
from tempreach.io.read.store.numbers import NumberStore, TickColumn
from tempreach.model.clock import Clock, decimals_of
from tempreach.runtime.columns import Column, ComputedColumn, Which
from tempreach.runtime.workspace import Workspace

_MOST_TICKS = 2**63 - 1
#: As seconds, this is over 3,000 years.
_DOUBTFUL_FROM = 10**11
#: Every decimal of up to 15 digits survives a trip through a double.
_SAFE_IN_FLOATS = 10**15
_MOST_DECIMALS = 19


@frozen
class Timeline:
    #: "time", and perhaps "delay" or "end".
    columns: dict[str, TickColumn]
    clock: Clock
    time_dtype: pl.DataType
    delay_dtype: pl.DataType

    @property
    def rounded(self) -> bool:
        """Whether some time had more digits than ticks can hold."""
        return any(column.errors is not None for column in self.columns.values())

    @property
    def start(self) -> TickColumn:
        return self.columns["time"]

    @property
    def end_ticks(self) -> Column | None:
        if delay := self.columns.get("delay"):
            return ComputedColumn(lambda which: self.start.ticks[which] + delay.ticks[which])
        return self.columns["end"].ticks if "end" in self.columns else None

    @property
    def end_errors(self) -> Column | None:
        if "delay" not in self.columns:
            return self.columns["end"].errors if "end" in self.columns else None
        start, delay = self.start.errors, self.columns["delay"].errors
        if start is None or delay is None:
            return delay if start is None else start
        return ComputedColumn(lambda which: (start[which] + delay[which]) % RESIDUE_MODULUS)

    def times(self, which: Which) -> pl.Series:
        return self._as_given(self.start, self.time_dtype, which)

    def delays(self, which: Which) -> pl.Series | None:
        if delay := self.columns.get("delay"):
            return self._as_given(delay, self.delay_dtype, which)
        if end := self.columns.get("end"):
            ticks = end.ticks[which] - self.start.ticks[which]
            return replace(self.clock, dtype=self.delay_dtype).times(ticks)
        return None

    def _as_given(self, column: TickColumn, dtype: pl.DataType, which: Which) -> pl.Series:
        if dtype.is_float():
            return pl.Series(column.numbers(which).floats()).cast(dtype)
        return replace(self.clock, dtype=dtype).times(column.ticks[which])


def build_timeline(stores: dict[str, NumberStore], unit: str | None, space: Workspace) -> Timeline:
    """`stores` has "time", and perhaps "delay" or "end"."""
    surveys = {role: store.survey for role, store in stores.items() if store.survey}
    decimals = _finest_decimals(surveys) if surveys else 0
    time_dtype = _type_of(stores["time"], "time", decimals, space)
    delay_dtype: pl.DataType = pl.Float64() if decimals else pl.Int64()
    if "delay" in stores:
        delay_dtype = _type_of(stores["delay"], "delay", decimals, space)
    largest = max(-surveys["time"].least, surveys["time"].greatest) if surveys else 0
    dtype = time_dtype if len(stores) == 1 else _widened(time_dtype, decimals)
    return Timeline(
        columns={role: store.finish(decimals) for role, store in stores.items()},
        clock=Clock(decimals, unit, unit is None and largest >= _DOUBTFUL_FROM, dtype),
        time_dtype=time_dtype,
        delay_dtype=delay_dtype,
    )


def _finest_decimals(surveys: dict[str, Survey]) -> int:
    """The fewest decimals that hold every time, or else the most that 64 bits can."""
    time, decimals = surveys["time"], max(survey.decimals for survey in surveys.values())
    while True:
        low = _round(time.least, decimals)
        high = _round(surveys.get("end", time).greatest, decimals)
        if "delay" in surveys:
            high += _round(surveys["delay"].greatest, decimals)
        if max(-low, high, high - low) <= _MOST_TICKS:
            return decimals
        decimals -= 1


def _round(value: Fraction, decimals: int) -> int:
    ticks = int(abs(value) * Fraction(10) ** decimals + Fraction(1, 2))
    return -ticks if value < 0 else ticks


def _type_of(store: NumberStore, role: str, decimals: int, space: Workspace) -> pl.DataType:
    survey = store.survey or Survey(Fraction(0), Fraction(0), 0)
    if role == "time" and not all(map(_is_number, store.dtypes)):
        return _temporal_type(store.dtypes, survey, decimals)
    return _number_type(store, survey, survey.decimals > decimals, space)


def _is_number(dtype: pl.DataType) -> bool:
    return dtype is WRITTEN_DECIMALS or dtype.is_numeric()


def _number_type(
    store: NumberStore, survey: Survey, rounded: bool, space: Workspace
) -> pl.DataType:
    dtypes, largest = store.dtypes, max(-survey.least, survey.greatest)
    if all(dtype.is_float() for dtype in dtypes):
        return dtypes[0] if len(dtypes) == 1 else pl.Float64()
    if rounded:
        return pl.Float64()
    if len(dtypes) == 1 and dtypes[0].is_numeric():
        return dtypes[0]
    if not survey.decimals and not any(d is WRITTEN_DECIMALS or d.is_float() for d in dtypes):
        return pl.Int64()
    if largest * 10**survey.decimals < _SAFE_IN_FLOATS or survey.decimals > _MOST_DECIMALS:
        return pl.Float64()

    def survive(numbers: Numbers) -> bool:
        return not numbers.compare(Numbers.of_floats(numbers.floats())).any()

    return (
        pl.Float64()
        if all(space.threads.map(survive, store.batches()))
        else pl.Decimal(38, survey.decimals)
    )


def _temporal_type(dtypes: list[pl.DataType], survey: Survey, held: int) -> pl.DataType:
    """`held` is the number of decimals in the ticks."""
    stamps = [dtype for dtype in dtypes if isinstance(dtype, pl.Datetime)]
    if not stamps:
        return dtypes[0] if len(dtypes) == 1 else pl.String()
    zones = {dtype.time_zone for dtype in stamps}
    zone = zones.pop() if len(zones) == 1 else "UTC"
    decimals = max(survey.decimals, *map(decimals_of, stamps))
    largest = _round(max(-survey.least, survey.greatest), held) / Fraction(10) ** held
    while decimals > 3 and largest * 10**decimals > _MOST_TICKS:
        decimals -= 3
    return pl.Datetime("ms" if decimals <= 3 else "us" if decimals <= 6 else "ns", zone)


def _widened(dtype: pl.DataType, decimals: int) -> pl.DataType:
    """A type for the ends of events as well as their starts."""
    if dtype.is_integer():
        return pl.Float64() if decimals else pl.Int64()
    if isinstance(dtype, pl.Decimal):
        return pl.Decimal(38, max(dtype.scale, min(decimals, _MOST_DECIMALS)))
    if dtype.is_float():
        return pl.Float64()
    if dtype in (pl.Time, pl.String):
        return pl.String()
    if dtype != pl.Date and decimals <= decimals_of(dtype):
        return dtype
    if isinstance(dtype, pl.Duration):
        return pl.Duration("us" if decimals <= 6 else "ns")
    return pl.Datetime("us" if decimals <= 6 else "ns", getattr(dtype, "time_zone", None))
