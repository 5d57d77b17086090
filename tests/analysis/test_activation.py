"""`generate activation`: its graphs, and its gaps against their distributions."""

import numpy as np
import polars as pl
import pytest

from tempreach import DataError, UsageError, estimate, generate_activation
from tempreach.analysis.generate.graphs import GRAPH_MAKERS
from tempreach.options.choices import GAP_KINDS
from tempreach.runtime.workspace import Workspace
from tests.support import cramp, run

LINK = ["source", "target"]


def on_a_ring(links, duration, **options):
    return generate_activation(graph="lattice", nodes=links, degree=2, duration=duration, **options)


def degrees(kind, nodes, degree, seed=0):
    links = GRAPH_MAKERS[kind](nodes, degree, seed, Workspace())
    assert (links[:, 0] < links[:, 1]).all() and len(np.unique(links, axis=0)) == len(links)
    return np.bincount(links.ravel(), minlength=nodes)


def assert_uniform(chances):
    """By the Kolmogorov-Smirnov test, at a level of one in a thousand."""
    steps = np.arange(len(chances)) / len(chances)
    assert np.abs(np.sort(chances) - steps).max() < 1.95 / len(chances) ** 0.5


@pytest.mark.parametrize(("nodes", "degree"), [(1000, 9), (5, 2), (41, 20), (12, 11), (8, 0)])
def test_regular_graphs(nodes, degree):
    for seed in range(5):
        assert set(degrees("regular", nodes, degree, seed)) == {degree}


@pytest.mark.parametrize(("nodes", "degree"), [(3, 2), (49, 4), (27, 6)])
def test_lattices(nodes, degree):
    assert set(degrees("lattice", nodes, degree)) == {degree}


def test_preferential_attachment_has_its_degree_distribution():
    found = degrees("barabasi-albert", 20_000, 6)
    for least in (3, 4, 10, 30):
        assert (found >= least).mean() == pytest.approx(12 / (least * (least + 1)), rel=0.12)
    assert degrees("barabasi-albert", 2000, 9).mean() == pytest.approx(9, rel=0.01)


@pytest.mark.parametrize(
    ("options", "survival"),
    [
        ({}, lambda gaps: np.exp(-2 * gaps)),
        ({"gaps": "power-law", "exponent": 3}, lambda gaps: (gaps / 0.25) ** -2),
        ({"gaps": "power-law", "exponent": 3, "on": "nodes"}, lambda gaps: (gaps / 0.25) ** -2),
    ],
)
def test_gaps_have_their_distribution(options, survival):
    events = on_a_ring(10, 2000, rate=2, **options)
    host = "source" if "on" in options else LINK
    gaps = events.select(pl.col("time").diff().over(host)).drop_nulls()["time"]
    assert_uniform(survival(gaps.to_numpy()))


def test_hawkes_events_come_at_the_rate_that_the_earlier_ones_set():
    """Measured by that rate, the gaps are exponential."""
    events = on_a_ring(3, 3000, gaps="hawkes", rate=2, branching=0.7, decay=5)
    gaps = np.diff(events.filter(source=0, target=1)["time"])
    excitation, rescaled = 0, []
    for gap in gaps:
        excitation += 0.7 * 5
        rescaled.append(2 * 0.3 * gap + excitation * -np.expm1(-5 * gap) / 5)
        excitation *= np.exp(-5 * gap)
    assert_uniform(np.exp(-np.array(rescaled)))


@pytest.mark.parametrize("gaps", GAP_KINDS)
def test_time_zero_is_like_any_other(gaps):
    events = on_a_ring(40_000, 4, gaps=gaps)
    assert events["time"].is_sorted() and 0 <= events["time"][0] < events["time"][-1] < 4
    counts, _ = np.histogram(events["time"], [0, 0.25, 0.5, 1, 2, 4], density=True)
    assert counts * len(events) == pytest.approx(40_000, rel=0.04)
    active = [events.filter(pl.col("time") // 1 == unit).n_unique(LINK) for unit in (0, 3)]
    assert active[0] == pytest.approx(active[1], rel=0.02)


def test_a_node_picks_its_links_evenly(tmp_path):
    (path := tmp_path / "star.csv").write_text("source,target\nhub,a\nb,hub\nhub,c\na,hub\n")
    counts = generate_activation(graph=path, duration=9000, on="nodes").group_by(LINK).len()
    expected = {("hub", leaf): 3000 for leaf in "abc"} | {(leaf, "hub"): 9000 for leaf in "abc"}
    assert {(a, b): count for a, b, count in counts.rows()} == pytest.approx(expected, rel=0.07)


def test_only_the_seed_decides(monkeypatch):
    options = {"gaps": "hawkes", "on": "nodes"}
    events = on_a_ring(50, 20, threads=1, **options)
    assert not events.equals(on_a_ring(50, 20, seed=1, **options))
    cramp(monkeypatch)
    assert events.equals(on_a_ring(50, 20, threads=3, **options))


def test_mean_components_on_a_regular_graph():
    events = generate_activation(graph="regular", nodes=2000, degree=9, duration=30)
    for dt, mean in ((0.02, 1.449), (0.05, 3.07)):
        sizes = estimate(events, dt, measure="events").filter(pl.col("time") < 28)
        assert sizes["out_events"].mean() == pytest.approx(mean, rel=dt / 2)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0 1\n1 2\n2 1\n", {}),
        ("# a comment\n0\t1\n2\t1", {}),
        ("one,other\n0,1\n1,2\n", {}),
        ("weight,source,target\n0.5,0,1\n7,1,2\n", {}),
        ("time,from,to\n5,0,1\n7,1,2\n8,0,1\n", {}),
        ("0 1 {}\n1 2 {}\n", {"source": 1, "target": 2}),
    ],
)
def test_graphs_in_files(text, options, tmp_path):
    (path := tmp_path / "graph.txt").write_text(text)
    events = generate_activation(graph=path, duration=30, strict=True, **options)
    assert set(events[LINK].rows()) == {(0, 1), (1, 2)}


def test_a_weight_is_not_taken_for_a_node(tmp_path):
    (path := tmp_path / "graph.txt").write_text("0 1 2\n1 2 1\n2 3 1\n")
    with pytest.raises(DataError, match="--source 1 --target 2"):
        generate_activation(graph=path, duration=30)


def test_a_first_link_is_not_taken_for_a_header(tmp_path):
    (path := tmp_path / "graph.csv").write_text("ann,bob\ncat,dan\ndan,eve\n")
    with pytest.raises(DataError, match="give --header or --no-header"):
        generate_activation(graph=path, duration=30)
    assert generate_activation(graph=path, duration=30, header=False).n_unique(LINK) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"graph": "regular", "nodes": 9, "degree": 3}, "no regular graph"),
        ({"graph": "lattice", "nodes": 1000, "degree": 4}, "give --nodes 1024"),
        ({"graph": "regular", "nodes": None}, "needs --nodes and --degree"),
        ({"graph": "reguler"}, "neither a file nor one of"),
        ({"graph": __file__}, "leave out --nodes"),
        ({"header": False}, "for a graph in a file"),
        ({"exponent": 3}, "applies to --gaps power-law"),
        ({"gaps": "power-law", "exponent": 2}, "above 2"),
        ({"gaps": "hawkes", "decay": 1e-9}, "stationary"),
    ],
)
def test_impossible_models_are_refused(options, message):
    with pytest.raises(UsageError, match=message):
        generate_activation(
            **{"graph": "regular", "nodes": 9, "degree": 2, "duration": 1} | options
        )


def test_the_command_equals_the_function():
    model = ["--graph", "lattice", "--nodes", 5, "--degree", 2, "--duration", 3, "--gaps", "hawkes"]
    output, closing = run("generate", "activation", *model)
    assert output == on_a_ring(5, 3, gaps="hawkes").write_csv() and "on 5 links" in closing
