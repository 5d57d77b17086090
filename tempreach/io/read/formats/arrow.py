"""Arrow IPC, as a file or as a stream.

Record batches are read into memory one at a time. A batch too large for that is read in slices
through a map, and then from a private copy, which nobody can cut short under us.
"""

import io
import mmap
import os
import weakref
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import IO, Any

import polars as pl
import pyarrow as pa
from pyarrow import ipc

from tempreach.errors import DataError
from tempreach.io.read.formats.arrow_types import PyarrowTable
from tempreach.io.read.formats.columnar import FrameTable, decoding, private_copy
from tempreach.io.read.guess.doubts.files import OPEN_ENDED_STREAM
from tempreach.io.read.table import ColumnMap, Fetch, InputTable
from tempreach.runtime.workspace import Workspace

_STREAM_START = b"\xff\xff\xff\xff"
_STREAM_END = _STREAM_START + bytes(4)
#: One read may take this part of the memory allowed.
_READ_SHARE = 64


def open_arrow(name: str, file: IO[bytes], space: Workspace) -> InputTable:
    with decoding(name, "Arrow"):
        is_stream = file.read(len(_STREAM_START)) == _STREAM_START
        try:
            return ArrowTable(name, file, is_stream, space)
        except NotImplementedError:  # such as the 128-bit integers of polars
            if is_stream:
                raise
            return FrameTable(pl.scan_ipc(private_copy(file, space)), space, name, "Arrow IPC")


class _ModestReads(io.RawIOBase):
    """A view of a file with a position of its own, which refuses to read much at once."""

    def __init__(self, file: IO[bytes], most: int) -> None:
        self._descriptor, self._most = file.fileno(), most
        self._size = os.fstat(self._descriptor).st_size
        self._position = 0
        #: pyarrow wraps the exceptions of a read, so this is the way to learn of a refusal.
        self.has_refused = False

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1) -> bytes:
        size = max(0, min(size, self._size - self._position))
        if size > self._most:
            self.has_refused = True
            raise OSError("too much to read at once")
        data = os.pread(self._descriptor, size, self._position)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position


class ArrowTable(PyarrowTable):
    def __init__(self, name: str, file: IO[bytes], is_stream: bool, space: Workspace) -> None:
        self._file, self._is_stream, self._space = file, is_stream, space
        self._size = file.seek(0, os.SEEK_END)
        self._map: mmap.mmap | None = None
        self._reads: _ModestReads | None = None
        try:
            schema = self._reader(self._source(), None).schema
        except OSError as error:
            self._map_a_copy(error)
            schema = self._reader(self._source(), None).schema
        super().__init__(name, schema, "Arrow IPC", space)

    def _leading(self, positions: list[int], rows: int) -> pl.DataFrame:
        return next(self._slices(positions, rows), partial(self._no_rows, positions))()

    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        positions = self.stored(column_map)
        self._note_zones(positions)
        slices = self._slices(positions, self._space.batches.rows)
        yield next(slices, partial(self._no_rows, positions))
        yield from slices
        self._file.seek(max(self._size - len(_STREAM_END), 0))
        if self._is_stream and self._file.read() != _STREAM_END:
            OPEN_ENDED_STREAM.report(
                self._space.monitor,
                f"{self.name} has no end marker, which an Arrow stream may omit",
                "if its writer was interrupted, later rows are missing",
            )

    def _slices(self, positions: list[int], rows: int) -> Iterator[Fetch]:
        with decoding(self.name, "Arrow"):
            for batch in self._record_batches(positions):
                for start in range(0, batch.num_rows, rows):
                    yield partial(self._frame, positions, batch.slice(start, rows).columns)
                    if self._map is not None:
                        self._map.madvise(mmap.MADV_DONTNEED)

    def _record_batches(self, positions: list[int]) -> Iterator[Any]:
        given = 0
        try:
            for batch in self._from_the_start(positions):
                yield batch
                given += 1
        except OSError as error:
            self._map_a_copy(error)
            yield from islice(self._from_the_start(positions), given, None)

    def _from_the_start(self, positions: list[int]) -> Iterator[Any]:
        source = self._source()
        reader = self._reader(source, positions)
        if not self._is_stream:
            yield from map(reader.get_batch, range(reader.num_record_batches))
            return
        yield from reader
        if source.read(len(_STREAM_START)) == _STREAM_START:
            raise DataError(
                f"{self.name} holds several Arrow streams end to end; put each in its own file"
            )

    def _source(self) -> Any:
        if isinstance(self._file, io.BytesIO):
            return pa.BufferReader(self._file.getvalue())
        if self._map is not None:
            return pa.BufferReader(pa.py_buffer(self._map))
        most = min(self._space.memory.limit // _READ_SHARE, 1 << 30)  # pread stops short of 2 GiB
        self._reads = _ModestReads(self._file, most)
        return pa.PythonFile(self._reads, "r")

    def _reader(self, source: Any, positions: list[int] | None) -> Any:
        options = ipc.IpcReadOptions(included_fields=positions, use_threads=False)
        return (ipc.open_stream if self._is_stream else ipc.open_file)(source, options=options)

    def _map_a_copy(self, error: OSError) -> None:
        """The remedy for `error` if a refused read caused it. Any other is raised again."""
        if self._map is not None or self._reads is None or not self._reads.has_refused:
            raise error
        with private_copy(self._file, self._space) as copy, self._space.spills.writing():
            self._map = mmap.mmap(copy.fileno(), 0, access=mmap.ACCESS_READ)
        self._space.spills.count(self._size)
        weakref.finalize(self._map, self._space.spills.count, -self._size)
