"""Random draws that depend only on their keys."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import Hashes
from tempreach.core.base.native import check, ffi, lib, owned, pointer
from tempreach.core.order import Integers

NodeNumbers = NDArray[np.uint32]

_GAP_KINDS = {
    "exponential": lib.TR_EXPONENTIAL,
    "power-law": lib.TR_POWER_LAW,
    "hawkes": lib.TR_HAWKES,
}
#: Few enough for a short call, although a Hawkes process makes many events to start.
_STARTED_AT_ONCE = 1 << 10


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


def attach_preferentially(brought: NDArray[np.uint32], key: int) -> NodeNumbers:
    """See `tr_attach_preferentially`. Gives a row for each link."""
    ends = np.empty((int(brought.sum(dtype=np.int64)), 2), np.uint32)
    check(lib.tr_attach_preferentially(pointer(brought), len(brought), key, pointer(ends)))
    return ends


class Processes:
    """Independent point processes of one kind; see `tr_process`."""

    BYTES_EACH: int = ffi.sizeof("tr_process_state")

    def __init__(self, count: int, kind: str, rate: float, key: int, **parameters: float) -> None:
        fields = {"kind": _GAP_KINDS[kind], "rate": rate, "key": key, **parameters}
        self._process, self._states = ffi.new("tr_process *", fields), np.zeros((count, 2))
        for low in range(0, count, _STARTED_AT_ONCE):
            high = min(low + _STARTED_AT_ONCE, count)
            lib.tr_start_processes(self._process, pointer(self._states), low, high)

    def until(self, stop: float, room: int) -> Iterator[tuple[NodeNumbers, NDArray[np.float64]]]:
        """The events not yet given, as numbers of processes and times, up to `room` at a time."""
        count, place = len(self._states), ffi.new("size_t *")
        while place[0] < count:
            numbers, times = np.empty(room, np.uint32), np.empty(room)
            given = self._process, pointer(self._states), count, place, stop, room
            made = lib.tr_run_processes(*given, pointer(numbers), pointer(times))
            yield numbers[:made], times[:made]
