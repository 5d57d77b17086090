"""The event graph's links, and what they say about waiting times."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.base.events import Rule
from tempreach.core.exact.links import LINK, Linker, Links
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rows import Ids
from tempreach.model.rule import tick_rule
from tempreach.options.questions import WaitLimits
from tempreach.runtime.sizes import format_size
from tempreach.runtime.workspace import Workspace

_LARGE, _ENORMOUS = 10**7, 10**8
_SAMPLED_EVENTS = 10**6


def stream_links(
    events: Events, rule: Rule, kind: str, space: Workspace
) -> Iterator[tuple[Links, int]]:
    """Batches of links in the order of the later event, each with the number of events done."""
    space.memory.require(64 * events.nodes, f"linking events over {events.nodes:,} nodes")
    linker = Linker(events.arrays.mirror(), rule, kind)
    while linker.position < len(events):
        yield linker.advance(space.batches.rows // 2), linker.position
        space.spills.trim()
        space.memory.require_headroom(linker.position / len(events), "windows this long")


def event_graph(
    events: Events, waiting: WaitLimits, reduced: bool, space: Workspace
) -> ResultTable:
    rule, kind = tick_rule(waiting, events.clock), "reduced" if reduced else "all"
    _announce_size(events, rule, kind, space)

    def rows(numbers: Ids) -> NDArray[np.int64]:
        return events.rows.origin.row_numbers(events.rows_of(numbers))

    def build(links: Links) -> pl.DataFrame:
        waits = events.clock.durations(links["wait"].copy())
        return pl.DataFrame(
            {"from_row": rows(links["from"]), "to_row": rows(links["to"]), "wait": waits}
        )

    def batches() -> Iterator[pl.DataFrame]:
        return (build(links) for links, _ in stream_links(events, rule, kind, space))

    return ResultTable(build(np.empty(0, LINK)), batches)


def wait_quantiles(
    events: Events, min_wait: int, quantiles: Sequence[float], space: Workspace
) -> list[int]:
    """In ticks, of the waits from a node's latest arrival to each departure; empty if none."""
    stride = len(events) // _SAMPLED_EVENTS + 1
    sample = [np.empty(0, np.int64)]
    with space.monitor.phase("measuring waits"):
        for links, _ in stream_links(events, Rule(min_wait), "nearest", space):
            sample.append(links["wait"][links["to"] % stride == 0])
    waits = np.sort(np.concatenate(sample))
    return [int(waits[round(share * (len(waits) - 1))]) for share in quantiles if len(waits)]


def _announce_size(events: Events, rule: Rule, kind: str, space: Workspace) -> None:
    with space.monitor.phase("counting links", len(events)) as advance:
        linker, links, about = Linker(events.arrays.mirror(), rule, kind), 0, "up to"
        for span in space.batches.spans(len(events)):
            links += linker.count(span.stop - span.start)
            advance(span.stop - span.start)
            space.memory.require_headroom(span.stop / len(events), "windows this long")
        del linker
        if links >= _LARGE and kind == "reduced" and not events.arrays.directed:
            listed, about = 0, "about"
            for batch, done in stream_links(events, rule, kind, space):
                listed += len(batch)
                links = listed * len(events) // done
                if listed >= _LARGE:
                    break
    if links >= _LARGE:
        shrink = kind == "all" and not events.arrays.directed
        tell = space.monitor.warn if links >= _ENORMOUS else space.monitor.note
        tell(
            f"the event graph has {about} {links:,} links, some {format_size(24 * links)} as text; "
            f"a shorter --dt{' or --reduced' * shrink} gives fewer"
        )
