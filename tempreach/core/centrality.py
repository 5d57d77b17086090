"""The circuit of all walks, flows through it, and sums that do not depend on their order."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.base.native import check, ffi, lib, owned, pointer, view

MOST_LANES: int = lib.TR_MOST_WALK_SOURCES
SUM_DIGITS: int = lib.TR_SUM_DIGITS
GATE = np.dtype((np.void, lib.TR_GATE_BYTES))

Gates = NDArray[np.void]
Floats = NDArray[np.float64]
#: A row of digits for each node; see `tr_add_exactly`.
ExactSums = NDArray[np.uint64]

_KINDS = {"shortest": lib.TR_SHORTEST, "fastest": lib.TR_FASTEST, "foremost": lib.TR_FOREMOST}


class CircuitSize(NamedTuple):
    """See `tr_circuit_size`."""

    gates: int
    slots: int
    arrivals: int

    def flow_room(self, width: int) -> int:
        return int(lib.tr_flow_room(tuple(self), width))

    def flow_bytes(self, nodes: int, width: int) -> int:
        return int(lib.tr_flow_bytes(tuple(self), nodes, width))


class Circuit(NamedTuple):
    events: EventBlock
    gates: Gates
    size: CircuitSize


class Wiring:
    """See `tr_wiring`."""

    def __init__(self, events: EventBlock, rule: Rule, gates: Gates | None) -> None:
        self._arrays = events, gates
        handle = lib.tr_wiring_new(events.struct, rule.struct, pointer(gates))
        self._handle = owned(handle, lib.tr_wiring_free)
        #: See `tr_wiring_progress`.
        self.progress = ffi.new("tr_wiring_progress *")

    def advance(self, count: int) -> None:
        check(lib.tr_wiring_advance(self._handle, count, self.progress))

    @property
    def size(self) -> CircuitSize:
        return CircuitSize(*(getattr(self.progress.size, name) for name in CircuitSize._fields))


class Flow:
    """See `tr_flow`."""

    def __init__(self, circuit: Circuit, kind: str, width: int, room: NDArray[Any]) -> None:
        self._arrays, self._width = (circuit, room), width
        fields = (pointer(circuit.gates), tuple(circuit.size), _KINDS[kind], width, pointer(room))
        handle = lib.tr_flow_new(circuit.events.struct, ffi.new("tr_flow_setup *", fields))
        self._handle = owned(handle, lib.tr_flow_free)
        self._progress = ffi.new("tr_flow_progress *")

    def begin(self, sources: NDArray[np.uint32]) -> None:
        lib.tr_flow_begin(self._handle, pointer(sources), len(sources))

    def advance(self, work: int) -> bool:
        """True once the flow has finished."""
        lib.tr_flow_advance(self._handle, work, self._progress)
        return bool(self._progress.finished)

    def dependencies(self) -> tuple[NDArray[np.uint32], Floats]:
        """Of a finished flow, those above 0 and their nodes. A node comes once for each source."""
        done = self._progress
        values = view(done.dependencies, done.count * self._width, np.float64)
        places = np.flatnonzero(values)
        return view(done.nodes, done.count, np.uint32)[places // self._width], values[places]


def add_exactly(nodes: NDArray[np.uint32], values: Floats, sums: ExactSums) -> None:
    lib.tr_add_exactly(pointer(nodes), pointer(values), len(nodes), pointer(sums))


def rounded(sums: ExactSums) -> Floats:
    total, carry = np.zeros(len(sums)), np.zeros(len(sums), np.uint64)
    for place, digits in enumerate(sums.T):
        carry += digits
        total += np.ldexp((carry & 0xFFFFFFFF).astype(float), 32 * (place - lib.TR_FRACTION_DIGITS))
        carry >>= 32
    return total
