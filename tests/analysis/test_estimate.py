import json
import math
import random
from datetime import datetime, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tempreach
from tempreach.core.base.events import NO_LIMIT, Rule
from tempreach.core.sketch import supported_kernels
from tempreach.engine.passes import observe
from tempreach.engine.plan import Plan
from tests.brute_force import Network, random_network
from tests.support import SIZES, cramp, load, random_events, run


def assert_true_sizes(network, result):
    assert result["row"].to_list() == list(range(len(network.rows)))
    for direction in ("out", "in"):
        sizes = network.sizes(direction)
        found = result.select(f"{direction}_{size}" for size in SIZES).rows()
        assert found == [sizes[event] for event in network.row_events]


@pytest.mark.parametrize("seed", range(250))
def test_exact_sizes_equal_brute_force(seed, monkeypatch):
    if seed % 3 == 0:
        cramp(monkeypatch, batch_rows=16)
    network = random_network(seed, most_rows=200)
    result = tempreach.estimate(network.frame, direction="both", exact=True, **network.options)
    assert_true_sizes(network, result)
    assert result["out_exact"].all() and result["in_exact"].all()


@pytest.mark.slow
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("width", [254, 255, 256, 257, 600])
def test_a_component_held_by_hundreds_of_nodes_outlives_all_but_the_last(width, directed):
    draw, crowd = random.Random(width), list(range(width))
    rows = [(crowd, crowd, time, 0) for time in (0, width + 1, 2 * width + 2)]
    for start in (1, width + 2):
        draw.shuffle(crowd := crowd.copy())
        rows += [([node], [width + node], start + k, 0) for k, node in enumerate(crowd)]
    network = Network(rows, directed=directed, hyper=True, dt=width)
    result = tempreach.estimate(network.frame, direction="both", exact=True, **network.options)
    assert_true_sizes(network, result)


@pytest.mark.parametrize("seed", range(30))
def test_estimates_marked_exact_are_exact(seed):
    network = random_network(seed, most_rows=300, most_nodes=300)
    result = tempreach.estimate(network.frame, precision=4, **network.options)
    sizes = network.sizes("out")
    for event, row in zip(network.row_events, result.rows(named=True), strict=True):
        events, nodes, lifetime = sizes[event]
        assert row["out_lifetime"] == lifetime
        assert row["out_exact"] == (events <= 16 and (nodes <= 16 or len(network.nodes) <= 128))
        assert not row["out_exact"] or (row["out_events"], row["out_nodes"]) == (events, nodes)


KINDS = [{}, {"directed": True, "delay": "lag"}, {"min_wait": 0}]


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("counting", [{"precision": 8}, {"precision": 13}, {"exact": True}])
def test_numbers_do_not_depend_on_circumstances(kind, counting, monkeypatch, tmp_path):
    events = random_events(12_000, 2200, 2000, longest_delay=20)
    options = {"dt": 900, "direction": "both", **kind, **counting}
    expected = tempreach.estimate(events, threads=1, **options)
    assert expected["out_events"].max() > 300

    for kernel in supported_kernels():
        monkeypatch.setenv("TEMPREACH_KERNEL", kernel)
        assert_frame_equal(tempreach.estimate(events, threads=5, **options), expected)
    events.write_csv(tmp_path / "events.csv")
    assert_frame_equal(tempreach.estimate(tmp_path / "events.csv", **options), expected)
    shuffled = events.with_row_index("was").sample(fraction=1, shuffle=True, seed=1)
    result = tempreach.estimate(shuffled, keep="was", **options).sort("was")
    assert_frame_equal(result.drop("row", "was"), expected.drop("row"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_spilling_and_passes_change_nothing(kind, tmp_path):
    events = random_events(300_000, 35_000, 40_000, longest_delay=50)
    events.write_parquet(tmp_path / "events.parquet")
    options = {"dt": 12_000, "precision": 13, "direction": "both", **kind}
    flags = [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in options.items()
    ]
    (scratch := tmp_path / "scratch").mkdir()
    flags += ["--memory", "256M", "--threads", 2, "--temp-dir", scratch, "--report", "report.json"]
    run("estimate", "events.parquet", *flags, "-o", "capped.parquet", cwd=tmp_path)

    report = json.loads((tmp_path / "report.json").read_text())
    assert report["spilled_bytes"] > 0
    assert report["passes"] > 2  # each direction takes one anyway
    capped = pl.read_parquet(tmp_path / "capped.parquet")
    assert_frame_equal(capped, tempreach.estimate(events, **options))
    assert not list(scratch.iterdir())


@pytest.mark.parametrize(
    ("nodes", "flags", "is_suggested"),
    [
        (100, ["--dt", "inf"], True),
        (100, ["--dt", "inf", "--exact"], False),
        (100, ["--dt", 1], False),  # all are exact anyway
        (3000, ["--dt", "inf"], False),
    ],
)
def test_exact_is_suggested_where_it_is_as_cheap(nodes, flags, is_suggested, tmp_path):
    random_events(40_000, nodes, 1_000_000).write_parquet(events := tmp_path / "events.parquet")
    _, said = run("estimate", events, *flags, "-o", tmp_path / "sizes.parquet")
    assert ("--exact would take about as long" in said) == is_suggested


def planning(frame, rule, **reading):
    events, _ = load(frame, reading)
    return observe(Plan(events.traversal("out"), rule), [])


@pytest.mark.parametrize("max_wait", [3, 100, 3000, NO_LIMIT])
@pytest.mark.parametrize("min_wait", [0, 1, 2])
def test_steps_per_event_are_bounded_whatever_the_wait(max_wait, min_wait):
    frame = random_events(20_000, 30, 10_000, longest_delay=40)
    effort = planning(frame, Rule(min_wait, max_wait), directed=True, delay="lag")
    assert effort.steps <= 3.1 * len(frame)


def test_a_component_is_evicted_at_its_last_read():
    chain = pl.DataFrame({"source": range(1000), "target": range(1, 1001), "time": range(1000)})
    assert planning(chain, Rule()).peak_components == 1


def test_simultaneous_events_at_a_hub_cost_linear_steps():
    star = pl.DataFrame({"source": 0, "target": range(1, 2001), "time": [1, 2] * 1000})
    assert planning(star, Rule()).steps < 3000
    assert tempreach.estimate(star, "inf", exact=True)["out_events"].to_list() == [1001, 1] * 1000


def two_hops(times):
    return pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": times})


def test_decimal_times_are_exact():
    assert tempreach.estimate(two_hops([0.1, 0.4]), 0.3).row(0)[-4:] == (2, 3, 0.3, True)
    assert tempreach.estimate(two_hops([0.1, 0.4]), 0.29)["out_events"][0] == 1


def test_durations_apply_to_timestamps():
    events = two_hops([datetime(2020, 1, 1), datetime(2020, 1, 1, 6)])
    assert tempreach.estimate(events, timedelta(hours=6))["out_lifetime"].to_list() == [21600, 0]
    assert tempreach.estimate(events, "359min")["out_events"].to_list() == [1, 1]


@pytest.mark.parametrize("first", [1 - 2**63, 2**63 - 6])
def test_times_at_the_ends_of_int64(first):
    result = tempreach.estimate(two_hops([first, first + 5]), math.inf, direction="both")
    assert result.select("out_lifetime", "in_lifetime").rows() == [(5, 0), (0, 5)]


def test_measures_choose_the_columns():
    result = tempreach.estimate(two_hops([1, 2]), 1, measure="lifetime,events", direction="in")
    assert result.columns[4:] == ["in_events", "in_lifetime", "in_exact"]


@pytest.mark.parametrize(
    "options",
    [
        {"dt": -1},
        {"dt": "soon"},
        {"dt": 1, "precision": 3},
        {"dt": 1, "measure": "volume"},
        {"dt": 1, "min_wait": 2},
        {"dt": 30, "min_wait": "1min"},
        {"dt": 1, "transmission": 1.5},
        {"dt": 1, "transmission": math.nan},
        {"dt": 1, "runs": 0},
        {"dt": 1, "direction": "up"},
    ],
)
def test_wrong_usage_is_refused(options):
    with pytest.raises(tempreach.UsageError):
        tempreach.estimate(two_hops([1, 2]), **options)


def test_an_unknown_keyword_is_refused():
    with pytest.raises(TypeError, match="directd"):
        tempreach.estimate(two_hops([1, 2]), 1, directd=True)


def test_every_analysis_takes_no_events():
    empty = two_hops([1, 2]).clear()
    assert tempreach.estimate(empty, 1).columns[-1] == "out_exact"
    assert tempreach.exact_max(empty, 1).shape == (0, 9)
    assert tempreach.event_graph(empty, 1).shape == (0, 3)
    assert tempreach.reach(empty).shape == (0, 3)
    assert tempreach.sweep(empty)["out_events_max"].to_list() == [0]
