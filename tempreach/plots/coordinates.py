"""Where nodes are: a frame of `node` as text, and `longitude` and `latitude` or `x` and `y`."""

import zipfile
from pathlib import Path

import polars as pl

from tempreach.errors import DataError
from tempreach.io.read.bytes.folders import list_inputs
from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.gtfs.cells import FeedReader
from tempreach.io.read.gtfs.feed import find_feed
from tempreach.io.read.gtfs.stations import read_stations
from tempreach.options.reading import ReadOptions
from tempreach.plots.scene import ShownResult
from tempreach.runtime.workspace import Workspace

_NAMES = {
    "node": ("node", "node_id", "stop_id", "stop_i", "id", "iata", "code", "label", "name"),
    "longitude": ("longitude", "lon", "lng", "long", "stop_lon"),
    "latitude": ("latitude", "lat", "stop_lat"),
    "x": ("x", "easting"),
    "y": ("y", "northing"),
}
_LIMITS = {"longitude": 360, "latitude": 90}


def stored_coordinates(result: ShownResult) -> pl.DataFrame | None:
    """Those that a result of a timetable carries."""
    stored = result.description.get("coordinates")
    return coordinates_in(pl.DataFrame(stored), result.label) if stored else None


def read_coordinates(path: Path) -> pl.DataFrame:
    """From a Parquet file, delimited text or a GTFS feed."""
    if (of_feed := _of_feed(path)) is not None:
        return of_feed
    try:
        content = path.read_bytes()
        if content.startswith(b"PAR1"):
            return coordinates_in(pl.read_parquet(content), str(path))
        header = content.partition(b"\n")[0]
        separator = max(
            ",;\t| ",
            key=lambda mark: (mark != " " and mark.encode() in header, header.count(mark.encode())),
        )
        table = pl.read_csv(content, separator=separator, infer_schema=False, encoding="utf8-lossy")
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror or error}") from error
    except pl.exceptions.PolarsError as error:
        cause = str(error).partition("\n")[0]
        raise DataError(f"{path} cannot be read as a table of coordinates: {cause}") from error
    return coordinates_in(table, str(path))


def _of_feed(path: Path) -> pl.DataFrame | None:
    if not path.is_dir() and not zipfile.is_zipfile(path):
        return None
    options = ReadOptions()
    feed = find_feed([Input(file) for file in list_inputs([path]).files], options)
    if feed is None:
        raise DataError(f"{path} is no GTFS feed; name the table of coordinates itself")
    stations = read_stations(FeedReader(feed, options, Workspace(threads=1))).table
    return stations.select("node", "longitude", "latitude").drop_nulls()


def coordinates_in(table: pl.DataFrame, name: str) -> pl.DataFrame:
    """Columns are known by their names only, since latitude and longitude come in either order."""
    header = {column.strip().lower(): column for column in table.columns}
    found = {
        role: header[matches[0]]
        for role, names in _NAMES.items()
        if (matches := [each for each in names if each in header])
    }
    roles = ("longitude", "latitude") if "latitude" in found else ("x", "y")
    if not found.keys() >= {"node", *roles}:
        raise DataError(
            f"{name} has the columns {', '.join(table.columns)}; coordinates need the names node, "
            "latitude and longitude, or node, x and y"
        )
    columns = {role: _numbers(table[found[role]], role, name) for role in roles}
    node = table[found["node"]].cast(pl.String).str.strip_chars()
    places = pl.DataFrame({"node": node, **columns}).drop_nulls().unique(maintain_order=True)
    if len(twice := places.filter(pl.col("node").is_duplicated())):
        raise DataError(
            f"{name} puts the node {twice['node'][0]!r} in two places; keep one of them"
        )
    return places


def _numbers(column: pl.Series, role: str, name: str) -> pl.Series:
    """Empty cells are nulls."""
    texts = column.cast(pl.String).str.strip_chars().replace("", None)
    numbers = texts.cast(pl.Float64, strict=False)
    usable = (numbers.is_finite() & (numbers.abs() <= _LIMITS.get(role, float("inf")))).fill_null(
        False
    )
    if len(faults := (texts.is_not_null() & ~usable).arg_true()):
        wanted = f"a {role} in degrees" if role in _LIMITS else "a number"
        raise DataError(
            f"{name}, row {faults[0] + 1}, column {column.name}: {texts[faults[0]]!r} is not "
            f"{wanted}; correct it, or leave it empty"
        )
    return numbers
