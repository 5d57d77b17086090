"""Judging on the whole input the order of columns that its first rows suggested."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.io.read.convert.batch import RowBatch
from tempreach.io.read.guess.column_order import (
    CLEAR_LEAD,
    MOST_OFFERED,
    ColumnOrder,
    lead,
    rivals_of,
)
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.guess.evidence import Evidence
from tempreach.io.read.guess.spread import SpreadSample
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

CONTRADICTED_ORDER = Doubt(
    "without a header, the whole input shows another order of columns than its first rows did",
    Severity.ERROR,
    confirmed_by="--source, --target and --time",
    corrected_by="--source, --target and --time",
)
UNDECIDED_ORDER = Doubt(
    "without a header, the values fit more than one order of columns",
    Severity.WARNING,
    confirmed_by="--source, --target and --time",
    corrected_by="--source, --target and --time",
)

_TEXTS = (pl.String, pl.Categorical, pl.Enum)


class OrderCheck:
    """Samples the batches of an input whose columns could have another order, and else is idle."""

    def __init__(
        self, table: InputTable, column_map: ColumnMap, options: ReadOptions, first_rows: Evidence
    ) -> None:
        self._table, self._column_map, self._pattern = table, column_map, options.time_format
        self._first_rows = first_rows
        self._rivals = rivals_of(column_map, table, options, first_rows)
        self._columns = self._worth_sampling() if self._rivals else []

    def widened(self, table: InputTable, column_map: ColumnMap) -> ColumnMap:
        """The columns to fetch from a table, with those that only this check needs."""
        if column_map != self._column_map:
            return column_map
        unused = set(self._columns) - set(column_map.positions)
        return replace(column_map, watched=tuple(at for at in unused if at < len(table.names)))

    def see(self, batch: RowBatch, spread: SpreadSample) -> None:
        if self._columns and batch.column_map == self._column_map:
            columns = [batch.frame[str(at)] for at in self._columns if str(at) in batch.frame]
            spread.add(batch.frame.height, lambda rows: _comparable(columns, rows))

    def report(self, spread: SpreadSample, monitor: Monitor) -> None:
        if not self._rivals or not (sample := spread.rows()).height:
            return
        chosen, whole = (
            ColumnOrder.of(self._column_map.roles),
            Evidence(lambda: sample, self._pattern),
        )
        leads = {}
        for rival in self._rivals:
            is_sampled = all(str(at) in sample.columns for at in (*chosen, *rival))
            rows = whole if is_sampled else self._first_rows
            leads[rival] = lead(chosen, rival, rows, self._first_rows)
        close = sorted(
            (rival for rival in leads if leads[rival] < CLEAR_LEAD), key=leads.__getitem__
        )
        if not close:
            return
        others = " or ".join(rival.flags for rival in close[:MOST_OFFERED])
        reading = (
            f"the nodes in columns {chosen.source + 1} and {chosen.target + 1} and the time in "
            f"column {chosen.time + 1}"
        )
        if leads[close[0]] <= -CLEAR_LEAD:
            raise CONTRADICTED_ORDER.error(
                f"{self._table.name} has no column names; its first rows suggest {reading}, but "
                "the input as a whole does not fit that",
                f"give {others}, or insist with {chosen.flags}",
            )
        UNDECIDED_ORDER.report(
            monitor,
            f"{self._table.name} has no column names and is read with {reading}, but its values "
            "fit another order too",
            f"confirm it with {chosen.flags}, or give {others}",
        )

    def _worth_sampling(self) -> list[int]:
        """The chosen columns, and any that may yet turn out to hold coarse, sorted times.

        Reading a further column takes time, so the others are judged by the first rows.
        """
        chosen = ColumnOrder.of(self._column_map.roles)
        time = self._first_rows[chosen.time]
        if (
            time.is_date
            or time.is_clock
            or time.is_epoch
            or (time.is_sorted and not time.is_counter)
        ):
            return list(chosen)
        open_rivals = [rival for rival in self._rivals if self._first_rows[rival.time].ascends]
        return sorted({at for order in (chosen, *open_rivals) for at in order})


def _comparable(columns: list[pl.Series], rows: NDArray[np.int64]) -> pl.DataFrame:
    """Numbers and text, which can be joined whatever types the files have."""
    numbers = [column[rows] for column in columns if column.dtype.is_numeric()]
    texts = [column[rows].cast(pl.String) for column in columns if column.dtype in _TEXTS]
    return pl.DataFrame(numbers + texts)
