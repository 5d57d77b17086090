"""The event graph's links, and what they say about waiting times."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.exact.links import LINK, Linker, Links, Waits
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rows import Ticks
from tempreach.model.rule import tick_rule
from tempreach.options.questions import WaitLimits
from tempreach.runtime.sizes import format_size
from tempreach.runtime.workspace import Workspace

_LARGE, _ENORMOUS = 10**7, 10**8
_SAMPLED_EVENTS = 10**6


def _stream_links(
    events: EventBlock, rule: Rule, reduced: bool, space: Workspace
) -> Iterator[tuple[Links, int]]:
    """Batches of links in the order of the later event, each with the number of events done."""
    linker = Linker(events, rule, reduced)
    while linker.position < len(events):
        yield linker.advance(space.batches.rows // 2), linker.position
        space.spills.trim()
        space.memory.require_headroom(linker.position / len(events), "windows this long")


def event_graph(
    events: Events, waiting: WaitLimits, reduced: bool, space: Workspace
) -> ResultTable:
    rule, whole = tick_rule(waiting, events), replace(events.whole(), mirrored=True)
    row_numbers = space.arrays.zeros(len(events), np.int64)
    for span in space.batches.spans(len(events)):
        row_numbers[span] = events.rows.origin.row_numbers(events.order.rows_of(span))
    space.memory.require(64 * whole.window_count, f"linking events over {events.nodes:,} nodes")
    _announce_size(whole, rule, reduced, space)

    def build(links: Links) -> pl.DataFrame:
        waits = events.clock.durations(links["wait"].copy())
        return pl.DataFrame(
            {
                "from_row": row_numbers[links["from"]],
                "to_row": row_numbers[links["to"]],
                "wait": waits,
            }
        )

    def batches() -> Iterator[pl.DataFrame]:
        return (build(links) for links, _ in _stream_links(whole, rule, reduced, space))

    return ResultTable(build(np.empty(0, LINK)), batches)


def sampled_waits(events: Events, min_wait: int, space: Workspace) -> Ticks:
    """The waits from a node's latest arrival to each departure, in ascending order."""
    stride = len(events) // _SAMPLED_EVENTS + 1
    space.memory.require(32 * events.nodes, f"the waits at {events.nodes:,} nodes")
    sample, meter = [np.empty(0, np.int64)], Waits(events.nodes, min_wait)
    with space.monitor.phase("measuring waits"):
        for block in space.threads.ahead(events.traversal("in").blocks()):
            sample.append(meter.run(block, stride))
    return np.sort(np.concatenate(sample))


def _announce_size(events: EventBlock, rule: Rule, reduced: bool, space: Workspace) -> None:
    with space.monitor.phase("counting links", len(events)) as advance:
        linker, links, about = Linker(events, rule, reduced), 0, "up to"
        for span in space.batches.spans(len(events)):
            links += linker.count(span.stop - span.start)
            advance(span.stop - span.start)
            space.memory.require_headroom(span.stop / len(events), "windows this long")
        del linker
        is_reducible = not events.directed and not events.junctions
        if links >= _LARGE and reduced and is_reducible:
            listed, about = 0, "about"
            for batch, done in _stream_links(events, rule, reduced, space):
                listed += len(batch)
                links = listed * len(events) // done
                if listed >= _LARGE:
                    break
    if links >= _LARGE:
        shrink = not reduced and is_reducible
        tell = space.monitor.warn if links >= _ENORMOUS else space.monitor.note
        tell(
            f"the event graph has {about} {links:,} links, some {format_size(24 * links)} as text; "
            f"a shorter --dt{' or --reduced' * shrink} gives fewer"
        )
