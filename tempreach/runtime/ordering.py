"""Sorting and permuting workspace arrays, whether or not they fit in memory."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from tempreach.core import order
from tempreach.core.order import Ids, Keys
from tempreach.runtime.workspace import Workspace

Scalar = TypeVar("Scalar", bound=np.generic)

_BUCKET_ROWS = 1 << 16
# More buckets would mean writing a spilled array in too many places at once.
_MOST_BUCKETS = 256
_SAMPLES_PER_BUCKET = 32
_SORT_BYTES_PER_ROW = 24


def is_ascending(space: Workspace, keys: Keys) -> bool:
    def ascends(span: slice) -> bool:
        run = keys[max(span.start - 1, 0) : span.stop]
        return not np.any(run[1:] < run[:-1])

    return all(map(ascends, space.batches.spans(len(keys))))


def sort_keys(space: Workspace, keys: Keys) -> tuple[Keys, Ids]:
    """The keys in order, and where each came from. Equal keys keep their order."""
    splitters = _splitters(space, keys)

    def count(span: slice) -> Keys:
        counts = np.zeros(len(splitters) + 1, np.int64)
        order.partition(keys, span, splitters, counts)
        return counts

    counts = np.array(space.batches.each_span(len(keys), count))
    bounds = np.concatenate([[0], np.cumsum(counts.sum(axis=0))])
    cursors = bounds[:-1] + np.cumsum(counts, axis=0) - counts
    # Bucket k + 1 holds a single key if its two splitters are neighbours.
    mixed = np.concatenate([[True], np.diff(splitters) != 1, [True]])[: len(bounds) - 1]
    largest = int(np.diff(bounds)[mixed].max())
    untouched = space.arrays.would_hold(12 * len(keys))
    space.memory.require(
        untouched + largest * _SORT_BYTES_PER_ROW * space.threads.count, "sorting the events"
    )

    ordered, rows = (
        space.arrays.zeros(len(keys), np.int64),
        space.arrays.zeros(len(keys), np.uint32),
    )

    def deal(span: slice) -> None:
        own = cursors[span.start // space.batches.rows]
        order.partition(keys, span, splitters, own, ordered, rows)

    def sort(bucket: int) -> None:
        span = slice(bounds[bucket], bounds[bucket + 1])
        order.sort(ordered[span], rows[span])
        space.spills.trim()

    space.batches.each_span(len(keys), deal)
    list(space.threads.map(sort, np.flatnonzero(mixed).tolist()))
    return ordered, rows


def take(space: Workspace, values: NDArray[Scalar], index: Ids) -> NDArray[Scalar]:
    """`values[index]`."""
    out = space.arrays.zeros(len(index), values.dtype)

    def gather(window: slice, span: slice) -> None:
        order.take_window(values, window, index[span], out[span])

    _through_windows(space, values, index, out.nbytes, gather)
    return out


def scatter(space: Workspace, index: Ids, values: Ids | None = None) -> Ids:
    """The array with `values[i]` at `index[i]`, a permutation; without values, its inverse."""
    out = space.arrays.zeros(len(index), np.uint32)

    def put(window: slice, span: slice) -> None:
        given = (
            np.arange(span.start, span.stop, dtype=np.uint32) if values is None else values[span]
        )
        order.put_window(given, window, index[span], out)

    _through_windows(space, out, index, 0, put)
    return out


def _through_windows(
    space: Workspace,
    indexed: NDArray[Any],
    index: Ids,
    output_bytes: int,
    work: Callable[[slice, slice], None],
) -> None:
    """Calls `work(window, span)` so that only one window of a spilled array is needed at once."""
    if not space.spills.holds(indexed):
        space.batches.each_span(len(index), lambda span: work(slice(0, len(indexed)), span))
        return
    spans = list(space.batches.spans(len(index)))
    extents = space.batches.each_span(
        len(index), lambda span: (index[span].min(), index[span].max())
    )
    size = max((space.memory.available() - space.arrays.would_hold(output_bytes)) // 2, 1 << 20)
    for window in space.batches.spans(len(indexed), size // indexed.itemsize):
        touching = [
            span
            for span, (low, high) in zip(spans, extents, strict=True)
            if low < window.stop and high >= window.start
        ]
        with space.spills.keeping_mapped(size):
            for _ in space.threads.map(partial(work, window), touching):
                space.spills.trim()


def _splitters(space: Workspace, keys: Keys) -> Keys:
    """Bucket limits from a sample. A very common key gets a bucket of its own."""
    buckets = min(len(keys) // _BUCKET_ROWS, _MOST_BUCKETS)
    if buckets < 2:
        return np.empty(0, np.int64)
    picks = np.sort(
        np.random.default_rng(0).integers(len(keys), size=buckets * _SAMPLES_PER_BUCKET)
    )
    sample = np.sort(
        np.concatenate([keys[picks[span]] for span in space.batches.spans(len(picks), 16)])
    )
    splitters, repeats = np.unique(sample[::_SAMPLES_PER_BUCKET], return_counts=True)
    common = splitters[(repeats > 1) & (splitters < np.iinfo(np.int64).max)]
    return np.union1d(splitters, common + 1)
