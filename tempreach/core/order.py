"""Sorting and permuting, one batch at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventView
from tempreach.core.base.native import check, lib, pointer

Ids = NDArray[np.uint32]
Keys = NDArray[np.int64]


def take_window(values: NDArray[Any], window: slice, index: Ids, out: NDArray[Any]) -> None:
    bounds = (window.start, window.stop)
    lib.tr_take(pointer(values), values.itemsize, *bounds, pointer(index), len(index), pointer(out))


def put_window(values: Ids, window: slice, index: Ids, out: Ids) -> None:
    lib.tr_put(pointer(values), window.start, window.stop, pointer(index), len(index), pointer(out))


def partition(
    keys: Keys,
    span: slice,
    splitters: Keys,
    cursors: Keys,
    out_keys: Keys | None = None,
    out_rows: Ids | None = None,
) -> None:
    lib.tr_partition(
        pointer(keys[span]),
        span.stop - span.start,
        span.start,
        pointer(splitters),
        len(splitters),
        *map(pointer, (cursors, out_keys, out_rows)),
    )


def sort(keys: Keys, rows: Ids) -> None:
    check(lib.tr_sort(pointer(keys), pointer(rows), len(keys)))


def sort_in_place(keys: Keys) -> Ids:
    """Returns where each key came from. Equal keys keep their order."""
    origins = np.arange(len(keys), dtype=np.uint32)
    sort(keys, origins)
    return origins


def is_canonical(events: EventView, span: slice, keep_duplicates: bool) -> bool:
    return bool(lib.tr_is_canonical(events.struct, span.start, span.stop, keep_duplicates))


def order_ties(events: EventView, span: slice) -> tuple[Ids, NDArray[np.bool_]]:
    order = np.empty(span.stop - span.start, np.uint32)
    repeats = np.empty(len(order), np.bool_)
    check(lib.tr_order_ties(events.struct, span.start, span.stop, pointer(order), pointer(repeats)))
    return order, repeats
