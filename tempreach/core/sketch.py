"""Counters, slices and the estimator: what runs a plan."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventView, Rule
from tempreach.core.base.native import check, ffi, lib, owned, pointer
from tempreach.core.plan import NodeQuery, Steps
from tempreach.errors import UsageError

Tallies = NDArray[np.uint64]

#: Slices run on vector kernels when their width is a multiple of this.
SLICE_UNIT = 64

#: Set on a tally that is the exact size of a listed component.
LISTED = np.uint64(1 << 63)

_MEASURES = {"events": lib.TR_EVENTS, "nodes": lib.TR_NODES, "reached": lib.TR_REACHED_NODES}
_KERNELS = {"avx512": lib.TR_AVX512, "avx2": lib.TR_AVX2, "portable": lib.TR_PORTABLE}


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


@dataclass(frozen=True)
class SketchShape:
    """One measure's sketch; see `tr_sketch_shape`."""

    measure: str
    precision: int  # 0 for a bit per item
    cutoff: int
    universe: int
    seed: int = 0

    @property
    def width(self) -> int:
        """Bytes in a whole sketch."""
        if self.precision:
            return 1 << self.precision
        return max(1, -(-self.universe // (8 * SLICE_UNIT))) * SLICE_UNIT

    @property
    def relative_error(self) -> float:
        """The standard error of sizes that are not exact."""
        return 1.04 / math.sqrt(self.width) if self.precision else 0.0

    @property
    def struct(self) -> Any:
        return ffi.new("tr_sketch_shape *", vars(self) | {"measure": _MEASURES[self.measure]})

    @property
    def flag_name(self) -> str:
        """The name that goes with `is_estimated`."""
        return f"{self.measure}_estimated"

    def is_estimated(self, tallies: Tallies) -> NDArray[np.bool_]:
        return tallies < LISTED if self.precision else np.zeros(len(tallies), np.bool_)


class Operations:
    def __init__(self) -> None:
        self.handle = owned(lib.tr_operations_new(), lib.tr_operations_free)


class CounterUsage(NamedTuple):
    sketches: int
    merges: int
    copies: int
    own_bytes: int


class Counter:
    def __init__(self, events: EventView, shape: SketchShape, variables: int) -> None:
        self._events = events
        handle = lib.tr_counter_new(events.struct, shape.struct, variables)
        self._handle = owned(handle, lib.tr_counter_free)

    def run(self, steps: Steps, reports: int, operations: Operations) -> Tallies:
        tallies = np.empty(reports, np.uint64)
        check(
            lib.tr_counter_run(
                self._handle, pointer(steps), len(steps), operations.handle, pointer(tallies)
            )
        )
        return tallies

    @property
    def usage(self) -> CounterUsage:
        used = lib.tr_counter_used(self._handle)
        return CounterUsage(used.sketches, used.merges, used.copies, used.bytes)


class Slice:
    def __init__(self, shape: SketchShape, offset: int, width: int, sketches: int) -> None:
        handle = lib.tr_slice_new(shape.struct, offset, width, sketches, _KERNELS[chosen_kernel()])
        self._handle = owned(handle, lib.tr_slice_free)

    def run(self, operations: Operations, tallies: Tallies) -> None:
        lib.tr_slice_run(self._handle, operations.handle, pointer(tallies))


class Estimator:
    def __init__(self, shape: SketchShape) -> None:
        self._handle = owned(lib.tr_estimator_new(shape.struct), lib.tr_estimator_free)

    def sizes(self, tallies: Tallies) -> NDArray[np.uint32]:
        sizes = np.empty(len(tallies), np.uint32)
        lib.tr_estimate(self._handle, pointer(tallies), len(tallies), pointer(sizes))
        return sizes


class Lifetimes:
    def __init__(self, events: EventView, variables: int) -> None:
        self._events = events
        self._latest = np.empty(variables, np.int64)

    def run(self, steps: Steps, reports: slice) -> NDArray[np.int64]:
        lifetimes = np.empty(reports.stop - reports.start, np.int64)
        lib.tr_lifetimes(
            self._events.struct,
            pointer(steps),
            len(steps),
            reports.start,
            pointer(self._latest),
            pointer(lifetimes),
        )
        return lifetimes


class Contacts:
    """Adds to `sums` as `add_weighted` does; see `tr_contacts`."""

    def __init__(self, events: EventView, rule: Rule, node_query: NodeQuery, sums: Tallies) -> None:
        self._events, self._sums = events, sums
        handle = lib.tr_contacts_new(events.struct, rule.struct, node_query.struct)
        self._handle = owned(handle, lib.tr_contacts_free)

    def add(self, steps: Steps, sizes: NDArray[np.uint32]) -> None:
        arrays = (pointer(sizes), pointer(self._sums))
        check(lib.tr_contacts_add(self._handle, pointer(steps), len(steps), *arrays))

    def finish(self) -> None:
        lib.tr_contacts_finish(self._handle, pointer(self._sums))


def add_moments(values: NDArray[Any], lanes: Sequence[Tallies]) -> None:
    wide = np.ascontiguousarray(values, np.int64)
    lib.tr_add_moments(pointer(wide), len(wide), len(lanes) // 3, list(map(pointer, lanes)))


def finish_moments(
    lanes: Sequence[Tallies], runs: int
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
