"""Routes, and the trees of components, against the event graph built pair by pair."""

import math
import random
from itertools import pairwise

import polars as pl
import pytest

import tempreach
from tests.analysis.paths.brute_force import Hop, at_every_tick, paths_by_pair, values
from tests.brute_force import nodes_of, random_network
from tests.support import cramp, refusal, run
from tests.timetables.brute_force import Schedule, random_schedule

KINDS = ("shortest", "fastest", "foremost")
CALLS = pl.DataFrame(
    {"source": list("abax"), "target": list("bccb"), "time": [1, 2, 5, 0], "hop": list("pqrs")}
)


@pytest.fixture
def case(seed, tmp_path, monkeypatch):
    """Every other one has trips or walks."""
    if seed % 3 == 1:
        cramp(monkeypatch, batch_rows=16)
    if seed % 2:
        network = random_schedule(seed)
        keywords = network.keywords(tmp_path)
    else:
        network = Schedule(**vars(random_network(seed)))
        keywords = network.options
    waits = {name: keywords.pop(name) for name in ("dt", "min_wait")}
    return network, tempreach.load(network.frame, **keywords), waits


def assert_is_optimal(kind, found, best):
    """`found` is the route's hops, start and end, and `best` a row of `paths`."""
    hops, start, end = found
    if kind == "shortest":
        assert hops == best[0]
    elif kind == "fastest":
        assert (end - start, hops, start) == best[1:4]
    else:
        assert (end, hops) == best[4:6]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(40))
def test_a_route_is_a_path_and_is_optimal(case, seed):
    network, events, waits = case
    best = {row[:2]: row[2:] for row in network.path_rows()}
    pairs = [(s, t) for s in network.nodes for t in network.nodes if s != t]
    longest = sorted(best, key=lambda pair: best[pair][5])[-2:]
    for source, target in longest + random.Random(seed).sample(pairs, min(len(pairs), 1)):
        for kind in KINDS:
            route = tempreach.paths(events, sources=source, targets=target, route=kind, **waits)
            assert route["hop"].to_list() == list(range(1, len(route) + 1))
            assert route.is_empty() == ((source, target) not in best)
            if hops := [network.row_events[row] for row in route["row"]]:
                assert source in hops[0].sources and target in hops[-1].targets
                assert set(pairwise(hops)) <= network.links
                found = len(hops), hops[0].start, hops[-1].end
                assert_is_optimal(kind, found, best[source, target])


@pytest.mark.parametrize("seed", range(16))
def test_a_route_over_lasting_links_says_when_each_is_crossed(seed):
    draw, directed = random.Random(seed), seed % 2 == 0
    rows = [(*draw.sample(range(9), 2), draw.randint(0, 12)) for _ in range(16)]
    rows = [(*row, row[2] + draw.choice([0, 1, 3, 8])) for row in rows]
    frame = pl.DataFrame(rows, ["source", "target", "time", "end"], orient="row")
    events = tempreach.load(frame, end="end", directed=directed)
    links = [
        Hop(*(frozenset([end] if directed else row[:2]) for end in row[:2]), *row[2:])
        for row in rows
    ]
    best = {p: values(all_) for p, all_ in paths_by_pair(at_every_tick(links), 0, math.inf).items()}
    for source, target in sorted(best, key=lambda pair: best[pair][2] + best[pair][5])[-3:]:
        for kind in KINDS:
            route = tempreach.paths(
                events, sources=source, targets=target, route=kind, present_until="end"
            )
            at, times = {source}, route["crossed_at"].to_list()
            for row, time in zip(route["row"], times, strict=True):
                assert at & links[row].sources and links[row].start <= time <= links[row].end
                at = links[row].targets
            assert target in at and times == sorted(times)
            assert_is_optimal(kind, (len(times), times[0], times[-1]), best[source, target])


def ways_in(network, members, roots, named, direction):
    """Each way to a node as (time, from, row), with time negated for "in"."""
    out, rows = direction == "out", network.first_row
    ruled = {one for one, other, _ in network.walks if one == other}

    def near(event):
        return (event.sources, event.start) if out else (event.targets, -event.end)

    def far(event):
        return (event.targets, event.end) if out else (event.sources, -event.start)

    ways = {node: set() for node in network.nodes}
    entered = {event: set() for event in members}
    for root in roots:
        entered[root] |= (near(root)[0] & named) or near(root)[0]
        for node in entered[root]:
            ways[node].add((near(root)[1], None, None))
    for a in members:
        for b in network.neighbours[direction][a]:
            shared, wait = far(a)[0] & near(b)[0], near(b)[1] - far(a)[1]
            if network.stays_aboard(*((a, b) if out else (b, a))):
                entered[b] |= shared
            if network.allows(wait):
                entered[b] |= shared - ruled
            for *ends, time in network.walks:
                one, other = ends if out else ends[::-1]
                if one in far(a)[0] and other in near(b)[0] and 0 <= wait - time <= network.dt:
                    entered[b].add(other)
                    ways[other].add((near(b)[1], one, None))
    for event in members:
        for node in far(event)[0]:
            ways[node] |= {(far(event)[1], before, rows[event]) for before in entered[event]}
    return ways


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("direction", ["out", "in"])
@pytest.mark.parametrize("seed", range(60))
def test_a_tree_has_the_first_way_to_each_node(case, seed, direction):
    network, events, waits = case
    draw, out = random.Random(seed), direction == "out"
    rows = draw.choices(range(len(network.rows)), k=draw.choice([0, 0, 1, 2]))
    named = set(draw.choices(network.nodes, k=draw.randint(0 if rows else 1, 2)))
    at = draw.choice([None, draw.choice(network.events).start]) if named else None
    roots = [network.row_events[row] for row in rows]
    for node in named:
        leaving = [e for e in network.events if node in e[not out]]
        roots += leaving if at is None else network.caught_at(node, at, direction)
    members = network.component(roots, direction)
    ways = ways_in(network, members, roots, named, direction)

    asked = {"row": rows, "node": named, "at": at, "direction": direction, "by_node": True}
    tree = tempreach.component(events, tree=True, **asked, **waits)
    assert sorted(tree["node"]) == sorted(named | {node for node in ways if ways[node]})
    parents = dict(tree.select("node", "from_node").rows())
    for row in tree.iter_rows(named=True):
        node, way = row["node"], (row["from_node"], row["via_row"])
        assert row["events"] == sum(node in nodes_of([event]) for event in members)
        if node in named:
            assert way == (None, None)
            continue
        first = min(time for time, *_ in ways[node])
        assert (first, *way) in ways[node]
        if row["from_node"] is not None:
            assert (row["first_time"] if out else -row["last_time"]) == first
        for _ in parents:
            node = parents.get(node)
        assert node is None, "the ways form a cycle"
    times = tree["first_time" if out else "last_time"].drop_nulls()
    assert times.is_sorted(descending=not out)


def test_a_tree_keeps_columns_of_the_events_that_passed_it_on():
    frame = CALLS.rename({"hop": "events"})
    asked = {"directed": True, "by_node": True, "tree": True, "keep": "events"}
    assert tempreach.component(frame, 9, node=["a", "c"], **asked).rows() == [
        ("a", 1, 2, None, None, None),
        ("b", 1, 2, "a", 0, "p"),
        ("c", 2, 2, None, None, None),
    ]
    back = tempreach.component(frame, 9, node="c", direction="in", **asked)
    assert back.select("node", "last_time", "from_node", "input_events").rows() == [
        ("c", 5, None, None),
        ("a", 5, "c", "r"),
        ("b", 2, "c", "q"),
        ("x", 0, "b", "s"),
    ]
    assert tempreach.component(frame, 9, node="c", **asked).rows() == [("c", None, 0, *[None] * 3)]


def test_the_commands(tmp_path):
    CALLS.write_csv(calls := tmp_path / "calls.csv")
    route = ("paths", calls, "--directed", "--from", "a", "--to", "c", "--keep", "hop", "--route")
    assert run(*route, "foremost")[0].split() == [
        "hop,row,source,target,time,input_hop",
        "1,0,a,b,1,p",
        "2,1,b,c,2,q",
    ]
    assert "leave --shard out" in refusal(*route, "fastest", "--shard", "0/2", status=2)
    tree = ("component", calls, "--dt", 9, "--row", 1, "--by-node", "--tree", "--bipartite")
    assert run(*tree)[0].split()[::3] == [
        "node,side,first_time,events,from_node,from_side,via_row",
        "a,source,5,1,c,target,2",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sources": "a"}, "one --from and one --to"),
        ({"all_pairs": True, "targets": "c"}, "one --from and one --to"),
        ({"sources": "a", "targets": "c", "profile": True}, "--profile does not apply"),
        ({"sources": "a", "targets": "a"}, "both name 'a'"),
    ],
)
def test_routes_that_cannot_be_meant(options, message):
    with pytest.raises((tempreach.UsageError, tempreach.DataError), match=message):
        tempreach.paths(CALLS, route="shortest", **options)


def test_a_tree_needs_rows_of_nodes():
    with pytest.raises(tempreach.UsageError, match="add --by-node"):
        tempreach.component(CALLS, 9, row=0, tree=True)
