import math
import random

import polars as pl
import pytest

from tempreach.model.events import Events
from tests.analysis.paths import brute_force
from tests.analysis.paths.brute_force import Hop
from tests.analysis.paths.support import events_of, paths, random_frame

SEEDS = range(8)
SHAPES = pytest.mark.parametrize(
    ("directed", "largest_set"), [(False, 1), (True, 1), (False, 2), (True, 3)]
)


def random_hops(rng: random.Random, directed: bool, largest_set: int, longest: int) -> list[Hop]:
    """Times are even, which leaves ticks between them. Some touch the ends of int64."""
    nodes, span = rng.randint(3, 14), rng.choice([1, 3, 8, 16])
    hops = []
    for _ in range(rng.randint(1, 28)):
        sources, targets = (
            frozenset(rng.choices(range(nodes), k=rng.randint(1, largest_set))) for _ in range(2)
        )
        if not directed:
            sources = targets = sources | targets
        start = 2 * rng.randrange(span)
        length = 2 * rng.choice([0, rng.randint(0, longest), rng.randint(0, longest)])
        hops.append(Hop(sources, targets, start, start + length))
    first, last = min(hop.start for hop in hops), max(hop.end for hop in hops)
    shift = rng.choice([0, -7, 2**63 - 1 - last, 1 - 2**63 - first])
    return [hop._replace(start=hop.start + shift, end=hop.end + shift) for hop in hops]


def as_events(hops: list[Hop], directed: bool, largest_set: int) -> Events:
    columns = {"time": [hop.start for hop in hops], "end": [hop.end for hop in hops]}
    if largest_set == 1:
        columns["source"] = [min(hop.sources) for hop in hops]
        columns["target"] = [max(hop.targets) for hop in hops]
    elif directed:
        columns["source"] = [list(hop.sources) for hop in hops]
        columns["target"] = [list(hop.targets) for hop in hops]
    else:
        columns["members"] = [list(hop.sources) for hop in hops]
    roles = {name: name for name in columns}
    return events_of(pl.DataFrame(columns), directed=directed, **roles)


def assert_same(events: Events, found: dict, rng: random.Random, **given: object) -> None:
    rows = brute_force.rows(found)
    assert paths(events, **given).rows() == rows
    assert paths(events, profile=True, **given).rows() == brute_force.profile_rows(found)
    sources, targets = (rng.choices(list(events.rows.labels), k=k) for k in (2, 4))
    chosen = [row for row in rows if row[0] in sources and row[1] in targets]
    assert paths(events, sources=sources, targets=targets, **given).rows() == chosen


@SHAPES
@pytest.mark.parametrize("longest", [0, 3])
@pytest.mark.parametrize("min_wait", [None, 0, 3])
def test_events(directed: bool, largest_set: int, longest: int, min_wait: int | None) -> None:
    for seed in SEEDS:
        rng = random.Random(f"{seed} {directed} {largest_set} {longest} {min_wait}")
        hops = random_hops(rng, directed, largest_set, longest)
        dt = (min_wait or 0) + rng.choice([0, 2, 4, 7, 12, math.inf, math.inf])
        found = brute_force.paths_by_pair(hops, 1 if min_wait is None else min_wait, dt)
        assert_same(as_events(hops, directed, largest_set), found, rng, dt=dt, min_wait=min_wait)


@SHAPES
@pytest.mark.parametrize("longest", [0, 1, 3])
def test_lasting_links(directed: bool, largest_set: int, longest: int) -> None:
    for seed in SEEDS:
        rng = random.Random(f"{seed} {directed} {largest_set} {longest}")
        links = random_hops(rng, directed, largest_set, longest)
        found = brute_force.paths_by_pair(brute_force.at_every_tick(links), 0, math.inf)
        assert_same(as_events(links, directed, largest_set), found, rng, present_until="end")


@pytest.mark.parametrize("dt", [15, math.inf])
def test_more_sources_than_one_search_takes(dt: float) -> None:
    frame = random_frame(nodes=90, count=300, span=60, longest=2)
    hops = [Hop(frozenset({a}), frozenset({b}), start, end) for a, b, start, end in frame.rows()]
    found = paths(events_of(frame, end="end", directed=True), dt=dt, min_wait=0)
    assert found.rows() == brute_force.rows(brute_force.paths_by_pair(hops, 0, dt))


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("longest", [10, 30, 100])
def test_lasting_links_equal_events_at_every_tick(directed: bool, longest: int) -> None:
    """Large enough for long chains to break and mend."""
    links = random_frame(nodes=100, count=700, span=200, longest=longest)
    ticks = links.with_columns(time=pl.int_ranges("time", pl.col("end") + 1)).explode("time")
    lasting = events_of(links, end="end", directed=directed)
    expanded = events_of(ticks.drop("end"), directed=directed)
    expected = paths(expanded, min_wait=0, profile=True)
    assert paths(lasting, present_until="end", profile=True).equals(expected)


def test_a_path_as_long_as_ticks_allow() -> None:
    last = 2**63 - 1
    frame = pl.DataFrame({"source": [1, 2], "target": [2, 3], "time": [0, last]})
    found = paths(events_of(frame, directed=True), sources=[1], targets=[3])
    assert found.rows() == [(1, 3, 2, last, 2, 0, last, 2)]
