"""Every analysis against the brute force, on networks that Hypothesis shrinks when one fails.

The seeded tests beside these use larger networks, which reach more of the engine. When both kinds
fail, start here: the example that is printed is small enough to work out by hand.
"""

from dataclasses import replace
from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tempreach
from tests.analysis.paths import brute_force as true_paths
from tests.brute_force import closure
from tests.strategies import networks
from tests.support import SIZES

# Such odd little networks raise doubts, which are tested elsewhere.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
directions = st.sampled_from(["out", "in"])


def sizes_in(result, direction):
    return result.select(f"{direction}_{size}" for size in SIZES).rows()


def true_sizes(network, direction):
    sizes = network.sizes(direction)
    return [sizes[event] for event in network.row_events]


@given(networks(), st.booleans())
def test_sizes(network, exact):
    result = tempreach.estimate(network.frame, direction="both", exact=exact, **network.options)
    for direction in ("out", "in"):
        assert sizes_in(result, direction) == true_sizes(network, direction)
        assert result[f"{direction}_exact"].all()


@given(networks(), st.integers(-(10**12), 10**12), st.integers(0, 6))
def test_sizes_do_not_depend_on_where_the_clock_starts_or_on_its_unit(network, start, decimals):
    def scaled(amount):
        return None if amount is None else f"{Decimal(amount).scaleb(-decimals):f}"

    frame = network.frame.with_columns(
        time=pl.Series([scaled(start + time) for time in network.frame["time"]]),
        lag=pl.Series([scaled(lag) for lag in network.frame["lag"]]),
    )
    waits = {"dt": scaled(network.dt), "min_wait": scaled(network.min_wait)}
    result = tempreach.estimate(frame, **network.options | waits)
    assert sizes_in(result, "out") == [
        (events, nodes, float(scaled(lifetime)))
        for events, nodes, lifetime in true_sizes(network, "out")
    ]


@given(networks(), directions, st.data())
def test_components(network, direction, data):
    rows = data.draw(st.lists(st.integers(0, len(network.rows) - 1), min_size=1, max_size=3))
    members = network.component([network.row_events[row] for row in rows], direction)
    found = tempreach.component(network.frame, row=rows, direction=direction, **network.options)
    assert found["row"].to_list() == sorted(network.first_row[event] for event in members)


@given(networks(), directions, st.sampled_from(SIZES))
def test_largest_components(network, direction, by):
    options = {"by": by, "direction": direction, "miss_probability": 0, **network.options}
    winner, sizes = tempreach.exact_max(network.frame, **options), true_sizes(network, direction)
    assert sizes_in(winner, direction) == [sizes[winner["row"].item()]]
    assert winner[f"{direction}_{by}"].item() == max(size[SIZES.index(by)] for size in sizes)


@given(networks())
def test_event_graphs(network):
    row = network.first_row
    links = {(row[a], row[b], b.start - a.end) for a, b in network.links}
    assert sorted(tempreach.event_graph(network.frame, **network.options).rows()) == sorted(links)

    reduced = tempreach.event_graph(network.frame, reduced=True, **network.options).rows()
    assert set(reduced) <= links
    followers = {number: [b for a, b, _ in reduced if a == number] for number in row.values()}
    for event, number in row.items():
        assert closure([number], followers) == {row[e] for e in network.component([event])}


@given(networks())
def test_sweeps(network):
    dts = sorted({network.dt, 2, 3})
    curve = tempreach.sweep(network.frame, dts, direction="both", **network.reading)
    assert curve["dt"].to_list() == dts
    for kind in ("out", "in", "weak"):
        found = curve.select(f"{kind}_{size}_max" for size in SIZES).rows()
        sizes = [replace(network, dt=dt).sizes(kind).values() for dt in dts]
        assert found == [tuple(map(max, zip(*each, strict=True))) for each in sizes]


@given(networks(), st.integers(0, 24).map(lambda halves: halves / 2))
def test_reach_at_one_time(network, at):
    assert tempreach.reach(network.frame, at=at, **network.options).rows() == [
        (node, *(float(network.reach_at(node, at, side)) for side in ("out", "in")))
        for node in network.nodes
    ]


@given(networks(), st.booleans())
def test_paths(network, profile):
    hops = [true_paths.Hop(e.sources, e.targets, e.start, e.end) for e in network.events]
    least_wait = 1 if network.min_wait is None else network.min_wait
    paths = true_paths.paths_by_pair(hops, least_wait, network.dt)
    found = tempreach.paths(network.frame, all_pairs=True, profile=profile, **network.options)
    assert found.rows() == (true_paths.profile_rows if profile else true_paths.rows)(paths)
