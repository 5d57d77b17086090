import random
from fractions import Fraction

import polars as pl
import pytest

import tempreach
from tests.brute_force import random_network
from tests.support import cramp, random_events


@pytest.mark.parametrize("seed", range(120))
def test_averages_equal_brute_force(seed, monkeypatch):
    if seed % 2:
        cramp(monkeypatch, batch_rows=16)
    network = random_network(seed, most_rows=40, most_nodes=30)
    first, last = min(e.start for e in network.events), max(e.end for e in network.events)
    window = {"since": first - 3.5, "until": last + 2} if seed % 3 == 0 else {}
    low, high = (int(4 * window.get(*pair)) for pair in (("since", first), ("until", last)))
    # Nothing changes within half a tick, so the middles of the halves stand for all times.
    times = [quarter / 4 for quarter in range(low + 1, high, 2)] or [first]

    result = tempreach.reach(network.frame, **window, **network.options)
    assert result["node"].to_list() == network.nodes
    for node, *found in result.gather_every(3).rows():
        for side, value in zip(("out", "in"), found, strict=True):
            total = sum((network.reach_at(node, time, side) for time in times), Fraction())
            assert value == pytest.approx(total / len(times), rel=1e-14)


@pytest.mark.filterwarnings("ignore:--at")
@pytest.mark.parametrize("seed", range(100))
def test_one_moment_equals_brute_force(seed):
    network, draw = random_network(seed), random.Random(seed)
    at = draw.choice(network.events).start + draw.choice([0, 0, -1, 0.5, -2.5])
    for node, *found in tempreach.reach(network.frame, at=at, **network.options).rows():
        assert found == [float(network.reach_at(node, at, side)) for side in ("out", "in")]


def test_estimates_are_close_to_exact_values():
    events = random_events(30_000, 3000, 10_000)
    exact, estimated = (tempreach.reach(events, precision=p)["out_reach"] for p in (None, 8))
    assert not exact.equals(estimated)
    assert estimated.sum() == pytest.approx(exact.sum(), rel=0.2)


def test_fine_ticks_do_not_overflow_the_sums():
    count = 100
    times = [(index + 1) * (2**62 // count) for index in range(count)]
    chain = pl.DataFrame({"source": range(count), "target": range(1, count + 1), "time": times})
    result = tempreach.reach(chain, since=0, directed=True)
    assert result["out_reach"][50] == pytest.approx((1 + 50 * 0.51) / 101)
