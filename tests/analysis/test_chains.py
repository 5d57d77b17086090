from dataclasses import replace
from datetime import date, datetime

import polars as pl
import pytest

import tempreach
from tests.analysis.walks import SmallNetwork
from tests.support import cramp, random_events


def expected_rows(network, first, last):
    hops = [hop for hop in network.hops if first <= hop.start <= last]
    direct = {(s, t) for hop in hops for s in hop.sources for t in hop.targets if s != t}
    joined = replace(network, hops=hops).walks
    return [
        (
            node,
            *(sum(p[end] == node for p in pairs) for pairs in (direct, joined) for end in (1, 0)),
        )
        for node in network.nodes
    ]


@pytest.mark.parametrize("seed", range(40))
def test_counts_agree_with_a_list_of_every_walk(seed, monkeypatch):
    if seed % 3:
        cramp(monkeypatch, batch_rows=8)
    network = SmallNetwork.drawn(seed)
    found = tempreach.chains(network.frame, **network.options)
    assert found.columns == ["node", "in_degree", "out_degree", "in_chain", "out_chain"]
    assert found.rows() == expected_rows(network, 0, 9)
    rolling = tempreach.chains(
        network.frame, since=0.5, until=6, window=3, every=1.25, **network.options
    )
    assert rolling.rows() == [
        (until, *row)
        for until in (3.5, 4.75, 6)
        for row in expected_rows(network, until - 3, until)
    ]


@pytest.mark.parametrize("directed", [False, True])
def test_large_chains_are_those_of_paths_and_estimates_are_near(directed):
    events = tempreach.load(random_events(4000, 700, 2000), directed=directed, threads=1)
    dt = 700 if directed else 200
    pairs, exact = tempreach.paths(events, all_pairs=True, dt=dt), tempreach.chains(events, dt)
    for end, column in (("source", "out_chain"), ("target", "in_chain")):
        counts = dict(pairs[end].value_counts().rows())
        assert exact[column].to_list() == [counts.get(node, 0) for node in exact["node"]]
    rough = tempreach.chains(events, dt, precision=6)
    assert rough["out_degree"].equals(exact["out_degree"])
    assert not rough.equals(exact)
    assert rough["out_chain"].sum() == pytest.approx(exact["out_chain"].sum(), rel=0.3)


@pytest.fixture
def moves():
    days = [date(2024, 1, day) for day in (1, 2, 4)]
    return pl.DataFrame({"source": list("abc"), "target": list("bcd"), "time": days})


def test_window_ends_have_the_type_of_the_times_unless_they_need_a_finer_one(moves):
    daily = tempreach.chains(moves, directed=True, window="1d")
    assert daily["until"].unique().to_list() == [date(2024, 1, day) for day in (2, 3, 4)]
    twice = tempreach.chains(moves, directed=True, window="60h", every="12h")
    assert twice["until"].unique().to_list() == [datetime(2024, 1, 3, 12), datetime(2024, 1, 4)]


def test_windows_that_cannot_be_meant(moves):
    with pytest.raises(tempreach.DataError, match="longer than the observation window"):
        tempreach.chains(moves, window="4d")
    with pytest.raises(tempreach.UsageError, match="give their length with --window"):
        tempreach.chains(moves, every="1d")
    with pytest.raises(tempreach.UsageError, match="give a longer --every"):
        tempreach.chains(moves, window="1d", every="1ms")
    with pytest.warns(UserWarning, match="no event starts within the window"):
        assert tempreach.chains(moves, since="2025-01-01")["out_chain"].to_list() == [0] * 4
