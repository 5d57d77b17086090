"""A column of node labels of any type, or of lists of them, as the core takes it."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.arrow_strings import ArrowStrings
from tempreach.frozen import frozen
from tempreach.io.read.convert.matching import BLANKS, as_numbers, matched
from tempreach.options.reading import ReadOptions

#: From here on, a float stands for several integers.
_EXACT_FLOATS = {pl.Float16: 2**11, pl.Float32: 2**24, pl.Float64: 2**53}
_CONTROL_CHARACTER = r"[\x00-\x08\x0b\x0c\x0e-\x1f]"
#: The first hexadecimal digit and the length of each part of a UUID.
_UUID_PARTS = ((0, 8), (8, 4), (12, 4), (16, 4), (20, 12))

Mask = NDArray[np.bool_]


class NotLabelsError(Exception):
    """The column's type cannot hold labels."""


@frozen
class Labels:
    #: Int64 or String: one for each row, or with `sizes` the members of all rows in turn.
    values: pl.Series
    sizes: NDArray[np.uint32] | None = None
    #: For a binary column: whether its bytes are written in hexadecimal, as they are not text.
    hexadecimal: bool | None = None
    #: The rows with an id that --missing names.
    nobody: Mask | None = None
    #: The rows with a float that is too large to tell neighbouring ids apart. Its value is null.
    rounded: Mask | None = None

    @cached_property
    def native(self) -> NDArray[np.int64] | ArrowStrings:
        if self.values.dtype == pl.String:
            return ArrowStrings(self.values)
        return np.ascontiguousarray(self.values.to_numpy())

    def blank_values(self) -> Mask:
        if self.values.dtype == pl.String:
            assert isinstance(self.native, ArrowStrings)
            return self.native.blank()
        if not self.values.has_nulls():
            return np.zeros(len(self.values), np.bool_)
        return self.values.is_null().to_numpy()

    def unusable(self) -> Mask:
        """Rows without a label, or with a gap in their list."""
        rows = self.rows_with(self.blank_values())
        return rows if self.sizes is None else rows | (self.sizes == 0)

    def rows_with(self, values: Mask) -> Mask:
        if self.sizes is None:
            return values
        rows = np.zeros(len(self.sizes), np.bool_)
        rows[self.owners()[values]] = True
        return rows

    def owners(self) -> NDArray[np.int64]:
        """The row of each value."""
        if self.sizes is None:
            return np.arange(len(self.values))
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def filtered(self, rows: Mask) -> "Labels":
        if self.sizes is None:
            return Labels(self.values.filter(rows), None, self.hexadecimal)
        values = self.values.filter(np.repeat(rows, self.sizes))
        return Labels(values, self.sizes[rows], self.hexadecimal)


def read_labels(column: pl.Series, list_separator: str | None, options: ReadOptions) -> Labels:
    if isinstance(column.dtype, pl.Array):
        column = column.arr.to_list()
    given, sizes = _flattened(column) if isinstance(column.dtype, pl.List) else (column, None)
    if isinstance(given.dtype, pl.BaseExtension):
        given = given.ext.storage()
    if given.dtype.is_float():
        labels = _from_floats(given, sizes, trusted=options.ids == "exact")
    elif given.dtype == pl.Binary:
        labels = _from_bytes(given, sizes)
    else:
        labels = Labels(_plain(given), sizes)
    if labels.values.dtype == pl.String and not given.dtype.is_float():
        if list_separator is not None and sizes is None:
            labels = _split(labels, list_separator)
        labels = replace(labels, values=matched(labels.values, options.ids))
    if options.missing_ids:
        labels = replace(labels, nobody=labels.rows_with(_nobody(labels.values, given, options)))
    return labels


def _flattened(lists: pl.Series) -> tuple[pl.Series, NDArray[np.uint32]]:
    sizes = lists.list.len().fill_null(0).to_numpy().astype(np.uint32)
    return lists.filter(sizes > 0).explode(), sizes


def _split(labels: Labels, separator: str) -> Labels:
    pieces = Labels(*_flattened(labels.values.str.split(separator)), labels.hexadecimal)
    if not (blank := pieces.blank_values()).any():
        return pieces
    # "a;b;" and "a  b" have no third member.
    sizes = np.bincount(pieces.owners()[~blank], minlength=len(labels.values)).astype(np.uint32)
    return Labels(pieces.values.filter(~blank), sizes, labels.hexadecimal)


def _nobody(values: pl.Series, given: pl.Series, options: ReadOptions) -> Mask:
    """Which of the values --missing names. `given` is what they were made from."""
    named = pl.Series(options.missing_ids, dtype=pl.String)
    named = as_numbers(named) if given.dtype.is_float() else matched(named, options.ids)
    if values.dtype == pl.String:
        found = values.str.strip_chars(BLANKS).is_in(named.implode())
    else:
        integers = named.cast(pl.Int64, strict=False)
        found = values.is_in(integers.filter(integers.cast(pl.String) == named).implode())
    if given.dtype.is_float() and "nan" in named.str.to_lowercase():
        found |= given.is_nan()
    return found.fill_null(False).to_numpy()


def _plain(column: pl.Series) -> pl.Series:
    dtype = column.dtype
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


def _from_floats(column: pl.Series, sizes: NDArray[np.uint32] | None, trusted: bool) -> Labels:
    """pandas stores integer ids as floats once one is missing."""
    limit = next(size for dtype, size in _EXACT_FLOATS.items() if column.dtype == dtype)
    too_large = column.cast(pl.Float64).abs() >= float(2**63 if trusted else limit)
    value = pl.when(column.is_finite() & ~too_large).then(column)
    whole = value.cast(pl.Int64)
    if not pl.select((value == value.floor()).all()).item():
        spelled = pl.when(value == value.floor()).then(whole.cast(pl.String))
        whole = spelled.otherwise(value.cast(pl.String))
    labels = Labels(pl.select(whole).to_series(), sizes)
    rounded = (too_large & column.is_finite()).fill_null(False).to_numpy()
    return replace(labels, rounded=labels.rows_with(rounded))


def _from_bytes(column: pl.Series, sizes: NDArray[np.uint32] | None) -> Labels:
    """Some programs store text as bytes. Other bytes are spelled out, sixteen of them as a UUID."""
    if column.null_count() == len(column):
        return Labels(column.cast(pl.String), sizes)
    try:
        text = column.cast(pl.String)
        if not text.str.contains(_CONTROL_CHARACTER).any():
            return Labels(text, sizes, hexadecimal=False)
    except pl.exceptions.PolarsError:
        pass  # not UTF-8
    digits = pl.lit(column.bin.encode("hex"))
    uuid = pl.concat_str([digits.str.slice(*part) for part in _UUID_PARTS], separator="-")
    length = digits.str.len_bytes()
    # The prefix keeps the bytes 0x0702 from passing for the number 702.
    spelled = pl.when(length == 32).then(uuid).when(length > 0).then("0x" + digits)
    return Labels(pl.select(spelled).to_series(), sizes, hexadecimal=True)
