"""The threshold of a curve, however the curve comes back."""

import polars as pl
import pytest

import tempreach
from tests.support import run

CURVE = pl.DataFrame(
    {
        "dt": [1.0, 2, 4, 8, 16, float("inf")],
        "out_events_max": [1, 2, 30, 40, 60, 900],
        "out_nodes_max": [2, 20, 21, 22, 23, 24],
        "null_out_events_max_avg": [1.0, 2, 3, 70, 80, 900],
    }
)


def test_the_threshold_is_that_of_the_rows_and_columns_given():
    assert tempreach.threshold(CURVE) == tempreach.threshold(CURVE.reverse().to_arrow()) == 4
    assert tempreach.threshold(CURVE.lazy().filter(pl.col("dt") >= 4)) == 16
    assert tempreach.threshold(CURVE.drop("out_events_max")) == 2
    assert tempreach.threshold(CURVE, null=True) == 8
    assert tempreach.threshold(CURVE.head(1)) is None


@pytest.mark.parametrize("name", ["curve.csv", "curve.jsonl"])
def test_a_stored_curve_has_the_same_threshold(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    events = tempreach.generate_poisson(nodes=50, degree=4, duration=10)
    events.write_parquet("events.parquet")
    expected = tempreach.threshold(tempreach.sweep(events))
    run("sweep", "events.parquet", "-o", name)
    assert expected and tempreach.threshold(name) == expected


@pytest.mark.parametrize(
    ("curve", "null", "message"),
    [
        (CURVE.drop("dt"), False, "no column dt"),
        (CURVE.select("dt"), False, "result of sweep"),
        (CURVE.select("dt", "out_events_max"), True, "null=MODEL"),
        (pl.concat([CURVE, CURVE]), False, "one curve at a time"),
        (CURVE["dt"], False, "no table"),
        (7, False, "give a table"),
    ],
)
def test_what_is_no_curve_is_refused(curve, null, message):
    with pytest.raises(tempreach.UsageError, match=message):
        tempreach.threshold(curve, null=null)
