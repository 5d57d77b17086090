"""The terms of betweenness: one circuit, and on each thread a flow through it."""

from collections.abc import Iterator
from queue import SimpleQueue

import numpy as np

from tempreach.analysis.centrality.totals import Terms
from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.centrality import GATE, MOST_LANES, Circuit, CircuitSize, Flow, Gates, Wiring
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
    work = max(space.batches.rows // _ROWS_PER_GATE, 1)
    width, flows = _flows(_circuit(events, rule, work, space), walks, len(sources), space)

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


def _circuit(events: EventBlock, rule: Rule, work: int, space: Workspace) -> Circuit:
    """It is wired twice, first only to learn how many gates it has."""
    space.memory.require(_WIRING_BYTES_PER_NODE * events.nodes, f"{events.nodes:,} nodes")

    def wire(gates: Gates | None) -> CircuitSize:
        wiring = Wiring(events, rule, gates)
        while not wiring.progress.finished:
            before = wiring.progress.position
            wiring.advance(work)
            space.spills.trim()
            space.memory.require_headroom(wiring.progress.position / len(events), "waits this long")
            advance(wiring.progress.position - before)
        return wiring.size

    with space.monitor.phase("wiring", 2 * len(events)) as advance:
        gates = space.arrays.zeros(wire(None).gates, GATE)
        return Circuit(events, gates, wire(gates))


def _flows(
    circuit: Circuit, walks: str, sources: int, space: Workspace
) -> tuple[int, SimpleQueue[Flow]]:
    """Their width, and as many as fit. If even the narrowest does not, it is spilled."""
    size, nodes = circuit.size, circuit.events.nodes

    def own_bytes(width: int) -> int:
        # The terms that wait to be added take no more than a flow's table of nodes.
        return 2 * size.flow_bytes(nodes, width)

    def fitting(width: int) -> int:
        return available // (own_bytes(width) + size.flow_room(width))

    space.memory.require(own_bytes(1), f"the walks from even one source to {nodes:,} nodes")
    available, width = space.memory.available(), MOST_LANES
    while width > 1 and not fitting(width):
        width //= 2
    flows: SimpleQueue[Flow] = SimpleQueue()
    allocate = np.zeros if fitting(width) else space.arrays.zeros
    for _ in range(max(min(fitting(width), space.threads.count, -(-sources // width)), 1)):
        flows.put(Flow(circuit, walks, width, allocate(size.flow_room(width), np.uint8)))
    return width, flows
