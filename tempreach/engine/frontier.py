"""A frontier as an entry of the cache, from which a later pass can go on.

It is saved between two blocks. The chunk that ends there carries a `FrontierDraft` through the
pipeline, and each stage adds what it holds once it has run that chunk:

    the planner     the departures that can still be caught, each with a variable
    a counter       the list of each of those variables, or that it is a sketch
    a slice         its range of those sketches
    the lifetimes   the latest arrival in each

Variables and slots are numbered anew from 1. The pass that goes on may divide the sketches in
another way, and its input may have other nodes, so nodes are matched by their hashes.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import Hashes
from tempreach.core.plan import DEPARTURE, Planner
from tempreach.core.sketch import Counter, Lifetimes, Lists, Sketches, SketchShape, Slice
from tempreach.engine.slicing import Piece
from tempreach.io.cache.entry import CacheFault, Entry, EntryDraft
from tempreach.model.traversal import Traversal

#: Lists and sketches are saved a few megabytes at a time.
_LISTS_AT_ONCE = 1 << 14
_SKETCH_BYTES_AT_ONCE = 1 << 23
_NO_NODE = -1


class FrontierDraft:
    """Its methods may run on different threads at once."""

    def __init__(
        self, draft: EntryDraft, planner: Planner, node_hashes: Hashes, next_item: int
    ) -> None:
        """No event in a list has the number `next_item`, or a higher one."""
        self.draft = draft
        self._seconds: list[float] = []
        #: By measure, the slots of the variables that are sketches.
        self._slots: dict[str, NDArray[np.uint32]] = {}
        with self._timed():
            departures = planner.export()
            self._variables, values = np.unique(departures["value"], return_inverse=True)
            departures["value"] = values + 1
            self._facts: dict[str, Any] = {
                "departures": draft.add(departures),
                "variables": len(self._variables),
                "delayed": planner.delayed,
                "next_item": next_item,
                "node_hashes": draft.add(node_hashes),
                "lists": {},
                "slices": [],
            }

    @property
    def seconds(self) -> float:
        """What saving has cost all stages together."""
        return sum(self._seconds)

    def add_counter(self, shape: SketchShape, counter: Counter) -> None:
        stored, slots = [], [np.empty(0, np.uint32)]
        with self._timed():
            for variables in _batches(self._variables, _LISTS_AT_ONCE):
                lists, sketched = counter.export(variables)
                stored.append([self.draft.add_integers(lists.lengths), self.draft.add(lists.items)])
                slots.append(sketched)
        self._facts["lists"][shape.measure] = stored
        self._slots[shape.measure] = np.concatenate(slots)

    def add_slice(self, piece: Piece, part: Slice) -> None:
        draft, measure = self.draft, piece.shape.measure
        batches = _batches(self._slots[measure], _SKETCH_BYTES_AT_ONCE // piece.shape.width + 1)
        with self._timed():
            stored = [
                [draft.add_compressed(rows), draft.add_integers(which)]
                for rows, which in map(part.get, batches)
            ]
        self._facts["slices"].append([measure, piece.offset, piece.stop, stored])

    def add_lifetimes(self, lifetimes: Lifetimes) -> None:
        self._facts["latest"] = self.draft.add_integers(lifetimes.export(self._variables))

    def finish(self, facts: dict[str, Any]) -> Entry:
        return self.draft.finish(facts | {"frontier": self._facts})

    @contextmanager
    def _timed(self) -> Iterator[None]:
        began = time.perf_counter()
        yield
        self._seconds.append(time.perf_counter() - began)


class Frontier:
    """A saved one, for a pass over `traversal` with the same rule and the same kinds of sketches.

    The nodes that both inputs have must be in the same order.
    """

    def __init__(self, entry: Entry, traversal: Traversal) -> None:
        self._entry, self._facts, self._traversal = entry, entry.facts["frontier"], traversal
        #: How many variables it holds.
        self.variables: int = self._facts["variables"]
        #: Whether it may need whole windows, where the events that follow would not.
        self.delayed: bool = self._facts["delayed"]
        #: From this number on, events in lists cannot be mistaken for the saved ones.
        self.next_item: int = self._facts["next_item"]

    def restore_planner(self, planner: Planner) -> None:
        departures = self._entry.array(self._facts["departures"], DEPARTURE).copy()
        if self._new_numbers is not None:
            departures["node"] = self._new_numbers[departures["node"]]
        planner.go_on_from(departures, self.variables)

    def restore_counter(self, shape: SketchShape, counter: Counter) -> None:
        entry = self._entry
        for lengths, items in self._facts["lists"][shape.measure]:
            lists = Lists(entry.integers(lengths).astype(np.uint32), entry.array(items, np.uint64))
            if shape.measure == "nodes" and self._new_numbers is not None:
                lists = lists.renumbered(shape, self._new_numbers)
            counter.go_on_from(lists)

    def restore_slice(self, piece: Piece, part: Slice) -> None:
        new_numbers = None if piece.shape.precision else self._new_numbers
        saved = sorted(
            (offset, stop, batches)
            for measure, offset, stop, batches in self._facts["slices"]
            if measure == piece.shape.measure
            and (new_numbers is not None or (offset < piece.stop and piece.offset < stop))
        )
        first_slot = 1
        for number in range(len(saved[0][2])):
            rows, which = _side_by_side(
                [self._sketches(stop - offset, *batches[number]) for offset, stop, batches in saved]
            )
            if new_numbers is None:
                rows = rows[:, piece.offset - saved[0][0] : piece.stop - saved[0][0]]
            else:
                rows = _with_bits_moved(rows, new_numbers, piece)
            part.set(first_slot, Sketches(rows, which))
            first_slot += len(which)

    def lifetimes(self) -> Lifetimes:
        return Lifetimes(self._entry.integers(self._facts["latest"]))

    def _sketches(self, width: int, rows: int, which: list[int]) -> Sketches:
        found = self._entry.compressed_array(rows, np.uint8).reshape(-1, width)
        return Sketches(found, self._entry.integers(which))

    @cached_property
    def _new_numbers(self) -> NDArray[np.int64] | None:
        """By the number that each node had; None if the nodes are the same."""
        old = self._entry.array(self._facts["node_hashes"], np.uint64)
        new = self._traversal.node_hashes()
        if np.array_equal(old, new):
            return None
        order = np.argsort(new)
        ascending = new[order]
        if (ascending[1:] == ascending[:-1]).any():
            raise CacheFault("two node ids have the same hash")
        places = np.searchsorted(ascending, old).clip(max=len(new) - 1)
        return np.where(ascending[places] == old, order[places], _NO_NODE)


def _batches(values: NDArray[np.uint32], size: int) -> Iterator[NDArray[np.uint32]]:
    return (values[first : first + size] for first in range(0, len(values), size))


def _side_by_side(ranges: list[Sketches]) -> Sketches:
    """Joins consecutive ranges of the same sketches."""
    if len(ranges) == 1:
        return ranges[0]
    kinds, which = np.unique([each.which for each in ranges], axis=1, return_inverse=True)
    rows = [each.rows[own] for each, own in zip(ranges, kinds, strict=True)]
    return Sketches(np.hstack(rows), which.ravel())


def _with_bits_moved(
    rows: NDArray[np.uint8], new_numbers: NDArray[np.int64], piece: Piece
) -> NDArray[np.uint8]:
    """From whole sketches with a bit for each old node, the piece's bytes for the new nodes."""
    places = new_numbers - 8 * piece.offset
    moved = np.flatnonzero((places >= 0) & (places < 8 * piece.width))
    old_numbers, masks = np.zeros(8 * piece.width, np.intp), np.zeros(8 * piece.width, np.uint8)
    old_numbers[places[moved]], masks[places[moved]] = moved, 1 << moved % 8
    return np.packbits(rows.take(old_numbers // 8, axis=1) & masks, axis=1, bitorder="little")
