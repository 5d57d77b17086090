"""From rows in input order to distinct events in canonical order."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from tempreach.core import order
from tempreach.core.base.events import EventView
from tempreach.model.events import Events, with_nodes
from tempreach.model.rows import Ids, Rows, Ticks
from tempreach.runtime import ordering
from tempreach.runtime.appendable import AppendableArray
from tempreach.runtime.workspace import Workspace

_TIE_BYTES_PER_ROW = 96


def build_events(rows: Rows, keep_duplicates: bool, space: Workspace) -> Events:
    """Sorts the rows and merges repeats, unless they are in canonical order already."""
    count, end = len(rows.start), rows.end
    if end is not None and all(
        np.array_equal(rows.start[s], end[s]) for s in space.batches.spans(count)
    ):
        end = None
    arrays = EventView(rows.start, end, rows.source, rows.target, len(rows.labels), rows.directed)
    if rows.sets is not None:
        arrays = replace(arrays, set_offsets=rows.sets.offsets, set_members=rows.sets.members)

    with space.monitor.phase("sorting"):
        origins = None
        if all(
            space.batches.each_span(count, lambda s: order.is_canonical(arrays, s, keep_duplicates))
        ):
            _require_faithful_ticks(rows, arrays.start, None, space)
            return Events(rows, arrays, None, None)
        if not ordering.is_ascending(space, arrays.start):
            start, origins = ordering.sort_keys(space, arrays.start)
            end = None if end is None else ordering.take(space, end, origins)
            arrays = replace(with_nodes(arrays, origins, space), start=start, end=end)
        _require_faithful_ticks(rows, arrays.start, origins, space)
        return _merge_ties(rows, arrays, origins, keep_duplicates, space)


def _require_faithful_ticks(
    rows: Rows, start: Ticks, origins: Ids | None, space: Workspace
) -> None:
    """Where times were rounded, equal ticks must not stand for different times."""
    if not rows.origin.rounded:
        return
    for span in space.batches.spans(len(start) - 1):
        equal = start[span] == start[span.start + 1 : span.stop + 1]
        tied = (np.flatnonzero(equal) + span.start).astype(np.uint32)
        pairs = (tied, tied + 1) if origins is None else (origins[tied], origins[tied + 1])
        if len(tied):
            rows.origin.require_same_times(*pairs)


def _whole_instants(start: Ticks, space: Workspace) -> Iterator[slice]:
    low = 0
    while low < len(start):
        last = start[min(low + space.batches.rows, len(start)) - 1]
        high = low + int(np.searchsorted(start[low:], last, side="right"))
        if high - low > 2 * space.batches.rows:
            purpose = f"ordering {high - low:,} events, most of them simultaneous"
            space.memory.require((high - low) * _TIE_BYTES_PER_ROW, purpose)
        yield slice(low, high)
        low = high


def _merge_ties(
    rows: Rows, arrays: EventView, origins: Ids | None, keep_duplicates: bool, space: Workspace
) -> Events:
    """From arrays sorted by start, of which entry i is row `origins[i]`."""
    names = ["start", "source", "target"] + ([] if arrays.end is None else ["end"])
    columns = [getattr(arrays, name) for name in names]
    merged = [AppendableArray(space, column.dtype) for column in columns]
    first_row = AppendableArray(space, np.uint32)
    event_of_entry = space.arrays.zeros(len(arrays), np.uint32)

    def arrange(span: slice) -> tuple[slice, Ids, list[NDArray[np.generic]]]:
        entries, repeats = order.order_ties(arrays, span)
        if keep_duplicates:
            repeats[:] = False
        numbers = np.empty_like(entries)
        numbers[entries - span.start] = np.cumsum(~repeats, dtype=np.uint32) - 1
        kept = entries[~repeats].astype(np.intp)
        first = kept if origins is None else origins.take(kept)
        return span, numbers, [*(column.take(kept) for column in columns), first]

    for span, numbers, parts in space.threads.map(arrange, _whole_instants(arrays.start, space)):
        event_of_entry[span] = numbers + np.uint32(len(first_row))
        for whole, part in zip([*merged, first_row], parts, strict=True):
            whole.append(part)
        space.spills.trim()
    if origins is not None:
        event_of_entry = ordering.scatter(space, origins, event_of_entry)
    finished = {name: whole.finish() for name, whole in zip(names, merged, strict=True)}
    return Events(rows, replace(arrays, **finished), first_row.finish(), event_of_entry)  # type: ignore[arg-type]
