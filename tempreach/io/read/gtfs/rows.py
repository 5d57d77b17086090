"""From a feed to `Rows`, with their trips and walks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from functools import partial

import numpy as np
import polars as pl

from tempreach.core.order import Integers
from tempreach.core.timetable import CLOSED
from tempreach.errors import UsageError
from tempreach.io.read.bytes.inputs import fingerprint
from tempreach.io.read.convert.batch import Mask
from tempreach.io.read.convert.moments import read_window
from tempreach.io.read.convert.rows import OUTSIDE_WINDOW
from tempreach.io.read.gtfs.calendar import Calendar, date_of, read_calendar, weekday_of
from tempreach.io.read.gtfs.cells import BLANK, FeedReader
from tempreach.io.read.gtfs.feed import Feed
from tempreach.io.read.gtfs.halts import NO_DROP_OFF, NO_PICKUP, Batch, read_halts
from tempreach.io.read.gtfs.hops import hops_of
from tempreach.io.read.gtfs.origin import CLOCK, MIN_WAIT, FeedOrigin, clock_time
from tempreach.io.read.gtfs.stations import Stations, read_stations
from tempreach.io.read.gtfs.trips import TRIPS, FeedTrips, Runs, read_trips
from tempreach.io.read.gtfs.walks import read_feed_transfers, walks_among
from tempreach.io.read.guess.doubts.rows import doubt_drops
from tempreach.io.read.guess.doubts.timetables import doubt_idle_trips, doubt_no_hops
from tempreach.io.read.guess.spread import TimeSample
from tempreach.io.read.store.label_order import sort_labels
from tempreach.io.read.timetable.trips import number_trips
from tempreach.model.rows import Rows
from tempreach.model.timetable import Timetable, Trips
from tempreach.options.questions import WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.columns import Column, ComputedColumn, PackedColumn
from tempreach.runtime.workspace import Workspace

#: The other options are about things that a feed says itself.
_OPTIONS_THAT_APPLY = frozenset(
    {"date", "any_date", "walk", "transfers", "since", "until", "past_the_window", "next_day"}
    | {"keep", "keep_duplicates", "skip_bad_rows", "separator", "quote", "escape", "encoding"}
    | {"directed", "end_flag"}
)
#: These only say aloud what holds anyway.
_AS_A_FEED_IS = {"trip": "trip_id", "time_unit": "s", "bipartite": False, "ids": "exact"}
_COLUMNS = {
    "source": "stop_id",
    "target": "stop_id",
    "time": "departure_time",
    "end": "arrival_time",
    "trip": "trip_id",
}


class ServiceDay:
    """What the small files say: all but the halts. Most mistakes in a command show here."""

    def __init__(self, feed: Feed, options: ReadOptions, space: Workspace) -> None:
        _refuse_other_options(feed, options)
        self.window = read_window(options, clock_time)
        self.reader = reader = FeedReader(feed, options, space)
        with space.monitor.phase("reading the calendar"):
            self.trips, calendar = read_trips(reader), read_calendar(reader)
            self._doubt_idle_trips(calendar)
            days = calendar.service_days(self.trips.runs_by_service)
            day = days.chosen(reader)
            services = calendar.services_on(day).implode()
            self.is_running: Mask = self.trips.table["service_id"].is_in(services).to_numpy()
            self.runs = self.trips.runs(self.is_running, space)
        self.facts = {"date": str(date_of(day)), "weekday": weekday_of(day)} | days.facts

    def _doubt_idle_trips(self, calendar: Calendar) -> None:
        idle = self.trips.table.filter(~pl.col("service_id").is_in(calendar.services.implode()))
        reader = self.reader
        doubt_idle_trips(reader.feed.place(TRIPS), idle, reader.options, reader.space.monitor)


def read_feed(
    feed: Feed, options: ReadOptions, space: Workspace, waits: Sequence[WaitLimits]
) -> Rows:
    day = ServiceDay(feed, options, space)
    reader, stations = day.reader, read_stations(day.reader)
    transfers = read_feed_transfers(reader, stations)
    halts = read_halts(reader, day.trips.ids, stations, day.is_running)
    reader.dropped += halts.dropped
    with space.monitor.phase("linking trips"):
        store = _HopStore(day, stations, space)
        store.extend(hops_of(reader, halts, day.trips, day.runs))
        doubt_drops(reader.dropped, store.count, space.monitor)
        if not store.count and not reader.dropped:
            doubt_no_hops(feed.name, day.facts["date"], space.monitor)
        nodes, numbers = _numbered(stations, store.is_served)
        walks = walks_among(nodes, numbers, transfers, reader)
        runs = _described(day.trips, day.runs, np.concatenate(store.runs))
        hops = store.columns(numbers)
        origin = FeedOrigin(
            layout={
                "format": "GTFS",
                "files": len(feed.sources),
                **({"files_from_cache": 1} if halts.is_from_cache else {}),
                "columns": _COLUMNS,
                "directed": True,
                "times": "clock times",
                "time_unit": CLOCK.unit,
                "feed": day.facts | {"trips": len(runs), "routes": runs["route"].n_unique()},
            },
            dropped=dict(reader.dropped),
            files=[feed.main_source.path],
            file_rows=[store.seen],
            hops=hops,
            nodes=nodes.select("node", "name"),
            runs=runs,
            time_sample=store.time_sample,
            own_changes=int((walks.source == walks.target).sum()),
            digest=partial(fingerprint, feed.sources),
        )
        origin.doubt_limits(waits, space.monitor)
        rows = Rows(
            count=store.count,
            start=hops["start"],
            end=hops["end"],
            start_error=None,
            end_error=None,
            source=hops["source"],
            target=hops["target"],
            sets=None,
            labels=nodes["node"],
            first_target=None,
            directed=True,
            clock=CLOCK,
            since=day.window[0],
            until=day.window[1],
            origin=origin,
        )
        trips = _with_closed(number_trips(rows, hops["run"], runs["trip"], space), hops["closed"])
    return replace(rows, timetable=Timetable(len(nodes), trips, walks, MIN_WAIT, nodes))


class _HopStore:
    """Keeps the hops that start within the observation window."""

    def __init__(self, day: ServiceDay, stations: Stations, space: Workspace) -> None:
        self._reader, self._space = day.reader, space
        self._window = (None, None) if day.reader.options.past_the_window else day.window
        names = ("row", "run", "source", "target", "start", "end", "closed")
        self._columns = {name: PackedColumn(space) for name in names}
        #: The hops that were kept, and those that were seen.
        self.count = self.seen = 0
        self.is_served = np.zeros(len(stations.table), np.bool_)
        #: Pieces of the list of runs with hops. The column `run` has places in it.
        self.runs: list[Integers] = [np.empty(0, np.int64)]
        self.time_sample = TimeSample()

    def extend(self, batches: Iterator[Batch]) -> None:
        run_count = 0
        for hops in map(self._within_window, batches):
            is_first = np.diff(hops["run"], prepend=BLANK) != 0
            self.runs.append(hops["run"][is_first])
            hops["run"] = is_first.cumsum() + (run_count - 1)
            run_count, self.count = run_count + len(self.runs[-1]), self.count + len(is_first)
            self.is_served[hops["source"]] = self.is_served[hops["target"]] = True
            times = pl.DataFrame({"time": hops["start"], "end": hops["end"]})
            self.time_sample.spread.add(len(times), times.cast(pl.Float64).__getitem__)
            for name, column in self._columns.items():
                column.append(hops[name])
            self._space.spills.trim()

    def columns(self, numbers: Integers) -> dict[str, Column]:
        """With the stations replaced by these numbers."""

        def numbered(stations: Column) -> Column:
            return ComputedColumn(lambda which: numbers.take(stations[which]))

        sides = {side: numbered(self._columns[side]) for side in ("source", "target")}
        return {**self._columns, **sides}

    def _within_window(self, hops: Batch) -> Batch:
        start, (since, until) = hops["start"], self._window
        hops["row"] = np.arange(self.seen, self.seen + len(start))
        self.seen += len(start)
        if since is None and until is None:
            return hops
        inside = start >= (-math.inf if since is None else math.ceil(since))
        inside &= start <= (math.inf if until is None else math.floor(until))
        if outside := len(start) - int(inside.sum()):
            self._reader.dropped[OUTSIDE_WINDOW] += outside
        return {name: values[inside] for name, values in hops.items()}


def _refuse_other_options(feed: Feed, options: ReadOptions) -> None:
    for name, default in ((field.name, field.default) for field in fields(ReadOptions)):
        given = getattr(options, name)
        if name not in _OPTIONS_THAT_APPLY and given not in (default, _AS_A_FEED_IS.get(name)):
            raise UsageError(
                f"{options.flag(name).replace('_', '-')} does not apply to {feed.name}: a GTFS "
                "feed has its own stops, times and trips, and is directed; leave it out"
            )


def _numbered(stations: Stations, is_served: Mask) -> tuple[pl.DataFrame, Integers]:
    """The served stations in order of their ids, and each station's place there or `BLANK`."""
    served = np.flatnonzero(is_served)
    if len(served):
        served = served[sort_labels(stations.table["node"].gather(served))[1]]
    numbers = np.full(len(is_served), BLANK)
    numbers[served] = np.arange(len(served))
    return stations.table[served].rechunk(), numbers


def _described(trips: FeedTrips, runs: Runs, chosen: Integers) -> pl.DataFrame:
    """A run that frequencies.txt makes is named by its trip and its start, as in T1@08:30:00."""
    trip, start = runs.trip[chosen], runs.start[chosen]
    labels, repeated = trips.table["trip_id"].gather(trip), np.flatnonzero(start != BLANK)
    labels.scatter(repeated, labels.gather(repeated) + "@" + CLOCK.times(start[repeated]))
    columns = [trips.table["route_id"].gather(trip).alias("route"), labels.alias("trip")]
    return pl.DataFrame(columns + [column.gather(trip) for column in trips.kept]).rechunk()


def _with_closed(trips: Trips, closed: Column) -> Trips:
    def closed_by(bit: int, access: Column) -> Column:
        return ComputedColumn(lambda which: access[which] | (closed[which] & bit > 0) * CLOSED)

    bits = {"boarding": NO_PICKUP, "alighting": NO_DROP_OFF}
    columns = {name: closed_by(bit, trips.columns[name]) for name, bit in bits.items()}
    return trips._replace(columns=trips.columns | columns)
