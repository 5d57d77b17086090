"""Taking the batches of each table through conversion, and handing them on in order."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice

from tempreach.errors import DataError
from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.convert.batch import RowBatch, RowError
from tempreach.io.read.convert.rows import Converted, batch_times, convert
from tempreach.io.read.convert.style import TimeStyle
from tempreach.io.read.first import FirstInput
from tempreach.io.read.gathering import Gathering, Opening
from tempreach.io.read.guess.doubts.columns import doubt_order_of_later_file, doubt_unused_times
from tempreach.io.read.guess.doubts.times import RepeatedHourCheck, settled_at_last
from tempreach.io.read.guess.precedent import line_shapes
from tempreach.io.read.guess.spread import SpreadSample, TimeSample
from tempreach.io.read.store.collector import ParsedBatch
from tempreach.io.read.store.frames import FrameSpool
from tempreach.io.read.table import ColumnMap, Fetch, InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Advance
from tempreach.runtime.spool import Spooled
from tempreach.runtime.workspace import Workspace

Attempt = Converted | RowError | None


class Reader:
    """A batch with a date such as 01/02/2024 waits, on a spool, until a later one explains it."""

    def __init__(
        self,
        first: FirstInput,
        options: ReadOptions,
        space: Workspace,
        receive: Callable[[ParsedBatch], None],
    ) -> None:
        self._first, self._options, self._space, self._receive = first, options, space, receive
        self.style = TimeStyle(zone=options.time_zone)
        #: Evidence for the doubts about the times, and about the order of the columns.
        self.time_sample, self.order_sample = TimeSample(), SpreadSample()
        #: The doubts that are looked into only once, and have been.
        self.topics: set[str] = set()
        #: The values of partition columns in use.
        self.from_paths: list[str | None] = []
        self._repeated_hour = RepeatedHourCheck(options, space.monitor.about("repeated hour"))
        self._gathering = Gathering(space.batches.rows // 4)
        self._spool = FrameSpool(space)
        self._waiting: deque[tuple[RowBatch, Spooled]] = deque()

    def read(self, table: InputTable) -> Iterator[int]:
        """Yields the number of the table's rows read so far."""
        column_map, order_check = self._first.column_map_for(table), self._first.order_check
        if self._options.time is None:
            self._doubt_time(table, column_map)
        self.from_paths += [
            table.partitions[at] for at in column_map.positions if at in table.partitions
        ]

        def work(fetch: Fetch) -> tuple[RowBatch, Attempt]:
            batch = RowBatch(table, column_map, table.with_partitions(fetch()))
            return batch, self._attempt(batch)

        fetches = table.batches(order_check.widened(table, column_map))
        opening = Opening.of(table, column_map, next(fetches))
        offset = opening.fetch.rows
        if not self._gathering.has_room_for(opening):
            self._convert_gathered()
        self._gathering.add(opening)
        if table is self._first.table:
            self._convert_gathered()
        if following := list(islice(fetches, 1)):
            self._convert_gathered()
        yield offset
        # The first batch usually settles the style, which the others then need not wait for.
        for batch, attempt in self._space.threads.map(work, chain(following, fetches)):
            order_check.see(batch, self.order_sample)
            self._accept(replace(batch, offset=offset), attempt)
            offset += batch.frame.height
            self._space.spills.trim()
            yield offset

    def flush(self) -> bool:
        """Hands on all that it can. Returns whether no batch is left waiting."""
        self._convert_gathered()
        return not self._waiting

    def settle(self) -> None:
        """After `flush`: answers what the whole input has left open, or refuses to."""
        while self._waiting:
            batch = self._first_waiting()
            times = batch_times(batch, self.style, self._options)
            self.style = settled_at_last(
                batch, times, self.style, self._options, self._space.monitor
            )
            self._release()

    def _doubt_time(self, table: InputTable, column_map: ColumnMap) -> None:
        doubt, topic = doubt_unused_times, repr(table.names)
        if table.name != self._first.table.name and not any(table.names):
            doubt = doubt_order_of_later_file
            topic = repr(sorted(line_shapes(table.opening)) or table.name)
        if topic not in self.topics:
            self.topics.add(topic)
            doubt(table, column_map, self._options.time_format, self._space.monitor.about(topic))

    def _convert_gathered(self) -> None:
        if (batch := self._gathering.take()) is not None:
            self._first.order_check.see(batch, self.order_sample)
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
        self._receive(self._first.parsed(batch, attempt))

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


def read_with_progress(
    source: Input, table: InputTable, row_counts: Iterator[int], advance: Advance
) -> int:
    """Runs `Reader.read` to its end, advancing by bytes. Returns the number of rows."""
    before = rows = 0
    for rows in row_counts:
        done = source.bytes_read
        if source.size and table.row_count:
            done = source.size * rows // table.row_count
        advance(done - before)
        before = done
    return rows


def no_table(sources: list[Input]) -> DataError:
    return DataError(
        f"{sources[0].name} is empty, with neither a header nor rows; check what wrote it"
    )
