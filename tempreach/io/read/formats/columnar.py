"""Tables whose columns have types: Parquet, Arrow IPC, and frames from Python."""

import hashlib
import io
import mmap
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

import polars as pl

from tempreach.errors import DataError, TempreachError
from tempreach.io.read.bytes.stream import damaged
from tempreach.io.read.formats.timestamps import (
    int96_columns,
    may_have_odd_zones,
    odd_zone,
    to_polars,
    unwrapped,
)
from tempreach.io.read.table import ColumnMap, Fetch, InputTable, first_line, shown
from tempreach.runtime.workspace import Workspace

_SAMPLE_ROWS = 20_000
#: What one batch may take, for each of `Workspace.batches.rows`.
_BYTES_PER_ROW = 128
#: polars reads the whole footer again for each batch, which many row groups would make slow.
_MOST_ROW_GROUPS = 4000
_ARROW_STREAM_END = b"\xff\xff\xff\xff\0\0\0\0"


class _TypedTable(InputTable):
    typed = True
    place = "row"

    def __init__(self, name: str, schema: pl.Schema, kind: str, space: Workspace) -> None:
        super().__init__(name, schema.names(), {"format": kind})
        self._schema = schema
        self._space = space
        self.list_columns = {
            at for at, dtype in enumerate(schema.dtypes()) if isinstance(dtype, pl.List | pl.Array)
        }

    def _selection(self, positions: list[int] | None = None) -> list[pl.Expr]:
        chosen = range(len(self._schema)) if positions is None else positions
        return [pl.nth(position).alias(str(position)) for position in chosen]

    def _no_rows(self, positions: list[int] | None = None) -> pl.DataFrame:
        return self._schema.to_frame().select(self._selection(positions))


class FrameTable(_TypedTable):
    def __init__(self, frame: pl.DataFrame | pl.LazyFrame, space: Workspace) -> None:
        with _evaluating():
            super().__init__("the data frame", frame.collect_schema(), "data frame", space)
        self._frame = frame
        self.row_count = frame.height if isinstance(frame, pl.DataFrame) else None

    def _first_rows(self, rows: int | None) -> pl.DataFrame:
        with _evaluating():
            return self._frame.lazy().head(rows or _SAMPLE_ROWS).select(self._selection()).collect()

    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        yield partial(self._no_rows, column_map.positions)
        for batch in self._slices(self._selection(column_map.positions), self._space.batches.rows):
            yield batch.clone

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr(self._schema).encode())
        for batch in self._slices(self._selection(), _SAMPLE_ROWS):
            # The oldest layout has no views, whose bytes depend on how a column was built.
            stored = batch.rechunk().write_ipc(None, compat_level=pl.CompatLevel.oldest())
            digest.update(stored.getvalue())
        return digest.hexdigest()

    def _slices(self, selection: list[pl.Expr], rows: int) -> Iterator[pl.DataFrame]:
        with _evaluating():
            if isinstance(self._frame, pl.DataFrame):
                yield from self._frame.select(selection).iter_slices(rows)
            else:
                yield from self._frame.select(selection).collect_batches(chunk_size=rows)


class ParquetTable(_TypedTable):
    """polars decodes whole row groups, so only files with moderate ones are left to it."""

    def __init__(self, name: str, file: IO[bytes], space: Workspace) -> None:
        self._file = file.getvalue() if isinstance(file, io.BytesIO) else file
        self._size = _size_of(file)
        with _decoding(name, "Parquet"):
            self._suits_polars = not may_have_odd_zones(self._file)
            file.seek(0)
            if self._suits_polars:
                schema = self._scan().collect_schema()
                self._rows: int = self._scan().select(pl.len()).collect().item()
            else:
                stored = self._by_pyarrow()
                schema = _schema_of(stored.schema_arrow, name, space)
                self._rows = stored.metadata.num_rows
            # INT96 shows as nanoseconds, so other files are spared the import of pyarrow.
            in_nanoseconds = any(getattr(d, "time_unit", None) == "ns" for d in schema.dtypes())
            self._int96 = int96_columns(self._by_pyarrow()) if in_nanoseconds else []
            self._suits_polars &= not self._int96
        super().__init__(name, schema, "Parquet", space)
        self.row_count = self._rows
        self._budget = _BYTES_PER_ROW * space.batches.rows
        self._is_small = (
            self._suits_polars
            and self._rows <= space.batches.rows
            and self._size <= self._budget // 4
        )

    def _first_rows(self, rows: int | None) -> pl.DataFrame:
        if self._is_small:
            return self._fetch(None, 0, rows or _SAMPLE_ROWS)
        return next(self._streamed(None, rows or _SAMPLE_ROWS), self._no_rows())

    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        positions = self.stored(column_map)
        if self._is_small:
            yield partial(self._fetch, positions, 0, self._rows)
            return
        groups = self._row_groups(positions)
        unwieldy = len(groups) > _MOST_ROW_GROUPS or any(size > self._budget for _, size in groups)
        if unwieldy or not self._suits_polars:
            yield partial(self._no_rows, positions)
            row_size = sum(size for _, size in groups) // max(self._rows, 1) + 1
            rows = min(self._space.batches.rows, self._budget // row_size + 1)
            yield from (batch.clone for batch in self._streamed(positions, rows))
            return
        start = rows = size = 0
        for more_rows, more_size in groups:
            if rows and (
                rows + more_rows > self._space.batches.rows or size + more_size > self._budget
            ):
                yield partial(self._fetch, positions, start, rows)
                start, rows, size = start + rows, 0, 0
            rows, size = rows + more_rows, size + more_size
        yield partial(self._fetch, positions, start, rows)

    def _scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self._file)

    def _fetch(self, positions: list[int] | None, start: int, rows: int) -> pl.DataFrame:
        with _decoding(self.name, "Parquet"):
            return self._scan().slice(start, rows).select(self._selection(positions)).collect()

    def _row_groups(self, positions: list[int]) -> list[tuple[int, int]]:
        """The rows of each, and about how many bytes its wanted columns take once decoded."""
        wanted = {self.names[position] for position in positions}
        with _decoding(self.name, "Parquet"):
            metadata = self._by_pyarrow().metadata
            paths = [metadata.schema.column(leaf).path for leaf in range(metadata.num_columns)]
            leaves = [at for at, path in enumerate(paths) if {path, path.split(".")[0]} & wanted]
            groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
            return [
                (group.num_rows, sum(_decoded_size(group.column(leaf)) for leaf in leaves))
                for group in groups
            ]

    def _by_pyarrow(self, int96_unit: str = "ns") -> Any:
        from pyarrow import BufferReader, OSFile, parquet

        if isinstance(self._file, bytes):
            source = BufferReader(self._file)
        else:  # polars starts from the file's position, so pyarrow gets one of its own
            source = OSFile(f"/proc/self/fd/{self._file.fileno()}")
        return parquet.ParquetFile(
            source, buffer_size=1 << 20, pre_buffer=False, coerce_int96_timestamp_unit=int96_unit
        )

    def _streamed(self, positions: list[int] | None, rows: int) -> Iterator[pl.DataFrame]:
        chosen = list(range(len(self._schema))) if positions is None else positions
        names = [self.names[position] for position in chosen]
        wide = [at for at in chosen if self.names[at] in self._int96]

        def read(unit: str) -> Iterator[pl.DataFrame]:
            for batch in self._by_pyarrow(unit).iter_batches(
                rows, columns=names, use_threads=False
            ):
                yield _from_arrow(batch.select(names), chosen)

        with _decoding(self.name, "Parquet"):
            if not wide:
                yield from read("ns")
                return
            for fine, coarse in zip(read("ns"), read("us"), strict=True):
                yield fine.with_columns(unwrapped(fine[str(at)], coarse[str(at)]) for at in wide)


class ArrowTable(_TypedTable):
    """The file and the stream format alike. A map lets a huge record batch be read in slices."""

    def __init__(self, name: str, file: IO[bytes], space: Workspace) -> None:
        import pyarrow

        self._map: mmap.mmap | None = None
        with _decoding(name, "Arrow"):
            if isinstance(file, io.BytesIO) or _size_of(file) <= space.memory.limit // 64:
                self._bytes = pyarrow.py_buffer(file.read())
            else:
                self._map = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
                self._bytes = pyarrow.py_buffer(self._map)
            self._is_stream = self._bytes[:1].to_pybytes() != b"A"
            if self._is_stream and self._bytes[-8:].to_pybytes() != _ARROW_STREAM_END:
                raise EOFError("it ends before its end marker")
            schema = _schema_of(self._reader(None).schema, name, space)
        super().__init__(name, schema, "Arrow IPC", space)

    def _first_rows(self, rows: int | None) -> pl.DataFrame:
        positions = list(range(len(self._schema)))
        return next(self._slices(positions, rows or _SAMPLE_ROWS), self._no_rows())

    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        positions = self.stored(column_map)
        yield partial(self._no_rows, positions)
        yield from (batch.clone for batch in self._slices(positions, self._space.batches.rows))

    def _reader(self, positions: list[int] | None) -> Any:
        from pyarrow import ipc

        options = ipc.IpcReadOptions(included_fields=positions, use_threads=False)
        return (ipc.open_stream if self._is_stream else ipc.open_file)(self._bytes, options=options)

    def _slices(self, positions: list[int], rows: int) -> Iterator[pl.DataFrame]:
        with _decoding(self.name, "Arrow"):
            reader = self._reader(positions)
            if not self._is_stream:
                reader = map(reader.get_batch, range(reader.num_record_batches))
            for batch in reader:
                for start in range(0, batch.num_rows, rows):
                    part = batch.slice(start, rows)
                    part.validate(full=True)  # polars trusts offsets that it is handed
                    yield _from_arrow(part, positions)
                    if self._map is not None:
                        self._map.madvise(mmap.MADV_DONTNEED)


def _schema_of(stored: Any, name: str, space: Workspace) -> pl.Schema:
    for field in stored:
        if zone := odd_zone(field.type):
            space.monitor.note(
                f"{name}: column {shown(field.name)} has the offset {zone}, but is shown in UTC, "
                "which is also the zone of options that name none"
            )
    return to_polars(stored.empty_table()).schema


def _from_arrow(batch: Any, positions: list[int]) -> pl.DataFrame:
    return to_polars(batch.rename_columns(list(map(str, positions))))


def _decoded_size(chunk: Any) -> int:
    width = 24 if chunk.physical_type == "BYTE_ARRAY" else 8
    return int(chunk.num_values * width + chunk.total_uncompressed_size)


def _size_of(file: IO[bytes]) -> int:
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    return size


@contextmanager
def _decoding(name: str, kind: str) -> Iterator[None]:
    """Damage surfaces as many kinds of exception, among them a Rust panic."""
    try:
        yield
    except (MemoryError, TempreachError):
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        raise damaged(name, kind, error) from error


@contextmanager
def _evaluating() -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, OSError) as error:
        raise DataError(f"cannot compute the data frame: {first_line(error)}") from error
