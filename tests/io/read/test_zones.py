"""Dates as mail and Java write them, and times on a wall clock."""

import random
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from tempreach.errors import DataError, UsageError
from tests.io.read.support import exact, table, with_times

BERLIN = "Europe/Berlin"


def utc(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())


def trips(*pairs):
    return "source,target,time,end\n" + "".join(f"a,b,{start},{end}\n" for start, end in pairs)


def lengths(rows):
    return exact(rows.end - rows.start, rows)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Sun, 28 Oct 2001 01:59:00 -0700 (PDT)", "2001-10-28 08:59"),
        ("Mon,  8 Oct 2001 01:59 GMT (Greenwich)", "2001-10-08 01:59"),
        ("Sun, 28 Oct 2001 01:59:00 PST", "2001-10-28 09:59"),
        ("28 Oct 01 01:59:00 UT", "2001-10-28 01:59"),
        ("Sun Oct 28 2001 01:59:00 GMT-0700 (Pacific Daylight Time)", "2001-10-28 08:59"),
        ("2024-01-31 10:00:00 +0100 CET", "2024-01-31 09:00"),
        ("2024-01-31T10:00+01:00[Europe/Paris]", "2024-01-31 09:00"),
        ("2024-01-31T10:00:00Z[UTC][u-ca=iso8601]", "2024-01-31 10:00"),
        ("2016-12-31T23:59:60Z", "2017-01-01"),
        ("2016-12-31 23:59:60", "2017-01-01"),
        ("2017-01-01T05:29:60+05:30", "2017-01-01"),
        ("23:59:60", "1970-01-02"),
    ],
)
def test_spellings_of_other_programs(read, text, expected):
    assert read(with_times(text)).start.tolist() == [utc(expected)]


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31 10:00 CST",
        "2024-01-31T10:00[Europe/Paris]",
        "2024-01-31T10:00+01:00[Europe",
        "2024-01-31 10:00 +0100 PM",
        "2024-01-31 10:30:60",
    ],
)
def test_what_leaves_the_instant_open_is_refused(read, text):
    with pytest.raises(DataError, match="line 2"):
        read(with_times(text))


@pytest.mark.parametrize("typed", [False, True])
@pytest.mark.parametrize("zone", [BERLIN, "America/Sao_Paulo", "Australia/Lord_Howe"])
@pytest.mark.parametrize("which", ["first", "second"])
def test_a_zone_agrees_with_the_standard_library(read, zone, which, typed):
    start, local = datetime(2017, 1, 1, tzinfo=UTC), ZoneInfo(zone)
    instants = [start + timedelta(minutes=25 * step, microseconds=-1) for step in range(21_000)]
    walls = [each.astimezone(local).replace(tzinfo=None) for each in instants]
    random.Random(1).shuffle(walls)
    frame = pl.DataFrame({"source": 1, "target": 2, "time": walls})
    rows = read(frame if typed else frame.write_csv(), time_zone=zone, repeated_hour=which)
    expected = [wall.replace(tzinfo=local, fold=which == "second") for wall in walls]
    assert rows.start.tolist() == [round(each.timestamp() * 10**6) for each in expected]
    assert table(rows)["time"].dtype == pl.Datetime("us", zone)
    assert read.heard == ""


def test_dates_with_and_without_a_zone_can_meet(read):
    times = with_times("2024-07-01 12:00:00.123456789", "2024-07-01T12:00Z", "2024-07-02")
    rows = read(times, time_zone="+05:30", since="2024-07-01 12:00")
    assert exact(rows.start, rows) == [
        utc("2024-07-01 06:30") + Fraction(123456789, 10**9),
        utc("2024-07-01 12:00"),
        utc("2024-07-01 18:30"),
    ]


def test_a_day_whose_midnight_is_skipped_starts_an_hour_later(read):
    frame = pl.DataFrame({"source": 1, "target": 2, "time": [date(2017, 10, 15)]})
    assert read(frame, time_zone="America/Sao_Paulo").start.tolist() == [utc("2017-10-15 03:00")]


def test_a_skipped_time_is_a_bad_row(read):
    with pytest.raises(DataError, match=r"line 2.*02:30.*clocks in Europe/Berlin skipped"):
        read(with_times("2024-03-31 02:30"), time_zone=BERLIN)


def test_a_repeated_time_is_a_doubt(read):
    times = with_times("", "2024-10-27 01:59", "2024-10-27 02:30", "2024-10-27 02:40")
    rows = read(times, time_zone=BERLIN, skip_bad_rows=True)
    assert rows.start[1] == utc("2024-10-27 00:30")
    assert read.heard.count("showed twice") == 1
    assert "line 4" in read.heard


def test_a_trip_may_end_after_the_clocks_went_back(read):
    text = trips(("2024-10-27 02:50", "2024-10-27 02:10"), ("2024-10-27 02:10", "2024-10-27 02:50"))
    with pytest.raises(DataError, match="--time-zone"):
        read(text, end="end")
    assert lengths(read(text, end="end", time_zone=BERLIN, next_day=True)) == [1200, 2400]


@pytest.mark.parametrize("zone", ["Paris", "", "*", "+25:00", "UTC+2"])
def test_an_unknown_zone_is_refused(read, zone):
    with pytest.raises(UsageError, match="is not a zone"):
        read(with_times("2024-01-31"), time_zone=zone)


def test_a_zone_for_numbers_is_said_to_be_ignored(read):
    assert read(with_times(5), time_zone=BERLIN).start.tolist() == [5]
    assert "--time-zone is ignored" in read.heard


@pytest.mark.parametrize(
    ("start", "end", "options", "length"),
    [
        ("23:55", "00:20", {}, 1500),
        ("23:55", "23:55", {}, 0),
        ("2355", "20", {"time_format": "%H%M"}, 1500),
        ("23.75", "0.5", {"time_unit": "h"}, Fraction(3, 4)),
        ("2024-03-30 23:00", "2024-03-30 06:00", {}, 7 * 3600),
        ("2024-03-30 23:00", "2024-03-30 06:00", {"time_zone": BERLIN}, 6 * 3600),
        ("2024-03-31 23:00", "2024-03-31 02:30", {"time_zone": BERLIN}, 12600),
    ],
)
def test_an_early_end_may_be_on_the_next_day(read, start, end, options, length):
    assert lengths(read(trips((start, end)), end="end", next_day=True, **options)) == [length]


def test_the_next_day_is_not_guessed(read):
    with pytest.raises(DataError, match="--next-day"):
        read(trips(("23:55", "00:20")), end="end")
    with pytest.raises(UsageError, match="--time-unit"):
        read(trips((2355, 20)), end="end", next_day=True)
    with pytest.raises(DataError, match="more than a day"):
        read(trips(("2024-01-05", "2024-01-02")), end="end", next_day=True)
    with pytest.raises(DataError, match="is empty"):
        read(trips(("23:55", "")), end="end", next_day=True)
