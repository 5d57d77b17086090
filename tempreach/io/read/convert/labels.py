"""A column of node labels of any type, or of lists of them, as the core takes it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.texts import Texts

#: From here on, a float stands for several integers.
_EXACT_FLOATS = {pl.Float32: 2**24, pl.Float64: 2**53}

Mask = NDArray[np.bool_]


class NotLabelsError(Exception):
    """The column's type cannot hold labels."""


@dataclass(frozen=True)
class Labels:
    #: Int64 or String: one for each row, or with `sizes` the members of all rows in turn.
    values: pl.Series
    sizes: NDArray[np.uint32] | None = None

    @cached_property
    def native(self) -> NDArray[np.int64] | Texts:
        if self.values.dtype == pl.String:
            return Texts(self.values)
        return np.ascontiguousarray(self.values.to_numpy())

    def blank_values(self) -> Mask:
        if self.values.dtype == pl.String:
            assert isinstance(self.native, Texts)
            return self.native.blank()
        if not self.values.has_nulls():
            return np.zeros(len(self.values), np.bool_)
        return self.values.is_null().to_numpy()

    def unusable(self) -> Mask:
        """Rows without a label, or with a gap in their list."""
        if self.sizes is None:
            return self.blank_values()
        rows: Mask = self.sizes == 0
        rows[self.owners()[self.blank_values()]] = True
        return rows

    def owners(self) -> NDArray[np.int64]:
        """The row of each value."""
        if self.sizes is None:
            return np.arange(len(self.values))
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def filtered(self, rows: Mask) -> "Labels":
        if self.sizes is None:
            return Labels(self.values.filter(rows))
        return Labels(self.values.filter(np.repeat(rows, self.sizes)), self.sizes[rows])


def read_labels(column: pl.Series, list_separator: str | None) -> Labels:
    if isinstance(column.dtype, pl.Array):
        column = column.arr.to_list()
    if isinstance(column.dtype, pl.List):
        return _from_lists(column)
    values = _plain(column)
    if list_separator is None or values.dtype != pl.String:
        return Labels(values)
    pieces = _from_lists(values.str.split(list_separator))
    if not (blank := pieces.blank_values()).any():
        return pieces
    # "a;b;" and "a  b" have no third member.
    sizes = np.bincount(pieces.owners()[~blank], minlength=len(column)).astype(np.uint32)
    return Labels(pieces.values.filter(~blank), sizes)


def _from_lists(column: pl.Series) -> Labels:
    sizes = column.list.len().fill_null(0).to_numpy().astype(np.uint32)
    return Labels(_plain(column.filter(sizes > 0).explode()), sizes)


def _plain(column: pl.Series) -> pl.Series:
    dtype = column.dtype
    if dtype.is_float():
        return _from_floats(column)
    if dtype.is_integer():
        narrowed = column.cast(pl.Int64, strict=False)
        if narrowed.null_count() == column.null_count():
            return narrowed
    if dtype.is_nested() or dtype in (pl.Object, pl.Duration):
        raise NotLabelsError
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError as error:
        raise NotLabelsError from error


def _from_floats(column: pl.Series) -> pl.Series:
    """pandas stores integer ids as floats once one is missing."""
    limit = next((size for dtype, size in _EXACT_FLOATS.items() if column.dtype == dtype), 2**11)
    value = pl.lit(column)
    value = pl.when(value.is_finite() & (value.abs() < limit)).then(value)
    whole = value.cast(pl.Int64)
    if pl.select((value == value.floor()).all()).item():
        return pl.select(whole).to_series()
    spelled = pl.when(value == value.floor()).then(whole.cast(pl.String))
    return pl.select(spelled.otherwise(value.cast(pl.String))).to_series()
