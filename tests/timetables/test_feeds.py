"""GTFS feeds: random ones against a brute force, and a small one in the forms that agencies use."""

import datetime
import json
from contextlib import nullcontext

import polars as pl
import pytest

import tempreach
from tempreach import DataError, UsageError
from tests.support import SIZES, cramp, refusal, run
from tests.timetables.feeds import DATE, SMALL, RandomFeed, clock, small_feed, write_feed

HOPS = [("A", "B", "08:00:00", 240), ("B", "C", "08:05:00", 300), ("D", "007", "08:13:00", 1620)]


def hops_of(feed, **keywords):
    found = tempreach.estimate(feed, "inf", **{"date": DATE} | keywords)
    return found.select("source", "target", "time", "delay").rows()


def reach_of(feed, dt="10min", **keywords):
    return tempreach.estimate(feed, dt, date=DATE, **keywords)["out_events"].to_list()


@pytest.mark.parametrize("seed", range(40))
def test_random_feeds(seed, tmp_path, monkeypatch):
    if seed % 3 == 1:
        cramp(monkeypatch, batch_rows=8)
    feed = RandomFeed(seed)
    schedule, waits = feed.schedule, feed.waits
    events = tempreach.load(feed.write(tmp_path), date=DATE, walk=feed.walk, strict=True)

    found = tempreach.estimate(events, direction="both", exact=seed % 2 == 0, **waits)
    sizes = [schedule.sizes(side) for side in ("out", "in")]
    expected = [
        (str(source), str(target), clock(start), delay, trip, *sizes[0][event], *sizes[1][event])
        for (source, target, start, delay, trip, *_), event in zip(
            feed.hops, schedule.row_events, strict=True
        )
    ]
    columns = [f"{side}_{name}" for side in ("out", "in") for name in SIZES]
    rows = found.select("source", "target", "time", "delay", "trip", *columns).rows()
    assert sorted(rows) == sorted(expected)
    assert (found["source_name"] == '"Stop", ' + found["source"]).all()

    paths = tempreach.paths(events, all_pairs=True, changes=True, **waits)
    columns = ["source", "target", "distance", "latency", "changes"]
    assert paths.select(columns).cast(pl.Int64).rows() == [
        (*row[:4], row[-1]) for row in schedule.path_rows()
    ]


def test_results_carry_names_routes_and_kept_columns(tmp_path):
    feed = small_feed(tmp_path / "feed.zip")
    keep = ["route_short_name", "service_id"]
    found = tempreach.estimate(feed, 600, date=datetime.date(2024, 3, 5), keep=keep)
    assert found.row(2)[:11] == (2, *HOPS[2], "Library", "Airport", "R2", "T2", "X", "week")
    with pytest.raises(DataError, match=r"'colour' is no column of trips\.txt or routes\.txt"):
        hops_of(feed, keep="colour")


@pytest.mark.parametrize(
    "changes",
    [
        [("stop_times.txt", "08:", "8:")],
        [("stop_times.txt", "stop_sequence", "stop_sequence,pickup_type,drop_off_type")],
        [("stop_times.txt", ",1\n", ",1.0,,\n")],
        [("stop_times.txt", "trip_id,arrival", "Trip_ID, arrival")],
        [
            ("stop_times.txt", "T1,08:00:00,", "T1,09:00:00,"),
            ("stop_times.txt", "0,08:10", "0,00:00"),
        ],
        [("stop_times.txt", "_sequence\n", "_sequence,location_id\nT2,,,,0,zone\n")],
        [("stops.txt", "B,Market,60.170,24.950,\n", "")],
        [
            ("stops.txt", "B1,Market", "B0,Platform,,,B\nB1,Market"),
            ("stops.txt", "951,B", "951,B0"),
        ],
        [("trips.txt", "T2", "#2"), ("stop_times.txt", "T2", "#2")],
        [("calendar.txt", "20240331", "99991231")],
    ],
)
def test_liberties_change_nothing(changes, tmp_path):
    assert hops_of(small_feed(tmp_path / "feed.zip", *changes), strict=True) == HOPS


def test_encodings_and_files_that_are_empty_or_foreign(tmp_path):
    stops = SMALL["stops.txt"].replace("Harbour", "Töölö")
    for encoding in ("utf-16", "cp1252"):
        more = {"stops": stops.encode(encoding), "transfers": "", "shapes": b"\0\1"}
        feed = small_feed(tmp_path / encoding, **more)
        with pytest.warns(UserWarning, match="1252") if encoding == "cp1252" else nullcontext():
            found = tempreach.estimate(feed, 600, date=DATE)
        assert found["source_name"][0] == "Töölö"
    archive = write_feed(tmp_path / "mac.zip", SMALL | {"../__MACOSX/._stop_times.txt": "x"}, "a/")
    assert hops_of(archive) == HOPS


#: A change, the start of the message, and how many hops --skip-bad-rows leaves.
FAULTS = [
    ("stop_times.txt", "08:04:00", "08:64:00", "line 3: column 'arrival_time' has '08:64:00'", 2),
    ("stop_times.txt", "08:04:00", "29040", "line 3: column 'arrival_time' has '29040'", 2),
    (
        "stop_times.txt",
        "B1,2",
        "B9,2",
        "line 3: column 'stop_id' has 'B9' where an id from stops",
        2,
    ),
    ("stop_times.txt", ",007,2", ",7,2", "line 6: column 'stop_id' has '7'", 2),
    ("stop_times.txt", "T3,09:30", "T4,09:30", "line 8: column 'trip_id' has 'T4'", 3),
    ("stop_times.txt", "B1,2", "B1,-2", "line 3: column 'stop_sequence' has '-2'", 2),
    ("stop_times.txt", "B1,2", "B1,2,3", "line 3: the row has 6 fields instead of 5", 2),
    ("stop_times.txt", "B1,2", "B1", "line 3: the row has 4 fields instead of 5", 2),
    ("stop_times.txt", "B1,2", "B1,1", "line 3: trip 'T1' has stop_sequence 1 here, .* line 2", 1),
    ("stop_times.txt", "08:05:00", "08:03:00", "line 3: trip 'T1' goes back .* departure_time", 1),
    ("stop_times.txt", "08:10:00,08:10:00", ",", "line 4: trip 'T1' has neither", 1),
    ("stops.txt", "60.300", "160.3", "line 7: column 'stop_lat' has '160.3'", 2),
    ("stops.txt", "D,Library", "C,Library", "line 6: column 'stop_id' has 'C', as has an earl", 2),
    ("trips.txt", "R2,week", "R2,", "line 3: column 'service_id' is empty", 2),
    ("calendar.txt", "1,20240301", "1,20240231", "line 3: column 'start_date' has '20240231'", 3),
]


@pytest.mark.parametrize(("name", "old", "new", "message", "left"), FAULTS)
def test_a_bad_row_is_named_or_counted(name, old, new, message, left, tmp_path):
    feed = small_feed(tmp_path / "feed.zip", (name, old, new))
    with pytest.raises(DataError, match=rf"feed\.zip/{name}, {message}.*--skip-bad-rows"):
        hops_of(feed)
    with pytest.warns(UserWarning, match=r"skipped \d+ bad row"):
        assert len(hops_of(feed, skip_bad_rows=True)) == left


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"trips": None}, r"without trips\.txt"),
        ({"calendar": None}, r"neither calendar\.txt nor calendar_dates\.txt"),
        ({"stops": "\n"}, r"stops\.txt has no header"),
        ({"stops": "stop_id\n"}, r"line 2: column 'stop_id' has 'A'"),
        ({"trips": "trip_id,service_id\n"}, "no day on which a trip runs"),
        ({"trips": "trip_id;service_id\n"}, "line 1: the header .* has no column trip_id"),
        ({"stop_times": "trip_id,stop_id,stop_sequence\n"}, "no trip .* has two stops"),
        ({"transfers": "from_stop_id,to_stop_id\nA,Z\n"}, r"transfers\.txt, line 2: .* 'Z'"),
        ({"transfers": "from,to\nA,B\n"}, "line 2: there is no column from_stop_id"),
        (
            {"frequencies": "trip_id,start_time,end_time,headway_secs\nT1,8:00:00,9:00:00,0\n"},
            "line 2: column 'headway_secs' has '0'",
        ),
    ],
)
def test_a_broken_feed_is_refused(files, message, tmp_path):
    with pytest.raises(DataError, match=message):
        hops_of(small_feed(tmp_path / "feed", **files))


def test_a_damaged_archive_is_refused(tmp_path):
    whole = small_feed(tmp_path / "feed.zip").read_bytes()
    at = whole.index(b"stop_times.txt") + 40
    for content in (whole[:-30], whole[:at] + b"xx" + whole[at + 2 :]):
        (tmp_path / "feed.zip").write_bytes(content)
        with pytest.raises(DataError, match="damaged zip"):
            hops_of(tmp_path / "feed.zip")


def test_dates(tmp_path):
    exceptions = "service_id,date,exception_type\nsunday,20240312,1\nweek,20240304,2\n"
    feed = small_feed(tmp_path / "feed.zip", calendar_dates=exceptions + "week,20240311,1\n")
    with pytest.raises(
        UsageError, match=r"25 days from 2024-03-01 to 2024-03-31.*--date 2024-03-12"
    ):
        tempreach.estimate(feed, 600)
    with pytest.raises(DataError, match=r"on Monday 2024-03-04.* 2024-03-03 and 2024-03-05"):
        hops_of(feed, date="20240304")
    with pytest.raises(DataError, match="the nearest being 2024-03-31;"):
        hops_of(feed, date="2030-01-01")
    with pytest.raises(UsageError, match="--date '5/3/2024' is no"):
        hops_of(feed, date="5/3/2024")
    described = tempreach.inspect(feed)["layout"]["feed"]
    assert (described["date"], described["trips"], described["routes"]) == ("2024-03-12", 3, 2)


def test_times_past_midnight_that_start_again(tmp_path):
    changes = ("stop_times.txt", "08:13", "23:50"), ("stop_times.txt", "08:40", "00:20")
    feed = small_feed(tmp_path / "feed", *changes)
    with pytest.raises(DataError, match=r"line 6: .*--next-day"):
        hops_of(feed)
    assert hops_of(feed, next_day=True) == [*HOPS[:2], ("D", "007", "23:50:00", 1800)]


def test_a_window_keeps_the_row_numbers(tmp_path):
    feed = small_feed(tmp_path / "feed")
    assert tempreach.component(feed, 600, row=1, date=DATE, since="08:01")["row"].to_list() == [1]
    assert hops_of(feed, since="08:00:00.5", until=29_100) == HOPS[1:2]
    assert len(tempreach.chains(feed, date=DATE, since="08:12")) == 5
    with pytest.warns(UserWarning, match="every row was dropped"):
        assert hops_of(feed, since="12:00", walk=100) == []


def test_walks_of_three_kinds(tmp_path):
    feed = small_feed(tmp_path / "feed")
    assert reach_of(feed) == reach_of(feed, walk="0.11km") == [2, 1, 1]
    assert reach_of(feed, "87s", walk="112m") == [3, 2, 1]  # 93 s on foot, and 180 s in all
    assert reach_of(feed, "86s", walk="112m") == [2, 1, 1]

    feed = small_feed(tmp_path / "feed", transfers="from_stop_id,to_stop_id\nC,D\n")
    walks = tmp_path / "walks.csv"
    for row, expected in (("C,D,180.5", [2, 1, 1]), ("B1,D,0.25", [3, 2, 1])):
        walks.write_text(f"from,to,time\n{row}\n")
        assert reach_of(feed, transfers=walks, strict=True) == expected
    walks.write_text("from,to,time\nB1,D,0\nC,D,soon\nD,C,5\n")
    with pytest.warns(UserWarning, match="skipped 1 bad row"):
        assert reach_of(feed, transfers=walks, skip_bad_rows=True) == [3, 2, 1]


def test_doubts(tmp_path):
    changes = ("stops.txt", "60.180,24.950", "0,0"), ("stops.txt", "60.181,24.950", "0,0")
    feed = small_feed(tmp_path / "feed", *changes)
    with pytest.warns(UserWarning, match="2 stops without coordinates, such as 'C'"):
        assert reach_of(feed, walk=10) == [2, 1, 1]
    with pytest.warns(UserWarning, match="as in --dt 10min"):
        reach_of(feed, 10)
    feed = small_feed(tmp_path / "feed", ("trips.txt", "R2,week", "R2,weak"))
    with pytest.warns(UserWarning, match=r"trips\.txt, line 3: the service_id 'weak'"):
        assert hops_of(feed) == hops_of(feed, skip_bad_rows=True, strict=True) == HOPS[:2]


def test_stops_go_by_id_or_by_name(tmp_path):
    events = tempreach.load(small_feed(tmp_path / "feed"), date=DATE)
    for stop in ("B", "B1", "Market", "market"):
        found = tempreach.paths(events, sources=stop).row(0)
        assert found[:4] == ("B", "Market", "C", "Library")
    with pytest.raises(DataError, match="the name of 2 stops; give the id of one: 'C', 'D'"):
        tempreach.paths(events, sources="Library")
    with pytest.raises(DataError, match="like 'Harbour'"):
        tempreach.paths(events, sources="Harbor")


def test_options_and_inputs_that_do_not_fit(tmp_path):
    feed, events = small_feed(tmp_path / "feed.zip"), tmp_path / "events.csv"
    events.write_text("source,target,time\na,b,1\n")
    assert hops_of(feed, directed=True, trip="trip_id") == HOPS
    for keyword in ({"undirected": True}, {"source": "a"}, {"trip": "none"}, {"time_unit": "min"}):
        with pytest.raises(UsageError, match="does not apply to"):
            hops_of(feed, **keyword)
    for others in (events, pl.read_csv(events), [feed, feed]):
        with pytest.raises(UsageError, match="--date is for one GTFS feed"):
            hops_of(others)
    with pytest.raises(DataError, match="as the only input"):
        tempreach.estimate([events, feed], 1)
    with pytest.raises(DataError, match=r"events\.csv is no part of it"):
        hops_of([small_feed(tmp_path / "feed"), events])


def test_the_command_line_from_a_feed_to_a_map(tmp_path):
    feed, result = small_feed(tmp_path / "feed"), tmp_path / "reached.parquet"
    assert "--date 2024-03-01" in refusal("estimate", feed, "--dt", 600, status=2)
    assert "26 days from 2024-03-01" in run("inspect", feed)[0]
    command = ("component", feed, "--date", DATE, "--dt", 600, "--node", "Harbour", "-o", result)
    assert "2 trips of 2 routes on Tuesday" in run(*command, "--skip-unchanged")[1]
    assert "up to date" in run(*command, "--skip-unchanged")[1]
    stored = json.loads(pl.read_parquet_metadata(result)["tempreach"])["coordinates"]
    assert (stored["node"][0], stored["latitude"][0]) == ("007", 60.3)

    frame = tempreach.component(feed, 600, node="A", date=DATE)
    for shown, coordinates in ((result, None), (frame, None), (frame.clone(), feed)):
        axes = tempreach.plot(shown, coordinates=coordinates, strict=True).axes[0]
        assert axes.get_ylim()[0] < 60.16 < 60.18 < axes.get_ylim()[1] < 61

    run("estimate", feed, "--date", DATE, "--dt", 600, "-o", f"{tmp_path}/sizes/")
    assert [path.name for path in (tmp_path / "sizes").glob("*.parquet")] == ["stop_times.parquet"]
    assert len(pl.read_parquet(tmp_path / "sizes")) == 3
