"""A run says what it assumed, and --strict turns a doubt into a failure."""

import json
from pathlib import Path

import pytest

from tests.support import refusal, run


@pytest.fixture
def days():
    Path("days.csv").write_text("u,v,t\n1,2,2024-03-01\n2,3,2024-03-01\n3,4,2024-03-04\n")
    return "days.csv"


@pytest.mark.parametrize(
    ("arguments", "stated"),
    [
        ("estimate --dt 5", "undirected, times without a unit, δt 5;"),
        ("estimate --dt 2s --directed", "; directed, times taken as seconds, δt 2s;"),
        ("reach --dt 2d --time-unit h --min-wait 1", "in hours, δt 2d = 48h, least wait 1h;"),
        ("sweep --dt 9,1,3", "δt 1 to 9;"),
        ("sweep", "δt auto;"),
    ],
)
def test_the_closing_line_states_the_assumptions(tiny, arguments, stated):
    assert stated in run(*arguments.split(), tiny)[1]


def test_inspect_and_the_report_state_them_too(days):
    shown, _ = run("inspect", days, "--dt", "2d", "--report", "report.json")
    assert "undirected, times in seconds, δt 2d = 172800s\n" in shown
    assert json.loads(Path("report.json").read_text())["assumptions"] == {
        "direction": "undirected",
        "columns": {"source": "u", "target": "v", "time": "t"},
        "time_unit": "s",
        "time_unit_is_assumed": False,
        "dt": [{"given": "2d", "amount": 172800}],
        "dt_is_mean": False,
        "min_wait": None,
    }


@pytest.mark.parametrize(
    "command",
    [
        "estimate",
        "exact-max",
        "component --row 0",
        "event-graph",
        "sweep",
        "reach",
        "paths --from 1",
    ],
)
def test_strict_stops_at_the_first_warning_and_leaves_the_output(days, command):
    Path("out.csv").write_text("earlier")
    assert "--dt 14d" in refusal(*command.split(), days, "--dt", 14, "--strict", "-o", "out.csv")
    assert Path("out.csv").read_text() == "earlier"
    assert sorted(path.name for path in Path().iterdir()) == [days, "out.csv"]


def test_strict_stops_inspect_too(days):
    assert "--min-wait 0" in refusal("inspect", days, "--strict")


@pytest.mark.parametrize("command", ["reach", "component --node a --dt 5"])
def test_a_second_at_is_refused(tiny, command):
    assert "--at takes one" in refusal(*command.split(), tiny, "--at", 1, "--at", 3, status=2)


def test_a_time_from_the_environment_may_have_a_space(days):
    run("reach", days, "--min-wait", 0, "--strict", env={"TEMPREACH_AT": "2024-03-02 10:00"})


@pytest.mark.parametrize(
    ("arguments", "limit"),
    [
        (["--runs", 10**9 + 1], "1,000,000,000"),
        (["--dt", "1:9:10001"], "10,000"),
        (["--dt", ",".join("1" * 10_001)], "lists 10,001 values, but the limit is 10,000"),
    ],
)
def test_limits_are_refused_before_reading(arguments, limit):
    assert limit in refusal("sweep", "absent.csv", *arguments, status=2)
