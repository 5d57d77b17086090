import math
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import tempreach
from tempreach.analysis.centrality import betweenness, measure
from tempreach.core.centrality import SUM_DIGITS, add_exactly, rounded
from tempreach.options.choices import WALK_KINDS
from tests.analysis.paths.brute_force import at_every_tick, paths_by_pair
from tests.analysis.walks import SmallNetwork
from tests.support import cramp, random_events


@pytest.mark.parametrize("seed", range(40))
def test_both_measures_agree_with_a_list_of_every_walk(seed):
    network = SmallNetwork.drawn(seed)
    for kind in WALK_KINDS:
        found = tempreach.centrality(network.frame, walks=kind, **network.options)
        assert found["node"].to_list() == network.nodes
        assert found["betweenness"].to_list() == pytest.approx(network.betweenness(kind), 1e-12)
        assert found["closeness"].to_list() == pytest.approx(network.closeness(kind), 1e-12)


def test_closeness_counts_from_the_windows_start_on_the_given_scale():
    network = SmallNetwork.drawn(2)
    frame = network.frame.with_columns(pl.col("time", "end") * 100)
    options = network.options | {"dt": network.dt * 100, "min_wait": 0}
    found = tempreach.centrality(frame, walks="foremost", time_scale=250, since=-350, **options)
    expected = replace(network, min_wait=0).closeness("foremost", 2.5, -3.5)
    assert (found["closeness"] * 100).to_list() == pytest.approx(expected)


def terms_of_lasting_links(network, kind):
    pairs = paths_by_pair(at_every_tick(network.hops), 0, math.inf)
    first = min(hop.start for hop in network.hops)
    length = {
        "shortest": lambda path: path.hops,
        "fastest": lambda path: path.end - path.start + 1,
        "foremost": lambda path: path.end - first + 1,
    }[kind]
    return {pair: 1 / min(map(length, paths)) for pair, paths in pairs.items()}


@pytest.mark.parametrize("seed", range(12))
def test_closeness_over_lasting_links(seed):
    network = SmallNetwork.drawn(seed)
    for kind in WALK_KINDS:
        terms = terms_of_lasting_links(network, kind)
        found = tempreach.centrality(
            network.frame, present_until="end", walks=kind, measure="closeness", **network.reading
        )
        expected = [sum(x for pair, x in terms.items() if pair[0] == v) for v in network.nodes]
        assert found["closeness"].to_list() == pytest.approx(expected)


def test_betweenness_says_that_it_cannot_take_lasting_links():
    network = SmallNetwork.drawn(0)
    options = {"present_until": "end", **network.reading}
    with pytest.warns(UserWarning, match="betweenness is left out"):
        assert tempreach.centrality(network.frame, **options).columns == ["node", "closeness"]
    with pytest.raises(tempreach.UsageError, match="cannot count walks over lasting links"):
        tempreach.centrality(network.frame, measure="betweenness", **options)


@pytest.mark.parametrize("lasting", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_sampled_closeness_scales_up_the_terms_of_its_targets(seed, lasting, monkeypatch):
    network = SmallNetwork.drawn(seed)
    receivers = sorted({node for hop in network.hops for node in hop.targets})
    monkeypatch.setattr(
        measure, "drawn", lambda flags, *_: np.flatnonzero(flags).astype(np.uint32)[1:]
    )
    options = {"present_until": "end", **network.reading} if lasting else network.options
    first = min(hop.start for hop in network.hops)
    for kind in WALK_KINDS:
        costs = {pair: network.optimal(pair, kind)[0].cost(kind) for pair in network.walks}
        terms = {
            pair: 1 / {"shortest": hops, "fastest": time + 1, "foremost": time - first + 1}[kind]
            for pair, (time, hops) in costs.items()
        }
        terms = terms_of_lasting_links(network, kind) if lasting else terms
        found = tempreach.centrality(
            network.frame, walks=kind, measure="closeness", samples=2, **options
        )
        sums = [sum(terms.get((v, t), 0) for t in receivers[1:]) for v in network.nodes]
        factor = len(receivers) / (len(receivers) - 1)
        assert found["closeness"].to_list() == pytest.approx([factor * x for x in sums])


@pytest.fixture(scope="module")
def busy():
    return random_events(3000, 300, 400, longest_delay=1)


def test_sampled_values_lie_within_their_stated_error(busy):
    network = tempreach.load(busy, directed=True, threads=1)
    exact = tempreach.centrality(network, dt=80)
    samples = [tempreach.centrality(network, dt=80, samples=60, seed=seed) for seed in range(6)]
    for name in ("closeness", "betweenness"):
        scores = np.concatenate([(s[name] - exact[name]) / s[f"{name}_se"] for s in samples])
        assert np.mean(np.abs(scores) < 2) > 0.9
        assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.2
    everyone = tempreach.centrality(network, dt=80, samples=300)
    assert everyone.select(exact.columns).equals(exact)
    assert everyone["closeness_se"].max() == everyone["betweenness_se"].max() == 0


@pytest.mark.parametrize("walks", WALK_KINDS)
def test_no_bit_depends_on_threads_lanes_or_spills(busy, walks, monkeypatch):
    options = {"dt": 30, "min_wait": 0, "delay": "lag", "walks": walks, "until": 150}
    expected = tempreach.centrality(busy, threads=1, **options)
    cramp(monkeypatch, batch_rows=4096, spill=True)
    monkeypatch.setattr(betweenness, "MOST_LANES", 3)
    assert tempreach.centrality(busy, threads=3, **options).equals(expected)


@pytest.mark.parametrize("min_wait", [None, 0])
def test_more_walks_than_a_float_can_count(min_wait):
    """Each link of a line can be crossed by 64 events, so its ends are joined by 2^1200 walks."""
    links, copies = 200, 64
    place, copy = np.divmod(np.arange(links * copies), copies)
    time = place * copies + copy if min_wait is None else place // 4
    frame = pl.DataFrame({"source": place, "target": place + 1, "time": time})
    found = tempreach.centrality(frame, directed=True, min_wait=min_wait, keep_duplicates=True)
    expected = [node * (links - node) for node in range(links + 1)]
    assert found["betweenness"].to_list() == pytest.approx(expected, 1e-12)


def test_a_few_walks_still_count_once_very_many_have_lapsed():
    """A window that subtracted the 2^80 walks to node 80 would lose the one that stays."""
    line = [(node, node + 1, 2 * node + copy) for node in range(80) for copy in range(2)]
    detour = [(node and node + 100, node + 101, 2 * node + 2) for node in range(79)]
    rows = [*line, *detour, (179, 80, 161), (80, 81, 160), (80, 82, 164)]
    frame = pl.DataFrame(rows, ["source", "target", "time"], orient="row")
    found = dict(tempreach.centrality(frame, dt=3, directed=True, measure="betweenness").rows())
    assert found[179] == pytest.approx(78 * 2 + 1)


def test_exact_sums_keep_what_floats_would_lose():
    values = np.array([2.0**70, *[2.0**15] * 8, 1e-30, 3e-30, 0.0])
    sums = np.zeros((2, SUM_DIGITS), np.uint64)
    add_exactly(np.array([0] * 9 + [1] * 3, np.uint32), values, sums)
    assert rounded(sums).tolist() == [2.0**70 + 2.0**18, pytest.approx(4e-30, 1e-15, 0)]


def test_no_events_give_no_rows(busy):
    with pytest.warns(UserWarning, match="every row was dropped"):
        found = tempreach.centrality(busy, since=10**6, samples=5)
    assert found.is_empty() and found.columns[-1] == "betweenness_se"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_scale": 2}, "--time-scale applies only"),
        ({"walks": "fastest", "time_scale": 0}, "above 0"),
        ({"samples": 1}, "--samples must be"),
        ({"measure": "degree"}, "choose among closeness, betweenness"),
    ],
)
def test_refusals(busy, options, message):
    with pytest.raises(tempreach.UsageError, match=message):
        tempreach.centrality(busy, **options)
