"""The walks of a feed: those of transfers.txt, and those of --walk."""

from functools import partial
from itertools import product

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.order import Integers
from tempreach.io.read.gtfs.cells import BLANK, MOST_SECONDS, Cells, FeedFile, FeedReader
from tempreach.io.read.gtfs.hops import ranges
from tempreach.io.read.gtfs.stations import Stations
from tempreach.io.read.guess.doubts.timetables import doubt_unplaced_stops
from tempreach.model.timetable import BYTES_PER_WALK, Walks
from tempreach.runtime.wording import counted
from tempreach.runtime.workspace import Workspace

_METRES_PER_SECOND = 1.2
_EARTH_RADIUS = 6_371_000
#: A cell's place along each axis, and the places beside it, fit in so many bits.
_CELL_BITS = 21

_LIMITED_TO = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")
_TRANSFERS = FeedFile(
    "transfers.txt",
    (),  # transfers between trips need not name their stops
    ("from_stop_id", "to_stop_id", "transfer_type", "min_transfer_time", *_LIMITED_TO),
)
_LAST_WALKING_TYPE = 2


def read_feed_transfers(reader: FeedReader, stations: Stations) -> pl.DataFrame:
    """`source` and `target` are stations, with the least `seconds` that the feed gives for them."""
    transfers, others = reader.whole(_TRANSFERS, partial(_transfers, stations))
    if others:
        reader.space.monitor.note(
            f"left out {counted(others, 'row')} of {_TRANSFERS.name} that name a route or a trip, "
            "or have a transfer_type above 2"
        )
    return transfers.group_by("source", "target").min()


def _transfers(stations: Stations, cells: Cells) -> tuple[pl.DataFrame, int]:
    others = cells.is_filled(_LIMITED_TO)
    others |= cells.integers("transfer_type", 0, 2**31, blank=0) > _LAST_WALKING_TYPE
    cells.leave_out(others)
    transfers = cells.sound(
        source=stations.named_in(cells, "from_stop_id"),
        target=stations.named_in(cells, "to_stop_id"),
        seconds=cells.integers("min_transfer_time", 0, MOST_SECONDS, blank=0),
    )
    return transfers, int(others.sum())


def walks_among(
    nodes: pl.DataFrame, numbers: Integers, transfers: pl.DataFrame, reader: FeedReader
) -> Walks:
    """`nodes` are the stations in use, and `numbers` has each station's place there or `BLANK`."""
    ends = {end: numbers[transfers[end].to_numpy()] for end in ("source", "target")}
    walks = transfers.with_columns(**ends).filter(pl.min_horizontal(*ends) != BLANK)
    if (metres := reader.options.walk_metres) is not None:
        unplaced = nodes.filter(pl.col("latitude").is_null())["node"]
        doubt_unplaced_stops(unplaced, reader.options, reader.space.monitor)
        walks = pl.concat([walks, _nearby(nodes, metres, reader.space)]).unique()
    source, target, seconds = (column.to_numpy() for column in walks.sort(pl.all()))
    return Walks(source.astype(np.uint32), target.astype(np.uint32), seconds)


def _nearby(nodes: pl.DataFrame, metres: float, space: Workspace) -> pl.DataFrame:
    """Space is cut into cubes, so that a node's neighbours lie in the 27 around it.

    Unlike a grid of degrees, that needs no care for the poles and the date line.
    """
    placed = np.flatnonzero(nodes["latitude"].is_not_null())
    north, east = (np.radians(nodes[name].to_numpy()[placed]) for name in ("latitude", "longitude"))
    points = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    cubes = ((points + 1) / max(metres / _EARTH_RADIUS, 2.0 ** (3 - _CELL_BITS))).astype(np.int64)
    keys = _cube_key(*cubes)
    order = np.argsort(keys)
    placed, points, keys = placed[order], points[:, order], keys[order]

    found, count = [], 0
    for x, y in product((-1, 0, 1), repeat=2):
        lows = np.searchsorted(keys, keys + _cube_key(x, y, -1))
        lengths = np.searchsorted(keys, keys + _cube_key(x, y, 1), "right") - lows
        purpose = f"the walks of up to {metres:,.0f} m"
        size = BYTES_PER_WALK * (count + int(lengths.sum()))
        space.memory.require(size, purpose, "give a shorter --walk", growing=True)
        one, other = np.arange(len(keys)).repeat(lengths), ranges(lows, lengths)
        distances = _distances(points[:, one], points[:, other])
        near = (distances <= metres) & (one != other)
        seconds = np.ceil(distances[near] / _METRES_PER_SECOND).astype(np.int64)
        pairs = {"source": placed[one[near]], "target": placed[other[near]], "seconds": seconds}
        found.append(pl.DataFrame(pairs))
        count += len(seconds)
    return pl.concat(found)


def _cube_key(x: Integers | int, y: Integers | int, z: Integers | int) -> Integers:
    return np.asarray((x << 2 * _CELL_BITS) + (y << _CELL_BITS) + z)


def _distances(one: NDArray[np.float64], other: NDArray[np.float64]) -> NDArray[np.float64]:
    """In metres along the surface, between points on the unit sphere."""
    half_chords = np.minimum(np.linalg.norm(one - other, axis=0) / 2, 1)
    return np.asarray(2 * _EARTH_RADIUS * np.arcsin(half_chords))
