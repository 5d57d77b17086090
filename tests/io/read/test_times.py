from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

import tempreach
from tempreach.core.input.numbers import Numbers
from tempreach.core.input.spelling import parse_times
from tempreach.errors import DataError, UsageError
from tests.io.read.support import exact, table, with_times

MOMENT = int(datetime(2024, 1, 31, 14, 5, tzinfo=UTC).timestamp())


def typed(times, **more):
    return pl.DataFrame({"source": 1, "target": 2, "time": times, **more})


def test_floats_mean_their_shortest_decimal():
    rng = np.random.default_rng(0)
    values = np.concatenate(
        [
            rng.random(20_000) * 10.0 ** rng.integers(-20, 40, 20_000),
            -rng.integers(0, 10**6, 5000) / 1000,
            2.0 ** np.arange(-50, 110),
            [0, 5e-324, 1.7976931348623157e308, 1e23],
        ]
    )
    written, _ = parse_times(pl.Series(list(map(repr, values.tolist()))), False)
    assert not Numbers.of_floats(values).compare(written).any()
    assert np.array_equal(written.floats(), values)


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["-3", "+4", "007"], [-3, 4, 7]),
        (["0.1", ".4", "1.5E3", "2e-2", "5."], ["0.1", "0.4", 1500, "0.02", 5]),
        (["1,250", "0,5"], ["1.25", "0.5"]),
        (["1700000000.123456789"], ["1700000000.123456789"]),
        (["1.000000000000000000e+02"], [100]),
        (["8:30", "25:10:00.5", "2:05 PM", "12:00 am"], [30600, "90600.5", 50700, 0]),
        (["1970-01-02", "1969-12-31 23:59:59.25"], [86400, "-0.75"]),
        (["2024-01-31T14:05:00Z", "2024-01-31 16:05+02:00"], [MOMENT] * 2),
        (["20240131T083500-0530", "Wed Jan 31 14:05:00 +0000 2024"], [MOMENT] * 2),
        (["2024/1/31 14:05", "31 Jan 2024 14:05", "January 31, 2024 2:05 PM"], [MOMENT] * 3),
        (["01.02.2024 14:05", "31.01.2024 14:05"], [MOMENT + 86400, MOMENT]),
        (["2/1/24 2:05 PM"] * 5 + ["1/31/24 2:05 PM"], [MOMENT + 86400] * 5 + [MOMENT]),
    ],
)
@pytest.mark.parametrize("batch_rows", [1, 100])
def test_spellings(read, texts, expected, batch_rows):
    rows = read(with_times(*texts), batch_rows=batch_rows)
    assert exact(rows.start, rows) == list(map(Fraction, expected))


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (["01/02/2024", "03/04/2024"], "line 2.*--time-format"),
        (["13/02/2024", "14/02/2024", "02/13/2024"], "line 4.*day first"),
        (["2024-01-01 10:00", "2024-01-01 10:00", "2024-01-01 10:00Z"], "line 4.*zone"),
        (["1,250", "2,500"], "decimals or thousands"),
    ],
)
def test_doubts_are_refused_even_when_skipping(read, texts, message):
    with pytest.raises(DataError, match=message):
        read(with_times(*texts), skip_bad_rows=True)


@pytest.mark.parametrize(
    "text", ["2023-02-29", "24-01-15", "2024-01-01 10:61", "2024-01-01 25:00", "inf", "1e999"]
)
def test_impossible_times(read, text):
    with pytest.raises(DataError, match=f"line 2: column 'time' has '{text}'"):
        read(with_times(text))


@pytest.mark.parametrize(
    ("text", "pattern", "expected"),
    [
        ("01/02/2024 14:05", "%d/%m/%Y %H:%M", MOMENT + 86400),
        ("202401311405", "%Y%m%d%H%M", MOMENT),
        ("2024-01-31 14", "%Y-%m-%d %H", MOMENT - 300),
        ("2024-01-31 15:05:00.5+0100", "%Y-%m-%d %H:%M:%S.%f%z", MOMENT + Fraction(1, 2)),
        ("14h05", "%Hh%M", 50700),
        ("05:30", "%M:%S", 330),
        ("130", "%H%M", 5400),
        ("5", "%H%M", 300),
        ("1300", "%H%M", 46800),
        ("12530", "%H%M%S", 5130),
        ("2024-01-31 130 +0100", "%F %H%M %z", MOMENT - 50700 + 1800),
        ("31 Jan 2024 1405", "%d %b %Y %H%M", MOMENT),
        ("2024-01-31 14:05:00:900", "%Y-%m-%d %H:%M:%S:%f", MOMENT + Fraction(9, 10)),
        ("2024-01-31 14:05:00,05", "%F %T,%f", MOMENT + Fraction(1, 20)),
        ("20240131140500250", "%Y%m%d%H%M%S%f", MOMENT + Fraction(1, 4)),
        ("20240131140500250", "%Y%m%d%H%M%S%3f", MOMENT + Fraction(1, 4)),
        ("140500.5", "%H%M%S.%f", Fraction("50700.5")),
        ("31.12.69", "%d.%m.%y", -86400),
        ("1706709900", "%s", MOMENT),
        ("517.0", "%H%M", 19020),
        ("2510", "%H%M", 90600),
        ("2024-01-30 2400", "%F %H%M", MOMENT - 50700),
        ("8.30", "%H.%M", 30600),
        ("12/31/69 23:59:59", "%x %X", -1),
    ],
)
def test_patterns(read, text, pattern, expected):
    rows = read(with_times(text), time_format=pattern)
    assert exact(rows.start, rows) == [expected]
    with pytest.raises(DataError, match="does not match --time-format"):
        read(with_times(text, "1/2/04 10:00"), time_format=pattern)


@pytest.mark.parametrize(
    ("text", "pattern"),
    [("2024111", "%Y%m%d"), ("1112024", "%d%m%Y"), ("8.3", "%H.%M"), ("2024-01-01 25:00", "%F %R")],
)
def test_patterns_do_not_guess(read, text, pattern):
    with pytest.raises(DataError, match="does not match --time-format"):
        read(with_times(text), time_format=pattern)


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (pl.Series([0.1, -0.0, 2.5]), ["0.1", 0, "2.5"]),
        (pl.Series([0.1], dtype=pl.Float32), ["0.1"]),
        (pl.Series([7], dtype=pl.UInt8), [7]),
        (pl.Series([Decimal("1.50")]), ["1.5"]),
        (pl.Series([date(1969, 12, 31)]), [-86400]),
        (pl.Series([time(1, 0, 0, 500)]), ["3600.0005"]),
        (pl.Series([timedelta(days=2)]), [172800]),
        (pl.Series([2000]).cast(pl.Datetime("ms", "Asia/Tokyo")), [2]),
        (pl.Series([1700000000123456789]).cast(pl.Datetime("ns")), ["1700000000.123456789"]),
    ],
)
def test_typed_times_are_exact_and_come_back(read, column, expected):
    rows = read(typed(column))
    assert exact(rows.start, rows) == list(map(Fraction, expected))
    for back in (table(rows)["time"], rows.clock.times(rows.start)):
        assert back.equals(column, check_dtypes=True)


@pytest.mark.parametrize(
    ("text", "back"),
    [
        ("0.30000000000000004", 0.30000000000000004),
        ("1700000000.123456789", Decimal("1700000000.123456789")),
        ("25:10:00.25", "25:10:00.25"),
        ("2024-01-31", date(2024, 1, 31)),
        ("2024-01-31 16:05+02", datetime(2024, 1, 31, 14, 5, tzinfo=UTC)),
    ],
)
def test_written_times_come_back(read, text, back):
    assert table(read(with_times(text)))["time"].to_list() == [back]


def test_rounded_times_agree_between_formats(read):
    times = [0.1, 0.4, *(np.random.default_rng(0).random(500) ** 4 * 1000)]
    text, floats = read(typed(times).write_csv(), batch_rows=64), read(typed(times))
    assert text.clock.decimals == floats.clock.decimals == 15
    assert text.start.tolist() == floats.start.tolist()
    assert text.start[1] - text.start[0] == 3 * 10**14
    assert text.origin.timeline.rounded
    assert table(text)["time"].to_list() == table(floats)["time"].to_list() == times


def test_rounding_may_not_join_different_times(read):
    same, other = ["1.00000000000000000001", "1.000000000000000000010"], "1." + "0" * 19 + "2"
    assert len(tempreach.estimate(read.write(with_times(*same, 0)), 1)) == 3
    for times in ([*same, other], [other, 0, *same]):
        with pytest.raises(DataError, match="64-bit ticks"):
            tempreach.estimate(read.write(with_times(*times)), 1)


@pytest.mark.parametrize(
    ("delay", "unit", "said"),
    [
        ("1e19", None, "rounded to multiples of 1e1"),
        ("20s", "min", "delays are rounded"),
        ("30s", "min", ""),
        ("0.1234567890123456789", None, ""),
    ],
)
def test_rounding_that_can_matter_is_a_warning(read, delay, unit, said):
    read(f"u,v,t,d\n1,2,10,4\n2,3,20,{delay}\n", delay="d", time_unit=unit)
    assert said in read.heard and bool(said) == bool(read.heard)


def test_the_span_fits_64_bits(read):
    assert read(typed([-9 * 10**18, 9 * 10**18])).start.tolist() == [-9 * 10**17, 9 * 10**17]


@pytest.mark.parametrize("delay", ["90", "90s", "0:01:30", "PT1M30S", "0 days 00:01:30", "1.5 min"])
def test_delays(read, delay):
    rows = read(f"u,v,t,d\n1,2,2024-01-31 14:05,{delay}\n", delay="d")
    assert exact(rows.end, rows) == [MOMENT + 90]
    assert table(rows)["delay"].to_list() == [90]


def test_delays_take_the_unit_of_the_times(read):
    rows = read(typed([10], wait=[timedelta(seconds=90)]), delay="wait", time_unit="min")
    assert exact(rows.end, rows) == [Fraction("11.5")]
    assert table(rows).select("time", "delay").rows() == [(10, 1.5)]
    assert rows.clock.times(rows.end).to_list() == [11.5]


def test_events_cannot_end_before_they_start(read):
    with pytest.raises(DataError, match="line 2: column 'e' has '-1', but a delay"):
        read("u,v,t,e\n1,2,3,-1\n", delay="e")
    with pytest.raises(DataError, match=r"line 2: column 'e' has '2.5', which is before"):
        read("u,v,t,e\n1,2,3,2.5\n", end="e")


def test_a_date_column_and_a_clock_column_are_joined(read):
    for text in ("u,v,date,time\na,b,2024-01-31,14:05\n", "a b 2024-01-31 2:05 PM\n"):
        assert read(text).start.tolist() == [MOMENT]


@pytest.mark.parametrize(
    ("day", "clock"),
    [
        ("2024-01-30", "38:05:00"),
        (20240130, "38:05"),
        ("2024-01-31 00:00:00", "14:05"),
        ("1/31/2024 12:00:00 AM", "2:05 PM"),
        (datetime(2024, 1, 31), time(14, 5)),
        (datetime(2024, 1, 31, tzinfo=UTC), datetime(1900, 1, 1, 14, 5)),
        ("2024-01-31T00:00:00.000Z", "1899-12-30 14:05:00"),
        (date(2024, 1, 30), timedelta(hours=38, minutes=5)),
    ],
)
def test_forms_of_joined_times(read, day, clock):
    frame = typed([clock], day=[day])
    assert read(frame, time="day+time").start.tolist() == [MOMENT]
    if not isinstance(day, int):
        assert read(frame).start.tolist() == [MOMENT]


def test_a_second_stand_in_day_is_refused(read):
    with pytest.raises(DataError, match="row 2"):
        read(typed(["1899-12-30 23:00", "1899-12-31 01:10"], day=["2024-01-30"] * 2))


def test_a_pattern_covers_joined_times_past_midnight(read):
    frame = typed(["23:00", "38:05"], day=["30/01/2024"] * 2)
    rows = read(frame, time="day+time", time_format="%d/%m/%Y %H:%M")
    assert rows.start.tolist() == [MOMENT - 54300, MOMENT]


@pytest.mark.parametrize("clock", [130, 130.0, "130"])
def test_a_joined_clock_time_may_be_a_number(read, clock):
    rows = read(typed([clock], day=["1970-01-02"]), time="day+time", time_format="%F %H%M")
    assert rows.start.tolist() == [86400 + 5400]


@pytest.mark.parametrize(
    ("day", "clock", "message"),
    [
        ("2024-01-31", "", "column 'day' or 'time' is empty"),
        ("2024-01-31", pl.Series([None], dtype=pl.Duration), "is empty"),
        ("", "14:05", "is empty"),
        ("2024-01-31 09:00", "14:05", "has '2024-01-31 09:00 14:05'"),
        ("2024-01-31", [[1]], "has '2024-01-31 List"),
    ],
)
def test_unusable_joined_times(read, day, clock, message):
    frame = typed([clock] if isinstance(clock, str) else clock, day=[day])
    with pytest.raises(DataError, match=f"row 1: .*{message}"):
        read(frame, time="day+time")


def test_ends_can_be_joined_too(read):
    text = "date,departure,arrival,from,to\n2024-01-31,14:05,24:05,a,b\n"
    rows = read(text, end="date+arrival")
    assert (rows.start.tolist(), rows.end.tolist()) == ([MOMENT], [MOMENT + 36000])
    with pytest.raises(DataError, match=r"check --end, which can join two columns"):
        read(text, end="arrival")


def test_the_window_includes_both_ends(read):
    rows = read(typed([0.1, 0.2, 0.3, 0.4], source=[9, 1, 1, 8]), since="0.2", until="0.3")
    assert (rows.start.tolist(), rows.since, rows.until) == ([2, 3], 2, 3)
    assert table(rows)["row"].to_list() == [1, 2]
    assert rows.labels.to_list() == [1, 2]
    with pytest.raises(UsageError, match="give a number"):
        read(typed([1]), since="2024-01-01")


def test_a_moment_without_a_zone_is_in_that_of_the_column(read):
    rows = read(typed(pl.Series([MOMENT * 1000]).cast(pl.Datetime("ms", "Europe/Helsinki"))))
    for text in ("2024-01-31 16:05", "2024-01-31T14:05Z"):
        assert rows.origin.moment(text, "--at") == MOMENT


@pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather])
@pytest.mark.parametrize("zone", ["+05:30", "-03:30", "+02:00", "+14:00", "-13:00", "+0530"])
@pytest.mark.parametrize("seconds", [[], [0, 5]])
def test_zones_that_are_offsets(read, write, zone, seconds):
    times = pa.array([1000 * second for second in seconds], pa.timestamp("ms", zone))
    nodes = pa.array(seconds, pa.int64())
    path = read.write("")
    seen = pa.nulls(len(times), pa.list_(pa.struct([("at", times.type)])))
    write(pa.table({"source": nodes, "target": nodes, "time": times, "seen": seen}), str(path))
    rows = read.load([path])
    assert rows.start.tolist() == table(rows)["time"].dt.epoch("s").to_list() == seconds


@pytest.mark.parametrize("batch_rows", [1, 100])
@pytest.mark.parametrize(
    "times",
    [
        pa.array([datetime(1650, 1, 1), datetime(2024, 1, 1), datetime(9999, 12, 31)]),
        pa.array([1700000000123456789, -1], pa.timestamp("ns")),
    ],
)
def test_int96_timestamps_keep_their_range_and_their_nanoseconds(read, times, batch_rows):
    path, nodes = read.write(""), list(range(len(times)))
    events = pa.table({"source": nodes, "target": nodes, "time": times})
    parquet.write_table(events, str(path), use_deprecated_int96_timestamps=True, store_schema=False)
    assert table(read.load([path], batch_rows))["time"].equals(pl.Series("time", times))


def test_the_last_nanosecond_survives_rounding(read):
    rows = read(typed(pl.Series([-(10**18), 2**63 - 1]).cast(pl.Datetime("ns"))))
    assert table(rows)["time"].dt.year().to_list() == [1938, 2262]
