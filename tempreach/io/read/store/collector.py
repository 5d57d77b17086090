"""Everything that is kept of the batches, which arrive in order."""

import re
from collections import Counter

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.errors import DataError
from tempreach.io.read.convert.batch import RowBatch
from tempreach.io.read.convert.rows import Converted
from tempreach.io.read.store.frames import FrameStore
from tempreach.io.read.store.nodes import Nodes, NodeStore
from tempreach.io.read.store.numbers import NumberStore
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.model.rows import MAX_ROWS
from tempreach.options.reading import ReadOptions
from tempreach.runtime.columns import Column, ComputedColumn, Packed, PackedColumn
from tempreach.runtime.workspace import Workspace

_RESULT_COLUMN = re.compile(
    r"row|source|target|members|time|delay|miss_probability|checked"
    r"|(out|in)_(events|nodes|lifetime|mass|exact)(_avg|_sd)?"
)


class Collector:
    def __init__(
        self, table: InputTable, column_map: ColumnMap, options: ReadOptions, space: Workspace
    ) -> None:
        """`table` and `column_map` are those of the first input."""
        self._may_drop = options.may_drop_rows
        self.node_roles = column_map.node_roles
        #: Whether the events are hyperevents.
        self.grouped = options.list_separator not in (None, "none") or _has_groups(
            table, column_map
        )
        self.nodes = NodeStore(table, column_map, self.grouped, options, space)
        self._sides = [PackedColumn(space) for _ in range(self.nodes.sides)]
        self.times = {role: NumberStore(space) for role in ("time", column_map.finish_role) if role}
        self._kept_names = _result_names(list(column_map.keep))
        #: The kept columns, after the node columns of hyperevents.
        self.extras = FrameStore(space) if self.grouped or column_map.keep else None
        #: By role: the types that typed files declare, and None for the others.
        self.label_types: dict[str, set[pl.DataType | None]] = {
            role: set() for role in column_map.node_roles
        }
        self.dropped: Counter[str] = Counter()
        self.count = 0
        self._rows_seen = 0
        #: For each usable row, how many rows before it were dropped.
        self.dropped_before = PackedColumn(space)

    def admit(self, table: InputTable, column_map: ColumnMap) -> None:
        """Refuses an input that cannot join those before it."""
        if column_map.node_roles != self.node_roles or (
            _has_groups(table, column_map) and not self.grouped
        ):
            raise DataError(
                f"{table.name} and the first input differ in whether an event has a list of nodes; "
                "give --members, or --source and --target with --list-separator"
            )
        if self.count + (table.row_count or 0) > MAX_ROWS and not self._may_drop:
            raise _too_many_rows()

    def append(self, batch: RowBatch, rows: Converted) -> None:
        self._number_rows(rows.usable)
        self.dropped += rows.dropped
        for side, codes in zip(
            self._sides, self.nodes.code(list(rows.labels.values())), strict=True
        ):
            side.append(codes)
        for role, store in self.times.items():
            store.append(rows.times[role], rows.surveys[role])
        for role, types in self.label_types.items():
            types.add(batch.column(role).dtype if batch.table.typed else None)
        if self.extras is not None:
            frame = self._extras_of(batch)
            self.extras.append(frame.filter(rows.usable) if rows.dropped else frame)

    def finish_sides(self, nodes: Nodes) -> tuple[Column, Column]:
        def numbered(codes: PackedColumn) -> Column:
            return ComputedColumn(lambda which: nodes.numbers.take(codes[which]))

        return numbered(self._sides[0]), numbered(self._sides[-1])

    @property
    def codes(self) -> tuple[Column, Column]:
        return self._sides[0], self._sides[-1]

    def _extras_of(self, batch: RowBatch) -> pl.DataFrame:
        columns = {role: batch.column(role) for role in self.node_roles if self.grouped}
        if "members" in columns and not batch.table.typed and columns["members"].dtype == pl.Int64:
            columns["members"] = columns["members"].cast(pl.String)  # text without a separator
        for name, position in zip(self._kept_names, batch.column_map.keep.values(), strict=True):
            columns[name] = batch.frame[str(position)]
        return pl.DataFrame(columns)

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


def _has_groups(table: InputTable, column_map: ColumnMap) -> bool:
    lists = any(column_map.roles[role] in table.list_columns for role in column_map.node_roles)
    return lists or "members" in column_map.roles


def _result_names(kept: list[str]) -> list[str]:
    """Names for the kept columns that no result column has."""
    names: list[str] = []
    for name in kept:
        if _RESULT_COLUMN.fullmatch(name):
            while name in kept or name in names:
                name = f"input_{name}"
        names.append(name)
    return names
