"""Joining tables that were written apart into one file, without decoding their rows.

Text is simply laid end to end. So are the row groups of Parquet files, under one new footer.
"""

import io
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from tempreach.io.write.atomic import Output, explained
from tempreach.io.write.parquet.footer import FileAssembly, read_footer, row_groups
from tempreach.model.result import ResultTable

_COPIED_AT_ONCE = 1 << 20


class Segment(NamedTuple):
    """Some rows of a table, written as a whole file. Of text, only the first has a header."""

    size: int
    read: Callable[[slice], memoryview]


@dataclass
class WrittenTable(ResultTable):
    """A result whose rows are already in the format of the output. It has no batches."""

    segments: Iterable[Segment] = ()

    @classmethod
    def of_segments(cls, segments: Iterable[Segment], rows: int) -> "WrittenTable":
        return cls(pl.DataFrame(), lambda: iter(()), rows, segments=segments)


def join_segments(
    segments: Iterable[Segment], output: Output, file_format: str, metadata: dict[str, Any] | None
) -> None:
    """Writes without publishing. There must be at least one segment, but it may have no rows."""
    with explained(output.name):
        if file_format == "parquet":
            _join_parquet(segments, output, metadata)
        elif file_format == "arrow":
            _join_arrow(segments, output)
        else:
            _join_text(segments, output)
        output.file.flush()


def _join_text(segments: Iterable[Segment], output: Output) -> None:
    for size, read in segments:
        for start in range(0, size, _COPIED_AT_ONCE):
            output.file.write(read(slice(start, min(start + _COPIED_AT_ONCE, size))))
            output.start_syncing()


def _join_parquet(
    segments: Iterable[Segment], output: Output, metadata: dict[str, Any] | None
) -> None:
    file = FileAssembly(output.file.write)
    for size, read in segments:
        footer = read_footer(read, size)
        for group in row_groups(footer, read):
            file.add(group)
            output.start_syncing()
    file.finish(footer, metadata)


def _join_arrow(segments: Iterable[Segment], output: Output) -> None:
    """Arrow's batches are not encoded, so reading and writing them is a copy."""
    from pyarrow import ipc

    writer = None
    for segment in segments:
        reader = ipc.open_file(_SegmentFile(segment))
        writer = writer or ipc.new_file(output.file, reader.schema)
        for number in range(reader.num_record_batches):
            writer.write_batch(reader.get_batch(number))
            output.start_syncing()
    assert writer is not None
    writer.close()


class _SegmentFile(io.RawIOBase):
    def __init__(self, segment: Segment) -> None:
        self._segment, self._position = segment, 0

    def readable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._segment.size)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._segment.read(slice(self._position, self._position + len(buffer)))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)
