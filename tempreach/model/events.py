"""The distinct events: what every analysis starts from."""

from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from tempreach.core.base.events import EventBlock, Hashes, hash_labels
from tempreach.errors import DataError
from tempreach.model.clock import Clock
from tempreach.model.order import EventOrder
from tempreach.model.rows import Rows
from tempreach.model.traversal import Traversal
from tempreach.options.questions import WaitLimits
from tempreach.runtime.workspace import Workspace

_SAMPLES = 4
_MOST_IN_ONE_BLOCK = 4_000_000_000


class LeftOut(NamedTuple):
    """What a re-run has not loaded, because the results for it stay as they are."""

    rows: int = 0
    events: int = 0


class Events:
    """An event's number is its place in `order`. A row's index counts usable rows only.

    `submit` saves this with all that it refers to, so keep to what io/work/events.py can save.
    """

    def __init__(self, rows: Rows, keep_duplicates: bool, space: Workspace) -> None:
        self.rows, self.keep_duplicates, self._space = rows, keep_duplicates, space
        #: By start, end and nodes.
        self.order = EventOrder(rows, "start", keep_duplicates, space)
        self._node_hashes = cache(partial(_hash_nodes, rows, space))
        self._traversals: dict[str, Traversal] = {}
        self.left_out = LeftOut()

    def __len__(self) -> int:
        return len(self.order)

    @property
    def clock(self) -> Clock:
        return self.rows.clock

    @property
    def nodes(self) -> int:
        return len(self.rows.labels)

    @property
    def row_count(self) -> int:
        return self.rows.count

    @property
    def extent(self) -> tuple[int, int]:
        """The first start and the last end; (0, 0) without events."""
        return self.order.extent

    def completed(self, waiting: WaitLimits) -> WaitLimits:
        """With the input's own minimum wait, if it has one and the user gave none."""
        if self.rows.timetable is None or waiting.min_wait is not None:
            return waiting
        return replace(waiting, min_wait=self.rows.timetable.min_wait)

    def counts(self) -> dict[str, Any]:
        """Of the whole input, as JSON values for reports and stored results."""
        first, last = self.extent
        rows, events = self.row_count + self.left_out.rows, len(self) + self.left_out.events
        return {
            "rows": rows,
            "events": events,
            "nodes": self.nodes,
            "repeated_rows": rows - events,
            "span": self.clock.durations(np.array([last - first])).item(),
            "time_unit": self.clock.unit,
        }

    def traversal(self, direction: str) -> Traversal:
        """The one whose out-components are the events' components in `direction`."""
        if direction not in self._traversals:
            order, mirrored = self.order, direction == "in"
            if order.delayed and not mirrored:
                order = EventOrder(self.rows, "end", self.keep_duplicates, self._space)
            self._traversals[direction] = Traversal(order, mirrored, self._node_hashes, self._space)
        return self._traversals[direction]

    def samples(self) -> list[EventBlock]:
        """A few runs of consecutive events, in order and spread over time; of few events, all."""
        blocks = len(self.order.places)
        if blocks == 1 or len(self) > _SAMPLES << 16:
            return [self.order.block(number) for number in range(0, blocks, -(-blocks // _SAMPLES))]
        return [self.whole()] if blocks else []

    def whole(self) -> EventBlock:
        """All events as one block, for work that looks them up at random. It may be spilled."""
        if len(self) > _MOST_IN_ONE_BLOCK:
            raise DataError(
                f"this command takes at most {_MOST_IN_ONE_BLOCK:,} events; use --since and --until"
            )
        order, space = self.order, self._space
        names = ["start", "source", "target"] + ["end"] * order.delayed
        names += ["trip"] * (order.empty.trip is not None)
        arrays: dict[str, Any] = {
            name: space.arrays.zeros(len(self), getattr(order.empty, name).dtype) for name in names
        }

        def copy(number: int) -> None:
            block = order.block(number)
            for name, array in arrays.items():
                array[order.places[number].numbers] = getattr(block, name)

        for _ in space.threads.map(copy, range(len(order.places))):
            space.spills.trim()
        return order.connect_whole(replace(order.empty, **arrays))


def _hash_nodes(rows: Rows, space: Workspace) -> Hashes:
    """A label counts as its text, whatever type the column has."""
    labels, first_target = rows.labels, rows.first_target
    hashes = np.empty(len(labels), np.uint64)
    bounds = [0, len(labels) if first_target is None else first_target, len(labels)]
    for side in range(2):
        own = slice(bounds[side], bounds[side + 1])
        for span in space.batches.spans(own.stop - own.start):
            texts = labels[own][span].cast(pl.String)
            joined = texts.str.join("").cast(pl.Binary).item()
            hashes[own][span] = hash_labels(joined, texts.str.len_bytes().to_numpy(), side)
    return hashes
