"""Parquet and Arrow as other programs write them."""

import json
import os
import struct
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import ipc, parquet

from tempreach.errors import DataError
from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.formats import parquet as parquet_format
from tempreach.io.read.formats.detect import open_table
from tempreach.io.read.table import ColumnMap
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace
from tests.io.read.support import EVENTS, FRAME, events, table

MOMENTS = [datetime(2024, 1, 1, 10, minute) for minute in range(3)]


def as_parquet(stored, **options):
    sink = pa.BufferOutputStream()
    parquet.write_table(stored, sink, **options)
    return sink.getvalue().to_pybytes()


def as_arrow(stored, new=ipc.new_file, rows=None):
    sink = pa.BufferOutputStream()
    with new(sink, stored.schema) as writer:
        writer.write_table(stored, rows)
    return sink.getvalue().to_pybytes()


def as_stream(stored, rows=None):
    return as_arrow(stored, ipc.new_stream, rows)


def from_spark(**columns):
    """Each column is Spark's name for its type, and its values."""
    stored = pa.table(
        {"source": [1, 2, 3], "target": [2, 3, 4]} | {k: v[1] for k, v in columns.items()}
    )
    fields = [{"name": name, "type": kind} for name, (kind, _) in columns.items()]
    sink = pa.BufferOutputStream()
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    with parquet.ParquetWriter(sink, stored.schema, **options) as writer:
        writer.write_table(stored)
        schema = json.dumps({"type": "struct", "fields": fields})
        writer.add_key_value_metadata({"org.apache.spark.sql.parquet.row.metadata": schema})
    return sink.getvalue().to_pybytes()


def with_intervals(*parts):
    """pyarrow cannot write DuckDB's intervals, so the annotation is put into the footer."""
    lengths = pa.array([struct.pack("<III", *each) for each in parts], pa.binary(12))
    data = as_parquet(FRAME.to_arrow().append_column("length", lengths), store_schema=False)
    data = data.replace(b"\x18\x06length\x00", b"\x18\x06length\x25\x2a\x00")
    return data[:-8] + struct.pack("<I", struct.unpack("<I", data[-8:-4])[0] + 2) + b"PAR1"


def test_sparks_instants_and_durations_keep_their_meaning(read):
    data = from_spark(time=("timestamp", MOMENTS), d=("interval day to second", [30 * 10**6] * 3))
    rows = read(data, delay="d", since="2024-01-01T12:01:00+02:00")
    assert (rows.end - rows.start).tolist() == [30, 30]
    assert table(rows)["time"].dtype == pl.Datetime("us", "UTC")  # Spark has no nanoseconds
    assert table(rows)["time"].to_list() == [each.replace(tzinfo=UTC) for each in MOMENTS[1:]]


def test_months_are_no_length_of_time(read):
    months = ("interval year to month", pa.array([1, 2, 3], pa.int32()))
    for data in (
        from_spark(time=("long", [1, 2, 3]), length=months),
        with_intervals(*[(1, 0, 0)] * 3),
    ):
        assert len(read(data).start) == 3
        with pytest.raises(DataError, match="column 'length' has a length of time in months"):
            read(data, delay="length")


def test_intervals_are_delays(read):
    parts = [(0, 0, 30_000), (0, 2, 0), (0, 1, 1000)]
    lengths = pa.array([(m, d, ms * 10**6) for m, d, ms in parts], pa.month_day_nano_interval())
    for data in (
        with_intervals(*parts),
        as_arrow(FRAME.to_arrow().append_column("length", lengths)),
    ):
        rows = read(data, delay="length", batch_rows=2)
        assert (rows.end - rows.start).tolist() == [30, 172800, 86401]


@pytest.mark.parametrize("nanos", [-30 * 10**9, -(10**9) - 7, -1000])
def test_int96_times_before_1970_with_negative_nanoseconds(read, nanos):
    stored = pa.table({"u": [1, 2], "v": [2, 3], "time": pa.array([5000, 0], pa.timestamp("ns"))})
    options = {"use_deprecated_int96_timestamps": True, "compression": "none"}
    data = as_parquet(stored, **options).replace(
        struct.pack("<qi", 5000, 2440588), struct.pack("<qi", nanos, 2440588)
    )
    times = table(read(data))["time"]
    assert times.dt.epoch("ns").to_list() == [nanos, 0]
    assert times.dtype == pl.Datetime("ns" if nanos % 1000 else "us")


@pytest.mark.skipif(pa.cpp_version_info.major < 23, reason="this pyarrow cannot write such times")
def test_int96_times_may_really_lie_in_2554(read):
    times = [datetime(2554, 1, 1), datetime(2300, 1, 1, 5), datetime(1960, 1, 1, 5)]
    data = as_parquet(pa.table({"u": [1] * 3, "v": [2] * 3, "time": times}), flavor="spark")
    assert table(read(data))["time"].to_list() == times


PERIOD = {"ARROW:extension:name": "pandas.period", "ARROW:extension:metadata": '{"freq": "M"}'}
ODD_COLUMNS = {
    "period": (pa.array([648] * 3), PERIOD),
    "extension": (pa.array([1.5] * 3), {"ARROW:extension:name": "some.thing"}),
    "wide decimal": (pa.array([Decimal(10**50)] * 3, pa.decimal256(60)), None),
    "unknown zone": (pa.array([0] * 3, pa.timestamp("ms", "Mars/Olympus")), None),
    "bad text": (pa.array([b"\xff"] * 3).view(pa.string()), None),
    "map": (pa.array([[("a", 1)]] * 3, pa.map_(pa.string(), pa.int8())), None),
    "half": (pa.array(np.ones(3, np.float16)), None),
    "nulls": (pa.nulls(3), None),
    "uuid": (pa.array([bytes(16)] * 3, pa.uuid()), None),
    "numbered": (pa.array([1.5] * 3).dictionary_encode(), None),
    "far": (pa.array([2**62] * 3, pa.timestamp("ms")), None),
}
ONLY_IN_ARROW = {
    "union": pa.UnionArray.from_sparse(pa.array([0] * 3, pa.int8()), [pa.array([1] * 3)]),
    "runs": pa.RunEndEncodedArray.from_arrays([3], ["a"]),
    "list view": pa.array([[1]] * 3, pa.list_view(pa.int8())),
    "months": pa.array([(1, 0, 0)] * 3, pa.month_day_nano_interval()),
}


@pytest.mark.parametrize(
    ("write", "name"),
    [(write, name) for write in (as_parquet, as_arrow, as_stream) for name in ODD_COLUMNS]
    + [(as_arrow, name) for name in ONLY_IN_ARROW],
)
def test_a_column_that_is_not_used_never_matters(read, capfd, write, name):
    column, metadata = ODD_COLUMNS.get(name) or (ONLY_IN_ARROW[name], None)
    stored = FRAME.to_arrow()
    for _ in range(2):  # nor does a name that is used twice
        stored = stored.add_column(0, pa.field("odd", column.type, metadata=metadata), column)
    assert events(read(write(stored))) == EVENTS
    assert capfd.readouterr().err == ""  # where a panic of polars would show


@pytest.mark.parametrize("write", ["write_parquet", "write_ipc"])
def test_128_bit_integers_are_read(read, write):
    getattr(FRAME.cast({"source": pl.Int128}), write)(path := read.write(""))
    assert events(read.load([path])) == EVENTS


def test_periods_are_refused_where_they_are_used(read):
    stored = FRAME.to_arrow().append_column(pa.field("m", pa.int64(), metadata=PERIOD), [[1, 2, 3]])
    frame = pl.DataFrame(stored)
    assert events(read.load(frame)) == EVENTS
    for inputs in (frame, [read.write(as_parquet(stored))]):
        with pytest.raises(DataError, match=r"column 'm' has the type pandas\.period"):
            read.load(inputs, time="m")


def named_events(count):
    names = pl.int_range(count, eager=True).cast(pl.String) + "th"
    return pl.DataFrame({"source": names, "note": "unused", "target": "b", "time": range(count)})


@pytest.mark.parametrize("count", [3, 50_000])
def test_page_checksums_are_verified_in_the_columns_that_are_used(read, count):
    frame = named_events(count)
    data = as_parquet(
        frame.to_arrow(), compression="none", write_page_checksum=True, write_statistics=False
    )
    rows = read(data.replace(b"unused", b"unusee"), batch_rows=1 << 16)
    assert events(rows) == frame.drop("note").rows()
    with pytest.raises(DataError, match=r"damaged.*checksum"):
        read(data.replace(b"2th", b"3th", 1), batch_rows=1 << 16)


@pytest.mark.skipif(not hasattr(os, "memfd_create"), reason="pyarrow decodes everything here")
def test_polars_decodes_text_from_an_excerpt(read, monkeypatch):
    decode, heights = parquet_format.decode_with_polars, []

    def counted(*arguments):
        heights.append(len(frame := decode(*arguments)))
        return frame

    monkeypatch.setattr(parquet_format, "decode_with_polars", counted)
    frame = named_events(70_000)
    rows = read(as_parquet(frame.to_arrow(), row_group_size=15_000), batch_rows=1 << 15)
    assert table(rows).drop("row").equals(frame.drop("note"))
    assert heights == [30_000, 30_000]


def test_an_arrow_stream_needs_no_end_marker(read):
    data = as_stream(FRAME.to_arrow(), rows=2)
    assert events(read(data[:-8])) == EVENTS
    assert "no end marker" in read.heard
    for lost in (1, 3, 5, 7, 9, 16, 40, 150):
        with pytest.raises(DataError, match="truncated"):
            read(data[:-lost])
    with pytest.raises(DataError, match="several Arrow streams"):
        read(data + data)


def test_a_missing_codec_is_not_called_damage(read):
    data = as_parquet(FRAME.to_arrow(), compression="gzip")
    with pytest.raises(DataError, match=r"feature of Parquet.*LZO"):
        read(data.replace(b"\x04time\x15\x04", b"\x04time\x15\x06"))


def fetches(path, space):
    with open_table(Input(path), ReadOptions(), space) as opened:
        yield from opened.batches(ColumnMap({"source": 0, "target": 2, "time": 3}))


@pytest.mark.parametrize("write", [as_arrow, as_stream])
def test_a_huge_record_batch_is_read_from_a_copy(read, write):
    stored = named_events(40_000).to_arrow()
    stored = pa.concat_tables([stored[:10], stored[10:]])
    space = Workspace(temp_dir=read.folder)
    space.memory.limit, space.batches.rows = 64 * 10_000, 1000
    frames = [fetch() for fetch in fetches(read.write(write(stored)), space)]
    assert pl.concat(frames)["3"].to_list() == list(range(40_000))
    assert space.spills.peak_bytes > 0


@pytest.mark.parametrize("limit", [64 * 10_000, 1 << 30])
@pytest.mark.parametrize("write", [as_arrow, as_stream, as_parquet])
def test_a_file_that_is_cut_short_while_it_is_read_is_an_error(read, write, limit):
    stored = named_events(60_000).to_arrow()
    size = {"row_group_size" if write is as_parquet else "rows": 20_000}
    path = read.write(write(stored, **size))
    space = Workspace(temp_dir=read.folder)
    space.memory.limit, space.batches.rows = limit, 20_000
    with (
        pytest.raises(DataError, match="changed while it was being read"),
        open_table(Input(path), ReadOptions(), space) as opened,
    ):
        for fetch in opened.batches(ColumnMap({"source": 0, "target": 2, "time": 3})):
            os.truncate(path, 100)
            fetch()


@pytest.mark.parametrize("write", [as_parquet, as_arrow, as_stream])
@pytest.mark.parametrize("index", [pa.int8(), pa.uint16(), pa.int64()])
def test_categories_are_read_as_their_text(read, write, index):
    names = pa.DictionaryArray.from_arrays(pa.array([2, 0, 2], index), ["a", "unseen", "c"])
    rows = read(
        write(pa.table({"source": names, "target": ["x"] * 3, "time": [1, 2, 3]})), batch_rows=2
    )
    assert events(rows) == [("c", "x", 1), ("a", "x", 2), ("c", "x", 3)]
