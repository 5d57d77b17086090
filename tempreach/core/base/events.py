"""Events and rules in the form that the core reads."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.native import ffi, pointer

NO_LIMIT = 2**64 - 1

Scalar = TypeVar("Scalar", bound=np.generic)


@dataclass(frozen=True)
class EventView:
    """Events in the order of one direction; see `tr_events`."""

    start: NDArray[np.int64]
    end: NDArray[np.int64] | None
    source: NDArray[np.uint32]
    target: NDArray[np.uint32]
    nodes: int
    directed: bool
    set_offsets: NDArray[np.uint64] | None = None
    set_members: NDArray[np.uint32] | None = None
    ids: NDArray[np.uint32] | None = None
    mirrored: bool = False

    def __len__(self) -> int:
        return len(self.start)

    @property
    def ends(self) -> NDArray[np.int64]:
        return self.start if self.end is None else self.end

    def mirror(self) -> "EventView":
        return replace(self, mirrored=True)

    def by_position(self, array: NDArray[Scalar]) -> NDArray[Scalar]:
        """An array in this view's order, indexed by position instead."""
        return array if self.mirrored else array[::-1]

    def indexes(self, positions: NDArray[np.uint32]) -> NDArray[np.uint32]:
        """The array index of each position, and equally the position of each index."""
        return positions if self.mirrored else np.uint32(max(len(self) - 1, 0)) - positions

    def numbers(self, positions: NDArray[np.uint32]) -> NDArray[np.uint32]:
        """The canonical number of each position's event."""
        return self.indexes(positions) if self.ids is None else self.ids[self.indexes(positions)]

    @cached_property
    def struct(self) -> Any:
        arrays = ("start", "source", "target", "ids", "set_offsets", "set_members")
        fields = {name: pointer(getattr(self, name)) for name in arrays}
        fields |= {name: getattr(self, name) for name in ("nodes", "directed", "mirrored")}
        return ffi.new("tr_events *", {**fields, "count": len(self), "end": pointer(self.ends)})


@dataclass(frozen=True)
class Rule:
    """When one event follows another, in whole ticks; see `tr_rule`."""

    min_wait: int = 1
    max_wait: int = NO_LIMIT
    mean_memory: float = 0.0
    transmission: float = 1.0
    seed: int = 0
    run: int = 0

    @property
    def is_random(self) -> bool:
        return self.mean_memory > 0 or self.transmission < 1

    @property
    def struct(self) -> Any:
        return ffi.new("tr_rule *", vars(self))
