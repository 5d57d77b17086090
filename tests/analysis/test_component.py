import random
from collections import Counter

import polars as pl
import pytest

import tempreach
from tests.brute_force import random_network
from tests.support import cramp


@pytest.mark.filterwarnings("ignore:--at")
@pytest.mark.parametrize("seed", range(150))
def test_components_equal_brute_force(seed, monkeypatch):
    if seed % 2:
        cramp(monkeypatch, batch_rows=16)
    network, draw = random_network(seed), random.Random(seed)
    direction = draw.choice(["out", "in"])
    rows = draw.choices(range(len(network.rows)), k=draw.randint(0, 3))
    nodes = draw.choices(network.nodes, k=draw.randint(0 if rows else 1, 2))
    starts = [event.start for event in network.events]
    at = draw.choice([None, draw.randint(2 * min(starts), 2 * max(starts)) / 2]) if nodes else None

    roots = [network.row_events[row] for row in rows]
    for node in nodes:
        if at is None:
            roots += [e for e in network.events if node in e[direction == "in"]]
        else:
            roots += network.caught_at(node, at, direction)
    members = network.component(roots, direction)

    options = {"row": rows, "node": nodes, "at": at, "direction": direction, **network.options}
    found = tempreach.component(network.frame, **options)
    assert found["row"].to_list() == sorted(network.first_row[event] for event in members)

    counts = Counter(node for event in members for node in event.sources | event.targets)
    times = [(event.end, node) for event in members for node in event.targets]
    if network.directed:
        times += [(event.start, node) for event in members for node in event.sources]
    first = {node: time for time, node in sorted(times, reverse=True)}
    expected = sorted((time, node, counts[node]) for node, time in first.items())
    by_node = tempreach.component(network.frame, by_node=True, **options)
    assert by_node.select("first_time", "node", "events").rows() == expected


FORK = pl.DataFrame({"source": ["a", "x", "b"], "target": ["b", "c", "c"], "time": [1, 2, 3]})


def test_a_weak_component_can_exceed_every_out_component():
    assert tempreach.component(FORK, 5, row=0)["row"].to_list() == [0, 2]
    curve = tempreach.sweep(FORK, 5)
    assert curve.select("out_events_max", "weak_events_max").row(0) == (2, 3)


@pytest.mark.parametrize(
    ("root", "message"),
    [
        ({"row": 3}, "--row 3 .* from 0 to 2"),
        ({"row": -1}, "--row -1"),
        ({"row": 0, "since": 2}, "--row 0"),
        ({"node": "z"}, "--node 'z' is not a node"),
        ({"node": "a", "at": 99}, "--at 99 is outside the data, which runs from 1 to 3"),
    ],
)
def test_unknown_roots_are_named(root, message):
    with pytest.raises(tempreach.DataError, match=message):
        tempreach.component(FORK, 5, **root)


def test_a_padded_number_is_not_the_node():
    events = pl.DataFrame({"source": [7], "target": [8], "time": [1]})
    assert len(tempreach.component(events, 1, node="7")) == 1
    with pytest.raises(tempreach.DataError, match="007"):
        tempreach.component(events, 1, node="007")
