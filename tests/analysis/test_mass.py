"""Mass against its definition."""

import math

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tempreach
from tempreach.analysis.component import component
from tempreach.io.read.load import load_events
from tempreach.options.questions import Roots, WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace
from tests.brute_force import Network, mass_of, random_network
from tests.support import cramp, random_events, run
from tests.timetables.brute_force import random_schedule

EVENTS = random_events(3000, 100, 3000, longest_delay=9)
QUESTION = {"dt": 60.5, "measure": "mass", "precision": 6, "direction": "both"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("make", [random_network, random_schedule])
def test_small_masses_are_exact_and_others_close(make, seed, tmp_path):
    network = make(seed)
    network.dt = min(network.dt, 70)
    options = network.keywords(tmp_path) if make is random_schedule else network.options
    found = tempreach.estimate(network.frame, measure="mass", direction="both", **options)
    for side in ("out", "in"):
        rows = found.select(f"{side}_mass", f"{side}_exact").rows()
        for event, (mass, exact) in zip(network.row_events, rows, strict=True):
            true = mass_of(network.component([event], side), network.dt, side)
            assert exact == (true <= 64 * network.dt)
            assert mass == (true if exact else pytest.approx(true, rel=0.07))


@pytest.mark.parametrize("seed", range(12))
def test_a_component_knows_its_exact_mass(seed, monkeypatch):
    cramp(monkeypatch, 16)
    network, space = random_network(seed), Workspace(None, None, None)
    network.dt = min(network.dt, 70.25)
    waiting = WaitLimits.parse(network.dt, network.min_wait)
    reading = {name: value for name, value in network.reading.items() if name != "min_wait"}
    events = load_events(network.frame, ReadOptions(**reading), space, [waiting])
    for side in ("out", "in"):
        table = component(events, waiting, side, Roots((0,)), "events", space)
        members = network.component(network.row_events[:1], side)
        assert table.facts["component_mass"] == mass_of(members, network.dt, side)


@pytest.mark.parametrize("precision", [6, 12])
def test_estimates_are_unbiased_and_within_the_stated_error(precision):
    # The hardest case: barely too large to be exact, with a spell of its own for each arrival.
    chain = Network([((node,), (node + 1,), 7 * node, 0) for node in range(65)], True, dt=10)
    seeds, stated = 100, 1.06 / math.sqrt(2**precision)
    question = {"measure": "mass", "precision": precision, **chain.options}
    errors = (
        np.array(
            [
                tempreach.estimate(chain.frame, seed=s, **question)["out_mass"][0]
                for s in range(seeds)
            ]
        )
        / 650
        - 1
    )
    assert abs(errors.mean()) < 3 * stated / math.sqrt(seeds)
    assert 0.5 * stated < errors.std() < 1.15 * stated


@pytest.mark.parametrize("options", [{}, {"directed": True, "delay": "lag", "dt": 200}])
@pytest.mark.parametrize("other", [(10**6, 0.001), (10**6, 1e-9), ("text", 3)])
def test_other_components_and_blocks_change_nothing(other, options, monkeypatch):
    expected = tempreach.estimate(EVENTS, **QUESTION | options).select("^(out|in)_.*$")
    assert not expected["out_exact"].all()
    cramp(monkeypatch, 256)
    stranger = pl.DataFrame({"source": other[0], "target": -5, "time": other[1], "lag": 1})
    together = pl.concat([EVENTS, stranger], how="vertical_relaxed")
    found = tempreach.estimate(together, **QUESTION | options)
    assert_frame_equal(found.head(len(EVENTS)).select(expected.columns), expected, check_exact=True)


@pytest.mark.parametrize("dt", ["1e-30", "1e9", "5e8", "1e30"])
def test_any_scale_of_dt_gives_floats(dt):
    events = pl.DataFrame({"source": [0, 1], "target": [1, 2], "time": [-(2**61), -(2**61) + 5]})
    masses = tempreach.estimate(events, dt, measure="mass", time_unit="ns")["out_mass"]
    first = 3 * float(dt) + 5 if float(dt) > 5 else 2 * float(dt)
    assert masses.dtype == pl.Float64
    assert masses.to_list() == pytest.approx([first, 2 * float(dt)], rel=1e-8, abs=0)


@pytest.mark.parametrize("chance", [{}, {"transmission": 0.9, "runs": 2}])
def test_a_sweep_sums_up_the_estimates(chance):
    events = EVENTS.unique(["time"], maintain_order=True)
    curve = tempreach.sweep(events, [0, 9.5, 80, 1000], measure="nodes,mass", **chance)
    suffix = "_avg" if chance else ""
    assert not any(name.startswith("weak_mass") for name in curve.columns)
    for row in curve.rows(named=True):
        masses = tempreach.estimate(events, row["dt"], measure="mass", **chance)
        assert row[f"out_mass_mean{suffix}"] == pytest.approx(masses[f"out_mass{suffix}"].mean())
        assert chance or row["out_mass_max"] == masses["out_mass"].max()


def test_shards_merge_and_the_closing_line_has_the_mass(tmp_path):
    EVENTS.write_csv(path := tmp_path / "events.csv")
    parts = [tmp_path / f"{number}.parquet" for number in range(2)]
    for number, part in enumerate(parts):
        run("estimate", path, "--dt", 60, "--measure", "mass", "--shard", f"{number}/2", "-o", part)
    run("merge", *parts, "-o", tmp_path / "merged.parquet")
    whole = tempreach.estimate(path, 60, measure="mass")
    assert_frame_equal(pl.read_parquet(tmp_path / "merged.parquet"), whole, check_exact=True)
    row = whole.filter("out_exact").sort("out_mass").row(-1, named=True)
    _, closing = run("component", path, "--dt", 60, "--row", row["row"])
    assert f"mass {row['out_mass']:g}" in closing


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (tempreach.estimate, {"dt": "inf"}, "finite δt"),
        (tempreach.sweep, {"dt": "1,inf"}, "finite δt"),
        (tempreach.estimate, {"dt": 1, "exact": True}, "--exact cannot count mass"),
        (tempreach.estimate, {"dt": 1, "waiting": "exponential"}, "fixed δt"),
        (tempreach.sweep, {"exact_max": True}, "cannot search by mass"),
    ],
)
def test_what_mass_cannot_do_is_refused(function, options, message):
    with pytest.raises(tempreach.UsageError, match=message):
        function(EVENTS, measure="mass", **options)
