"""The terms of betweenness: one circuit, and on each thread a flow through it."""

from collections.abc import Iterator
from queue import SimpleQueue

import numpy as np

from tempreach.analysis.centrality.totals import Terms
from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.centrality import GATE, MOST_LANES, Flow, Gates, Wiring, flow_bytes, flow_room
from tempreach.model.rows import Ids
from tempreach.runtime.workspace import Workspace

_WIRING_BYTES_PER_NODE = 24
#: A gate may touch this many times as much of a spilled array as a row of a batch takes.
_ROWS_PER_GATE = 8


def dependencies(
    events: EventBlock, rule: Rule, walks: str, sources: Ids, space: Workspace
) -> Iterator[Terms]:
    """For each source, the visits to each node by its optimal walks, as shares of those walks."""
    if not len(sources):
        return
    gates = _circuit(events, rule, space)
    width, flows = _flows(events, gates, walks, -(-len(sources) // MOST_LANES), space)
    work = max(space.batches.rows // _ROWS_PER_GATE, 1)

    def follow(first: int) -> Terms:
        flow = flows.get()
        try:
            flow.begin(sources[first : first + width])
            while not flow.advance(work):
                space.spills.trim()
            return flow.dependencies()
        finally:
            flows.put(flow)

    firsts = range(0, len(sources), width)
    with space.monitor.phase("counting walks", len(sources), "sources") as advance:
        for first, terms in zip(firsts, space.threads.map(follow, firsts), strict=True):
            yield terms
            advance(min(width, len(sources) - first))


def _circuit(events: EventBlock, rule: Rule, space: Workspace) -> Gates:
    """It is wired twice, first only to learn its size."""
    space.memory.require(_WIRING_BYTES_PER_NODE * events.nodes, f"{events.nodes:,} nodes")

    with space.monitor.phase("wiring", 2 * len(events)) as advance:

        def wire(gates: Gates | None) -> int:
            wiring, size = Wiring(events, rule, gates), 0
            step = max(space.batches.rows // _ROWS_PER_GATE, 1)
            for span in space.batches.spans(len(events), step):
                size = wiring.advance(step)
                space.memory.require_headroom(span.stop / len(events), "waits this long")
                advance(span.stop - span.start)
            return size

        gates: Gates = space.arrays.zeros(wire(None), GATE)
        wire(gates)
    return gates


def _flows(
    events: EventBlock, gates: Gates, walks: str, groups: int, space: Workspace
) -> tuple[int, SimpleQueue[Flow]]:
    """Their width, and as many as fit. If even the narrowest does not, it is spilled."""

    def own_bytes(width: int) -> int:
        # The terms that wait to be added take about as much as a flow's table of nodes.
        return 2 * flow_bytes(len(gates), events.nodes, width)

    def fitting(width: int) -> int:
        return available // (own_bytes(width) + flow_room(len(gates), width))

    space.memory.require(own_bytes(1), f"the walks from even one source to {events.nodes:,} nodes")
    available, width = space.memory.available(), MOST_LANES
    while width > 1 and not fitting(width):
        width //= 2
    flows: SimpleQueue[Flow] = SimpleQueue()
    allocate = np.zeros if fitting(width) else space.arrays.zeros
    for _ in range(max(min(fitting(width), space.threads.count, groups), 1)):
        room = allocate(flow_room(len(gates), width), np.uint8)
        flows.put(Flow(events, gates, walks, width, room))
    return width, flows
