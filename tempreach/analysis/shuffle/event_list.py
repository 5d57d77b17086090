"""Events as columns on disk, in whatever order a model needs them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tempreach.core.order import Integers, sort_in_place
from tempreach.core.random import NodeNumbers, hash_each
from tempreach.frozen import frozen
from tempreach.runtime.columns import Column, ComputedColumn, Packed, PackedColumn, indexes_of
from tempreach.runtime.sorting import sort_columns, whole_runs
from tempreach.runtime.workspace import Workspace

Item = TypeVar("Item")
Values = Mapping[str, Integers]

#: What a model's work on a batch may take.
_BYTES_PER_EVENT = 128


@frozen
class EventList:
    """Has the columns `link` and `start`. Any others hold the delay, and stay with their event."""

    columns: Mapping[str, Column]
    count: int
    space: Workspace

    def read(self, name: str, span: slice) -> Integers:
        return self.columns[name][span]

    def delays(self, span: slice) -> list[Integers]:
        """No column or one, to go among the arguments of a hash."""
        return [self.read("delay", span)] if "delay" in self.columns else []

    def having(self, columns: Mapping[str, Column]) -> "EventList":
        return replace(self, columns={**self.columns, **columns})

    def without(self, *names: str) -> "EventList":
        return replace(self, columns={k: v for k, v in self.columns.items() if k not in names})

    def sorted_by(self, name: str) -> "EventList":
        """Events with equal values keep their order."""
        return replace(self, columns=sort_columns(self.space, self.columns, self.count, name))

    def sorted_with(self, keys: Callable[[Any], NDArray[Any]]) -> "EventList":
        """In order of the 64-bit keys that the function gives for each span."""
        column = ComputedColumn(lambda span: keys(span).view(np.int64))
        return self.having({"key": column}).sorted_by("key").without("key")

    def shuffled(self, key: int, loops: int = 0) -> "EventList":
        """In a random order, in which the first `loops` events still come first."""

        def keys(span: slice) -> Integers:
            places = indexes_of(span)
            random = (hash_each(key, places) >> np.uint64(1)).view(np.int64)
            return np.where(places < loops, ~random, random)

        return self.sorted_with(keys) if self.columns else self

    def whole(self, name: str, rows: int | None = None) -> Iterator[slice]:
        """Batches that do not divide the events with one value in a column, which is grouped."""
        usual = max(self.space.batches.rows // 2, 1)
        for span in whole_runs(self.columns[name], self.count, rows or usual):
            self.require_room(span.stop - span.start, "link" if name == "link" else "instant")
            yield span
            self.space.spills.trim()

    def require_room(self, events: int, holder: str) -> None:
        if events > 2 * self.space.batches.rows:
            size = events * _BYTES_PER_EVENT * self.space.threads.count
            self.space.memory.require(size, f"shuffling the events of the busiest {holder}")

    def rewritten(self, items: Iterable[Item], draw: Callable[[Item], Values]) -> "EventList":
        """With the columns that `draw` gives for the items, laid end to end."""
        return self.having(collect(self.space, items, draw))


def collect(
    space: Workspace, items: Iterable[Item], make: Callable[[Item], Values]
) -> dict[str, PackedColumn]:
    """Runs `make` on all threads, and joins its columns in the order of the items."""
    columns: dict[str, PackedColumn] = {}

    def pack(item: Item) -> dict[str, Packed]:
        return {
            name: columns.setdefault(name, PackedColumn(space)).packed(values)
            for name, values in make(item).items()
        }

    for pieces in space.threads.map(pack, items):
        for name, piece in pieces.items():
            columns[name].append(piece)
    return columns


def runs_of(values: NDArray[Any]) -> tuple[Integers, Integers]:
    """Where each run of equal values starts, and how long it is."""
    firsts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    return firsts, np.diff(firsts, append=len(values))


def ranks_in_runs(values: NDArray[Any]) -> Integers:
    return np.arange(len(values)) - np.repeat(*runs_of(values))


def ranks_among_equals(keys: NDArray[np.uint64]) -> Integers:
    """For each key, how many equal ones come before it."""
    ordered = keys.astype(np.int64)
    origins, ranks = sort_in_place(ordered), np.empty(len(keys), np.int64)
    ranks[origins] = ranks_in_runs(ordered)
    return ranks


def link_of(sources: NDArray[Any], targets: NDArray[Any], directed: bool) -> Integers:
    """A number for each pair of nodes. Those of self-loops are negative, so they sort first."""
    if not directed:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    wide = sources.astype(np.int64)
    return np.where(sources == targets, ~wide, wide << 32 | targets)


def nodes_of(links: Integers) -> tuple[NodeNumbers, NodeNumbers]:
    is_loop = links < 0
    sources, targets = np.where(is_loop, ~links, links >> 32), np.where(is_loop, ~links, links)
    return sources.astype(np.uint32), targets.astype(np.uint32)
