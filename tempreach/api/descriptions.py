"""What is known about a returned frame besides its columns, such as the unit of its times.

A polars frame has no room for metadata, so it is kept here for as long as the frame lives. It has
the keys of a Parquet result's metadata.
"""

import weakref
from typing import Any

import polars as pl

_BY_ID: dict[int, dict[str, Any]] = {}


def attach_description(frame: pl.DataFrame, description: dict[str, Any]) -> None:
    _BY_ID[id(frame)] = description
    weakref.finalize(frame, _BY_ID.pop, id(frame), None)


def description_of(frame: object) -> dict[str, Any]:
    """Empty for a frame that was made from a result, as by filtering it."""
    return _BY_ID.get(id(frame), {})
