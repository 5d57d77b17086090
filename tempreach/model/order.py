"""The distinct events in order of time, cut into blocks.

Rows in order of time are called entries. If the input is in that order already, its rows are the
entries and nothing is copied. Within an instant, events stand in order of their other time and
their nodes, so that nothing depends on the order of the rows; and repeated rows are one event.
Both are kept as shifts between an entry's index and its event's number, which pack to a few bits.
"""

import threading
from bisect import bisect_left
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock, Hashes
from tempreach.core.order import Integers, order_ties
from tempreach.model.rows import Rows
from tempreach.runtime.columns import (
    Column,
    ComputedColumn,
    Packed,
    PackedColumn,
    Which,
    indexes_of,
)
from tempreach.runtime.sorting import sort_columns, whole_runs
from tempreach.runtime.workspace import Workspace

#: Enough to make the Python around a block negligible, and few enough to stay in the cache.
_BLOCK_ROWS = 1 << 17
_MOST_KEPT_BYTES = 512 << 20
_BYTES_PER_EVENT = 48
_ORDERING_BYTES_PER_ROW = 96
_ACCESS = ("boarding", "alighting")


class BlockPlace(NamedTuple):
    entries: slice
    numbers: slice
    #: Whether each entry is an event of its own, and stands where that event does.
    is_tidy: bool


class _Surveyed(NamedTuple):
    entries: slice
    first_start: int
    last_end: int
    delayed: bool
    #: Within the block, each event's first entry and each entry's event. None if it is tidy.
    shuffle: tuple[NDArray[np.uint32], NDArray[np.uint32]] | None


class EventOrder:
    def __init__(
        self, rows: Rows, key: Literal["start", "end"], keep_duplicates: bool, space: Workspace
    ) -> None:
        self.rows, self._key, self._keep_duplicates, self._space = rows, key, keep_duplicates, space
        self._one_large_instant = threading.Lock()
        # A pass has several blocks under way, where other work has one batch.
        self.block_rows = min(-(-space.batches.rows // 4), _BLOCK_ROWS)
        names = ("start", "end", "start_error", "end_error", "source", "target")
        self._columns: dict[str, Column] = {
            name: column for name in names if (column := getattr(rows, name)) is not None
        }
        if rows.timetable and rows.timetable.trips:
            self._columns |= rows.timetable.trips.columns
        with space.monitor.phase("sorting"):
            if not self._survey():
                given = self._columns | {"row": ComputedColumn(indexes_of)}
                self._columns = dict(sort_columns(space, given, rows.count, key))
                self._survey()
        if not self.delayed:
            self._columns.pop("end", None)
        self._kept: dict[int, EventBlock] = {}
        self._keeps = len(self.places) <= 1

    def __len__(self) -> int:
        return self.places[-1].numbers.stop if self.places else 0

    @property
    def was_sorted(self) -> bool:
        """Whether the entries are the rows themselves."""
        return "row" not in self._columns

    @cached_property
    def is_tidy(self) -> bool:
        return all(place.is_tidy for place in self.places)

    @cached_property
    def largest_excess(self) -> int:
        """By how many rows the largest block is longer than the usual one."""
        lengths = (place.entries.stop - place.entries.start for place in self.places)
        return int(max(max(lengths, default=0) - self.block_rows, 0))

    @cached_property
    def empty(self) -> EventBlock:
        """A block without events, which says what kind of network this is."""
        return self._connected(self._entries(slice(0, 0)), slice(0, 0), None)

    @property
    def key_range(self) -> tuple[int, int]:
        """The first and the last of the times that the events are in order of."""
        first, last = self._columns[self._key][np.array([0, self.rows.count - 1])].tolist()
        return first, last

    def count_before(self, time: int) -> int:
        """The number of events that come before a time in this order. It may be any integer."""
        keys = self._columns[self._key]

        def last_time(place: BlockPlace) -> int:
            return int(keys[place.entries.stop - 1 : place.entries.stop][0])

        if (number := bisect_left(self.places, time, key=last_time)) == len(self.places):
            return len(self)
        place = self.places[number]
        times = self._read(self._key, place.entries, self._picked(place))
        return int(place.numbers.start + np.searchsorted(times, max(time, int(times[0]))))

    def expect_many_passes(self) -> None:
        """Keeps the blocks once they are loaded, unless that would take much memory."""
        space, size = self._space, len(self) * _BYTES_PER_EVENT
        self._keeps |= size <= min(_MOST_KEPT_BYTES, space.memory.limit // 32)

    def block(self, number: int, node_hashes: Hashes | None = None) -> EventBlock:
        """With `node_hashes`, the block gets the hashes of its events too."""
        block = self._kept.get(number)
        if block is None or (node_hashes is not None and block.event_hashes is None):
            block = self._load(self.places[number], node_hashes)
        if self._keeps:
            self._kept[number] = block
        return block

    def connect_whole(self, whole: EventBlock) -> EventBlock:
        """Gives all the events, as one block, any junctions that they have."""
        if (timetable := self.rows.timetable) is None:
            return whole
        zeros = self._space.arrays.zeros
        access = {name: zeros(len(self), np.int64) for name in _ACCESS if name in self._columns}
        for place in self.places:
            for name, array in access.items():
                array[place.numbers] = self._read(name, place.entries, self._picked(place))
        return timetable.connect(whole, access.get("boarding"), access.get("alighting"), zeros)

    def numbers_of(self, entries: Which) -> Integers:
        return indexes_of(entries) + self._event_shifts[entries]

    def rows_of(self, numbers: Which) -> Integers:
        """The index of each event's first row."""
        return self.rows_of_entries(self._first_entries(numbers))

    def rows_of_entries(self, entries: Which) -> Integers:
        return indexes_of(entries) if self.was_sorted else self._columns["row"][entries]

    def entries_of(self, rows: Integers) -> Integers:
        """For a few rows, in any order."""
        if self.was_sorted or not len(rows):
            return rows
        spans = self._space.batches.spans(self.rows.count)
        found = (np.flatnonzero(np.isin(self.rows_of_entries(s), rows)) + s.start for s in spans)
        return np.concatenate(list(found))

    def _first_entries(self, numbers: Which) -> Integers:
        return indexes_of(numbers) + self._entry_shifts[numbers]

    def _entries(self, span: slice, picked: Integers | None = None) -> EventBlock:
        rows, trips = self.rows, self.rows.timetable and self.rows.timetable.trips
        return EventBlock(
            start=self._read("start", span, picked),
            end=self._read("end", span, picked) if "end" in self._columns else None,
            source=self._read("source", span, picked).astype(np.uint32, copy=False),
            target=self._read("target", span, picked).astype(np.uint32, copy=False),
            nodes=len(rows.labels),
            directed=rows.directed,
            set_offsets=None if rows.sets is None else rows.sets.offsets,
            set_members=None if rows.sets is None else rows.sets.members,
            trip=self._read("trip", span, picked).astype(np.uint32) if trips else None,
            trip_hashes=trips.hashes if trips else None,
        )

    def _connected(self, block: EventBlock, span: slice, picked: Integers | None) -> EventBlock:
        if (timetable := self.rows.timetable) is None:
            return block
        boarding, alighting = (
            self._read(name, span, picked) if timetable.trips else None for name in _ACCESS
        )
        return timetable.connect(block, boarding, alighting, np.zeros)

    def _picked(self, place: BlockPlace) -> Integers | None:
        """Each event's first entry within the block; None if they stand in order already."""
        if place.is_tidy:
            return None
        entries = self._first_entries(place.numbers)
        entries -= place.entries.start
        return entries

    def _read(self, name: str, span: slice, picked: Integers | None) -> Integers:
        values = self._columns[name][span]
        return values if picked is None else values.take(picked)

    def _load(self, place: BlockPlace, node_hashes: Hashes | None) -> EventBlock:
        span, picked = place.entries, self._picked(place)
        block = self._connected(self._entries(span, picked), span, picked)
        if node_hashes is None:
            return block
        errors = (
            self._read(name, span, picked) if name in self._columns else None
            for name in ("start_error", "end_error")
        )
        return block.hashed(node_hashes, self.rows.clock.decimals, *errors)

    def _survey(self) -> bool:
        """Finds the blocks. False if the columns turn out not to be in order."""
        self.places: list[BlockPlace] = []
        self._entry_shifts, self._event_shifts = (
            PackedColumn(self._space),
            PackedColumn(self._space),
        )
        #: The first start and the last end; (0, 0) without events.
        self.extent = (0, 0)
        #: Whether any event ends later than it starts.
        self.delayed = False
        instants = whole_runs(self._columns[self._key], self.rows.count, self.block_rows)
        for found in self._space.threads.map(self._survey_block, instants):
            if found is None:
                return False
            first, last = self.extent if self.places else (found.first_start, found.last_end)
            self.extent = min(first, found.first_start), max(last, found.last_end)
            self.delayed |= found.delayed
            self._add_place(found)
        return True

    def _add_place(self, found: _Surveyed) -> None:
        first = self.places[-1].numbers.stop if self.places else 0
        count, repeats = found.entries.stop - found.entries.start, found.entries.start - first
        if found.shuffle is None:
            self._entry_shifts.append(Packed(count, repeats))
            self._event_shifts.append(Packed(count, -repeats))
        else:
            entries, numbers = found.shuffle
            self._event_shifts.append(numbers - np.arange(repeats, repeats + count))
            count = len(entries)
            self._entry_shifts.append(entries - np.arange(-repeats, count - repeats))
        self.places.append(
            BlockPlace(found.entries, slice(first, first + count), not found.shuffle)
        )

    def _survey_block(self, span: slice) -> _Surveyed | None:
        if (count := span.stop - span.start) <= 2 * self._space.batches.rows:
            return self._survey_span(span)
        with self._one_large_instant:
            self._space.memory.require_for_instant(count, _ORDERING_BYTES_PER_ROW)
            return self._survey_span(span)

    def _survey_span(self, span: slice) -> _Surveyed | None:
        keys = self._columns[self._key][max(span.start - 1, 0) : span.stop]
        if (keys[1:] < keys[:-1]).any():
            return None
        keys = keys[span.start > 0 :]
        tied = keys[1:] == keys[:-1]
        if "end" not in self._columns and not tied.any():
            return _Surveyed(span, int(keys[0]), int(keys[-1]), False, None)
        block = self._entries(span)
        if self._key == "start" and "start_error" in self._columns:
            self._require_true_ties(span, tied)
        first, last = int(block.start.min()), int(block.ends.max())
        delayed = block.end is not None and bool((block.end != block.start).any())
        if self._key == "end":
            block = replace(block, start=block.ends, end=block.start)
        return _Surveyed(span, first, last, delayed, self._shuffle(block))

    def _require_true_ties(self, span: slice, tied: NDArray[np.bool_]) -> None:
        """Where times were rounded, equal ticks must not stand for different times."""
        errors = self._columns["start_error"][span]
        if len(clashes := np.flatnonzero(tied & (errors[1:] != errors[:-1]))):
            first = span.start + int(clashes[0])
            raise self.rows.origin.rounded_together(self.rows_of_entries(slice(first, first + 2)))

    def _shuffle(self, block: EventBlock) -> tuple[NDArray[np.uint32], NDArray[np.uint32]] | None:
        entries, repeats = order_ties(block)
        if self._keep_duplicates:
            repeats[:] = False
        if not repeats.any() and (entries[1:] > entries[:-1]).all():
            return None
        numbers = np.empty_like(entries)
        numbers[entries] = np.cumsum(~repeats, dtype=np.uint32) - 1
        return entries[~repeats], numbers
