"""Tables of other libraries, which come in through Arrow's stream interface."""

import numpy as np
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

import tempreach
from tests.support import cramp, random_events

pd, duckdb = pytest.importorskip("pandas"), pytest.importorskip("duckdb")

EVENTS = random_events(300, 20, 1000).select(
    pl.format("n{}", "source").alias("source"),
    pl.format("n{}", "target").alias("target"),
    pl.from_epoch(pl.col("time") * 61 + 1_700_000_000).alias("time"),
)


class Foreign:
    def __arrow_c_stream__(self, requested_schema=None):
        return EVENTS.__arrow_c_stream__(requested_schema)


TABLES = {
    "pandas": lambda: EVENTS.to_pandas(),
    "categories": lambda: EVENTS.to_pandas().astype({"source": "category", "target": object}),
    "time index": lambda: EVENTS.to_pandas().set_index("time"),
    "full index": lambda: EVENTS.to_pandas().set_index(["source", "target"]),
    "odd index": lambda: EVENTS.to_pandas().set_axis(np.arange(300)[::-1] * 7),
    "unused mixture": lambda: EVENTS.to_pandas().assign(note=[1, "a", {}] * 100),
    "table": lambda: EVENTS.to_arrow(),
    "batch": lambda: EVENTS.to_arrow().to_batches()[0],
    "reader": lambda: EVENTS.to_arrow().to_reader(max_chunksize=7),
    "duckdb": lambda: duckdb.from_arrow(EVENTS.to_arrow()),
    "foreign": Foreign,
}


@pytest.mark.parametrize("batch_rows", [64, 1000])
@pytest.mark.parametrize("kind", TABLES)
def test_every_kind_of_table_gives_the_same_result(kind, batch_rows, monkeypatch):
    expected = tempreach.estimate(EVENTS, "1h")
    cramp(monkeypatch, batch_rows)
    assert_frame_equal(tempreach.estimate(TABLES[kind](), "1h"), expected)


def test_a_stream_goes_on_after_its_sample():
    events = random_events(25_000, 5000, 10**6).drop("lag")
    reader = events.to_arrow().to_reader(max_chunksize=999)
    assert_frame_equal(tempreach.estimate(reader, 50), tempreach.estimate(events, 50))


def test_a_used_up_reader_is_not_an_empty_network():
    reader = TABLES["reader"]()
    assert len(tempreach.estimate(reader, "1h")) == 300
    with pytest.raises(tempreach.DataError, match="only once"):
        tempreach.estimate(reader, "1h")
    assert tempreach.estimate(EVENTS.to_pandas().head(0), "1h").is_empty()


def test_a_stream_that_fails_is_not_a_short_one():
    def batches():
        yield from EVENTS.to_arrow().to_batches()
        raise RuntimeError("the connection broke")

    reader = pa.RecordBatchReader.from_batches(EVENTS.to_arrow().schema, batches())
    with pytest.raises(tempreach.DataError, match="the connection broke"):
        tempreach.estimate(reader, "1h")


def test_a_used_column_of_mixed_objects_is_named():
    frame = pd.DataFrame({"source": [1, "b"], "target": ["b", "c"], "time": [1, 2]})
    with pytest.raises(tempreach.DataError, match=r"'source' has no single type.*astype"):
        tempreach.estimate(frame, 1)


def test_integer_labels_name_columns():
    frame = pd.DataFrame([["x", "a", "b", 1], ["y", "b", "c", 2]])
    sizes = tempreach.estimate(frame, 1, source=1, target=2, time=3)
    assert sizes.select("source", "out_events").rows() == [("a", 2), ("b", 1)]


@pytest.mark.parametrize("column", [EVENTS["time"], pd.Series([1, 2]), pa.chunked_array([[1]])])
def test_one_column_is_no_table(column):
    with pytest.raises(tempreach.UsageError, match=r"single column|not this Series"):
        tempreach.estimate(column, 1)
