"""The events in the order in which a plan takes them, and the way back to the rows.

For out-components that is from the last end to the first, and for in-components from the first
start to the last. An event's place in this order is its position.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock, Hashes
from tempreach.core.order import Integers
from tempreach.core.plan import note_arrivals
from tempreach.frozen import frozen
from tempreach.model.order import EventOrder
from tempreach.model.rows import Ticks
from tempreach.runtime.columns import Column, ComputedColumn, Which
from tempreach.runtime.sorting import sort_columns
from tempreach.runtime.workspace import Workspace


@frozen
class Traversal:
    order: EventOrder
    mirrored: bool
    node_hashes: Callable[[], Hashes]
    space: Workspace
    #: Maps the events' ticks to those that the plan is to see. It must keep their order.
    retime: Callable[[Ticks], Ticks] = lambda ticks: ticks

    def __len__(self) -> int:
        return len(self.order)

    @property
    def block_count(self) -> int:
        return len(self.order.places)

    @property
    def nodes(self) -> int:
        return self.order.empty.nodes

    @property
    def span(self) -> int:
        first, last = self.retime(np.array(self.order.extent)).tolist()
        return int(last - first)

    @cached_property
    def empty(self) -> EventBlock:
        return replace(self.order.empty, mirrored=self.mirrored)

    @cached_property
    def last_arrival(self) -> int:
        """That of the last position, mirrored as the core sees it."""
        if not len(self):
            return 0
        time = self.retime(np.array([self.order.key_range[self.mirrored]])).item()
        return int(~time if self.mirrored else time)

    def first_position(self, number: int) -> int:
        """That of a block's first event."""
        numbers = self.order.places[self._in_order(number)].numbers
        return int(numbers.start if self.mirrored else len(self) - numbers.stop)

    def positions_after(self, time: int) -> int:
        """How many events arrive after a time, mirrored as the core sees it. These come first."""
        if self.mirrored:
            return self.order.count_before(~time)
        return len(self) - self.order.count_before(time + 1)

    def block(self, number: int, hashed: bool = False) -> EventBlock:
        block = self.order.block(self._in_order(number), self.node_hashes() if hashed else None)
        return replace(
            block,
            start=self.retime(block.start),
            end=None if block.end is None else self.retime(block.end),
            mirrored=self.mirrored,
            first_position=self.first_position(number),
        )

    def outline(self, number: int) -> EventBlock:
        """A block's first position, without its events."""
        return replace(self.empty, first_position=self.first_position(number))

    def after_the_end(self, hashed: bool) -> EventBlock:
        """An empty block, for steps that follow the last event."""
        hashes = self.node_hashes() if hashed else None
        return replace(self.empty, first_position=len(self), node_hashes=hashes)

    def blocks(self) -> Iterator[EventBlock]:
        return map(self.block, range(self.block_count))

    @cached_property
    def blocks_needed(self) -> NDArray[np.uint32]:
        """For each window, the number of blocks after which nothing arrives there any more."""
        needed = np.zeros(self.empty.window_count, np.uint32)
        unseen, from_last = len(needed), range(self.block_count)[::-1]
        blocks = self.space.threads.ahead(map(self.block, from_last))
        for number, block in zip(from_last, blocks, strict=True):
            unseen -= note_arrivals(block, number + 1, needed)
            if not unseen:
                break
        return needed

    def rows_at(self, positions: Integers) -> Integers:
        """The index of the first row of the event at each position."""
        return self.order.rows_of(self._flip(positions))

    def positions_of(self, rows: Integers) -> Integers:
        """For a few indexes of rows. The positions ascend, and do not repeat."""
        return np.unique(self._flip(self.order.numbers_of(self.order.entries_of(rows))))

    def positions_of_entries(self, entries: Which) -> Integers:
        return self._flip(self.order.numbers_of(entries))

    def rows_within(self, positions: int) -> slice:
        """Indexes of rows whose events are all among the first `positions`."""
        count, places = self.order.rows.count, self.order.places
        if not self.order.was_sorted or positions == len(self):
            return slice(0, count * (positions == len(self)))
        if self.mirrored:
            return slice(0, next(p.entries.start for p in places if p.numbers.stop > positions))
        lowest = len(self) - positions
        return slice(
            next(p.entries.stop for p in reversed(places) if p.numbers.start < lowest), count
        )

    def by_row(self, by_position: Mapping[str, Column]) -> Mapping[str, Column]:
        """Columns with a value for each position, as columns with one for each row.

        For sorted input this does no work: values are looked up when they are read.
        """
        order = self.order
        columns = {
            name: ComputedColumn(partial(self._by_entry, column))
            for name, column in by_position.items()
        }
        with self.space.monitor.phase("restoring row order"):
            if order.was_sorted:
                return columns
            columns["row"] = ComputedColumn(order.rows_of_entries)
            restored = sort_columns(self.space, columns, order.rows.count, "row")
        return {name: restored[name] for name in by_position}

    def _by_entry(self, by_position: Column, entries: Which) -> NDArray[Any]:
        if not self.order.is_tidy or not isinstance(entries, slice):
            return by_position[self.positions_of_entries(entries)]
        if self.mirrored:
            return by_position[entries]
        return by_position[len(self) - entries.stop : len(self) - entries.start][::-1].copy()

    def _flip(self, numbers: Integers) -> Integers:
        """The position of each event's number, and equally the number at each position."""
        return numbers if self.mirrored else len(self) - 1 - numbers

    def _in_order(self, block: int) -> int:
        return block if self.mirrored else self.block_count - 1 - block
