"""Time zones such as +05:30, which Arrow allows and polars panics at."""

import base64
import re
from typing import IO, Any

import polars as pl

#: polars takes whole hours from -12 to +14.
_ODD_OFFSET = r"(?!(?:[-+]0\d|[-+]1[0-2]|\+1[34]):00)[-+]\d\d:\d\d"


def may_have_odd_zones(parquet: bytes | IO[bytes]) -> bool:
    """Looks at the stored schema's bytes, which spares most files the import of pyarrow."""
    schema = base64.b64decode(pl.read_parquet_metadata(parquet).get("ARROW:schema", ""))
    return re.search(_ODD_OFFSET.encode(), schema) is not None


def odd_zones(schema: Any) -> dict[int, str]:
    """By position in an Arrow schema."""
    zones = (getattr(field.type, "tz", None) or "" for field in schema)
    return {at: zone for at, zone in enumerate(zones) if re.fullmatch(_ODD_OFFSET, zone)}


def to_polars(table: Any) -> pl.DataFrame:
    """An Arrow table or batch, with the same instants in UTC where the zone is odd."""
    import pyarrow

    for at in odd_zones(table.schema):
        field = table.schema.field(at)
        column = table.column(at).cast(pyarrow.timestamp(field.type.unit, "UTC"))
        table = table.set_column(at, field.name, column)
    return pl.DataFrame(table)
