"""Counters, slices and the estimator: what runs a plan."""

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock, Hashes, Rule
from tempreach.core.base.native import check, ffi, lib, owned, pointer
from tempreach.core.plan import NodeQuery, Steps
from tempreach.errors import UsageError
from tempreach.frozen import frozen

Tallies = NDArray[np.uint64]

#: Slices run on vector kernels when their width is a multiple of this.
SLICE_UNIT = 64

#: Set on a tally that is the exact size of a listed component.
LISTED = np.uint64(1 << 63)

#: The usual 1.04 is a limit for many registers (Flajolet et al., 2007, theorem 1).
_ERROR_FACTORS = {4: 1.106, 5: 1.070, 6: 1.054}
_MEASURES = {"events": lib.TR_EVENTS, "nodes": lib.TR_NODES, "reached": lib.TR_REACHED_NODES}
_KERNELS = {
    "avx512": lib.TR_AVX512,
    "avx2": lib.TR_AVX2,
    "neon": lib.TR_NEON,
    "portable": lib.TR_PORTABLE,
}


def supported_kernels() -> list[str]:
    """Best first."""
    return [name for name, kernel in _KERNELS.items() if lib.tr_kernel_supported(kernel)]


def chosen_kernel() -> str:
    supported = supported_kernels()
    name = os.environ.get("TEMPREACH_KERNEL", "").lower() or supported[0]
    if name not in supported:
        raise UsageError(
            f"TEMPREACH_KERNEL={name} cannot run here; unset it, or choose among "
            + ", ".join(supported)
        )
    return name


def kernel_code() -> int:
    """The chosen kernel, as the core names it."""
    return int(_KERNELS[chosen_kernel()])


@frozen
class SketchShape:
    """One measure's sketch; see `tr_sketch_shape`."""

    measure: str
    precision: int  # 0 for a bit per item
    cutoff: int
    universe: int
    seed: int = 0
    #: Whether estimates stop at the universe. Stored parts of format 1 do not say, and all did.
    clamped: bool = True

    @property
    def width(self) -> int:
        """The registers of a whole sketch, or the bytes of its bits."""
        if self.precision:
            return 1 << self.precision
        return max(1, -(-self.universe // (8 * SLICE_UNIT))) * SLICE_UNIT

    @property
    def relative_error(self) -> float:
        """The standard error of sizes that are not exact."""
        factor = _ERROR_FACTORS.get(self.precision, 1.04)
        return factor / math.sqrt(self.width) if self.precision else 0.0

    @property
    def struct(self) -> Any:
        return ffi.new("tr_sketch_shape *", vars(self) | {"measure": _MEASURES[self.measure]})

    @property
    def flag_name(self) -> str:
        """The name that goes with `is_estimated`."""
        return f"{self.measure}_estimated"

    def is_estimated(self, tallies: Tallies) -> NDArray[np.bool_]:
        return tallies < LISTED if self.precision else np.zeros(len(tallies), np.bool_)

    def sizes_from(self, counts: NDArray[np.int64], tallies: Tallies) -> NDArray[np.int64]:
        """The sizes that these counts of items stand for."""
        return counts


class Operations:
    def __init__(self) -> None:
        self.handle = owned(lib.tr_operations_new(), lib.tr_operations_free)

    @property
    def nbytes(self) -> int:
        return int(lib.tr_operations_bytes(self.handle))

    def exported(self) -> NDArray[np.uint8]:
        data = np.empty(lib.tr_operations_exported_size(self.handle), np.uint8)
        lib.tr_operations_export(self.handle, pointer(data))
        return data

    def load(self, exported: NDArray[np.uint8]) -> None:
        check(lib.tr_operations_import(self.handle, pointer(exported)))


class CounterUsage(NamedTuple):
    sketches: int
    merges: int
    copies: int
    own_bytes: int


class Lists(NamedTuple):
    """Those of some variables; see `tr_counter_export`."""

    #: 0 for a sketch.
    lengths: NDArray[np.uint32]
    items: NDArray[np.uint64]

    def renumbered(self, shape: SketchShape, numbers: NDArray[np.int64]) -> "Lists":
        """For lists of nodes."""
        items = self.items.copy()
        lib.tr_renumber_nodes(shape.struct, pointer(numbers), pointer(items), len(items))
        return Lists(self.lengths, items)


class Sketches(NamedTuple):
    """A range of some sketches. Equal ones may share a row."""

    #: A byte for each register, or the bytes of the bits.
    rows: NDArray[np.uint8]
    #: Each sketch's row.
    which: NDArray[np.integer]


class Counter:
    def __init__(self, shape: SketchShape) -> None:
        self._handle = owned(lib.tr_counter_new(shape.struct), lib.tr_counter_free)

    def evict(self, variables: NDArray[np.uint32]) -> None:
        lib.tr_counter_evict(self._handle, pointer(variables), len(variables))

    def run(
        self, block: EventBlock, variables: int, steps: Steps, reports: int, operations: Operations
    ) -> Tallies:
        tallies = np.empty(reports, np.uint64)
        given = (block.struct, variables, pointer(steps), len(steps))
        check(lib.tr_counter_run(self._handle, *given, operations.handle, pointer(tallies)))
        return tallies

    def export(self, variables: NDArray[np.uint32]) -> tuple[Lists, NDArray[np.uint32]]:
        """Also gives the slots of those that are sketches."""
        lengths, slots = np.empty((2, len(variables)), np.uint32)
        given = (self._handle, pointer(variables), len(variables), pointer(lengths), pointer(slots))
        lib.tr_counter_export(*given, ffi.NULL)
        items = np.empty(lengths.sum(dtype=np.int64), np.uint64)
        lib.tr_counter_export(*given, pointer(items))
        return Lists(lengths, items), slots[slots > 0]

    def go_on_from(self, lists: Lists) -> None:
        lengths, items = lists
        check(lib.tr_counter_import(self._handle, pointer(lengths), len(lengths), pointer(items)))

    @property
    def usage(self) -> CounterUsage:
        used = lib.tr_counter_used(self._handle)
        return CounterUsage(used.sketches, used.merges, used.copies, used.bytes)


class Slice:
    def __init__(
        self, shape: SketchShape, node_hashes: Hashes | None, offset: int, width: int
    ) -> None:
        kernel = kernel_code()
        handle = lib.tr_slice_new(shape.struct, pointer(node_hashes), offset, width, kernel)
        self._handle, self._width = owned(handle, lib.tr_slice_free), width

    def run(self, operations: Operations, tallies: Tallies) -> None:
        check(lib.tr_slice_run(self._handle, operations.handle, pointer(tallies)))

    def get(self, slots: NDArray[np.uint32]) -> Sketches:
        buffers = np.empty_like(slots)
        lib.tr_slice_buffers(self._handle, pointer(slots), len(slots), pointer(buffers))
        _, firsts, which = np.unique(buffers, return_index=True, return_inverse=True)
        distinct, rows = slots[firsts], np.empty((len(firsts), self._width), np.uint8)
        lib.tr_slice_get(self._handle, pointer(distinct), len(distinct), pointer(rows))
        return Sketches(rows, which)

    def set(self, first_slot: int, sketches: Sketches) -> None:
        rows, which = np.ascontiguousarray(sketches.rows), sketches.which.astype(np.uint32)
        assert first_slot and rows.shape[1] == self._width
        scratch = np.zeros(len(rows), np.uint32)
        given = (pointer(which), len(which), pointer(rows), pointer(scratch))
        check(lib.tr_slice_set(self._handle, first_slot, *given))


class Estimator:
    def __init__(self, shape: SketchShape) -> None:
        self._shape = shape
        self._handle = owned(lib.tr_estimator_new(shape.struct), lib.tr_estimator_free)

    def sizes(self, tallies: Tallies) -> NDArray[np.int64]:
        sizes = np.empty(len(tallies), np.int64)
        lib.tr_estimate(self._handle, pointer(tallies), len(tallies), pointer(sizes))
        return self._shape.sizes_from(sizes, tallies)


class Lifetimes:
    def __init__(self, latest: NDArray[np.int64] | None = None) -> None:
        """To go on from a frontier, give the latest arrival of each variable from 1 on."""
        self._latest = np.zeros(1, np.int64) if latest is None else np.append(0, latest)

    def export(self, variables: NDArray[np.uint32]) -> NDArray[np.int64]:
        return self._latest[variables]

    @property
    def nbytes(self) -> int:
        return self._latest.nbytes

    def run(
        self, block: EventBlock, variables: int, steps: Steps, positions: slice
    ) -> NDArray[np.int64]:
        """`positions` are those of the block that the steps report."""
        if variables > len(self._latest):
            self._latest.resize(variables + variables // 4, refcheck=False)
        lifetimes = np.empty(positions.stop - positions.start, np.int64)
        arrays = (pointer(self._latest), pointer(lifetimes))
        lib.tr_lifetimes(block.struct, pointer(steps), len(steps), positions.start, *arrays)
        return lifetimes


class Contacts:
    """Adds to `sums` as `add_weighted` does; see `tr_contacts`."""

    def __init__(self, empty: EventBlock, rule: Rule, node_query: NodeQuery, sums: Tallies) -> None:
        self._sums = sums
        handle = lib.tr_contacts_new(empty.struct, rule.struct, node_query.struct)
        self._handle = owned(handle, lib.tr_contacts_free)

    def add(self, block: EventBlock, steps: Steps, sizes: NDArray[np.int64]) -> None:
        arrays = (pointer(sizes), pointer(self._sums))
        check(lib.tr_contacts_add(self._handle, block.struct, pointer(steps), len(steps), *arrays))

    def finish(self) -> None:
        lib.tr_contacts_finish(self._handle, pointer(self._sums))


def add_moments(values: NDArray[np.int64], lanes: Sequence[NDArray[Any]]) -> None:
    lib.tr_add_moments(pointer(values), len(values), len(lanes) // 3, list(map(pointer, lanes)))


def finish_moments(
    lanes: Sequence[NDArray[Any]], runs: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    means, deviations = np.empty((2, len(lanes[0])))
    lib.tr_finish_moments(
        list(map(pointer, lanes)),
        len(means),
        len(lanes) // 3,
        runs,
        pointer(means),
        pointer(deviations),
    )
    return means, deviations


def add_weighted(
    nodes: NDArray[Any], weights: NDArray[Any], sizes: NDArray[Any], sums: Tallies
) -> None:
    """`sums` has a row of two words for every node."""
    given = (np.ascontiguousarray(nodes, np.uint32), *np.array([weights, sizes], np.uint64))
    lib.tr_add_weighted(*map(pointer, given), len(nodes), pointer(sums))
