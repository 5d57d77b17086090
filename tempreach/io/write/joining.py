"""Joining tables that were written apart into one file, without decoding their rows.

Text is simply laid end to end. So are the pages of Parquet files, under one footer that lists the
row groups of all of them. Field numbers are those of parquet.thrift in the Parquet specification.
"""

import io
import json
import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from tempreach.io.stored.metadata import KEY
from tempreach.io.write import thrift
from tempreach.io.write.atomic import Output, explained
from tempreach.model.result import ResultTable

_COPIED_AT_ONCE = 1 << 20
_PARQUET_MAGIC = b"PAR1"
_FOOTER_LENGTH = struct.Struct("<I")
# FileMetaData
_ROWS, _ROW_GROUPS, _KEY_VALUES = 3, 4, 5
# RowGroup
_COLUMNS, _GROUP_OFFSET, _ORDINAL = 1, 5, 7
# ColumnChunk. Page indexes hold offsets of their own, and readers can do without them.
_CHUNK_OFFSET, _COLUMN_METADATA, _PAGE_INDEXES = 2, 3, (4, 5, 6, 7)
# ColumnMetaData: the data pages, the index page, the dictionary page and the Bloom filter.
_PAGE_OFFSETS = (9, 10, 11, 14)


class Segment(NamedTuple):
    """Some rows of a table, written as a whole file. Of text, only the first has a header."""

    size: int
    read: Callable[[slice], memoryview]

    def pieces(self, low: int, high: int) -> Iterator[memoryview]:
        for start in range(low, high, _COPIED_AT_ONCE):
            yield self.read(slice(start, min(start + _COPIED_AT_ONCE, high)))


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
            for segment in segments:
                _copy(segment.pieces(0, segment.size), output)
        output.file.flush()


def _copy(pieces: Iterator[memoryview], output: Output) -> None:
    for piece in pieces:
        output.file.write(piece)
        output.start_syncing()


def _join_parquet(
    segments: Iterable[Segment], output: Output, metadata: dict[str, Any] | None
) -> None:
    footer: thrift.Struct = {}
    groups, rows, shift = [], 0, 0
    output.file.write(_PARQUET_MAGIC)
    for segment in segments:
        stop = segment.size - len(_PARQUET_MAGIC) - _FOOTER_LENGTH.size
        (length,) = _FOOTER_LENGTH.unpack(segment.read(slice(stop, stop + _FOOTER_LENGTH.size)))
        footer = thrift.decode(bytes(segment.read(slice(stop - length, stop))))
        _copy(segment.pieces(len(_PARQUET_MAGIC), stop - length), output)
        # As bytes, the row groups of billions of rows still take little memory.
        groups += [thrift.encode(_moved(g, shift)) for g in thrift.items(footer, _ROW_GROUPS)]
        rows += footer[_ROWS].value
        shift += stop - length - len(_PARQUET_MAGIC)
    footer[_ROWS].value = rows
    footer[_ROW_GROUPS].value = thrift.list_of_encoded(groups)
    for pair in thrift.items(footer, _KEY_VALUES):
        if pair[1].value == KEY.encode():
            pair[2].value = json.dumps(metadata).encode()
    encoded = thrift.encode(footer)
    output.file.write(encoded + _FOOTER_LENGTH.pack(len(encoded)) + _PARQUET_MAGIC)


def _moved(group: thrift.Struct, shift: int) -> thrift.Struct:
    def move(owner: thrift.Struct, numbers: Iterable[int]) -> None:
        for number in numbers:
            if number in owner and owner[number].value:  # some writers put 0 for "none"
                owner[number].value += shift

    group.pop(_ORDINAL, None)
    move(group, [_GROUP_OFFSET])
    for chunk in thrift.items(group, _COLUMNS):
        move(chunk, [_CHUNK_OFFSET])
        move(chunk[_COLUMN_METADATA].value, _PAGE_OFFSETS)
        for number in _PAGE_INDEXES:
            chunk.pop(number, None)
    return group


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
