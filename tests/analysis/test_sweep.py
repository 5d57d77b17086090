import math
from dataclasses import replace

import polars as pl
import pytest

import tempreach
from tempreach.analysis.generate.poisson import generate_poisson
from tempreach.model.threshold import threshold
from tempreach.options.generating import PoissonModel
from tempreach.runtime.workspace import Workspace
from tests.brute_force import random_network, sizes_of
from tests.support import SIZES, cramp, random_events


@pytest.mark.parametrize("seed", range(100))
def test_curves_equal_brute_force(seed, monkeypatch):
    if seed % 2:
        cramp(monkeypatch, batch_rows=16)
    drawn = random_network(seed, most_rows=90)
    dts = [dt for dt in (0, 1, 2.5, 8, 30, math.inf) if dt >= (drawn.min_wait or 0)]
    curve = tempreach.sweep(drawn.frame, dts[::-1], direction="both", exact=True, **drawn.reading)
    assert curve["dt"].to_list() == dts
    for row in curve.rows(named=True):
        network = replace(drawn, dt=row["dt"])
        for side in ("out", "in", "weak"):
            for name, sizes in zip(
                SIZES, zip(*network.sizes(side).values(), strict=True), strict=True
            ):
                assert row[f"{side}_{name}_max"] == max(sizes)
                assert side == "weak" or row[f"{side}_{name}_mean"] == sum(sizes) / len(sizes)
        groups = {frozenset(network.component([event], "weak")) for event in network.events}
        counts = sorted(sizes_of(group)[0] for group in groups)
        assert row["weak_susceptibility"] == sum(c * c for c in counts[:-1]) / len(network.events)


def test_each_row_equals_estimate():
    events = random_events(20_000, 3000, 10**6).unique(["source", "target", "time"])
    for row in tempreach.sweep(events, "1e4:1e5:4", precision=6, seed=3).rows(named=True):
        sizes = tempreach.estimate(events, row["dt"], precision=6, seed=3)
        for name in (f"out_{size}" for size in SIZES):
            assert row[f"{name}_max"] == sizes[name].max()
            assert row[f"{name}_mean"] == sizes[name].sum() / len(sizes)


def test_exact_maxima_name_their_rows():
    events = random_events(8000, 800, 10_000)
    curve = tempreach.sweep(events, [300, 900], precision=4, exact_max=True, direction="both")
    for row in curve.rows(named=True):
        sizes = tempreach.estimate(events, row["dt"], exact=True, direction="both")
        for name in (f"{side}_{size}" for side in ("out", "in") for size in SIZES):
            assert row[f"{name}_max"] == sizes[name].max() == sizes[name][row[f"{name}_max_row"]]


def test_auto_finds_the_transition_of_the_random_model():
    events = generate_poisson(PoissonModel(1024, 9, 32), Workspace()).collect()
    curve = tempreach.sweep(events, measure="events", precision=8, weak=False)
    assert curve.columns == ["dt", "out_events_max", "out_events_mean"]
    assert 0.075 < threshold(curve) < 0.11
    assert curve["dt"].is_between(0.07, 0.12).sum() >= 5
    assert curve["out_events_max"][0] < 100 and curve["out_events_max"][-1] > 0.8 * len(events)


@pytest.mark.parametrize(("step", "directed"), [(30, False), (86400, True), (1 / 60, False)])
def test_auto_wastes_no_values_between_the_steps_of_the_times(step, directed):
    events = random_events(12_000, 300, 500).with_columns(pl.col("time") * step)
    curve = tempreach.sweep(events, measure="events", precision=6, directed=directed)
    steps = (curve["dt"] / step + 1e-9).floor()
    assert steps[0] == 1 and steps.is_unique().all() and len(curve) >= 18
    assert curve.drop("dt").n_unique() >= 0.8 * len(curve)
    assert threshold(curve) > 2 * step


def test_auto_is_not_misled_by_a_few_times_between_the_steps():
    stray = (pl.int_range(pl.len()) % 400 == 0) * (pl.int_range(pl.len()) % 29)
    events = random_events(12_000, 300, 500).with_columns(pl.col("time") * 30 + stray)
    curve = tempreach.sweep(events, measure="events", precision=6)
    assert curve["dt"][0] == 30 and (curve["dt"] // 30).n_unique() >= len(curve) - 1


@pytest.mark.parametrize("waiting", ["fixed", "exponential"])
@pytest.mark.parametrize("times", [[0, 0], [0, 1], [5, 12, 19], [-(2**62), 0, 2**62 - 1]])
def test_auto_copes_with_few_and_extreme_waits(times, waiting):
    nodes = list(range(len(times) + 1))
    events = pl.DataFrame({"source": nodes[:-1], "target": nodes[1:], "time": times})
    curve = tempreach.sweep(events, directed=True, waiting=waiting)
    assert waiting != "fixed" or curve["out_events_max"].max() == len(set(times))


def test_the_threshold_ends_the_steepest_rise():
    dts, sizes = [0, 1, 10, 20, 200, math.inf], [1, 50, 60, 80, 110, 999]
    assert threshold(pl.DataFrame({"dt": dts, "out_events_max": sizes}, strict=False)) == 20


@pytest.mark.parametrize("spec", ["", ",", "1,,2", "1:2", "0:5:3", "5:1:3", "1:inf:3", "1:2:x", []])
def test_a_malformed_list_shows_the_forms(spec):
    with pytest.raises(tempreach.UsageError, match="LOW:HIGH:COUNT"):
        tempreach.sweep(random_events(5, 3, 5), spec)
