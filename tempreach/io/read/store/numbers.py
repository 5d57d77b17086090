"""A column of times: exact numbers while it is being read, and ticks afterwards."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.numbers import Numbers, Survey
from tempreach.core.input.spelling import Kind
from tempreach.runtime.columns import Packed, PackedColumn, Which
from tempreach.runtime.workspace import Workspace


class TickColumn:
    """For batches that had to be rounded, it also keeps the numbers as they were given."""

    def __init__(self, ticks: PackedColumn, decimals: int) -> None:
        self.ticks, self._decimals = ticks, decimals
        self.given: _GivenNumbers | None = None

    @property
    def errors(self) -> PackedColumn | None:
        """See `Numbers.rounding_errors`. None if nothing was rounded."""
        return self.given and self.given.errors

    def numbers(self, which: Which) -> Numbers:
        ticks = self.ticks[which]
        if self.given is None:
            return Numbers.scaled(ticks, -self._decimals)
        return _numbers(ticks + self.given.excess[which], self.given.forms[which])


class _GivenNumbers(NamedTuple):
    """All three are constant, and so take no room, over a batch that was not rounded."""

    #: The digits less the ticks.
    excess: PackedColumn
    forms: PackedColumn
    errors: PackedColumn


class TimesOutline(NamedTuple):
    dtype: pl.DataType
    spellings: set[int]
    #: None for a batch without rows.
    survey: Survey | None


class _Batch(NamedTuple):
    span: slice
    decimals: int
    #: None if the rows have different forms.
    form: int | None


class NumberStore:
    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._digits, self._forms = PackedColumn(space), PackedColumn(space)
        self._batches: list[_Batch] = []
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

    def note(self, outline: TimesOutline) -> None:
        if outline.survey is None:
            self._empty_dtype = outline.dtype
            return
        self.survey = outline.survey.joined(self.survey)
        self.spellings |= outline.spellings
        if not any(repr(outline.dtype) == repr(dtype) for dtype in self._dtypes):
            self._dtypes.append(outline.dtype)

    def append(self, numbers: Numbers, survey: Survey | None) -> None:
        """For a batch that has been noted."""
        if survey is None:
            return
        first = len(self._digits)
        form = numbers.common_form
        self._digits.append(numbers.digits)
        self._forms.append(numbers.forms if form is None else Packed(len(numbers), form))
        self._batches.append(_Batch(slice(first, len(self._digits)), survey.decimals, form))

    def batches(self) -> Iterator[Numbers]:
        return map(self._read, self._batches)

    def finish(self, decimals: int) -> TickColumn:
        """Call once: the numbers give way to the ticks."""
        tick_form = int(Numbers.scaled(np.empty(0, np.int64), -decimals).forms[0])
        column = TickColumn(self._digits, decimals)
        if any(batch.form != tick_form or batch.decimals > decimals for batch in self._batches):
            column = self._converted(decimals, tick_form)
        del self._digits, self._forms
        return column

    def _converted(self, decimals: int, tick_form: int) -> TickColumn:
        column = TickColumn(PackedColumn(self._space), decimals)
        given = _GivenNumbers(*(PackedColumn(self._space) for _ in _GivenNumbers._fields))
        results = (column.ticks, *given)

        def convert(batch: _Batch) -> list[Packed]:
            numbers = self._read(batch)
            ticks = numbers.ticks(decimals)
            if batch.decimals <= decimals:
                constants = (Packed(len(ticks), value) for value in (0, tick_form, 0))
                return [column.ticks.packed(ticks), *constants]
            forms = np.broadcast_to(numbers.forms, len(ticks))
            errors = numbers.rounding_errors(decimals)
            values: list[NDArray[Any]] = [ticks, numbers.digits - ticks, forms, errors]
            return [result.packed(part) for result, part in zip(results, values, strict=True)]

        for pieces in self._space.threads.map(convert, self._batches):
            for result, piece in zip(results, pieces, strict=True):
                result.append(piece)
        if any(batch.decimals > decimals for batch in self._batches):
            column.given = given
        return column

    def _read(self, batch: _Batch) -> Numbers:
        forms = self._forms[batch.span] if batch.form is None else np.array([batch.form])
        return _numbers(self._digits[batch.span], forms)


def _numbers(digits: NDArray[np.int64], forms: NDArray[np.int64]) -> Numbers:
    if len(forms) and forms.min() == forms.max():
        forms = forms[:1]
    return Numbers(digits, forms.astype(np.uint32))
