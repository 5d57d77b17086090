"""Feeds to test with: a small one to spoil, and random ones that know their own hops."""

import csv
import io
import math
import random
import zipfile
from fractions import Fraction
from itertools import pairwise

from tests.timetables.brute_force import Schedule, random_trip, random_waits

DATE = "2024-03-05"  # a Tuesday
WEEK = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
SMALL = {
    "stops.txt": """stop_id,stop_name,stop_lat,stop_lon,parent_station
A,Harbour,60.160,24.950,
B,Market,60.170,24.950,
B1,Market platform 1,60.170,24.951,B
C,Library,60.180,24.950,
D,Library,60.181,24.950,
007,Airport,60.300,24.950,
""",
    "routes.txt": "route_id,route_short_name\nR1,1\nR2,X\n",
    "trips.txt": "route_id,service_id,trip_id\nR1,week,T1\nR2,week,T2\nR2,sunday,T3\n",
    "calendar.txt": f"""service_id,{WEEK},start_date,end_date
week,1,1,1,1,1,0,0,20240301,20240331
sunday,0,0,0,0,0,0,1,20240301,20240331
""",
    "stop_times.txt": """trip_id,arrival_time,departure_time,stop_id,stop_sequence
T1,08:00:00,08:00:00,A,1
T1,08:04:00,08:05:00,B1,2
T1,08:10:00,08:10:00,C,3
T2,08:13:00,08:13:00,D,1
T2,08:40:00,08:40:00,007,2
T3,09:00:00,09:00:00,007,1
T3,09:30:00,09:30:00,A,2
""",
}


def write_feed(place, files, inside=""):
    """A zip archive if the name says so, and else a folder. A file that is None is left out."""
    contents = {
        name: text.encode() if isinstance(text, str) else text
        for name, text in files.items()
        if text is not None
    }
    if place.suffix == ".zip":
        with zipfile.ZipFile(place, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in contents.items():
                archive.writestr(inside + name, content)
    else:
        (place / inside).mkdir(parents=True, exist_ok=True)
        for name, content in contents.items():
            (place / inside / name).write_bytes(content)
    return place


def small_feed(place, *changes, **more):
    """A change is (file, old text, new text). `more` has whole files, named without .txt."""
    files = SMALL | {f"{name}.txt": text for name, text in more.items()}
    for name, old, new in changes:
        assert old in files[name]
        files[name] = files[name].replace(old, new)
    return write_feed(place, files)


def clock(seconds):
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def metres_between(one, other):
    """By the haversine formula."""
    (north, east), (north_2, east_2) = (map(math.radians, place) for place in (one, other))
    across = math.cos(north) * math.cos(north_2) * math.sin((east_2 - east) / 2) ** 2
    return 2 * 6_371_000 * math.asin(math.sqrt(math.sin((north_2 - north) / 2) ** 2 + across))


class RandomFeed:
    """Its stations are the numbers from 0, and some have a platform. Times straddle midnight."""

    def __init__(self, seed):
        draw = self._draw = random.Random(seed)
        self._stations, self._span = draw.randint(2, 12), draw.choice([1, 10, 40, 150])
        self._platforms = {n for n in range(self._stations) if draw.random() < 0.3}
        self._tables = {name: [] for name in ("trips", "stop_times", "frequencies", "transfers")}
        #: (source, target, start, delay, trip, no pick-up, no drop-off)
        self.hops = []
        for number in range(draw.randint(1, 12)):
            self._add_trip(f"trip {number}", number == 0 or draw.random() < 0.8)
        walks = self._add_transfers()
        self.walk = draw.choice([None, None, 9])
        walks += self._add_stops()
        self._add_calendar()
        self.waits = random_waits(draw)
        rows = [
            ((source,), (target,), start, delay) for source, target, start, delay, *_ in self.hops
        ]
        self.schedule = Schedule(
            rows,
            directed=True,
            delayed=True,
            trips=[hop[4] for hop in self.hops],
            walks=walks,
            no_pickup=self._closed(5),
            no_drop_off=self._closed(6),
            dt=self.waits["dt"],
            min_wait=self.waits["min_wait"] or 0,
        )

    def write(self, folder):
        draw = self._draw
        files = {f"{name}.txt": self._text(rows) for name, rows in self._tables.items() if rows}
        return write_feed(
            folder / draw.choice(["feed.zip", "feed"]), files, draw.choice(["", "in/"])
        )

    def _closed(self, at):
        """A hop that a trip makes twice at one instant is open if either of the two is."""
        open_hops = {hop[:5] for hop in self.hops if not hop[at]}
        return frozenset(row for row, hop in enumerate(self.hops) if hop[:5] not in open_hops)

    def _stop(self, station):
        is_platform = station in self._platforms and self._draw.random() < 0.7
        return f"p{station}" if is_platform else str(station)

    def _add_trip(self, trip, is_running):
        draw = self._draw
        halts = [
            [stop, 86_380 + arrival, 86_380 + departure, *draw.choices(["", 0, 0, 1, 2], k=2)]
            for stop, arrival, departure in random_trip(draw, self._stations, self._span)
        ]
        timed = [at for at in range(len(halts)) if at in (0, len(halts) - 1) or draw.random() < 0.7]
        for before, after in pairwise(timed):
            leaves, arrives = halts[before][2], halts[after][1]
            for at in range(before + 1, after):
                share = Fraction(at - before, after - before)
                halts[at][1:3] = [math.floor(leaves + share * (arrives - leaves))] * 2
        service = draw.choice(["usual", "added"] if is_running else ["removed", "weekend", "over"])
        self._tables["trips"].append({"trip_id": trip, "service_id": service, "route_id": "R"})
        for at, (stop, arrival, departure, pickup, drop_off) in enumerate(halts):
            times = [clock(arrival), clock(departure)] if at in timed else ["", ""]
            if arrival == departure and draw.random() < 0.2:
                times[draw.randrange(2)] = ""
            self._tables["stop_times"].append(
                {"trip_id": trip, "stop_id": self._stop(stop), "stop_sequence": 5 * at}
                | dict(zip(("arrival_time", "departure_time"), times, strict=True))
                | {"pickup_type": pickup, "drop_off_type": drop_off}
            )
        runs = {trip: 0}
        if draw.random() < 0.25:
            first, length, headway = (86_370 + draw.randint(0, 30), *draw.choices([4, 8, 12], k=2))
            period = {"start_time": clock(first), "end_time": clock(first + length)}
            self._tables["frequencies"].append({"trip_id": trip, "headway_secs": headway} | period)
            starts = range(first, first + length, headway)
            runs = {f"{trip}@{clock(start)}": start - halts[0][2] for start in starts}
        self.hops += [
            (one[0], other[0], one[2] + shift, other[1] - one[2], run, one[3] == 1, other[4] == 1)
            for run, shift in runs.items()
            for one, other in pairwise(halts)
            if is_running
        ]

    def _add_transfers(self):
        draw, shortest = self._draw, {}
        for _ in range(draw.choice([0, 4, 14])):
            pair = tuple(draw.choices(range(self._stations), k=2))
            kind, time = draw.choice(["", 0, 1, 2, 2, 3]), draw.choice(["", 0, 1, 6])
            route = draw.choice(["", "", "", "R"])
            self._tables["transfers"].append(
                {"from_stop_id": self._stop(pair[0]), "to_stop_id": self._stop(pair[1])}
                | {"transfer_type": kind, "min_transfer_time": time, "to_route_id": route}
            )
            if kind != 3 and not route:
                shortest[pair] = min(time or 0, shortest.get(pair, math.inf))
        return [(*pair, time) for pair, time in shortest.items()]

    def _add_stops(self):
        """They lie some metres apart, on both sides of the date line. Returns the walks."""
        draw, self._tables["stops"] = self._draw, []
        places = [
            (-17 + draw.uniform(0, 2e-4), draw.choice([-1, 1]) * (180 - draw.uniform(0, 1e-4)))
            for _ in range(self._stations)
        ]
        for station, (north, east) in enumerate(places):
            stop = {"stop_id": station, "stop_name": f'"Stop", {station}', "parent_station": ""}
            self._tables["stops"].append(stop | {"stop_lat": north, "stop_lon": east})
            if station in self._platforms:
                platform = {"stop_id": f"p{station}", "parent_station": station}
                self._tables["stops"].append(stop | platform | {"stop_lat": 1, "stop_lon": 1})
        return [
            (one, other, math.ceil(metres / 1.2))
            for one in range(self._stations)
            for other in range(self._stations)
            if self.walk and one != other
            if (metres := metres_between(places[one], places[other])) <= self.walk
        ]

    def _add_calendar(self):
        def weekly(service, days, last="20240305"):
            period = {"service_id": service, "start_date": "20240101", "end_date": last}
            return period | dict(zip(WEEK.split(","), days, strict=True))

        exceptions = [
            ("added", "20240305", 1),
            ("removed", "20240305", 2),
            ("usual", "20240306", 2),
        ]
        if self._draw.random() < 0.7:
            self._tables["calendar"] = [weekly(name, "0100000") for name in ("usual", "removed")]
            self._tables["calendar"] += [
                weekly("weekend", "1011111"),
                weekly("over", "1" * 7, "20240304"),
            ]
        else:
            exceptions += [(name, "20240302", 1) for name in ("weekend", "over")]
            exceptions += [("usual", "20240305", 1)]
        self._tables["calendar_dates"] = [
            dict(zip(("service_id", "date", "exception_type"), row, strict=True))
            for row in exceptions
        ]

    def _text(self, rows):
        """With some of the liberties that agencies take."""
        draw, text = self._draw, io.StringIO()
        names = draw.sample(list(rows[0]), len(rows[0]))
        rows = rows + draw.choices(rows, k=draw.choice([0, 0, 2]))
        if draw.random() < 0.3:
            draw.shuffle(rows)
        pad, quoting = draw.choice(["", "", " "]), draw.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(text, quoting=quoting, lineterminator=draw.choice(["\n", "\r\n"]))
        for cells in [names, *([row[name] for name in names] for row in rows)]:
            writer.writerow(f"{pad}{cell}{pad}" for cell in cells)
        return draw.choice(["", "\ufeff"]) + text.getvalue() + draw.choice(["", "\n"])
