"""What the first input decides for all the others."""

import re

import polars as pl

from tempreach.errors import DataError
from tempreach.io.read.convert.batch import RowBatch
from tempreach.io.read.convert.rows import Converted
from tempreach.io.read.convert.zones import require_known_zone
from tempreach.io.read.guess.columns import carry_over, choose_columns
from tempreach.io.read.guess.doubts.column_order import OrderCheck
from tempreach.io.read.guess.doubts.columns import doubt_unused_length
from tempreach.io.read.guess.doubts.direction import doubt_direction
from tempreach.io.read.guess.evidence import Evidence
from tempreach.io.read.store.collector import Collector, ParsedBatch
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.workspace import Workspace

_RESULT_COLUMN = re.compile(
    r"row|source|target|members|time|delay|miss_probability|checked"
    r"|(out|in)_(events|nodes|lifetime|mass|exact)(_avg|_sd)?"
)


class FirstInput:
    def __init__(self, table: InputTable, options: ReadOptions, monitor: Monitor) -> None:
        first_rows = Evidence.of_first_rows(table, options.time_format)
        self.table, self.column_map = table, choose_columns(table, options, first_rows)
        self.order_check = OrderCheck(table, self.column_map, options, first_rows)
        doubt_direction(table, self.column_map, options, monitor)
        doubt_unused_length(table, self.column_map, monitor)
        require_known_zone(options.time_zone)
        #: Whether the events are hyperevents.
        self.grouped = options.list_separator not in (None, "none") or _has_groups(
            table, self.column_map
        )
        self._options = options
        self._kept_names = names_for_kept(list(self.column_map.keep))

    def new_collector(self, options: ReadOptions, space: Workspace) -> Collector:
        return Collector(self.table, self.column_map, self.grouped, options, space)

    def column_map_for(self, table: InputTable) -> ColumnMap:
        """Refuses an input that cannot join the first."""
        column_map = carry_over(self.column_map, self.table, table) or choose_columns(
            table, self._options, Evidence.of_first_rows(table, self._options.time_format)
        )
        if column_map.node_roles != self.column_map.node_roles or (
            _has_groups(table, column_map) and not self.grouped
        ):
            raise DataError(
                f"{table.name} and the first input differ in whether an event has a list of nodes; "
                "give --members, or --source and --target with --list-separator"
            )
        return column_map

    def parsed(self, batch: RowBatch, rows: Converted) -> ParsedBatch:
        types = {
            role: batch.column(role).dtype if batch.table.typed else None
            for role in self.column_map.node_roles
        }
        if not (self.grouped or self._kept_names):
            return ParsedBatch(rows, types, None)
        extras = self._extras_of(batch)
        return ParsedBatch(rows, types, extras.filter(rows.usable) if rows.dropped else extras)

    def _extras_of(self, batch: RowBatch) -> pl.DataFrame:
        columns = {role: batch.column(role) for role in self.column_map.node_roles if self.grouped}
        if "members" in columns and not batch.table.typed and columns["members"].dtype == pl.Int64:
            columns["members"] = columns["members"].cast(pl.String)  # text without a separator
        for name, position in zip(self._kept_names, batch.column_map.keep.values(), strict=True):
            columns[name] = batch.frame[str(position)]
        return pl.DataFrame(columns).cast({pl.Categorical: pl.String, pl.Enum: pl.String})


def _has_groups(table: InputTable, column_map: ColumnMap) -> bool:
    lists = any(column_map.roles[role] in table.list_columns for role in column_map.node_roles)
    return lists or "members" in column_map.roles


def names_for_kept(kept: list[str], taken: tuple[str, ...] = ()) -> list[str]:
    """Names for the kept columns that no result column has. `taken` are more such columns."""
    names: list[str] = []
    for name in kept:
        if _RESULT_COLUMN.fullmatch(name) or name in taken:
            while name in kept or name in names:
                name = f"input_{name}"
        names.append(name)
    return names
