"""A made-up national GTFS feed, against the same hops as a plain Parquet file."""

import argparse
import zipfile
from pathlib import Path

import numpy as np
import polars as pl
from harness import scratch, tempreach, timed

HOPS_PER_TRIP, TRIPS_PER_ROUTE, ROUTES_PER_TOWN, STOPS_PER_TOWN = 25, 80, 20, 200
DATE = "2025-06-03"
_CALENDAR = "service_id,date,exception_type\nday,20250603,1\n"


def halts(hops: int) -> pl.DataFrame:
    """Each route serves stops of two neighbouring towns, from 5:00 until midnight."""
    draw = np.random.default_rng(0)
    routes = hops // HOPS_PER_TRIP // TRIPS_PER_ROUTE
    shape = (routes, 1, HOPS_PER_TRIP + 1)
    towns = np.arange(routes).reshape(-1, 1, 1) // ROUTES_PER_TOWN
    stops = towns * STOPS_PER_TOWN + draw.integers(2 * STOPS_PER_TOWN, size=shape)
    starts = 60 * draw.integers(5 * 60, 24 * 60, (routes, TRIPS_PER_ROUTE, 1))
    times = starts + (30 * draw.integers(1, 8, shape)).cumsum(axis=2)
    trip, sequence = np.divmod(np.arange(times.size), HOPS_PER_TRIP + 1)
    stop = np.broadcast_to(stops, times.shape).ravel()
    return pl.DataFrame({"trip": trip, "stop": stop, "sequence": sequence, "time": times.ravel()})


def write_feed(table: pl.DataFrame, path: Path) -> None:
    time, stop, trip = pl.col("time"), pl.format("stop{}", "stop"), pl.format("trip{}", "trip")
    parts = (time // 3600, time // 60 % 60, time % 60)
    clock = pl.format("{}:{}:{}", *(part.cast(pl.String).str.zfill(2) for part in parts))
    files = {
        "stop_times.txt": table.select(
            trip_id=trip,
            arrival_time=clock,
            departure_time=clock,
            stop_id=stop,
            stop_sequence="sequence",
        ),
        "stops.txt": table.unique("stop").sort("stop").select(stop_id=stop, stop_name=stop),
        "trips.txt": table.filter(sequence=0).select(
            route_id=pl.col("trip") // TRIPS_PER_ROUTE, service_id=pl.lit("day"), trip_id=trip
        ),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("calendar_dates.txt", _CALENDAR)
        for name, rows in files.items():
            with archive.open(name, "w", force_zip64=True) as file:
                rows.write_csv(file)


def write_hops(table: pl.DataFrame, path: Path) -> None:
    following = {"target": pl.col("stop").shift(-1), "end": pl.col("time").shift(-1)}
    hops = table.with_columns(**following).filter(pl.col("sequence") < HOPS_PER_TRIP)
    hops.select(pl.col("stop").alias("source"), "target", "time", "end").write_parquet(path)


def read_with_polars(feed: Path) -> None:
    with zipfile.ZipFile(feed) as archive:
        for name in archive.namelist():
            pl.read_csv(archive.read(name))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hops", type=int, default=10_000_000)
    count = parser.parse_args().hops
    feed, hops = scratch(f"feed-{count}.zip"), scratch(f"hops-{count}.parquet")
    if not hops.exists():
        write_feed(table := halts(count), feed)
        write_hops(table, hops)
        del table
    unzipping = timed(lambda: read_with_polars(feed), repeats=1)
    print(f"{count:,} hops; polars unzips and reads the feed in {unzipping:.1f} s")
    for waits in (["--dt", 300, "--min-wait", 0], ["--dt", 1800, "--min-wait", 120]):
        plain = tempreach("estimate", hops, "--directed", "--end", "end", *waits)
        run = tempreach("estimate", feed, "--date", DATE, *waits)
        print(*waits, f"\n  Parquet: {plain} ({plain.phases})\n  feed: {run} ({run.phases})")
        print(f"  without the unzipping, {(run.wall - unzipping) / plain.wall:.2f}x")


if __name__ == "__main__":
    main()
