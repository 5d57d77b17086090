"""Sorting columns that need not fit in memory.

Runs of consecutive rows are sorted and put aside. A sample of their keys then divides the keys into
buckets, and each bucket is gathered from all the runs and sorted.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import TypeVar

import numpy as np

from tempreach.core.order import Integers, sort_in_place
from tempreach.runtime.columns import Column, Packed, PackedColumn
from tempreach.runtime.workspace import Workspace

Item = TypeVar("Item")

#: A bucket takes about this many rows from each run, so that a fetch is worth its overhead.
_ROWS_PER_FETCH = 8192
_SAMPLES_PER_RUN = 256
#: The keys, their order, the sort's spare room, and one more column in three stages.
_BYTES_PER_ROW = 56
_FIRST_LOOKAHEAD = 1 << 12


def sort_columns(
    space: Workspace, columns: Mapping[str, Column], count: int, key: str
) -> dict[str, PackedColumn]:
    """The first `count` rows in order of the column `key`. Equal keys keep their order."""
    fitting = space.memory.available() // (2 * _BYTES_PER_ROW * space.threads.count)
    size = max(min(math.isqrt(count * _ROWS_PER_FETCH), fitting), space.batches.rows // 2, 1)
    spans = list(space.batches.spans(count, size))
    runs = _sort_each(space, columns, key, spans, lambda name, span: columns[name][span])
    if len(spans) < 2:
        return runs

    def sample(span: slice) -> Integers:
        return runs[key][span][:: max(size // _SAMPLES_PER_RUN, 1)].copy()

    samples = np.sort(np.concatenate(list(space.threads.map(sample, spans))))
    splitters = np.unique(samples[:: max(len(samples) // len(spans), 1)])

    def cut(span: slice) -> Integers:
        inner = np.searchsorted(runs[key][span], splitters) + span.start
        return np.concatenate([[span.start], inner, [span.stop]])

    cuts = np.array(list(space.threads.map(cut, spans))).T
    largest = int(np.diff(cuts.sum(axis=1)).max())
    if largest > 2 * size:  # equal keys cannot be divided
        space.memory.require_for_instant(largest, _BYTES_PER_ROW * space.threads.count)

    def gather(name: str, bucket: tuple[Integers, Integers]) -> Integers:
        lows, lengths = bucket[0], bucket[1] - bucket[0]
        values, done = np.empty(lengths.sum(), np.int64), 0
        for low, length in zip(
            lows[lengths > 0].tolist(), lengths[lengths > 0].tolist(), strict=True
        ):
            runs[name].read_into(values[done : done + length], low)
            done += length
        return values

    return _sort_each(space, columns, key, pairwise(cuts), gather)


def whole_runs(keys: Column, count: int, rows: int) -> Iterator[slice]:
    """Batches of `rows` rows, each lengthened to the end of its last run of equal keys."""
    low = 0
    while low < count:
        high, lookahead = min(low + rows, count), _FIRST_LOOKAHEAD
        while high < count:
            near = keys[high - 1 : min(high + lookahead, count)]
            if later := int(np.argmax(near != near[0])):
                high += later - 1
                break
            high, lookahead = high + len(near) - 1, rows
        yield slice(low, high)
        low = high


def _sort_each(
    space: Workspace,
    names: Iterable[str],
    key: str,
    groups: Iterable[Item],
    read: Callable[[str, Item], Integers],
) -> dict[str, PackedColumn]:
    """Sorts each group of rows, and lays the groups end to end."""
    results = {name: PackedColumn(space) for name in names}

    def sort(group: Item) -> dict[str, Packed]:
        keys = np.array(read(key, group), np.int64)
        origins = sort_in_place(keys).astype(np.intp)
        return {
            name: column.packed(keys if name == key else read(name, group).take(origins))
            for name, column in results.items()
        }

    for pieces in space.threads.map(sort, groups):
        for name, piece in pieces.items():
            results[name].append(piece)
        space.spills.trim()
    return results
