"""Random spreading, against closed forms and a direct simulation."""

import math
import random
import statistics

import numpy as np
import polars as pl
import pytest

import tempreach
from tempreach.core.sketch import add_moments, finish_moments
from tests.brute_force import random_network, sizes_of
from tests.support import SIZES, random_events


def many_chains(copies, length):
    steps = np.tile(np.arange(length), copies)
    nodes = np.repeat(np.arange(copies), length) * (length + 1) + steps
    return pl.DataFrame({"source": nodes, "target": nodes + 1, "time": 10 * steps})


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("options", "survival"),
    [
        ({"dt": 10, "transmission": 0.7}, 0.7),
        ({"dt": 25, "waiting": "exponential"}, math.exp(-0.4)),
        ({"dt": 7.5, "waiting": "exponential", "transmission": 0.9}, 0.9 * math.exp(-4 / 3)),
    ],
)
def test_chains_match_the_closed_form(directed, options, survival):
    result = tempreach.estimate(many_chains(500, 8), runs=40, directed=directed, **options)
    roots = result.filter(time=0)
    chances = survival ** np.arange(8)
    mean = chances.sum()
    variance = (chances * (2 * np.arange(8) + 1)).sum() - mean**2
    assert roots["out_events_avg"].mean() == pytest.approx(mean, abs=4 * (variance / 20_000) ** 0.5)
    assert (roots["out_events_sd"] ** 2).mean() == pytest.approx(variance, rel=0.08)
    assert roots["out_lifetime_avg"].mean() == pytest.approx(
        10 * roots["out_events_avg"].mean() - 10
    )


def test_a_mean_wait_below_one_tick():
    pairs = many_chains(4000, 2).with_columns(pl.col("time") // 10)
    result = tempreach.estimate(pairs, 0.5, waiting="exponential", runs=10).filter(time=0)
    assert result["out_events_avg"].mean() == pytest.approx(1 + math.exp(-2), abs=0.008)


@pytest.mark.slow
def test_a_tree_matches_the_closed_form():
    nodes = np.arange(1, 2**6)
    tree = pl.DataFrame({"source": nodes // 2, "target": nodes, "time": np.frexp(nodes)[1]})
    root = tempreach.estimate(tree, 1, directed=True, transmission=0.6, runs=1500).row(
        0, named=True
    )
    expected = sum(1.2**depth for depth in range(6))
    assert root["out_events_avg"] == pytest.approx(expected, abs=4 * root["out_events_sd"] / 38)


def simulate(network, root, direction, transmission, draw):
    """One outbreak, with every node's moments of forgetting drawn outright."""
    marks = {}
    for node in network.nodes:
        marks[node] = [-6.0]
        while marks[node][-1] < 80:
            marks[node].append(marks[node][-1] + draw.expovariate(1 / network.dt))

    def follows(a, b):
        wait = b.start - a.end
        return (wait > 0 if network.min_wait is None else wait >= network.min_wait) and any(
            not any(a.end < mark < b.start for mark in marks[node])
            for node in a.targets & b.sources
        )

    left = [event for event in network.events if event != root and draw.random() < transmission]
    members = [root]
    for known in members:
        caught = [
            e for e in left if (follows(known, e) if direction == "out" else follows(e, known))
        ]
        members += caught
        left = [event for event in left if event not in caught]
    return sizes_of(members)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(14))
def test_a_small_network_matches_a_direct_simulation(seed):
    network, draw, runs = random_network(seed, 30, 6), random.Random(seed), 300
    network.dt = 7.5
    network.rows = [(*row[:2], row[2] % 25, row[3] % 4) for row in network.rows]
    direction = ("out", "in")[seed % 2]
    options = {"waiting": "exponential", "transmission": 0.8, "direction": direction}
    result = tempreach.estimate(network.frame, runs=runs, **options, **network.options)
    root = (min if direction == "out" else max)(network.events, key=lambda event: event.start)
    row = result.row(network.first_row[root], named=True)
    outbreaks = [simulate(network, root, direction, 0.8, draw) for _ in range(runs)]
    for name, sizes in zip(SIZES, zip(*outbreaks, strict=True), strict=True):
        error = math.hypot(statistics.stdev(sizes), row[f"{direction}_{name}_sd"]) / runs**0.5
        assert row[f"{direction}_{name}_avg"] == pytest.approx(
            statistics.mean(sizes), abs=4 * error
        )


def test_certain_transmission_is_the_plain_result():
    events = random_events(5000, 300, 5000)
    plain = tempreach.estimate(events, 300, precision=6)
    assert plain.equals(tempreach.estimate(events, 300, precision=6, transmission=1))
    repeated = tempreach.estimate(events, 300, precision=6, transmission=1, runs=3)
    for name in (f"out_{size}" for size in SIZES):
        assert repeated[f"{name}_avg"].to_list() == plain[name].to_list()
        assert repeated[f"{name}_sd"].max() == 0
    assert repeated["out_exact"].equals(plain["out_exact"])


@pytest.mark.parametrize("kind", [{}, {"directed": True, "delay": "lag"}, {"min_wait": 0}])
def test_both_directions_see_the_same_draw(kind):
    events = random_events(3000, 100, 2000, longest_delay=9).unique(["source", "time"])
    options = {
        "waiting": "exponential",
        "direction": "both",
        "exact": True,
        "keep_duplicates": True,
    }
    result = tempreach.estimate(events, 30, **options, **kind)
    assert result["out_events"].sum() == result["in_events"].sum() > 1.5 * len(events)
    assert not result.equals(tempreach.estimate(events, 30, seed=1, **options, **kind))


def test_a_sweep_averages_the_same_runs():
    events = random_events(2000, 100, 10**6)
    options = {"transmission": 0.6, "waiting": "exponential", "exact": True, "runs": 5}
    (row,) = tempreach.sweep(events, 30_000, **options).rows(named=True)
    sizes = tempreach.estimate(events, 30_000, **options)
    assert row["out_events_mean_avg"] == pytest.approx(sizes["out_events_avg"].mean())
    assert row["weak_events_max_avg"] >= row["out_events_max_avg"] >= sizes["out_events_avg"].max()
    assert row["out_events_max_sd"] > 0


@pytest.mark.parametrize("seed", range(20))
def test_weak_components_of_a_nearly_certain_draw_are_the_fixed_ones(seed):
    network = random_network(seed)
    drawn = tempreach.sweep(network.frame, transmission=1 - 1e-12, **network.options)
    assert drawn.equals(tempreach.sweep(network.frame, **network.options))


def test_moments_are_exact_for_huge_values():
    values = [2**62 + 5, 2**62 + 7, 2**62 + 12] * 400
    lanes = np.zeros((6, 1), np.uint64)
    for value in values:
        add_moments(np.array([value]), list(lanes))
    (mean,), (deviation,) = finish_moments(list(lanes), len(values))
    assert (mean, deviation) == (2.0**62, pytest.approx(statistics.stdev(values), rel=1e-15))


def test_mean_lifetimes_are_not_cut_to_whole_ticks():
    hops = pl.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": [0.0, 0.1]})
    first = tempreach.estimate(hops, 1, transmission=0.5, runs=400).row(0, named=True)
    assert first["out_lifetime_avg"] == pytest.approx(0.1 * (first["out_events_avg"] - 1))
    assert first["out_lifetime_avg"] == pytest.approx(0.05, abs=0.01)
    assert first["out_lifetime_sd"] == pytest.approx(0.05, abs=0.002)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("direction", ["out", "in", "both"])
def test_weak_components_of_a_draw_join_what_its_components_join(seed, direction):
    network = random_network(seed, most_rows=60)
    options = {"transmission": 0.6, "direction": direction, "exact": True, **network.options}
    (row,) = tempreach.sweep(network.frame, **options).rows(named=True)
    certain = max(size[0] for size in network.sizes("weak").values())
    largest = max(value for name, value in row.items() if name.endswith("_events_max"))
    assert largest == row["weak_events_max"] <= certain
