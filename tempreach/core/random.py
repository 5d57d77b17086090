"""Random draws that depend only on their keys."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import Hashes
from tempreach.core.base.native import check, ffi, lib, owned, pointer
from tempreach.core.order import Integers

NodeNumbers = NDArray[np.uint32]


def subkey(key: int, *words: int) -> int:
    """A key for one use of another."""
    return int(hash_each(key, *(np.array([word]) for word in words))[0])


def hash_each(key: int | Hashes, *columns: NDArray[Any]) -> Hashes:
    """A key for each row of the columns. Rows of a single column never collide."""
    keys = np.full(len(columns[0]), key, np.uint64)
    for column in columns:
        values = np.ascontiguousarray(column, np.int64)
        lib.tr_hash_each(pointer(keys), pointer(values), len(keys))
    return keys


def draw_distinct(keys: int | Hashes, ranks: Integers, sizes: int | NDArray[Any]) -> Integers:
    """See `tr_draw_distinct`."""
    keys, sizes = np.full(len(ranks), keys, np.uint64), np.full(len(ranks), sizes, np.uint64)
    if (ranks.view(np.uint64) >= sizes).any():  # the core would look for ever
        raise ValueError("more distinct draws than numbers to draw")
    drawn = np.empty(len(ranks), np.int64)
    lib.tr_draw_distinct(pointer(keys), pointer(ranks), pointer(sizes), len(ranks), pointer(drawn))
    return drawn


def swap_items(
    instants: Integers, items: Hashes, origins: NDArray[np.uint32], key: int, passes: int
) -> int:
    """See `tr_swap_items`. Returns the number of refused swaps."""
    refused = ffi.new("uint64_t *")
    arrays = pointer(instants), pointer(items), pointer(origins)
    check(lib.tr_swap_items(*arrays, len(items), key, passes, refused))
    return int(refused[0])


def deal_in_pairs(counts: Integers, span: slice, offset: int, places: int, key: int) -> None:
    """See `tr_deal_in_pairs`."""
    lib.tr_deal_in_pairs(pointer(counts), len(counts), span.start, span.stop, offset, places, key)


class ConnectedGraphs:
    """See `tr_connected`."""

    def __init__(self, nodes: int, directed: bool, key: int) -> None:
        self._handle = owned(lib.tr_connected_new(nodes, directed, key), lib.tr_connected_free)

    @staticmethod
    def bytes_for(nodes: int) -> int:
        return int(lib.tr_connected_bytes(nodes))

    def add(self, sources: NodeNumbers, targets: NodeNumbers) -> None:
        lib.tr_connected_add(self._handle, pointer(sources), pointer(targets), len(sources))

    def draw(self) -> None:
        lib.tr_connected_draw(self._handle)

    def replace(self, sources: NodeNumbers, targets: NodeNumbers) -> None:
        lib.tr_connected_replace(self._handle, pointer(sources), pointer(targets), len(sources))
