"""Searching only what a group of sources reaches gives the same rows, for less work."""

import math
import random

import polars as pl
import pytest

from tempreach.analysis.paths import regions
from tempreach.core.paths import PathSearch
from tests.analysis.paths import brute_force
from tests.analysis.paths.support import events_of, paths
from tests.analysis.paths.test_against_brute_force import (
    SHAPES,
    as_events,
    assert_same,
    random_hops,
)


@SHAPES
@pytest.mark.parametrize("seed", range(30))
def test_regions_have_the_paths_of_the_whole(monkeypatch, directed, largest_set, seed) -> None:
    rng = random.Random(f"{seed} {directed} {largest_set}")
    monkeypatch.setattr(regions, "GROUP_SOURCES", rng.choice([1, 1, 2]))
    # The smaller share makes the finder give up on some groups.
    monkeypatch.setattr(regions, "LARGEST_SHARE", rng.choice([0.7, 100]))
    hops = random_hops(rng, directed, largest_set, longest=rng.choice([0, 3]))
    events = as_events(hops, directed, largest_set)
    min_wait = rng.choice([0, 1, 2])
    dt = min_wait + rng.choice([0, 2, 4, 7, math.inf])
    assert_same(
        events, brute_force.paths_by_pair(hops, min_wait, dt), rng, dt=dt, min_wait=min_wait
    )
    found = brute_force.paths_by_pair(brute_force.at_every_tick(hops), 0, math.inf)
    assert_same(events, found, rng, present_until="end")


NUMBER = pl.int_range(10_000)


@pytest.mark.parametrize(
    ("columns", "given", "rows"),
    [
        ({"source": 2 * NUMBER, "target": 2 * NUMBER + 1, "time": NUMBER}, {}, 20_000),
        ({"source": NUMBER, "target": NUMBER + 1, "time": 5 * NUMBER}, {"dt": 4}, 20_000),
    ],
    ids=["disjoint pairs", "a chain whose waits are too long"],
)
def test_the_work_follows_what_the_sources_reach(monkeypatch, columns, given, rows) -> None:
    passed, close = [], PathSearch.close
    monkeypatch.setattr(
        PathSearch, "close", lambda search: passed.append(search.progress.position) or close(search)
    )
    assert len(paths(events_of(pl.select(**columns)), **given)) == rows
    assert sum(passed) < 10 * 10_000
