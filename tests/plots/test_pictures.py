import json
from datetime import datetime

import polars as pl
import pytest

import tempreach
from tempreach.plots import support
from tempreach.plots.curves import draw_curves
from tempreach.plots.nodes import draw_paths, draw_reach
from tempreach.plots.sizes import draw_sizes
from tests.support import random_events, refusal, run

EVENTS = random_events(2000, 60, 100_000)


def test_curves_are_drawn_in_readable_units():
    curve = tempreach.sweep(EVENTS, "1min,10min,20min,1h,inf")
    events, _, lifetime = draw_curves(curve.lazy(), {"time_unit": "s"}).axes
    assert events.get_xlabel() == "waiting limit δt (min)"
    assert lifetime.get_ylabel() == "largest, in lifetime (h)"
    assert events.lines[0].get_xdata().tolist() == [1, 10, 20, 60]
    assert events.lines[0].get_ydata().tolist() == curve["out_events_max"][:4].to_list()


def test_the_size_distribution_is_a_density():
    sizes = pl.DataFrame({"time": range(8), "out_events": [1, 1, 1, 1, 2, 2, 10, 13]})
    line = draw_sizes(sizes.lazy(), {}).axes[0].lines[0]
    assert line.get_xydata()[:2].tolist() == [[1, 0.5], [2, 0.25]]
    assert line.get_ydata()[-1] == 0.25 / 4  # the bin of 10 to 13


def test_labels_are_drawn_literally():
    reach = pl.DataFrame(
        {"node": ["$\\bad{$", "a\x1b"], "out_reach": [1, 0.5], "in_reach": 0.5}, strict=False
    )
    figure = draw_reach(reach.lazy(), {})
    figure.draw_without_rendering()
    assert [label.get_text() for label in figure.axes[1].get_yticklabels()] == [
        "$\\bad{$",
        "a\\x1b",
    ]


def test_a_profile_counts_each_pair_once():
    for profile in (False, True):
        paths = tempreach.paths(EVENTS, sources=[1, 2], profile=profile)
        assert draw_paths(paths.lazy(), {}).axes[0].lines[0].get_ydata().sum() == 2 * 59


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


def test_without_matplotlib_the_message_says_how_to_get_it(monkeypatch, tmp_path):
    monkeypatch.setattr(support, "find_spec", lambda name: None)
    with pytest.raises(tempreach.TempreachError, match=r"pip install '\.\[plot\]'"):
        support.picture_format(tmp_path / "curve.png")


def test_clock_times_are_drawn_in_hours():
    sizes = pl.DataFrame({"time": ["-00:30:00", "25:15:00"], "out_events": [2, 1]})
    course = draw_sizes(sizes.lazy(), {}).axes[1]
    assert course.get_xlabel() == "start time (h)"
    assert course.get_xlim() == pytest.approx((-0.5, 25.25))


def test_an_infinite_limit_survives_json_lines(tmp_path):
    result, text = tmp_path / "curve.jsonl", EVENTS.write_csv().encode()
    run("sweep", "-", "--dt", "0.5,100,inf", "-o", result, stdin=text)
    assert [json.loads(line)["dt"] for line in result.read_text().splitlines()] == [0.5, 100, "inf"]
    run("plot", result, "-o", tmp_path / "curve.png")
    assert (tmp_path / "curve.png").stat().st_size > 1000
