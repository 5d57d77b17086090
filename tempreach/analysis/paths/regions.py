"""Making the cost of many sources follow what they reach.

A search passes every event that it is given. Where each source reaches little of a large network,
nearly all of that work is wasted. So for each group of sources we first look for its region, which
is the events that are hops of its paths. A small region is cut out as a network of its own, and
searched instead of the whole. It has the same paths, so it gives the same rows.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tempreach.analysis.paths.rounds import Rounds
from tempreach.core.base.events import EventBlock, Rule, take_lists
from tempreach.core.paths import Columns, Query, RegionFinder, count_exits, region_finder_bytes
from tempreach.model.rows import Ids
from tempreach.runtime.monitor import Advance
from tempreach.runtime.workspace import Workspace

# Enough sources to outweigh the fixed cost of cutting a region out.
GROUP_SOURCES = 256
# A region that is a larger share of the network takes longer to find than it saves.
LARGEST_SHARE = 1 / 8
# A region's arrays, and those that are needed while it is cut out, for each step of finding it.
_BYTES_PER_STEP = 128
_LEAST_BATCH_ROWS = 1 << 14


def search_by_region(
    events: EventBlock, rule: Rule, query: Query, space: Workspace, advance: Advance
) -> Iterator[Columns]:
    """The rows for any number of sources, in order. `advance` is told of finished sources."""
    # The finder knows only the usual waiting rule, and a timetable's stops reach most of it anyway.
    are_many = min(len(query.sources), events.nodes * LARGEST_SHARE) > GROUP_SOURCES
    if are_many and not events.junctions:
        exits, room = count_exits(events), space.memory.available() // 4
        if region_finder_bytes(events, exits) <= room:
            most_work = min(int(exits * LARGEST_SHARE), room // _BYTES_PER_STEP)
            batches = _in_groups(events, rule, query, space, advance, most_work)
            return _joined(batches, min(_LEAST_BATCH_ROWS, space.batches.rows // 4))
    return Rounds(events, rule, space, advance).batches(query)


def _in_groups(
    events: EventBlock, rule: Rule, query: Query, space: Workspace, advance: Advance, most_work: int
) -> Iterator[Columns]:
    finder = RegionFinder(events, rule, query.lasting)
    whole_network = Rounds(events, rule, space, advance)
    done, size = 0, GROUP_SOURCES
    while done < len(query.sources):
        region = finder.find(query.sources[done : done + GROUP_SOURCES], most_work)
        # Each failure in a row doubles the sources that go without, so failures cost little.
        size = 2 * size if region is None else GROUP_SOURCES
        group = query._replace(sources=query.sources[done : done + size])
        if region is None:
            yield from whole_network.batches(group)
        else:
            yield from _search_region(*_cut_out(events, region), rule, group, space)
            advance(len(group.sources))
        done += size


def _search_region(
    region: EventBlock, nodes: Ids, rule: Rule, query: Query, space: Workspace
) -> Iterator[Columns]:
    sources = _numbers_of(query.sources, nodes)
    targets = None if query.targets is None else _numbers_of(query.targets, nodes)
    if targets is None or len(targets):
        rounds = Rounds(region, rule, space, advance=lambda _: None)
        for columns in rounds.batches(query._replace(sources=sources, targets=targets)):
            yield columns | {end: nodes[columns[end]] for end in ("source", "target")}


def _numbers_of(wanted: Ids, nodes: Ids) -> Ids:
    """The places in `nodes` of those that are wanted. Both ascend, and `wanted` may be long."""
    found = np.searchsorted(wanted, nodes, "right") > np.searchsorted(wanted, nodes, "left")
    return np.flatnonzero(found).astype(np.uint32)


def _cut_out(events: EventBlock, indexes: Ids) -> tuple[EventBlock, Ids]:
    """These events as a network of their own, and the number that each of its nodes had before."""
    used, sides = _renumbered(np.concatenate([events.source[indexes], events.target[indexes]]))
    region = replace(
        events,
        start=events.start[indexes],
        end=None if events.end is None else events.end[indexes],
        source=sides[: len(indexes)],
        target=sides[len(indexes) :],
        nodes=len(used),
    )
    if events.set_offsets is None or events.set_members is None:
        return region, used
    offsets, members = take_lists(events.set_offsets, events.set_members, used)
    nodes, members = _renumbered(members)
    return replace(region, nodes=len(nodes), set_offsets=offsets, set_members=members), nodes


def _renumbered(numbers: Ids) -> tuple[Ids, Ids]:
    """The different numbers in ascending order, and the place of each number among them."""
    different, places = np.unique(numbers, return_inverse=True)
    return different, places.astype(np.uint32)


def _joined(batches: Iterable[Columns], least_rows: int) -> Iterator[Columns]:
    """A small region has so few rows that writing them on their own would cost more than it did."""
    held: list[Columns] = []
    rows = 0
    for columns in batches:
        held.append(columns)
        rows += len(columns["source"])
        if rows >= least_rows:
            yield _concatenated(held)
            held, rows = [], 0
    if held:
        yield _concatenated(held)


def _concatenated(batches: list[Columns]) -> Columns:
    if len(batches) == 1:
        return batches[0]
    return {name: np.concatenate([columns[name] for columns in batches]) for name in batches[0]}
