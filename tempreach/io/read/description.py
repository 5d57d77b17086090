"""Saying how the input was read."""

from typing import Any

import polars as pl

from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.table import TRIP, ColumnMap, InputTable
from tempreach.model.clock import Clock
from tempreach.options.reading import ReadOptions

_SEPARATED_BY = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "whitespace"}


def describe(
    table: InputTable,
    column_map: ColumnMap,
    files: int,
    style: TimeStyle,
    clock: Clock,
    options: ReadOptions,
) -> dict[str, Any]:
    """The first input's layout, as JSON values. Columns without names go by position from 1."""
    columns: dict[str, str | int] = {
        role: table.names[at] or at + 1 for role, at in column_map.roles.items()
    }
    for role in column_map.clocks:
        parts = column_map.columns_of(role)
        columns[role] = "+".join(str(table.names[at] or at + 1) for at in parts)
    if options.trip_column is not None:
        columns[TRIP] = table.names[column_map.keep[TRIP]] or column_map.keep[TRIP] + 1
    return {
        "format": table.layout["format"],
        **table.layout,
        "files": files,
        "columns": columns,
        "directed": options.directed,
        **({"bipartite": True} if options.bipartite else {}),
        **({"ids": options.ids} if options.ids else {}),
        **({"missing": options.missing_ids} if options.missing_ids else {}),
        "times": _times(style, clock, options),
        "time_unit": clock.unit,
    }


def summarise(layout: dict[str, Any]) -> str:
    kind = layout["format"]
    if separator := layout.get("separator"):
        kind = f"{_SEPARATED_BY.get(separator, repr(separator))}-separated text"
    encoding, titles = layout.get("encoding", "utf-8"), layout.get("title_lines")
    remarks = [
        layout["files"] > 1 and f"{layout['files']} files",
        "files_from_cache" in layout and f"{layout['files_from_cache']} from the cache",
        layout.get("compression"),
        encoding != "utf-8" and encoding,
        layout.get("header") is False and "no header",
        titles and f"{titles} title line{'s' * (titles > 1)} skipped",
        layout.get("bipartite") and "bipartite",
    ]
    if any(remarks):
        kind += f" ({', '.join(str(remark) for remark in remarks if remark)})"
    columns = [
        f"{role}={f'column {name}' if isinstance(name, int) else _printable(name)}"
        + (f" ({layout['times']})" if role == "time" and layout["times"] != "numbers" else "")
        for role, name in layout["columns"].items()
    ]
    return f"{kind}: {', '.join(columns)}"


def _printable(name: str) -> str:
    return name if name.isprintable() else repr(name)


def _times(style: TimeStyle, clock: Clock, options: ReadOptions) -> str:
    if style.family is Family.CLOCK:
        return "durations" if clock.dtype == pl.Duration else "clock times"
    if style.family is None or style.family is Family.NUMBERS:
        unit = f" in {clock.unit}" if clock.unit else ""
        return f"numbers{unit}{' with decimal commas' * bool(style.decimal_comma)}"
    dates = f"dates in {options.time_zone}" if options.time_zone else "dates"
    if options.time_format:
        return f"{dates} as {options.time_format}"
    if style.month_first is not None:
        return f"{dates}, {'month' if style.month_first else 'day'} first"
    return "dates with zones" if style.family is Family.ZONED and not options.time_zone else dates
