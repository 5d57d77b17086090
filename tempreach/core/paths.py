"""The search for paths from a few sources at once, the finder of its events, and trees."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.base.native import check, ffi, lib, owned, pointer, view

MOST_SOURCES: int = lib.TR_MOST_PATH_SOURCES

_COLUMN_TYPES: dict[str, type[np.integer]] = {
    "source": np.uint32,
    "target": np.uint32,
    "time": np.int64,
    "distance": np.int64,
    "latency": np.int64,
    "sf_length": np.int64,
    "sf_start": np.int64,
    "earliest_arrival": np.int64,
    "foremost_length": np.int64,
}

#: See `tr_branch` and `tr_way_in`.
NONE = 2**32 - 1
BRANCH = np.dtype(
    [("arrival", "i8"), ("event", "u4"), ("parent", "u4"), ("hops", "u4"), ("entered", "u4")]
)
WAY_IN = np.dtype([("time", "i8"), ("branch", "u4"), ("from", "u4"), ("hops", "u4")], align=True)

#: Node numbers, ticks and counts, named as in `tr_path_columns`.
Columns = dict[str, NDArray[Any]]


class Query(NamedTuple):
    """See `tr_path_query`."""

    sources: NDArray[np.uint32]
    targets: NDArray[np.uint32] | None
    profile: bool
    lasting: bool
    #: Whether the rows are to get the fewest changes of vehicle.
    changes: bool = False
    latest_starts: bool = False


def new_columns(rows: int) -> Columns:
    return {name: np.empty(rows, dtype) for name, dtype in _COLUMN_TYPES.items()}


def search_bytes(events: EventBlock, sources: int) -> int:
    """About what a search needs once it has reached every node."""
    return int(lib.tr_search_bytes(events.struct, sources))


class PathSearch:
    def __init__(
        self, events: EventBlock, rule: Rule, query: Query, budget: int, by_vehicle: bool = False
    ) -> None:
        self._events, self.query = events, query
        fields = query._asdict() | {
            "sources": pointer(query.sources),
            "source_count": len(query.sources),
            "targets": pointer(query.targets),
            "target_count": 0 if query.targets is None else len(query.targets),
            "by_vehicle": by_vehicle,
            "budget": max(budget, 0),
        }
        del fields["changes"]
        handle = lib.tr_search_new(events.struct, rule.struct, ffi.new("tr_path_query *", fields))
        self._handle = owned(handle, lib.tr_search_free)
        #: See `tr_path_progress`.
        self.progress = ffi.new("tr_path_progress *")

    def advance(self, count: int) -> None:
        check(lib.tr_search_advance(self._handle, count, self.progress))

    def batches(self, most_rows: int) -> Iterator[Columns]:
        """The rows of a finished search. Call once."""
        for first in range(0, self.progress.rows, most_rows):
            count = min(most_rows, self.progress.rows - first)
            columns = new_columns(count)
            places = {name: pointer(column) for name, column in columns.items()}
            lib.tr_search_rows(self._handle, count, ffi.new("tr_path_columns *", places))
            yield columns

    def close(self) -> None:
        """Gives the memory back at once."""
        ffi.release(self._handle)


def count_exits(events: EventBlock) -> int:
    """An event has an exit at each node, or junction, that it leaves."""
    return int(lib.tr_count_exits(events.struct))


def region_finder_bytes(events: EventBlock, exits: int) -> int:
    return int(lib.tr_region_finder_bytes(events.struct, exits))


class RegionFinder:
    def __init__(self, events: EventBlock, rule: Rule, lasting: bool) -> None:
        self._events = events
        handle = lib.tr_region_finder_new(events.struct, rule.struct, lasting)
        self._handle = owned(handle, lib.tr_region_finder_free)

    def find(self, sources: NDArray[np.uint32], most_work: int) -> NDArray[np.uint32] | None:
        """The ascending indexes of the events that the sources reach, or None if they are many."""
        region = ffi.new("tr_region *")
        check(lib.tr_region_find(self._handle, pointer(sources), len(sources), most_work, region))
        return np.sort(view(region.events, region.count, np.uint32)) if region.whole else None


class TreeQuery(NamedTuple):
    """See `tr_tree_query`."""

    first_hops: NDArray[np.uint32]
    is_origin: NDArray[np.bool_]
    junction_ends: NDArray[np.uint32] | None
    lasting: bool = False
    not_before: int = -(2**63)
    shortest: bool = False
    counts_walks: bool = False


def tree_bytes(events: EventBlock, lasting: bool) -> int:
    return int(lib.tr_tree_bytes(events.struct, lasting)) + events.nodes * WAY_IN.itemsize


class PathTree:
    def __init__(self, events: EventBlock, rule: Rule, query: TreeQuery) -> None:
        self._arrays = events, rule, query
        #: For each node.
        self.ways_in: NDArray[Any] = np.zeros(events.nodes, WAY_IN)
        fields = query._asdict() | {
            "first_hops": pointer(query.first_hops),
            "first_hop_count": len(query.first_hops),
            "is_origin": pointer(query.is_origin),
            "junction_ends": pointer(query.junction_ends),
            "ways_in": pointer(self.ways_in),
        }
        handle = lib.tr_tree_new(events.struct, rule.struct, ffi.new("tr_tree_query *", fields))
        self._handle = owned(handle, lib.tr_tree_free)
        #: See `tr_tree_progress`.
        self.progress = ffi.new("tr_tree_progress *")

    def advance(self, count: int) -> None:
        check(lib.tr_tree_advance(self._handle, count, self.progress))

    @property
    def branches(self) -> NDArray[Any]:
        """Valid until the tree grows or is gone."""
        return view(self.progress.branches, self.progress.count, BRANCH)

    def path_to(self, branch: int) -> NDArray[Any]:
        """The branches from a first hop to this one."""
        numbers = np.empty(self.branches["hops"][branch], np.uint32)
        lib.tr_tree_path(self._handle, branch, pointer(numbers))
        return self.branches[numbers]
