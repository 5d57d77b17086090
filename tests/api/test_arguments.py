import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

import tempreach

EVENTS = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": [1, 3]})


@pytest.mark.parametrize("given", [{"runs": 1e2}, {"precision": 8.0}, {"seed": 0.5}])
def test_counts_must_be_integers(given):
    with pytest.raises(tempreach.UsageError, match="must be an integer"):
        tempreach.estimate(EVENTS, 2, **given)


@pytest.mark.parametrize("events", [EVENTS.to_dict(), EVENTS.rows(), 7, None, [], io.StringIO("a")])
def test_what_is_no_table_is_refused(events):
    with pytest.raises(tempreach.UsageError, match="polars frame"):
        tempreach.estimate(events, 2)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"presicion": 8}, "did you mean 'precision'"),
        ({"output": "sizes.csv"}, "unexpected keyword argument 'output'"),
        ({"directed": "no"}, "directed must be True or False, not 'no'"),
        ({"separator": 9}, "separator must be a string or None"),
        ({"measure": [1]}, "measure must be a string or a list of them"),
        ({"transmission": "0.5"}, "must be a number"),
        ({"temp_dir": 3}, "a path"),
        ({"dt": 3}, "multiple values"),
    ],
)
def test_a_wrong_type_or_keyword_is_both_kinds_of_error(given, message):
    with pytest.raises(tempreach.UsageError, match=message) as caught:
        tempreach.estimate(EVENTS, 2, **given)
    assert isinstance(caught.value, TypeError)


def test_none_means_not_given():
    assert tempreach.component(EVENTS, 2, row=None, node="b", keep=None)["row"].to_list() == [0, 1]
    assert tempreach.component(EVENTS, 2, row=1, node=None)["row"].to_list() == [1]


def test_no_targets_is_not_all_of_them():
    assert tempreach.paths(EVENTS, sources="a", targets=iter("c"))["target"].to_list() == ["c"]
    with pytest.raises(tempreach.UsageError, match="targets is empty"):
        tempreach.paths(EVENTS, sources="a", targets=[])


@pytest.mark.parametrize("mask", [EVENTS["time"] == 3, np.array([False, True])])
def test_a_mask_is_not_row_numbers(mask):
    with pytest.raises(tempreach.UsageError, match="by its number"):
        tempreach.component(EVENTS, 2, row=mask)


def test_numpy_integers_serve():
    sizes = tempreach.estimate(EVENTS, 2, precision=np.int8(12), seed=np.uint8(1))
    assert sizes["out_events"].to_list() == [2, 1]


@pytest.mark.parametrize(
    ("dt", "reached"),
    [
        (pd.Timedelta(1500, "ns"), 2),
        (pd.Timedelta(1499, "ns"), 1),
        (np.timedelta64(1500, "ns"), 2),
        (np.timedelta64(1499, "ns"), 1),
        (np.timedelta64(1, "h"), 2),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no event can follow")
def test_timedeltas_count_to_the_nanosecond(dt, reached):
    events = EVENTS.with_columns(time=pl.Series([0, 1500]).cast(pl.Datetime("ns")))
    assert tempreach.estimate(events, dt)["out_events"][0] == reached


@pytest.mark.parametrize("dt", [np.timedelta64(1, "M"), np.timedelta64("NaT", "ns"), pd.NaT])
def test_a_timedelta_without_a_length_is_refused(dt):
    with pytest.raises(tempreach.UsageError):
        tempreach.estimate(EVENTS, dt)


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    EVENTS.write_csv(tmp_path / "events.csv")
    curve = tempreach.sweep("~/events.csv", [1, 2, 3], temp_dir="~", cache="~/cache")
    curve.write_csv(tmp_path / "curve.csv")
    assert tempreach.threshold("~/curve.csv") == 2
    assert (tmp_path / "cache").is_dir()
