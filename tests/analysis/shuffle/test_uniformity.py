"""On tiny networks, every outcome that a model allows comes up, and equally often."""

from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pytest

from tempreach import load
from tempreach.analysis.shuffle import timestamps
from tempreach.analysis.shuffle.shuffler import Shuffler
from tempreach.core.random import ConnectedGraphs, draw_distinct, hash_each
from tests.analysis.shuffle.support import components, frame_of, kept

DRAWS_PER_OUTCOME = 15


def assert_uniform(counts, outcomes):
    """By a chi-squared test at four standard deviations."""
    assert set(counts) == set(outcomes) and len(outcomes) > 1
    expected, freedom = counts.total() / len(outcomes), len(outcomes) - 1
    squares = sum((count - expected) ** 2 / expected for count in counts.values())
    assert squares < freedom + 4 * (2 * freedom) ** 0.5


def pairs_of(nodes, directed):
    return list((permutations if directed else combinations)(range(nodes), 2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "text", "directed"),
    [
        ("timestamp", "010 011 020 122 022", False),
        ("instant-event", "010 120 021", False),
        ("instant-event", "010 120", True),
        ("link", "010 011 231", False),
        ("connected-link", "010 121 231", False),
        ("topology-constrained-link", "010 011 120 231", False),
        ("timeline", "010 011 012 120", False),
        ("weight-constrained-timeline", "010 011 123", False),
        ("activity-constrained-timeline", "010 011 012 015", False),
        ("inter-event", "010 011 013 016 017", False),
    ],
)
def test_all_outcomes_are_equally_likely(model, text, directed, monkeypatch):
    monkeypatch.setattr(timestamps, "_LEAST_SWAPS", 256)
    events = [(*map(int, word), 0) for word in text.split()]
    nodes, last = max(event[1] for event in events) + 1, max(event[2] for event in events)
    cells = [(*pair, time, 0) for pair in pairs_of(nodes, directed) for time in range(last + 1)]
    wanted = kept(model, events)
    outcomes = [frozenset(c) for c in combinations(cells, len(events)) if kept(model, c) == wanted]

    network = load(frame_of(events).drop("delay"), directed=directed, threads=1)
    shuffler, counts = Shuffler(network.events, model, network.space), Counter()
    for seed in range(DRAWS_PER_OUTCOME * len(outcomes)):
        block = shuffler.replica(seed).events.order.block(0)
        columns = (block.source.tolist(), block.target.tolist(), block.start.tolist())
        counts[frozenset((*event, 0) for event in zip(*columns, strict=True))] += 1
    assert_uniform(counts, outcomes)


@pytest.mark.parametrize(
    ("nodes", "links", "directed"), [(5, 4, False), (5, 5, False), (5, 8, False), (3, 3, True)]
)
def test_connected_graphs_are_equally_likely(nodes, links, directed):
    def is_connected(graph):
        return len(components(graph).get(0, ())) == nodes

    outcomes = list(filter(is_connected, combinations(pairs_of(nodes, directed), links)))
    copies = 200 * len(outcomes)  # each is a component of one large graph
    offsets = np.repeat(np.arange(copies, dtype=np.uint32) * nodes, links)
    sources, targets = np.tile(np.array(outcomes[0], np.uint32).T, copies) + offsets
    sources, targets = sources.copy(), targets.copy()
    graphs = ConnectedGraphs(copies * nodes, directed, key=1)
    graphs.add(sources, targets)
    graphs.draw()
    graphs.replace(sources, targets)
    ends = np.stack([sources - offsets, targets - offsets], axis=1).reshape(copies, links, 2)
    drawn = (ends if directed else np.sort(ends)).tolist()
    assert_uniform(Counter(tuple(sorted(map(tuple, graph))) for graph in drawn), outcomes)


@pytest.mark.parametrize("size", [5, 129, 256])
def test_pairs_of_distinct_draws_are_equally_likely(size):
    keys = hash_each(7, np.arange(16 * size**2))
    first, second = (draw_distinct(keys, np.full(len(keys), rank), size) for rank in (0, 1))
    counts = np.bincount(first * size + second)
    outcomes = [a * size + b for a, b in permutations(range(size), 2)]
    assert_uniform(Counter({n: int(counts[n]) for n in np.flatnonzero(counts).tolist()}), outcomes)


def test_rounds_of_swaps_leave_no_trace(monkeypatch):
    """Each link has a burst of 20 instants out of 400, so 1 in 20 should keep its time."""
    monkeypatch.setattr(timestamps, "_GROUP_EVENTS", 256)
    monkeypatch.setattr(timestamps, "_LEAST_SWAPS", 1)
    events = {(0, 1 + link, (link + step) % 400, 0) for link in range(400) for step in range(20)}
    network = load(frame_of(events).drop("delay"))
    block = Shuffler(network.events, "timestamp", network.space).replica(0).events.whole()
    stayed = ((block.start - block.target + 1) % 400 < 20).sum()
    assert stayed == pytest.approx(400, abs=70)
