"""Taking the batches of each table through conversion and into the collector."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from tempreach.core.input.spelling import EITHER_FIRST, Kind
from tempreach.errors import DataError
from tempreach.io.read.convert.batch import RowBatch, RowError
from tempreach.io.read.convert.rows import Converted, batch_times, convert
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.guess.columns import carry_over, choose_columns
from tempreach.io.read.guess.doubts.columns import (
    hint_at_another_order,
    hint_at_columns,
    hint_at_unused_times,
)
from tempreach.io.read.store.collector import Collector
from tempreach.io.read.store.frames import FrameSpool, SpooledFrame
from tempreach.io.read.table import ColumnMap, Fetch, InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

Attempt = Converted | RowError | None


class Reader:
    """A batch with a date such as 01/02/2024 waits, on a spool, until a later one explains it."""

    def __init__(self, first: InputTable, options: ReadOptions, space: Workspace) -> None:
        self._options, self._space = options, space
        self.first, self.column_map = first, choose_columns(first, options)
        hint_at_columns(first, self.column_map, space.monitor)
        self._headers: set[tuple[str, ...]] = set()
        self.collector = Collector(first, self.column_map, options, space)
        self.style = TimeStyle()
        #: The values of partition columns in use.
        self.from_paths: list[str | None] = []
        self._spool = FrameSpool(space)
        self._waiting: deque[tuple[RowBatch, SpooledFrame]] = deque()

    def read(self, table: InputTable) -> Iterator[int]:
        """Yields the number of the table's rows read so far."""
        column_map = carry_over(self.column_map, self.first, table) or choose_columns(
            table, self._options
        )
        self.collector.admit(table, column_map)
        if self._options.time is None:
            self._doubt_time(table, column_map)
        self.from_paths += [
            table.partitions[at] for at in column_map.positions if at in table.partitions
        ]

        def work(fetch: Fetch) -> tuple[RowBatch, Attempt]:
            batch = RowBatch(table, column_map, table.with_partitions(fetch()))
            return batch, self._attempt(batch)

        fetches = table.batches(column_map)
        # The first batch usually settles the style, which the others then need not wait for.
        leading = map(work, islice(fetches, 1))
        offset = 0
        for batch, attempt in chain(leading, self._space.threads.map(work, fetches)):
            self._accept(replace(batch, offset=offset), attempt)
            offset += batch.frame.height
            self._space.spills.trim()
            yield offset

    def finish(self) -> None:
        """Settles what the whole input has left open, or refuses to."""
        while self._waiting:
            self.style = self._last_resort(self._first_waiting())
            self._release()

    def _doubt_time(self, table: InputTable, column_map: ColumnMap) -> None:
        pattern, monitor = self._options.time_format, self._space.monitor
        if table is not self.first and not any(table.names):
            hint_at_another_order(table, column_map, pattern, monitor)
        elif tuple(table.names) not in self._headers:
            self._headers.add(tuple(table.names))
            hint_at_unused_times(table, column_map, pattern, monitor)

    def _attempt(self, batch: RowBatch) -> Attempt:
        try:
            return convert(batch, self.style, self._options)
        except RowError as error:
            return error

    def _accept(self, batch: RowBatch, attempt: Attempt) -> None:
        if attempt is None:
            start, *others = batch_times(batch, self.style, self._options).values()
            before, self.style = self.style, self.style.updated_from(start, others)
            if self.style != before:
                self._release()
            attempt = None if self._waiting else self._attempt(batch)
        if attempt is None or self._waiting:
            emptied = replace(batch, frame=batch.frame.clear())
            self._waiting.append((emptied, self._spool.put(batch.frame)))
        else:
            self._collect(batch, attempt)

    def _collect(self, batch: RowBatch, attempt: Converted | RowError) -> None:
        if isinstance(attempt, RowError):
            raise attempt.explained(batch) from None
        self.collector.append(batch, attempt)

    def _first_waiting(self) -> RowBatch:
        batch, spooled = self._waiting[0]
        return replace(batch, frame=self._spool.get(spooled))

    def _release(self) -> None:
        while self._waiting:
            batch = self._first_waiting()
            if (attempt := self._attempt(batch)) is None:
                return
            self._waiting.popleft()
            self._collect(batch, attempt)

    def _last_resort(self, batch: RowBatch) -> TimeStyle:
        if self.style.family is None:  # no time is usable, as the checks will say
            return replace(self.style, family=Family.NUMBERS)
        for role, times in batch_times(batch, self.style, self._options).items():
            doubtful = np.flatnonzero(times.spellings & EITHER_FIRST == EITHER_FIRST)
            if len(doubtful) and self.style.month_first is None and self.style.family.is_date:
                raise DataError(
                    f"{batch.cell(role, int(doubtful[0]))}, and no date shows whether the day or "
                    "the month comes first; give --time-format, such as '%d/%m/%Y %H:%M' or "
                    "'%m/%d/%Y %H:%M'"
                )
            doubtful = np.flatnonzero(times.where({Kind.COMMA_OR_GROUP}))
            if len(doubtful) and self.style.decimal_comma is None:
                return self._assume_decimal_comma(batch, batch.cell(role, int(doubtful[0])))
        raise AssertionError("a batch waits without a reason")

    def _assume_decimal_comma(self, batch: RowBatch, cell: str) -> TimeStyle:
        """Semicolons separate fields just where commas mark decimals."""
        doubt = f"{cell}, and no number shows whether the comma marks decimals or thousands"
        if batch.table.layout.get("separator") != ";":
            raise DataError(f"{doubt}; write the numbers with a decimal point and no grouping")
        self._space.monitor.warn(f"{doubt}; it is read as a decimal comma")
        return replace(self.style, decimal_comma=True)
