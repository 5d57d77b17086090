import polars as pl
import pytest

import tempreach
from tempreach.analysis import event_graph as links
from tests.brute_force import closure, random_network
from tests.support import cramp, random_events


@pytest.mark.parametrize("seed", range(150))
def test_event_graphs_equal_brute_force(seed, monkeypatch):
    if seed % 2:
        cramp(monkeypatch, batch_rows=16)
    network = random_network(seed, most_rows=80)
    row = network.first_row
    expected = sorted((row[a], row[b], b.start - a.end) for a, b in network.links)
    assert sorted(tempreach.event_graph(network.frame, **network.options).rows()) == expected

    reduced = tempreach.event_graph(network.frame, reduced=True, **network.options).rows()
    assert len(set(reduced)) == len(reduced) and set(reduced) <= set(expected)
    followers = {number: [b for a, b, _ in reduced if a == number] for number in row.values()}
    for event, number in row.items():
        assert closure([number], followers) == {row[e] for e in network.component([event])}


def test_a_reduced_undirected_graph_has_two_links_an_event():
    events = random_events(500, 10, 1).with_columns(time=pl.int_range(500))
    assert len(tempreach.event_graph(events, "inf", reduced=True)) <= 1000


def test_an_enormous_graph_is_announced(monkeypatch):
    monkeypatch.setattr(links, "_LARGE", 100)
    monkeypatch.setattr(links, "_ENORMOUS", 100)
    star = pl.DataFrame({"source": 0, "target": range(1, 101), "time": range(100)})
    with pytest.warns(UserWarning, match="up to 4,950 links"):
        assert len(tempreach.event_graph(star, "inf")) == 4950
