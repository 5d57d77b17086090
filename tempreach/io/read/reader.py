"""Taking the batches of each table through conversion and into the collector."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

from tempreach.io.read.convert.batch import RowBatch, RowError
from tempreach.io.read.convert.rows import Converted, batch_times, convert
from tempreach.io.read.convert.style import TimeStyle
from tempreach.io.read.convert.zones import require_known_zone
from tempreach.io.read.gathering import Gathering, Opening
from tempreach.io.read.guess.columns import carry_over, choose_columns
from tempreach.io.read.guess.doubts.column_order import OrderCheck
from tempreach.io.read.guess.doubts.columns import (
    doubt_order_of_later_file,
    doubt_unused_length,
    doubt_unused_times,
)
from tempreach.io.read.guess.doubts.direction import doubt_direction
from tempreach.io.read.guess.doubts.times import RepeatedHourCheck, settled_at_last
from tempreach.io.read.guess.evidence import Evidence
from tempreach.io.read.guess.precedent import line_shapes
from tempreach.io.read.guess.spread import TimeSample
from tempreach.io.read.store.collector import Collector
from tempreach.io.read.store.frames import FrameSpool
from tempreach.io.read.table import ColumnMap, Fetch, InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.spool import Spooled
from tempreach.runtime.workspace import Workspace

Attempt = Converted | RowError | None


class Reader:
    """A batch with a date such as 01/02/2024 waits, on a spool, until a later one explains it."""

    def __init__(self, first: InputTable, options: ReadOptions, space: Workspace) -> None:
        self._options, self._space = options, space
        first_rows = Evidence.of_first_rows(first, options.time_format)
        self.first, self.column_map = first, choose_columns(first, options, first_rows)
        self._order_check = OrderCheck(first, self.column_map, options, first_rows)
        doubt_direction(first, self.column_map, options, space.monitor)
        doubt_unused_length(first, self.column_map, space.monitor)
        self.time_sample = TimeSample()
        self._shapes_seen: set[frozenset[str]] = set()
        self._headers: set[tuple[str, ...]] = set()
        self.collector = Collector(first, self.column_map, options, space)
        require_known_zone(options.time_zone)
        self.style = TimeStyle(zone=options.time_zone)
        self._repeated_hour = RepeatedHourCheck(options, space.monitor)
        #: The values of partition columns in use.
        self.from_paths: list[str | None] = []
        self._gathering = Gathering(space.batches.rows // 4)
        self._spool = FrameSpool(space)
        self._waiting: deque[tuple[RowBatch, Spooled]] = deque()

    def read(self, table: InputTable) -> Iterator[int]:
        """Yields the number of the table's rows read so far."""
        column_map = carry_over(self.column_map, self.first, table) or choose_columns(
            table, self._options, Evidence.of_first_rows(table, self._options.time_format)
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

        fetches = table.batches(self._order_check.widened(table, column_map))
        opening = Opening.of(table, column_map, next(fetches))
        offset = opening.fetch.rows
        if not self._gathering.has_room_for(opening):
            self._convert_gathered()
        self._gathering.add(opening)
        if table is self.first:
            self._convert_gathered()
        if following := list(islice(fetches, 1)):
            self._convert_gathered()
        yield offset
        # The first batch usually settles the style, which the others then need not wait for.
        for batch, attempt in self._space.threads.map(work, chain(following, fetches)):
            self._order_check.see(batch)
            self._accept(replace(batch, offset=offset), attempt)
            offset += batch.frame.height
            self._space.spills.trim()
            yield offset

    def finish(self) -> None:
        """Settles what the whole input has left open, or refuses to."""
        self._convert_gathered()
        self._order_check.report(self._space.monitor)
        while self._waiting:
            batch = self._first_waiting()
            times = batch_times(batch, self.style, self._options)
            self.style = settled_at_last(
                batch, times, self.style, self._options, self._space.monitor
            )
            self._release()

    def _doubt_time(self, table: InputTable, column_map: ColumnMap) -> None:
        pattern, monitor = self._options.time_format, self._space.monitor
        if table is not self.first and not any(table.names):
            if (shapes := line_shapes(table.opening)) not in self._shapes_seen or not shapes:
                self._shapes_seen.add(shapes)
                doubt_order_of_later_file(table, column_map, pattern, monitor)
        elif tuple(table.names) not in self._headers:
            self._headers.add(tuple(table.names))
            doubt_unused_times(table, column_map, pattern, monitor)

    def _convert_gathered(self) -> None:
        if (batch := self._gathering.take()) is not None:
            self._order_check.see(batch)
            self._accept(batch, self._attempt(batch))
            self._space.spills.trim()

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
        self._repeated_hour.see(batch, attempt)
        self.time_sample.see(batch, attempt)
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
