"""Events and rules in the form that the core reads."""

from collections.abc import Sequence
from dataclasses import field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.native import ffi, lib, pointer
from tempreach.frozen import frozen

NO_LIMIT = 2**64 - 1

Scalar = TypeVar("Scalar", bound=np.generic)
Hashes = NDArray[np.uint64]


@frozen
class EventBlock:
    """The events of some consecutive instants; see `tr_events`."""

    start: NDArray[np.int64]
    end: NDArray[np.int64] | None
    source: NDArray[np.uint32]
    target: NDArray[np.uint32]
    nodes: int
    directed: bool
    set_offsets: NDArray[np.uint64] | None = None
    set_members: NDArray[np.uint32] | None = None
    event_hashes: Hashes | None = None
    node_hashes: Hashes | None = None
    pair_hashes: Hashes | None = None
    mirrored: bool = False
    first_position: int = 0
    trip: NDArray[np.uint32] | None = None
    trip_hashes: Hashes | None = None
    junction_offsets: NDArray[np.uint64] | None = None
    junction_members: NDArray[np.uint32] | None = None
    junctions: int = 0

    def __len__(self) -> int:
        return len(self.start)

    @property
    def ends(self) -> NDArray[np.int64]:
        return self.start if self.end is None else self.end

    @property
    def window_count(self) -> int:
        """Events meet at nodes or at junctions, and each of those has a window."""
        return self.junctions or self.nodes

    @property
    def nbytes(self) -> int:
        """Without what all blocks share."""
        arrays = (
            self.start,
            self.end,
            self.source,
            self.target,
            self.event_hashes,
            self.pair_hashes,
            self.trip,
            self.junction_offsets,
            self.junction_members,
        )
        return sum(array.nbytes for array in arrays if array is not None)

    def by_position(self, array: NDArray[Scalar]) -> NDArray[Scalar]:
        """An array in this block's order, indexed by position instead."""
        return array if self.mirrored else array[::-1]

    def taken(self, which: NDArray[np.integer]) -> "EventBlock":
        """Some of the events, by their indexes in the arrays."""
        arrays: dict[str, Any] = {
            name: array[which]
            for name in ("start", "end", "source", "target", "trip", "event_hashes")
            if (array := getattr(self, name)) is not None
        }
        if self.pair_hashes is not None:
            arrays["pair_hashes"] = self.pair_hashes.reshape(-1, 2)[which].ravel()
        if self.junction_offsets is not None and self.junction_members is not None:
            sides = (2 * which.astype(np.intp)[:, None] + np.arange(2)).ravel()
            lists = take_lists(self.junction_offsets, self.junction_members, sides)
            arrays["junction_offsets"], arrays["junction_members"] = lists
        return replace(self, **arrays)

    def hashed(
        self,
        node_hashes: Hashes,
        decimals: int,
        start_errors: NDArray[np.int64] | None,
        end_errors: NDArray[np.int64] | None,
    ) -> "EventBlock":
        """See `tr_hash_events`."""
        own = np.empty(len(self), np.uint64)
        pairs = np.empty(2 * len(self), np.uint64) if self.set_offsets is None else None
        block = replace(self, node_hashes=node_hashes, event_hashes=own, pair_hashes=pairs)
        arrays = map(pointer, (start_errors, end_errors, own, pairs))
        lib.tr_hash_events(block.struct, decimals, *arrays)
        return block

    @cached_property
    def struct(self) -> Any:
        fields = {
            name: value if isinstance(value, int) else pointer(value)
            for name, value in vars(self).items()
        }
        fields |= {"count": len(self), "end": pointer(self.ends), "delayed": self.end is not None}
        return ffi.new("tr_events *", fields)


def concatenated(blocks: Sequence[EventBlock]) -> EventBlock:
    """The events of some blocks without hashes, one after the other."""
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(block, name) for block in blocks])
        for name in ("start", "end", "source", "target", "trip", "junction_members")
        if getattr(blocks[0], name) is not None
    }
    if sizes := [np.diff(b.junction_offsets) for b in blocks if b.junction_offsets is not None]:
        arrays["junction_offsets"] = np.concatenate([np.zeros(1, np.uint64), *sizes]).cumsum()
    return replace(blocks[0], first_position=0, **arrays)


def take_lists(
    offsets: NDArray[np.uint64], members: NDArray[np.uint32], which: NDArray[np.integer]
) -> tuple[NDArray[np.uint64], NDArray[np.uint32]]:
    """Some of the lists that lie end to end in `members`, laid out in the same way."""
    firsts = offsets[which].astype(np.int64)
    sizes = offsets[which + 1].astype(np.int64) - firsts
    new_offsets = np.concatenate([[0], np.cumsum(sizes)])
    places = np.arange(new_offsets[-1]) + np.repeat(firsts - new_offsets[:-1], sizes)
    return new_offsets.astype(np.uint64), members[places]


def hash_labels(text: bytes, lengths: NDArray[np.uint32], side: int) -> Hashes:
    """See `tr_hash_labels`."""
    hashes = np.empty(len(lengths), np.uint64)
    lib.tr_hash_labels(text, pointer(lengths), len(lengths), side, pointer(hashes))
    return hashes


@frozen
class Rule:
    """When one event follows another, in ticks; see `tr_rule`."""

    min_wait: int = 1
    max_wait: int = NO_LIMIT
    #: If set, nodes forget at random, this long after the last time on average.
    mean_memory: Fraction | None = None
    transmission: float = 1.0
    seed: int = 0
    run: int = 0
    #: Of type `JUNCTION`, for events that have junctions.
    junctions: NDArray[np.void] | None = field(default=None, compare=False, repr=False)

    @property
    def chains_instants(self) -> bool:
        """Whether events may follow each other within one instant."""
        return not self.min_wait or self.junctions is not None

    @property
    def is_random(self) -> bool:
        return self.mean_memory is not None or self.transmission < 1

    @property
    def struct(self) -> Any:
        fields = vars(self) | {"junctions": pointer(self.junctions)}
        if memory := fields.pop("mean_memory"):
            fields["memory_high"], fields["memory_low"] = divmod(memory.numerator, 2**64)
            fields["memory_divisor"] = memory.denominator
        return ffi.new("tr_rule *", fields)
