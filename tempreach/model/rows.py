"""The usable input rows, in input order, as columns: what reading hands to everything else."""

from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.frozen import frozen
from tempreach.model.clock import Clock
from tempreach.model.timetable import Timetable
from tempreach.options.questions import WaitLimits
from tempreach.runtime.columns import Column, Which
from tempreach.runtime.monitor import Monitor

#: Hard limits. An event's number shares 64 bits with its hash in the lists of small components.
#: Nodes are numbered in 32 bits, with some values set aside.
MAX_ROWS = 2_000_000_000_000
MAX_NODES = 1_000_000_000
MAX_NODES_PER_EVENT = 100_000

Ticks = NDArray[np.int64]
Ids = NDArray[np.uint32]


@frozen
class NodeSets:
    """The distinct node sets of hyperevents, in lexicographic order.

    Set `k` is `members[offsets[k]:offsets[k + 1]]`: not empty, ascending, without repeats.
    """

    offsets: NDArray[np.uint64]
    members: Ids


class Origin(Protocol):
    """The way back from the columns to what the user gave."""

    @property
    def summary(self) -> str:
        """How the input was read, in a phrase for the closing line."""

    @property
    def layout(self) -> dict[str, Any]:
        """The same as JSON values: format, separator, columns chosen, and so on."""

    @property
    def dropped(self) -> dict[str, int]:
        """The number of rows left out, by cause."""

    @property
    def files(self) -> list[Path]:
        """The input files, in reading order. Empty for a data frame."""

    @property
    def file_rows(self) -> list[int]:
        """How many rows each input file has, dropped ones included. Empty for a data frame."""

    def columns(self, which: Which) -> pl.DataFrame:
        """`row`, `source` and `target` (or `members`), `time`, `delay` if any, and kept columns."""

    def row_numbers(self, which: Which) -> NDArray[np.int64]:
        """Just the `row` column. It ascends, with gaps for dropped rows."""

    def moment(self, text: str, flag: str) -> Fraction:
        """A time given on the command line, in ticks."""

    def doubt_limits(self, waits: Sequence[WaitLimits], monitor: Monitor) -> None:
        """Warns where the times speak against these limits."""

    def rounded_together(self, rows: NDArray[np.int64]) -> Exception:
        """The error for two rows whose times differ, although their ticks are equal."""

    def fingerprint(self) -> str:
        """A digest of the input's bytes. It may have to read them, and is safe on any thread."""


@frozen
class Rows:
    """The span of all times fits in int64."""

    count: int
    start: Column
    end: Column | None  # None unless a delay or end column was asked for
    #: What rounding to ticks took from each time (see `tr_hash_events`); None if it took nothing.
    start_error: Column | None
    end_error: Column | None
    #: Node numbers; with `sets`, set numbers. An undirected hyperevent has one set in both.
    source: Column
    target: Column
    sets: NodeSets | None
    #: The label of each node number: by value if all are integers, else by UTF-8 bytes.
    labels: pl.Series
    #: Under --bipartite, the sources come first and the targets from this number on, each sorted.
    first_target: int | None
    directed: bool
    clock: Clock
    #: The observation window in ticks, where given. Rows outside it are already gone, unless
    #: they were read `past_the_window`.
    since: Fraction | None
    until: Fraction | None
    origin: Origin
    #: None unless there are trips or walks.
    timetable: Timetable | None = None

    @property
    def coordinates(self) -> dict[str, dict[str, pl.Series]]:
        """The entry that lets `plot` draw a result on a map. Empty unless a node has a place."""
        if self.timetable is None or self.timetable.stops is None:
            return {}
        places = self.timetable.stops.select("node", "latitude", "longitude").drop_nulls()
        return {"coordinates": places.to_dict()} if len(places) else {}

    def index_at(self, row_number: int) -> int:
        """The index of the first usable row whose `row` is at least this."""
        if not self.origin.dropped:
            return max(min(row_number, self.count), 0)
        return bisect_left(range(self.count), row_number, key=self.number_at)

    def number_at(self, index: int) -> int:
        """The `row` of the usable row with this index."""
        return int(self.origin.row_numbers(slice(index, index + 1))[0])

    def node_columns(self, which: slice | NDArray[np.integer]) -> pl.DataFrame:
        """How tables of nodes name these: `node`, and any `side` or stop's `name`."""
        numbers = np.arange(*which.indices(len(self.labels))) if isinstance(which, slice) else which
        frame = pl.DataFrame({"node": self.labels.gather(numbers)})
        if self.timetable and (stops := self.timetable.stops) is not None:
            return frame.with_columns(stops["name"].gather(numbers))
        if self.first_target is None:
            return frame
        sides = pl.Series("side", ["source", "target"])
        return frame.with_columns(sides.gather((numbers >= self.first_target).astype(np.uint8)))
