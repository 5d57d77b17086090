"""Stored timestamps that polars cannot take: zones such as +05:30, and Spark's INT96."""

import base64
import re
from typing import IO, Any

import polars as pl

#: polars takes whole hours from -12:00 to +14:00, and panics at other offsets.
_ODD_OFFSET = r"(?!(?:[-+]0\d|[-+]1[0-2]|\+1[34]):00)[-+]\d\d:?\d\d"


def may_have_odd_zones(parquet: bytes | IO[bytes]) -> bool:
    """Looks at the stored schema's bytes, which spares most files the import of pyarrow."""
    schema = base64.b64decode(pl.read_parquet_metadata(parquet).get("ARROW:schema", ""))
    return re.search(rf"\x00{_ODD_OFFSET}\x00".encode(), schema) is not None


def odd_zone(arrow_type: Any) -> str | None:
    zone = getattr(arrow_type, "tz", None) or ""
    return zone if re.fullmatch(_ODD_OFFSET, zone) else None


def to_polars(table: Any) -> pl.DataFrame:
    """An Arrow table or batch, with the same instants in UTC where the zone is odd."""
    for at, field in enumerate(table.schema):
        if (usable := _in_utc(field.type)) != field.type:
            table = table.set_column(at, field.name, table.column(at).cast(usable))
    return pl.DataFrame(table)


def _in_utc(arrow_type: Any) -> Any:
    import pyarrow

    if odd_zone(arrow_type):
        return pyarrow.timestamp(arrow_type.unit, "UTC")
    fields = list(map(arrow_type.field, range(arrow_type.num_fields)))
    changed = [field.with_type(_in_utc(field.type)) for field in fields]
    if changed == fields:
        return arrow_type
    is_struct = pyarrow.types.is_struct(arrow_type)
    return pyarrow.struct(changed) if is_struct else pyarrow.large_list(changed[0])


def int96_columns(stored: Any) -> list[str]:
    """Of a pyarrow ParquetFile."""
    leaves = map(stored.schema.column, range(len(stored.schema)))
    return [
        leaf.name for leaf in leaves if leaf.physical_type == "INT96" and leaf.path == leaf.name
    ]


def unwrapped(fine: pl.Series, coarse: pl.Series) -> pl.Series:
    """An INT96 column read in nanoseconds, which overflow outside 1677 to 2262, or else in µs."""
    return fine if (fine.to_physical() // 1000).equals(coarse.to_physical()) else coarse
