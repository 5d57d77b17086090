"""Everything that is kept of the batches, which arrive in order."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.errors import DataError
from tempreach.io.read.convert.rows import Converted
from tempreach.io.read.store.frames import FrameStore
from tempreach.io.read.store.nodes import Nodes, NodeStore
from tempreach.io.read.store.numbers import NumberStore, TimesOutline
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.model.rows import MAX_ROWS
from tempreach.options.reading import ReadOptions
from tempreach.runtime.columns import Column, ComputedColumn, Packed, PackedColumn
from tempreach.runtime.workspace import Workspace


class ParsedBatch(NamedTuple):
    """All that is kept of a batch. It no longer depends on the file that it came from."""

    rows: Converted
    #: By role: the type that a typed file declares, and None for the others.
    label_types: dict[str, pl.DataType | None]
    #: For the usable rows: the kept columns, after the node columns of hyperevents.
    extras: pl.DataFrame | None


class BatchOutline(NamedTuple):
    """What a batch means for the types of the result, without its rows."""

    dropped: Counter[str]
    label_types: dict[str, pl.DataType | None]
    times: dict[str, TimesOutline]
    extras: pl.Schema | None
    #: The usable ones.
    rows: int

    @classmethod
    def of(cls, batch: ParsedBatch) -> "BatchOutline":
        rows = batch.rows
        times = {
            role: TimesOutline(times.dtype, times.seen, rows.surveys[role])
            for role, times in rows.times.items()
        }
        extras = None if batch.extras is None else batch.extras.schema
        return cls(rows.dropped, batch.label_types, times, extras, len(rows.times["time"].numbers))


class Collector:
    def __init__(
        self,
        table: InputTable,
        column_map: ColumnMap,
        grouped: bool,
        options: ReadOptions,
        space: Workspace,
    ) -> None:
        """`table` and `column_map` are those of the first input."""
        self._may_drop = options.may_drop_rows
        self.nodes = NodeStore(table, column_map, grouped, options, space)
        self._sides = [PackedColumn(space) for _ in range(self.nodes.sides)]
        self.times = {role: NumberStore(space) for role in ("time", column_map.finish_role) if role}
        self.extras = FrameStore(space) if grouped or column_map.keep else None
        #: By role, all the values of `ParsedBatch.label_types`.
        self.label_types: dict[str, set[pl.DataType | None]] = {
            role: set() for role in column_map.node_roles
        }
        self.dropped: Counter[str] = Counter()
        #: The usable rows that are here, and those of the whole input.
        self.count = self.whole_count = 0
        self._rows_seen = 0
        #: For each usable row, how many rows before it were dropped.
        self.dropped_before = PackedColumn(space)

    def admit(self, table: InputTable) -> None:
        if self.count + (table.row_count or 0) > MAX_ROWS and not self._may_drop:
            raise _too_many_rows()

    def append(self, batch: ParsedBatch) -> None:
        rows = batch.rows
        self.note(BatchOutline.of(batch))
        self._number_rows(rows.usable)
        for side, codes in zip(
            self._sides, self.nodes.code(list(rows.labels.values())), strict=True
        ):
            side.append(codes)
        for role, store in self.times.items():
            store.append(rows.times[role].numbers, rows.surveys[role])
        if self.extras is not None and batch.extras is not None:
            self.extras.append(batch.extras)

    def note(self, outline: BatchOutline) -> None:
        """Lets a batch have its say in the tick and the types, even if its rows are left out."""
        self.dropped += outline.dropped
        self.whole_count += outline.rows
        for role, store in self.times.items():
            store.note(outline.times[role])
        for role, types in self.label_types.items():
            types.add(outline.label_types[role])
        if self.extras is not None and outline.extras is not None:
            self.extras.note(outline.extras, outline.rows)

    def finish_sides(self, nodes: Nodes) -> tuple[Column, Column]:
        def numbered(codes: PackedColumn) -> Column:
            return ComputedColumn(lambda which: nodes.numbers.take(codes[which]))

        return numbered(self._sides[0]), numbered(self._sides[-1])

    @property
    def codes(self) -> tuple[Column, Column]:
        return self._sides[0], self._sides[-1]

    def _number_rows(self, usable: NDArray[np.bool_]) -> None:
        count = int(np.count_nonzero(usable))
        before = self._rows_seen - self.count
        self.dropped_before.append(
            Packed(count, before) if count == len(usable) else np.cumsum(~usable)[usable] + before
        )
        self._rows_seen += len(usable)
        self.count += count
        if self.count > MAX_ROWS:
            raise _too_many_rows()


def _too_many_rows() -> DataError:
    return DataError(f"the input passes the limit of {MAX_ROWS:,} events; use --since and --until")
