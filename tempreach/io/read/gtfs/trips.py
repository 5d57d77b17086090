"""The trips of a feed, and the runs that they make."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import polars as pl

from tempreach.core.order import Integers
from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.io.read.convert.batch import Mask
from tempreach.io.read.first import names_for_kept
from tempreach.io.read.gtfs.cells import BLANK, MOST_SECONDS, Cells, FeedFile, FeedReader, IdIndex
from tempreach.io.read.table import shown
from tempreach.model.clock import SECONDS_IN_DAY
from tempreach.runtime.workspace import Workspace

TRIPS = "trips.txt"
_FREQUENCIES = FeedFile("frequencies.txt", ("trip_id", "start_time", "end_time", "headway_secs"))
_BYTES_PER_RUN = 160


class Runs(NamedTuple):
    """Those of trip t are the places from `offsets[t]` up to `offsets[t + 1]`."""

    offsets: Integers
    trip: Integers
    #: When it leaves its first stop. `BLANK` if it keeps the times of its trip.
    start: Integers


@frozen
class FeedTrips:
    #: `trip_id`, `route_id`, `service_id` and `line`.
    table: pl.DataFrame
    ids: IdIndex
    #: The columns of --keep, for each trip.
    kept: list[pl.Series]
    #: `trip`, `start`, `headway` and `count`. A trip without frequencies has a count of 1.
    periods: pl.DataFrame

    @cached_property
    def runs_by_service(self) -> pl.DataFrame:
        periods = self.periods.with_columns(self.table["service_id"].gather(self.periods["trip"]))
        return periods.group_by("service_id").agg(runs=pl.col("count").sum())

    def runs(self, is_running: Mask, space: Workspace) -> Runs:
        periods = self.periods.filter(is_running[self.periods["trip"].to_numpy()])
        count = int(periods["count"].sum())
        space.memory.require(_BYTES_PER_RUN * count, f"{count:,} trips")
        each = periods.filter(pl.col("count") > 0).with_columns(turn=pl.int_ranges("count"))
        start = pl.col("start") + pl.col("turn") * pl.col("headway")
        runs = each.explode("turn").select("trip", start).unique().sort("trip", "start")
        trip = runs["trip"].to_numpy()
        offsets = np.searchsorted(trip, np.arange(len(self.table) + 1))
        return Runs(offsets, trip, runs["start"].to_numpy())


def read_trips(reader: FeedReader) -> FeedTrips:
    keep = tuple(dict.fromkeys(str(name).lower() for name in reader.options.keep))
    file = FeedFile(TRIPS, ("trip_id", "service_id"), ("route_id", *keep), is_needed=True)
    table, kept = reader.whole(file, partial(_trips, keep))
    if wanted := tuple(name for name in keep if name not in kept):
        kept |= _of_routes(reader, table, wanted)
    ids = IdIndex(table["trip_id"], TRIPS)
    given = reader.whole(_FREQUENCIES, partial(_periods, ids, reader.options.next_day))
    once = pl.DataFrame({"trip": np.setdiff1d(np.arange(len(table)), given["trip"], True)})
    once = once.with_columns(start=BLANK, headway=0, count=1).cast(pl.Int64)
    names = names_for_kept(list(keep), taken=("route", "trip", "source_name", "target_name"))
    columns = [kept[name].alias(alias) for name, alias in zip(keep, names, strict=True)]
    return FeedTrips(table, ids, columns, pl.concat([given, once]))


def _trips(keep: tuple[str, ...], cells: Cells) -> tuple[pl.DataFrame, dict[str, pl.Series]]:
    ids = {name: cells.ids(name) for name in ("trip_id", "service_id")}
    cells.merge_repeats("trip_id")
    table = cells.sound(
        **ids, route_id=cells.text("route_id"), line=cells.lines, at=np.arange(len(cells))
    )
    kept = {name: cells.text(name).gather(table["at"]) for name in keep if name in cells}
    return table.drop("at"), kept


def _of_routes(
    reader: FeedReader, trips: pl.DataFrame, wanted: tuple[str, ...]
) -> dict[str, pl.Series]:
    def columns(cells: Cells) -> pl.DataFrame:
        if absent := [name for name in wanted if name not in cells]:
            raise DataError(
                f"--keep {shown(absent[0])} is no column of {TRIPS} or routes.txt in "
                f"{reader.feed.name}; name one such as route_short_name or trip_headsign"
            )
        cells.merge_repeats("route_id")
        return cells.sound(**{name: cells.text(name) for name in ("route_id", *wanted)})

    routes = reader.whole(FeedFile("routes.txt", ("route_id",), wanted), columns)
    joined = trips.select("route_id").join(routes, "route_id", how="left", maintain_order="left")
    return {name: joined[name] for name in wanted}


def _periods(ids: IdIndex, next_day: bool, cells: Cells) -> pl.DataFrame:
    trip = cells.places("trip_id", ids)
    start, end = cells.seconds("start_time"), cells.seconds("end_time")
    headway = cells.integers("headway_secs", 1, MOST_SECONDS)
    if next_day:
        end = np.where(end < start, end + SECONDS_IN_DAY, end)
    wanted = "a time after start_time, such as 25:10:00 for the next day (see --next-day),"
    cells.refuse(end < start, "end_time", wanted)
    count = -((start - end) // headway)
    return cells.sound(trip=trip, start=start, headway=headway, count=count).unique()
