"""A table from Python that has Arrow's stream interface, such as those of pandas and DuckDB.

A stream can be read only once, so its first record batches are kept, to serve as the sample and
then again as rows. Nothing here imports the library that made the table.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import polars as pl
import pyarrow as pa

from tempreach.errors import DataError, UsageError
from tempreach.io.read.formats.arrow_types import PyarrowTable
from tempreach.io.read.formats.columnar import ArrowStream
from tempreach.io.read.table import ColumnMap, Fetch, first_line
from tempreach.runtime.workspace import Workspace


class StreamTable(PyarrowTable):
    def __init__(self, source: ArrowStream, space: Workspace) -> None:
        name = f"the {type(source).__name__}"
        #: Why pyarrow could not take a column, by position. That matters only if it is used.
        self._faults: dict[int, str] = {}
        if _is_pandas_frame(source):
            source, self._faults = _from_pandas(source)
        with _streaming(name):
            self._reader = _open(source, name)
        super().__init__(name, self._reader.schema, "data frame", space)
        self.row_count = source.num_rows if isinstance(source, pa.Table) else None
        self._ahead: list[Any] = []
        #: Kept because sampling tries again after an error, when the stream would seem to end.
        self._failure: DataError | None = None
        if not self._peek(1).num_rows and isinstance(source, pa.RecordBatchReader):
            raise DataError(
                f"{name} gives no rows, and a reader can be read only once; make a new one, and "
                "use tempreach.load to ask several questions of it"
            )

    def _leading(self, positions: list[int], rows: int) -> pl.DataFrame:
        return self._columns(positions, self._peek(rows).slice(0, rows))

    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        positions, rows = self.stored(column_map), self._space.batches.rows
        self._note_zones(positions)
        _ = self.sample  # the last chance to take it
        yield partial(self._no_rows, positions)
        while (some := self._peek(rows)).num_rows:
            self._ahead = some.slice(rows).to_batches()
            yield partial(self._columns, positions, some.slice(0, rows))

    def fingerprint(self) -> str:
        raise UsageError(f"{self.name} is read only once, so it has no fingerprint; give a file")

    def _peek(self, rows: int) -> Any:
        """A table of at least the next `rows` rows, if there are so many. They stay to be read."""
        held = sum(batch.num_rows for batch in self._ahead)
        while held < rows and (batch := self._next_batch()) is not None:
            self._ahead.append(batch)
            held += batch.num_rows
        return pa.Table.from_batches(self._ahead, self._reader.schema)

    def _next_batch(self) -> Any:
        if self._failure is None:
            try:
                with _streaming(self.name):
                    return next(self._reader, None)
            except DataError as error:
                self._failure = error
        raise self._failure

    def _columns(self, positions: list[int], table: Any) -> pl.DataFrame:
        for at in self._faults.keys() & positions:
            raise DataError(
                f"{self.name}: column {self.title(at)} has no single type ({self._faults[at]}); "
                "give it one, as with .astype(str)"
            )
        return self._frame(positions, [table.column(at).combine_chunks() for at in positions])


def _open(source: ArrowStream, name: str) -> Any:
    try:
        return pa.RecordBatchReader.from_stream(source)
    except pa.ArrowInvalid as error:
        if "non-struct" not in str(error):
            raise
        raise UsageError(f"{name} is a single column; give a table of events") from None


def _is_pandas_frame(source: object) -> bool:
    return any(
        (kind.__module__.partition(".")[0], kind.__name__) == ("pandas", "DataFrame")
        for kind in type(source).__mro__
    )


def _from_pandas(frame: Any) -> tuple[Any, dict[int, str]]:
    """Column by column, since the frame's own stream fails on any column of mixed objects.

    The index comes last, unless it only numbers the rows.
    """
    named = [(str(label), column) for label, column in frame.items()]
    for level, label in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        is_numbering = label is None and values.dtype.kind in "iu"
        if not is_numbering and label not in frame.columns:
            named.append(("index" if label is None else str(label), values))
    arrays, faults = [], {}
    for at, (_, column) in enumerate(named):
        try:
            arrays.append(pa.array(column, from_pandas=True))
        except (pa.ArrowException, OverflowError, TypeError, ValueError) as error:
            arrays.append(pa.nulls(len(frame)))
            faults[at] = first_line(error)
    return pa.Table.from_arrays(arrays, [name for name, _ in named]), faults


@contextmanager
def _streaming(name: str) -> Iterator[None]:
    """The stream's maker may fail with any exception of its own."""
    try:
        yield
    except (MemoryError, UsageError):
        raise
    except Exception as error:
        raise DataError(f"cannot read {name}: {first_line(error)}") from error
