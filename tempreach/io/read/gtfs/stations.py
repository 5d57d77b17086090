"""stops.txt: the station that each stop belongs to, and the names and places of the stations."""

from typing import NamedTuple

import numpy as np
import polars as pl

from tempreach.core.order import Integers
from tempreach.io.read.gtfs.cells import Cells, FeedFile, FeedReader, IdIndex

_STOPS = FeedFile(
    "stops.txt",
    ("stop_id",),
    ("stop_name", "stop_lat", "stop_lon", "parent_station"),
    is_needed=True,
)


class Stations(NamedTuple):
    #: `node` is the id. Then `name`, `latitude`, `longitude`, and the ids of all its `stops`.
    table: pl.DataFrame
    stop_ids: IdIndex
    #: For each place in `stop_ids`, a row of `table`.
    of_stop: Integers

    def named_in(self, cells: Cells, column: str) -> Integers:
        places = cells.places(column, self.stop_ids)
        return self.of_stop[places] if len(self.of_stop) else places


def read_stations(reader: FeedReader) -> Stations:
    stops = reader.whole(_STOPS, _stops)
    # A boarding area's parent is a platform, which has a parent of its own.
    parents = stops["parent"].fill_null(stops["stop"])
    stops = stops.with_columns(node=parents.replace(stops["stop"], parents))
    # A station speaks for itself. If it has no row or no place, its first stop does for it.
    by_rank = stops.sort(pl.col("stop") != pl.col("node"), maintain_order=True)
    table = by_rank.group_by("node", maintain_order=True).agg(
        pl.col("name", "latitude", "longitude").drop_nulls().first(), stops="stop"
    )
    of_stop = IdIndex(table["node"], _STOPS.name).places(stops["node"])
    return Stations(table, IdIndex(stops["stop"], _STOPS.name), of_stop)


def _stops(cells: Cells) -> pl.DataFrame:
    ids = cells.ids("stop_id")
    cells.merge_repeats("stop_id")
    latitude, longitude = cells.degrees("stop_lat", 90), cells.degrees("stop_lon", 180)
    # Feeds put stops at 0, 0 when they do not know where they are.
    unknown = np.flatnonzero((latitude.abs() + longitude.abs()).fill_null(0) == 0)
    return cells.sound(
        stop=ids,
        parent=cells.text("parent_station"),
        name=cells.text("stop_name"),
        latitude=latitude.scatter(unknown, None),
        longitude=longitude.scatter(unknown, None),
    )
