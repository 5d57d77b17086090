"""The distinct events in canonical order: what every analysis starts from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach import ordering
from tempreach.clock import Clock
from tempreach.core import order
from tempreach.core.view import View
from tempreach.growing import GrowingArray
from tempreach.rows import Ids, Rows, Ticks
from tempreach.workspace import Workspace

_TIE_BYTES_PER_ROW = 96


@dataclass(frozen=True)
class Events:
    """An event's number is its index in `arrays`. A row's index counts usable rows only."""

    rows: Rows
    arrays: View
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
        return int(start[0]), max(int(end[span].max()) for span in space.spans(len(self)))

    def oriented(self, direction: str, space: Workspace) -> View:
        """The view whose out-components are the events' components in `direction`."""
        arrays = self.arrays
        if direction == "in":
            return arrays.mirror()
        if arrays.end is None or ordering.is_ascending(space, arrays.end):
            return arrays
        with space.monitor.phase("sorting"):
            end, ids = ordering.sort_keys(space, arrays.end)
            start = ordering.take(space, arrays.start, ids)
            return replace(_with_nodes(arrays, ids, space), start=start, end=end, ids=ids)

    def index_of_rows(self, view: View, space: Workspace) -> Ids | None:
        """Where each row's event stands in the view; None if at the row's own index."""
        if view.ids is None:
            return self.event_of_row
        inverse = ordering.scatter(space, view.ids)
        if self.event_of_row is None:
            return inverse
        return ordering.take(space, inverse, self.event_of_row)


def build_events(rows: Rows, keep_duplicates: bool, space: Workspace) -> Events:
    """Sorts the rows and merges repeats, unless they are in canonical order already."""
    count, end = len(rows.start), rows.end
    if end is not None and all(np.array_equal(rows.start[s], end[s]) for s in space.spans(count)):
        end = None
    arrays = View(rows.start, end, rows.source, rows.target, len(rows.labels), rows.directed)
    if rows.sets is not None:
        arrays = replace(arrays, set_offsets=rows.sets.offsets, set_members=rows.sets.members)

    with space.monitor.phase("sorting"):
        origins = None
        if all(space.each_span(count, lambda s: order.is_canonical(arrays, s, keep_duplicates))):
            _require_faithful_ticks(rows, arrays.start, None, space)
            return Events(rows, arrays, None, None)
        if not ordering.is_ascending(space, arrays.start):
            start, origins = ordering.sort_keys(space, arrays.start)
            end = None if end is None else ordering.take(space, end, origins)
            arrays = replace(_with_nodes(arrays, origins, space), start=start, end=end)
        _require_faithful_ticks(rows, arrays.start, origins, space)
        return _merge_ties(rows, arrays, origins, keep_duplicates, space)


def _with_nodes(arrays: View, index: Ids, space: Workspace) -> View:
    source, target = (ordering.take(space, side, index) for side in (arrays.source, arrays.target))
    return replace(arrays, source=source, target=target)


def _require_faithful_ticks(
    rows: Rows, start: Ticks, origins: Ids | None, space: Workspace
) -> None:
    """Where times were rounded, equal ticks must not stand for different times."""
    if not rows.origin.rounded:
        return
    for span in space.spans(len(start) - 1):
        equal = start[span] == start[span.start + 1 : span.stop + 1]
        tied = (np.flatnonzero(equal) + span.start).astype(np.uint32)
        pairs = (tied, tied + 1) if origins is None else (origins[tied], origins[tied + 1])
        if len(tied):
            rows.origin.require_same_times(*pairs)


def _whole_instants(start: Ticks, space: Workspace) -> Iterator[slice]:
    low = 0
    while low < len(start):
        last = start[min(low + space.batch_rows, len(start)) - 1]
        high = low + int(np.searchsorted(start[low:], last, side="right"))
        if high - low > 2 * space.batch_rows:
            purpose = f"ordering {high - low:,} events, most of them simultaneous"
            space.require((high - low) * _TIE_BYTES_PER_ROW, purpose)
        yield slice(low, high)
        low = high


def _merge_ties(
    rows: Rows, arrays: View, origins: Ids | None, keep_duplicates: bool, space: Workspace
) -> Events:
    """From arrays sorted by start, of which entry i is row `origins[i]`."""
    names = ["start", "source", "target"] + ([] if arrays.end is None else ["end"])
    columns = [getattr(arrays, name) for name in names]
    merged = [GrowingArray(space, column.dtype) for column in columns]
    first_row = GrowingArray(space, np.uint32)
    event_of_entry = space.array(len(arrays), np.uint32)

    def arrange(span: slice) -> tuple[slice, Ids, list[NDArray[np.generic]]]:
        entries, repeats = order.order_ties(arrays, span)
        if keep_duplicates:
            repeats[:] = False
        numbers = np.empty_like(entries)
        numbers[entries - span.start] = np.cumsum(~repeats, dtype=np.uint32) - 1
        kept = entries[~repeats].astype(np.intp)
        first = kept if origins is None else origins.take(kept)
        return span, numbers, [*(column.take(kept) for column in columns), first]

    for span, numbers, parts in space.map(arrange, _whole_instants(arrays.start, space)):
        event_of_entry[span] = numbers + np.uint32(len(first_row))
        for whole, part in zip([*merged, first_row], parts, strict=True):
            whole.append(part)
        space.trim()
    if origins is not None:
        event_of_entry = ordering.scatter(space, origins, event_of_entry)
    finished = {name: whole.finish() for name, whole in zip(names, merged, strict=True)}
    return Events(rows, replace(arrays, **finished), first_row.finish(), event_of_entry)  # type: ignore[arg-type]
