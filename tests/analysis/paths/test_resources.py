"""Threads, shards and memory have no say in the rows."""

import polars as pl
import pytest

from tempreach.errors import ResourceError
from tempreach.model.events import Events
from tempreach.options.questions import Shard
from tempreach.runtime.workspace import Workspace
from tests.analysis.paths.support import events_of, paths, random_frame

SETTINGS = pytest.mark.parametrize(
    "given",
    [{}, {"dt": 40, "min_wait": 0}, {"present_until": "end", "profile": True}],
    ids=["strict", "windows", "lasting"],
)


class Cramped(Workspace):
    def __init__(self, room: int, threads: int = 2) -> None:
        super().__init__(threads)
        self.batches.rows = 500
        self.memory.available = lambda: room


@pytest.fixture(scope="module")
def events() -> Events:
    return events_of(random_frame(nodes=75, count=1200, span=200, longest=6), end="end")


@SETTINGS
def test_threads_and_memory(events: Events, given: dict) -> None:
    expected = paths(events, **given)
    for space in (Workspace(threads=3), Cramped(300_000), Cramped(60_000)):
        assert paths(events, space, **given).equals(expected)


@SETTINGS
@pytest.mark.parametrize("sources", [{}, {"sources": [9, 3, 40]}])
def test_shards_follow_on(events: Events, given: dict, sources: dict) -> None:
    parts = [paths(events, shard=Shard(number, 5), **given, **sources) for number in range(5)]
    assert pl.concat(parts).equals(paths(events, **given, **sources))


def test_a_profile_larger_than_memory() -> None:
    count = 4000
    frame = pl.select(time=pl.int_range(count) * count).with_columns(
        source=0, target=pl.int_range(count) % 20 + 1, delay=count - pl.int_range(count)
    )
    events = events_of(frame, delay="delay", directed=True)
    expected = paths(events, profile=True)
    assert len(expected) == count
    assert paths(events, Cramped(40_000), profile=True).equals(expected)
    chosen = paths(events, Cramped(40_000), profile=True, targets=range(3, 18))
    assert chosen.equals(expected.filter(pl.col("target").is_between(3, 17)))


@pytest.mark.parametrize("room", [-1, 0, 3000, 7000])
def test_too_little_for_one_source(events: Events, room: int) -> None:
    with pytest.raises(ResourceError, match=r"even one source; --memory .* would do"):
        paths(events, Cramped(room), dt=40, min_wait=0)
