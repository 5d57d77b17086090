import json
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest

import tempreach
from tempreach.plots import support
from tempreach.plots.times import DurationLocator, spoken
from tests.plots.support import legend, ticks
from tests.support import random_events, refusal, run

EVENTS = random_events(2000, 60, 100_000)
CURVE = tempreach.sweep(EVENTS, "0,1min,10min,20min,6h,inf", precision=6)


def sizes(**columns):
    return pl.DataFrame(columns).with_row_index("row").with_columns(out_exact=True)


def test_a_sweep_shows_every_dt_in_readable_units():
    events, _, lifetime = tempreach.plot(CURVE).axes
    assert ticks(events.xaxis) == ["1 min", "10 min", "1 h", "6 h", "0", "∞"]
    assert "12 h" in ticks(lifetime.yaxis)
    points = np.concatenate([line.get_xydata() for line in events.lines[:2]])
    assert points[np.argsort(points[:, 0]), 1].tolist() == CURVE["out_events_max"].to_list()
    inside = (events.transScale + events.transLimits).transform(points)
    assert inside.min() > 0.02 and inside.max() < 0.98


def test_only_estimates_have_an_error_band():
    events, nodes, lifetime = tempreach.plot(CURVE).axes
    band = events.collections[0].get_paths()[0].vertices
    largest = CURVE["out_events_max"]
    assert band[:, 1].max() == pytest.approx(largest[4] * (1 + 2 * 1.054 / 8))
    assert set(band[band[:, 0] == 60, 1]) == {largest[1]}
    assert not nodes.collections and not lifetime.collections
    searched = tempreach.sweep(EVENTS, "20min", precision=6, exact_max=True, measure="events")
    assert not tempreach.plot(searched).axes[0].collections


def test_means_and_the_susceptibility_come_on_request():
    axes = tempreach.plot(CURVE, show="mean,susceptibility").axes
    for ax, column in ((axes[0], "out_events_mean"), (axes[3], "weak_susceptibility")):
        assert ax.lines[0].get_ydata().tolist() == CURVE[column][1:5].to_list()


def test_a_null_model_is_a_band():
    columns = {"out_nodes_max": [1, 2, 9], "null_out_nodes_max_avg": [1, 8, 9]}
    curve = pl.DataFrame({"dt": [1.0, 2, 4], **columns, "null_out_nodes_max_sd": [0, 3, 0]})
    figure = tempreach.plot(curve)
    assert {5, 11} <= set(figure.axes[0].collections[0].get_paths()[0].vertices[:, 1])
    assert {"δt* = 4", "shuffled δt* = 2"} <= set(legend(figure))


def test_results_in_different_units_share_their_axes():
    fine = tempreach.sweep(EVENTS.with_columns(pl.col("time") * 1000), "1min,10min", time_unit="ms")
    figure = tempreach.plot({"_a": CURVE, "$b^$": fine})
    figure.draw_without_rendering()
    assert legend(figure)[:2] == ["_a", "$b^$"]
    lines = [line for line in figure.axes[2].lines if line.get_marker() == "o"]
    other = next(
        line for line in lines if line.get_color() != lines[0].get_color() and len(line.get_xdata())
    )
    assert other.get_xydata() == pytest.approx(lines[0].get_xydata()[:2])


@pytest.mark.parametrize(
    ("results", "options", "message"),
    [
        ([CURVE, CURVE.clone()], {}, "name it with --time-unit"),
        (CURVE, {"time_unit": "ms"}, "are in s, not ms"),
        ([CURVE, sizes(time=[1], out_events=[1])], {}, "only results of one kind"),
        (CURVE, {"show": "survival"}, "choose among largest, mean, susceptibility"),
        (CURVE, {"label": ["a", "b"]}, "a --label for each result"),
        (CURVE, {"colour": "dt"}, "for a map"),
        (CURVE.drop("weak_susceptibility"), {"show": "susceptibility"}, "--no-weak"),
        (sizes(time=[1], out_events=[1]), {"show": "survival"}, "no lifetimes"),
        (CURVE.clear(), {}, "no rows"),
        (EVENTS, {}, "no picture"),
        ([], {}, "a table or the path"),
    ],
)
def test_what_cannot_be_drawn_is_refused(results, options, message):
    with pytest.raises(tempreach.TempreachError, match=message):
        tempreach.plot(results, **options)


def test_durations_are_round():
    assert [spoken(t) for t in (0.002, 90, 5400, 86400, 20_111)] == [
        *("2 ms", "90 s", "90 min", "1 d", "5.59 h")
    ]
    assert DurationLocator(False).tick_values(-100, 86400) == [0, 21600, 43200, 64800, 86400]
    assert DurationLocator(True).tick_values(1, 1e7) == [1, 60, 3600, 86400, 30 * 86400]


def test_the_size_distribution_is_a_density():
    line = (
        tempreach.plot(sizes(time=range(8), out_events=[1, 1, 1, 1, 2, 2, 10, 13])).axes[0].lines[0]
    )
    assert line.get_xydata()[:2].tolist() == [[1, 0.5], [2, 0.25]]
    assert line.get_ydata()[-1] == 0.25 / 4  # the bin of 10 to 13


def test_survival_is_the_share_that_outlives_a_duration():
    result = sizes(time=range(5), out_lifetime=[0, 1, 1, 5, 30])
    line = tempreach.plot(result, show="survival", time_unit="min").axes[0].lines[0]
    assert line.get_drawstyle() == "steps-pre"
    assert line.get_xydata().tolist() == [[30, 0.8], [60, 0.8], [300, 0.4], [1800, 0.2]]


@pytest.mark.parametrize(
    "times",
    [
        ["-00:30:00", "25:15:00"],
        ["-PT30M", "P1DT1H15M"],
        [timedelta(minutes=-30), timedelta(hours=25.25)],
    ],
)
def test_clock_times_are_drawn_as_such(times):
    course = tempreach.plot(sizes(time=times, out_events=[2, 1])).axes[1]
    assert course.get_xlim() == pytest.approx((-1800, 25.25 * 3600))
    assert "24:00" in ticks(course.xaxis)


def test_a_profile_counts_each_pair_once():
    for profile in (False, True):
        paths = tempreach.paths(EVENTS, sources=[1, 2], profile=profile)
        assert tempreach.plot(paths).axes[0].lines[0].get_ydata().sum() == 2 * 59


@pytest.mark.parametrize(
    ("result", "picture", "magic"),
    [("r.csv", "p.png", b"\x89PNG"), ("r.jsonl", "p.svg", b"<?xml"), ("r.arrow", "p.pdf", b"%PDF")],
)
def test_any_result_format_gives_any_picture_format(result, picture, magic, tmp_path):
    dated = EVENTS.with_columns(time=datetime(2024, 1, 1) + pl.duration(seconds="time"))
    run("estimate", "-", "--dt", "1h", "-o", tmp_path / result, stdin=dated.write_csv().encode())
    run("plot", tmp_path / result, "-o", tmp_path / picture)
    assert (tmp_path / picture).read_bytes().startswith(magic)


def test_a_sweep_of_one_value_can_be_drawn(tmp_path):
    EVENTS.write_csv(tmp_path / "events.csv")
    run("sweep", tmp_path / "events.csv", "--dt", "inf", "--plot", tmp_path / "curve.png")
    assert (tmp_path / "curve.png").stat().st_size > 1000
    assert "no picture" in refusal("plot", tmp_path / "events.csv", "-o", tmp_path / "curve.png")


def test_without_matplotlib_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(support, "find_spec", lambda name: None)
    with pytest.raises(tempreach.TempreachError, match=r"pip install '\.\[plot\]'"):
        tempreach.plot(CURVE)


def test_an_infinite_limit_survives_json_lines(tmp_path):
    result, text = tmp_path / "curve.jsonl", EVENTS.write_csv().encode()
    run("sweep", "-", "--dt", "0.5,100,inf", "-o", result, stdin=text)
    assert [json.loads(line)["dt"] for line in result.read_text().splitlines()] == [0.5, 100, "inf"]
    assert ticks(tempreach.plot(result).axes[0].xaxis)[-1] == "∞"
