"""From pyarrow's columns to those of polars, which has fewer types and panics at the others.

Columns are converted one by one, and only when they are asked for. That is why the type of a
column that is not used never matters.
"""

from types import SimpleNamespace
from typing import Any, Literal

import numpy as np
import polars as pl
import pyarrow as pa

from tempreach.io.read.convert.zones import shown_zone
from tempreach.io.read.formats.columnar import TypedTable, decoding, unusable_column
from tempreach.io.read.guess.doubts.times import ODD_ZONE
from tempreach.io.read.table import shown
from tempreach.runtime.workspace import Workspace

_MOST_DIGITS = 38
_LISTS = (pa.ListType, pa.LargeListType, pa.FixedSizeListType)
_ARROW_INTERVAL = np.dtype([("months", "<i4"), ("days", "<i4"), ("rest", "<i8")])


class UnusableTypeError(Exception):
    """Its text follows the column's name in a message."""


class PyarrowTable(TypedTable):
    """A file that pyarrow decodes, or a stream that it is handed."""

    def __init__(self, name: str, schema: Any, kind: str, space: Workspace) -> None:
        super().__init__(name, schema.names, kind, space)
        self._fields = list(schema)
        self.list_columns = {
            at for at, field in enumerate(self._fields) if isinstance(field.type, _LISTS)
        }

    def _note_zones(self, positions: list[int]) -> None:
        for field in (self._fields[at] for at in positions):
            if _has_odd_zone(field.type):
                ODD_ZONE.report(
                    self._space.monitor,
                    f"{self.name}: column {shown(field.name)} has the zone {field.type.tz}, but is "
                    "shown in UTC",
                    "options that name no zone are in UTC too, unless you give --time-zone",
                )

    def _frame(self, positions: list[int], columns: list[Any]) -> pl.DataFrame:
        """Safe on any thread."""
        self._validate(positions, columns)
        return self.converted(positions, columns)

    def _validate(self, positions: list[int], columns: list[Any]) -> None:
        """polars trusts the offsets and the text that it is handed."""
        for at, column in zip(positions, columns, strict=True):
            with decoding(f"column {self.title(at)} of {self.name}", self.layout["format"]):
                column.validate(full=True)

    def converted(self, positions: list[int], columns: list[Any]) -> pl.DataFrame:
        """For columns that are known to be valid."""
        series = {}
        for at, column in zip(positions, columns, strict=True):
            try:
                series[str(at)] = self._series(at, column)
            except UnusableTypeError as error:
                raise unusable_column(self, at, str(error)) from None
        return pl.DataFrame(series)

    def _no_rows(self, positions: list[int]) -> pl.DataFrame:
        return self._frame(positions, [pa.nulls(0, self._fields[at].type) for at in positions])

    def _series(self, position: int, column: Any) -> pl.Series:
        field = self._fields[position]
        extension = (field.metadata or {}).get(b"ARROW:extension:name", b"").decode("latin-1")
        # The integers that store a period would pass for times in some unknown unit.
        if "pandas.period" in (extension, getattr(field.type, "extension_name", None)):
            raise UnusableTypeError("has the type pandas.period")
        if column.type == pa.month_day_nano_interval():
            return intervals(column, _ARROW_INTERVAL, "ns")
        try:
            if pa.types.is_run_end_encoded(column.type):
                from pyarrow import compute

                column = compute.run_end_decode(column)
            plain = _plain_type(column.type)
            column = column if plain == column.type else column.cast(plain)
            # Handed pyarrow's own object, polars would import the slow pyarrow.compute.
            return pl.Series(SimpleNamespace(__arrow_c_array__=column.__arrow_c_array__))
        except (NotImplementedError, pa.ArrowInvalid, pl.exceptions.PolarsError):
            raise UnusableTypeError(f"has the type {field.type}") from None


def intervals(column: Any, layout: np.dtype[Any], unit: Literal["ms", "ns"]) -> pl.Series:
    """Lengths of time stored as months, days and a rest in `unit`, as durations."""
    parts = np.frombuffer(column.buffers()[1] or b"", layout, column.offset + len(column))
    present = pl.Series(column.is_valid())
    months, days, rest = (
        np.where(present.to_numpy(), parts[name][column.offset :], 0).astype(np.int64)
        for name in ("months", "days", "rest")
    )
    if months.any():
        raise UnusableTypeError("has a length of time in months")
    day = np.timedelta64(1, "D") // np.timedelta64(1, unit)
    if (abs(days * float(day) + rest) >= 2.0**63).any():
        raise UnusableTypeError("has a length of time that overflows")
    return pl.Series(days * day + rest).cast(pl.Duration(unit)).set(~present, None)


def polars_takes(stored: Any) -> bool:
    try:
        return bool(_plain_type(stored) == stored)
    except NotImplementedError:
        return False


def _plain_type(stored: Any) -> Any:
    """The nearest type that polars takes. Raises NotImplementedError if there is none."""
    if isinstance(stored, pa.BaseExtensionType):
        return _plain_type(stored.storage_type)
    if _has_odd_zone(stored):
        return pa.timestamp(stored.unit, "UTC")
    if pa.types.is_decimal(stored):
        fits = 0 <= stored.scale <= stored.precision <= _MOST_DIGITS
        return pa.decimal128(stored.precision, stored.scale) if fits else pa.string()
    if pa.types.is_dictionary(stored):
        is_text = stored.value_type in (pa.string(), pa.large_string(), pa.string_view())
        return stored if is_text else _plain_type(stored.value_type)
    fields = list(map(stored.field, range(stored.num_fields)))
    plain = [pa.field(field.name, _plain_type(field.type), field.nullable) for field in fields]
    if pa.types.is_struct(stored) and len({field.name for field in fields}) == len(fields):
        return pa.struct(plain)
    if isinstance(stored, _LISTS):  # a map is one too
        return stored if plain == fields else pa.large_list(plain[0])
    if pa.types.is_nested(stored) or str(stored).endswith("interval"):
        raise NotImplementedError
    return stored


def _has_odd_zone(stored: Any) -> bool:
    zone = getattr(stored, "tz", None)
    return zone is not None and zone != "" and shown_zone(zone) is None
