"""The models that keep the times, and draw who meets."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tempreach.analysis.shuffle.event_list import (
    EventList,
    Values,
    link_of,
    nodes_of,
    runs_of,
)
from tempreach.analysis.shuffle.original import Original, count_loops
from tempreach.core.order import Integers
from tempreach.core.random import ConnectedGraphs, draw_distinct, hash_each
from tempreach.model.rows import Rows
from tempreach.runtime.columns import indexes_of
from tempreach.runtime.pipeline import in_background


def instant_event(original: Original, key: int) -> EventList:
    events, rows = original.by_time, original.rows

    def draw(span: slice) -> Values:
        is_loop = events.read("link", span) < 0
        groups = hash_each(key, events.read("start", span), is_loop, *events.delays(span))
        numbers = original.draw(groups, _possible_links(rows, is_loop), span)
        return {"link": _numbered_links(rows, is_loop, numbers)}

    return events.rewritten(events.whole("start"), draw)


def link(original: Original, key: int) -> EventList:
    links, rows, loops = original.links, original.rows, count_loops(original.links)

    def draw(span: slice) -> Values:
        places = indexes_of(span)
        is_loop = places < loops
        ranks = np.where(is_loop, places, places - loops)
        numbers = draw_distinct(hash_each(key, is_loop), ranks, _possible_links(rows, is_loop))
        return {"link": _numbered_links(rows, is_loop, numbers)}

    spans = original.space.batches.spans(links.count)
    return _move_timelines(original, links.rewritten(spans, draw))


def connected_link(original: Original, key: int) -> EventList:
    links, space, directed = original.links, original.space, original.rows.directed
    nodes = original.events.nodes
    space.memory.require(ConnectedGraphs.bytes_for(nodes), f"the components of {nodes:,} nodes")
    graphs = ConnectedGraphs(nodes, directed, key)
    for span in space.batches.spans(links.count):
        graphs.add(*nodes_of(links.read("link", span)))
    # The long native call runs aside, so that signals still reach this thread.
    in_background(graphs.draw).result()

    def replaced() -> Iterator[Integers]:
        for span in space.batches.spans(links.count):
            sources, targets = nodes_of(links.read("link", span))
            graphs.replace(sources, targets)
            yield link_of(sources, targets, directed)

    return _move_timelines(original, links.rewritten(replaced(), lambda new: {"link": new}))


def topology_constrained_link(original: Original, key: int) -> EventList:
    return _move_timelines(original, original.links.shuffled(key, count_loops(original.links)))


def _move_timelines(original: Original, new_links: EventList) -> EventList:
    """The k-th timeline goes to the k-th new link."""
    events = original.by_link

    def timelines() -> Iterator[tuple[slice, Integers]]:
        done = 0
        for span in events.whole("link"):
            lengths = runs_of(events.read("link", span))[1]
            yield slice(done, done + len(lengths)), lengths
            done += len(lengths)

    def move(batch: tuple[slice, Integers]) -> Values:
        return {"link": np.repeat(new_links.read("link", batch[0]), batch[1])}

    return events.rewritten(timelines(), move).sorted_by("start")


def _possible_links(rows: Rows, is_loop: NDArray[np.bool_]) -> Integers:
    nodes = len(rows.labels)
    pairs = nodes * (nodes - 1) // (1 if rows.directed else 2)
    if rows.first_target is not None:
        pairs = rows.first_target * (nodes - rows.first_target)
    return np.where(is_loop, nodes, pairs)


def _numbered_links(rows: Rows, is_loop: NDArray[np.bool_], numbers: Integers) -> Integers:
    """With the nodes in a circle, the pairs are numbered by how far round the second node is.

    The first half of the numbers, which go halfway round, then has each unordered pair once.
    """
    nodes = len(rows.labels)
    if rows.first_target is not None:
        targets, sources = np.divmod(numbers, rows.first_target)
        return link_of(sources, targets + rows.first_target, rows.directed)
    distances, sources = np.divmod(numbers, nodes)
    targets = np.where(is_loop, sources, (sources + distances + 1) % nodes)
    return link_of(sources, targets, rows.directed)
