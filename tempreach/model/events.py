"""The distinct events in canonical order: what every analysis starts from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.base.events import EventView
from tempreach.model.clock import Clock
from tempreach.model.rows import Ids, Rows
from tempreach.runtime import ordering
from tempreach.runtime.workspace import Workspace

_SAMPLES, _SAMPLE_EVENTS = 4, 1 << 16


@dataclass(frozen=True)
class Events:
    """An event's number is its index in `arrays`. A row's index counts usable rows only."""

    rows: Rows
    arrays: EventView
    #: Both are None where the rows are the events, in order.
    first_row: Ids | None
    event_of_row: Ids | None

    def __len__(self) -> int:
        return len(self.arrays)

    @property
    def clock(self) -> Clock:
        return self.rows.clock

    @property
    def nodes(self) -> int:
        return self.arrays.nodes

    @property
    def row_count(self) -> int:
        return len(self.rows.start)

    def rows_of(self, numbers: NDArray[np.integer]) -> Ids:
        """The index of each event's first row."""
        return numbers.astype(np.uint32) if self.first_row is None else self.first_row[numbers]

    def describe(self, numbers: NDArray[np.integer]) -> pl.DataFrame:
        return self.rows.origin.columns(self.rows_of(numbers))

    def extent(self, space: Workspace) -> tuple[int, int]:
        """The first start and the last end; (0, 0) without events."""
        if not len(self):
            return 0, 0
        start, end = self.arrays.start, self.arrays.end
        if end is None:
            return int(start[0]), int(start[-1])
        return int(start[0]), max(int(end[span].max()) for span in space.batches.spans(len(self)))

    def samples(self) -> list[EventView]:
        """A few runs of consecutive events, in order and spread over time; of few events, all."""
        arrays = self.arrays
        firsts = range(0, len(self), max(_SAMPLE_EVENTS, len(self) // _SAMPLES))
        spans = [slice(first, first + _SAMPLE_EVENTS) for first in firsts]
        return [
            replace(
                arrays,
                start=arrays.start[span],
                end=None if arrays.end is None else arrays.end[span],
                source=arrays.source[span],
                target=arrays.target[span],
            )
            for span in spans
        ]

    def counts(self, space: Workspace) -> dict[str, Any]:
        """As JSON values, for reports and stored results."""
        first, last = self.extent(space)
        return {
            "rows": self.row_count,
            "events": len(self),
            "nodes": self.nodes,
            "repeated_rows": self.row_count - len(self),
            "span": self.clock.durations(np.array([last - first])).item(),
            "time_unit": self.clock.unit,
        }

    def oriented(self, direction: str, space: Workspace) -> EventView:
        """The view whose out-components are the events' components in `direction`."""
        arrays = self.arrays
        if direction == "in":
            return arrays.mirror()
        if arrays.end is None or ordering.is_ascending(space, arrays.end):
            return arrays
        with space.monitor.phase("sorting"):
            end, ids = ordering.sort_keys(space, arrays.end)
            start = ordering.take(space, arrays.start, ids)
            return replace(with_nodes(arrays, ids, space), start=start, end=end, ids=ids)

    def index_of_rows(self, view: EventView, space: Workspace) -> Ids | None:
        """Where each row's event stands in the view; None if at the row's own index."""
        if view.ids is None:
            return self.event_of_row
        inverse = ordering.scatter(space, view.ids)
        if self.event_of_row is None:
            return inverse
        return ordering.take(space, inverse, self.event_of_row)


def with_nodes(arrays: EventView, index: Ids, space: Workspace) -> EventView:
    source, target = (ordering.take(space, side, index) for side in (arrays.source, arrays.target))
    return replace(arrays, source=source, target=target)
