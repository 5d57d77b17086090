"""What a Parquet result says about itself."""

import json
from pathlib import Path
from typing import Any

from tempreach.errors import DataError
from tempreach.version import VERSION

KEY = "tempreach"
#: docs/formats.md says how the versions differ.
FORMAT = 2


def describe(command: str, options: dict[str, Any], **more: Any) -> dict[str, Any]:
    """As it will read back: tuples become lists."""
    stored = {"format": FORMAT, "version": VERSION, "command": command, "options": options, **more}
    return dict(json.loads(json.dumps(stored)))


def read_metadata(path: Path) -> dict[str, Any]:
    import polars as pl

    try:
        with path.open("rb") as file:
            stored = json.loads(pl.read_parquet_metadata(file)[KEY])
        found = stored["format"]
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror or error}") from error
    except pl.exceptions.PolarsError as error:
        raise DataError(f"{path} is cut short or is not Parquet; make it again") from error
    except (KeyError, TypeError, ValueError) as error:
        raise DataError(f"{path} was not written by tempreach; give one of its results") from error
    if found not in range(1, FORMAT + 1):
        raise DataError(
            f"{path} has format version {found}, and tempreach {VERSION} reads up to {FORMAT}; "
            "upgrade tempreach"
        )
    return dict(stored)
