"""Times as exact numbers while reading, and as ticks once the size of a tick is known."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import polars as pl

from tempreach.core.input.numbers import Numbers, Survey
from tempreach.core.input.spelling import Kind
from tempreach.io.read.convert.times import WRITTEN_DECIMALS, Times
from tempreach.model.clock import Clock, decimals_of
from tempreach.model.rows import Ids, Ticks
from tempreach.runtime.appendable import AppendableArray
from tempreach.runtime.workspace import Workspace

_MOST_TICKS = 2**63 - 1
#: As seconds, this is over 3,000 years.
_DOUBTFUL_FROM = 10**11
#: Every decimal of up to 15 digits survives a trip through a double.
_SAFE_IN_FLOATS = 10**15
_MOST_DECIMALS = 19


class NumberStore:
    """One column. It needs a form for each row only if they differ."""

    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._digits = AppendableArray(space, np.int64)
        self._forms: AppendableArray | None = None
        self._form = 0
        self._empty_dtype: pl.DataType = pl.Int64()
        self._dtypes: list[pl.DataType] = []
        self.survey: Survey | None = None
        self.spellings: set[int] = set()

    @property
    def dtypes(self) -> list[pl.DataType]:
        """The distinct types of the batches."""
        return self._dtypes or [self._empty_dtype]

    @property
    def has_spans(self) -> bool:
        return Kind.SPAN in self.spellings

    def append(self, times: Times, survey: Survey | None) -> None:
        if survey is None:
            self._empty_dtype = times.dtype
            return
        self.survey = survey.joined(self.survey)
        self.spellings |= times.seen
        if not any(repr(times.dtype) == repr(dtype) for dtype in self._dtypes):
            self._dtypes.append(times.dtype)
        self._append_forms(times.numbers)
        self._digits.append(times.numbers.digits)

    def finish(self) -> Numbers:
        forms = np.array([self._form], np.uint32) if self._forms is None else self._forms.finish()
        return Numbers(self._digits.finish(), forms)

    def _append_forms(self, numbers: Numbers) -> None:
        if self._forms is None:
            form = numbers.common_form
            if form is not None and (form == self._form or not len(self._digits)):
                self._form = form
                return
            self._forms = AppendableArray(self._space, np.uint32)
            for span in self._space.batches.spans(len(self._digits)):
                self._forms.append(np.full(span.stop - span.start, self._form, np.uint32))
        self._forms.append(np.broadcast_to(numbers.forms, len(numbers)))


@dataclass(frozen=True)
class _Column:
    ticks: Ticks
    dtype: pl.DataType
    #: The numbers as given, where ticks cannot give them back.
    given: Numbers | None
    rounded: bool


@dataclass(frozen=True)
class Timeline:
    start: Ticks
    end: Ticks | None
    clock: Clock
    rounded: bool
    time_dtype: pl.DataType
    delay_dtype: pl.DataType
    given_times: Numbers | None
    given_delays: Numbers | None

    def times(self, which: slice | Ids) -> pl.Series:
        if self.given_times is not None and self.time_dtype.is_float():
            return pl.Series(self.given_times[which].floats()).cast(self.time_dtype)
        return replace(self.clock, dtype=self.time_dtype).times(self.start[which])

    def delays(self, which: slice | Ids) -> pl.Series | None:
        if self.end is None:
            return None
        if self.given_delays is not None and self.delay_dtype.is_float():
            return pl.Series(self.given_delays[which].floats()).cast(self.delay_dtype)
        return replace(self.clock, dtype=self.delay_dtype).times(
            self.end[which] - self.start[which]
        )


def build_timeline(stores: dict[str, NumberStore], unit: str | None, space: Workspace) -> Timeline:
    """`stores` has "time", and perhaps "delay" or "end"."""
    surveys = {role: store.survey for role, store in stores.items() if store.survey}
    decimals = _finest_decimals(surveys) if surveys else 0
    columns = {role: _column(store, role, decimals, space) for role, store in stores.items()}
    time, finish = columns["time"], columns.get("delay") or columns.get("end")
    delay_dtype: pl.DataType = pl.Float64() if decimals else pl.Int64()
    if delay := columns.get("delay"):
        delay_dtype = delay.dtype

        def add_start(span: slice) -> None:
            delay.ticks[span] += time.ticks[span]

        space.batches.each_span(len(time.ticks), add_start)
    largest = max(-surveys["time"].least, surveys["time"].greatest) if surveys else 0
    dtype = time.dtype if finish is None else _widened(time.dtype, decimals)
    return Timeline(
        start=time.ticks,
        end=finish.ticks if finish else None,
        clock=Clock(decimals, unit, unit is None and largest >= _DOUBTFUL_FROM, dtype),
        rounded=any(column.rounded for column in columns.values()),
        time_dtype=time.dtype,
        delay_dtype=delay_dtype,
        given_times=time.given,
        given_delays=delay.given if delay else None,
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


def _column(store: NumberStore, role: str, decimals: int, space: Workspace) -> _Column:
    numbers, survey = store.finish(), store.survey or Survey(Fraction(0), Fraction(0), 0)
    rounded = survey.decimals > decimals
    dtypes = store.dtypes
    if role == "time" and not all(map(_is_number, dtypes)):
        dtype = _temporal_type(dtypes, survey, decimals)
    else:
        dtype = _number_type(dtypes, numbers, survey, rounded or role == "end", space)
    keep = role != "end" and (rounded or any(each.is_float() for each in dtypes))
    ticks = space.arrays.zeros(len(numbers), np.int64) if keep else numbers.digits
    if keep or decimals or numbers.forms.size > 1 or numbers.forms.any():
        space.batches.each_span(
            len(numbers), lambda span: numbers[span].ticks(decimals, ticks[span]).size
        )
    return _Column(ticks, dtype, numbers if keep else None, rounded)


def _is_number(dtype: pl.DataType) -> bool:
    return dtype is WRITTEN_DECIMALS or dtype.is_numeric()


def _number_type(
    dtypes: list[pl.DataType], numbers: Numbers, survey: Survey, rounded: bool, space: Workspace
) -> pl.DataType:
    largest = max(-survey.least, survey.greatest)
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

    def survive(span: slice) -> bool:
        return not numbers[span].compare(Numbers.of_floats(numbers[span].floats())).any()

    return (
        pl.Float64()
        if all(space.batches.each_span(len(numbers), survive))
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
