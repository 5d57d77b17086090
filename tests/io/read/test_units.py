"""Doubts about what the times count, and about limits that do not fit them."""

import datetime
import warnings

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tempreach
from tempreach.errors import DataError
from tests.io.read.support import with_times

DAYS = ("2024-03-01", "2024-03-04", "2024-06-20")


@pytest.fixture
def heard(read):
    """The warnings of an analysis of a chain of events at these times."""

    def analyse(times, dt, name="time", function=tempreach.estimate, separator="\t", **options):
        lines = [("source", "target", name), *((n, n + 1, time) for n, time in enumerate(times))]
        path = read.write("".join(separator.join(map(str, line)) + "\n" for line in lines))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            analyse.result = function(path, dt=dt, **options)
        return "\n".join(str(warning.message) for warning in caught)

    return analyse


def test_a_bare_dt_on_whole_days_is_doubted(heard):
    assert "as in --dt 14d" in heard(DAYS, 14)
    assert "as in --dt 14d" in heard(DAYS, 14, min_wait=0)
    assert not heard(DAYS, 0) and not heard(DAYS, "14s", min_wait=0)
    assert not heard(DAYS, "14d")
    assert heard.result["out_events"].to_list() == [2, 1, 1]


def test_a_bare_min_wait_on_whole_days_is_doubted(heard):
    assert "--min-wait 5d or --min-wait 5s" in heard(DAYS, "14d", min_wait=5)
    assert not heard(DAYS, "14d", min_wait="5s") and not heard(DAYS, "14d", min_wait="1e-9")


@pytest.mark.parametrize(
    ("times", "dt", "doubted"),
    [
        (range(0, 400, 20), 19, True),
        (range(0, 400, 20), 20, False),
        (range(5), 0.5, True),
        ((0.25, 0.5, 2), 0.001, True),
        ((0.25, 0.5, 2), 0.3, False),
        (range(0, 10**7, 86_400), "6h", True),
    ],
)
def test_a_dt_below_the_step_is_doubted(heard, times, dt, doubted):
    assert ("no event can follow another" in heard(times, dt)) == doubted


def test_delays_and_random_waits_can_bridge_the_step(heard):
    assert not heard(range(0, 400, 20), 10, waiting="exponential")
    assert heard(DAYS, 14, waiting="exponential")
    trips = pl.DataFrame({"source": [1, 2], "target": [2, 3], "time": [0, 60], "lag": [55, 0]})
    sizes = tempreach.estimate(trips, 5, delay="lag", strict=True)
    assert sizes["out_events"].to_list() == [2, 1]


def test_the_step_is_judged_on_the_whole_input():
    count = 100_000
    times = np.concatenate([np.arange(count) * 100, count * 100 + np.arange(count)])
    frame = pl.DataFrame({"source": 1, "target": 2, "time": times})
    tempreach.component(frame, 1, row=0, strict=True)
    with pytest.raises(DataError, match="step of 100 "):
        tempreach.component(frame[:count], 99, row=0, strict=True)


def test_a_sweep_is_doubted_only_as_a_whole(heard):
    assert not heard(DAYS, "1s:30d:5", function=tempreach.sweep)
    assert not heard(range(0, 9000, 30), "1min,1h,1d", function=tempreach.sweep)
    assert "--dt 14d" in heard(DAYS, "1,7,14,inf", function=tempreach.sweep)
    assert "--time-unit" in heard(range(365), "1min:30d:5", function=tempreach.sweep)


@pytest.mark.parametrize(
    ("name", "times", "dt", "unit", "sizes"),
    [
        ("time", (1, 5, 200), "7d", "d", [2, 1, 1]),
        ("t", (1990, 1991, 2020), "365d", "d", [3, 2, 1]),
        ("hour", (1, 2, 8000), "1h", "h", [2, 1, 1]),
        ("time", (44000.375, 44000.376, 45304.5), "5min", "d", [2, 1, 1]),
    ],
)
def test_numbers_that_are_not_seconds_are_doubted(heard, name, times, dt, unit, sizes):
    assert "taken as seconds" in heard(times, dt, name)
    assert not heard(times, dt, name, time_unit="s")
    assert not heard(times, dt, name, time_unit=unit)
    assert heard.result["out_events"].to_list() == sizes


@pytest.mark.parametrize(
    ("name", "times", "dt"),
    [
        ("time", (1, 5, 200), 1000),
        ("time", (1, 5, 200), "500s"),
        ("date", (1_700_000_000, 1_700_000_001), "7d"),
        ("time_of_day", (30_000, 30_001, 50_000), "1h"),
    ],
)
def test_numbers_that_may_well_be_seconds_are_not(heard, name, times, dt):
    assert not heard(times, dt, name)


def every(count, pattern, **step):
    start = datetime.datetime(2023, 12, 25, 6)
    return [f"{start + n * datetime.timedelta(**step):{pattern}}" for n in range(count)]


@pytest.mark.parametrize(
    ("pattern", "times"),
    [
        ("%Y%m", [202312, 202401]),
        ("%Y%m%d", [20231231, 20240101]),
        ("%Y%m%d%H%M", [202312312359, 202401010000]),
        ("%y%m%d", every(12, "%y%m%d", days=1)),
        ("%H%M", ["0759", "0800"]),
        ("%H%M", map(int, every(40, "%H%M", minutes=13))),
        ("%H%M%S", map(int, every(40, "%H%M%S", seconds=777))),
    ],
)
def test_packed_dates_and_clocks_are_doubted(heard, pattern, times):
    times = list(times)
    assert f"give --time-format {pattern};" in heard(times, "inf")
    assert not heard(times, "inf", time_unit="s")
    assert not heard(times, "inf", time_format=pattern)
    assert heard.result["out_events"][0] == len(times)


@pytest.mark.parametrize(
    "times",
    [range(60), range(100, 160), range(0, 2400, 50), range(0, 2400, 20), (800, 830), (202312, 7)],
)
def test_plain_numbers_are_not(read, times):
    read(with_times(*times))
    assert not read.heard


@pytest.mark.parametrize(
    ("names", "cells", "pattern"),
    [("FL_DATE", "2022-01-0{}", "%Y-%m-%d %H%M"), ("year,month,day", "2022,1,{}", "%Y %m %d %H%M")],
)
def test_a_packed_clock_is_joined_to_its_date(read, names, cells, pattern):
    text = f"{names},origin,dest,dep_time\n{cells.format(1)},a,b,2350\n{cells.format(2)},b,c,30\n"
    joined = f"{names},dep_time".replace(",", "+")
    read(text, time="dep_time", directed=True)
    assert f"--time {joined} --time-format '{pattern}'" in read.heard
    rows = read(text, time=joined, time_format=pattern, directed=True)
    assert not read.heard and rows.start[1] - rows.start[0] == 40 * 60


def test_thousands_points_are_doubted(heard):
    times = ("998", "1.001", "1.003", "1.250")
    assert "--thousands point" in heard(times, 3)
    assert "--thousands point" in heard(times[1:], 3, separator=";")
    assert not heard(times, 3, thousands="none")
    assert not heard((*times, "1.000.000,5"), 3, thousands="point")
    assert heard.result["time"].to_list() == [998, 1001, 1003, 1250, 1000000.5]


@pytest.mark.parametrize(
    "times", [("1.001", "1.250", "998.000"), ("998", "1.25"), ("0.125", "1.250", "2")]
)
def test_decimal_points_are_not(heard, times):
    assert not heard(times, 3)


@pytest.mark.parametrize(("thousands", "first"), [("comma", 1250), ("none", 1.25)])
def test_thousands_settle_a_comma(heard, thousands, first):
    assert not heard(("1,250", "2,500"), "inf", thousands=thousands)
    assert heard.result["time"][0] == first


def paths(path, **options):
    return tempreach.paths(path, all_pairs=True, **options)


def component(path, **options):
    return tempreach.component(path, row=0, **options)


@pytest.mark.parametrize(
    "function",
    [
        *(tempreach.estimate, tempreach.exact_max, tempreach.event_graph),
        *(tempreach.sweep, tempreach.reach, paths, component),
    ],
)
def test_ties_are_doubted_by_every_analysis(heard, function):
    times = (1, 1, 1, 2)
    assert "--min-wait 0" in heard(times, 5, function=function)
    unconfirmed = heard.result
    assert not heard(times, 5, function=function, min_wait=0)
    assert not heard(times, 5, function=function, min_wait="1e-9")
    assert_frame_equal(heard.result, unconfirmed)


def test_until_a_date_is_doubted_beside_times_of_day(heard):
    times = ("2024-01-30 10:00", "2024-01-31 10:00", "2024-02-01 00:00")
    for until, rows in [("2024-01-31 00:00", 1), ("2024-01-31 23:59:59.999999999", 2)]:
        assert f"--until '{until}'" in heard(times, "inf", until="2024-01-31")
        assert len(heard.result) == 1
        assert not heard(times, "inf", until=until) and len(heard.result) == rows
    assert not heard(times, "inf", until="2024-03-01")
    assert not heard(DAYS, "inf", until="2024-03-04")


def test_ties_of_lasting_contacts_matter_only_for_a_short_dt():
    rows = [(node, node + 1, time) for time in range(0, 200, 20) for node in range(3)]
    contacts = pl.DataFrame(rows, schema=["u", "v", "t"], orient="row")
    tempreach.estimate(contacts, 200, strict=True)
    with pytest.raises(DataError, match="--min-wait 0"):
        tempreach.estimate(contacts, 20, strict=True)
