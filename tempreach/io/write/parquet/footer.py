"""A file's footer, which says where each row group and each of its column chunks lies."""

import json
import struct
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from tempreach.io.stored.metadata import KEY
from tempreach.io.write.parquet import thrift
from tempreach.io.write.parquet.thrift import Struct, Typed

MAGIC = b"PAR1"
_FOOTER_LENGTH = struct.Struct("<I")
# FileMetaData
_FILE_ROWS, _ROW_GROUPS, _KEY_VALUES = 3, 4, 5
# RowGroup
_COLUMNS, _GROUP_SIZE, _GROUP_ROWS, _GROUP_OFFSET, _GROUP_STORED_SIZE = 1, 2, 3, 5, 6
# ColumnChunk
_CHUNK_OFFSET, _COLUMN_METADATA = 2, 3
# ColumnMetaData
PATH, SIZE, STORED_SIZE, DATA_OFFSET, DICTIONARY_OFFSET = 3, 6, 7, 9, 11

Data = bytes | memoryview
#: Gives a range of a file's bytes.
Reader = Callable[[slice], Data]


class ColumnChunk(NamedTuple):
    #: Its ColumnMetaData. Only the difference between the two offsets counts.
    metadata: Struct
    pages: Iterable[Data]

    @property
    def name(self) -> str:
        """That of its column. A nested column has several chunks."""
        name: bytes = thrift.items(self.metadata, PATH)[0]
        return name.decode()


class RowGroup(NamedTuple):
    rows: int
    chunks: Sequence[ColumnChunk]


def read_footer(read: Reader, size: int) -> Struct:
    stop = size - len(MAGIC) - _FOOTER_LENGTH.size
    (length,) = _FOOTER_LENGTH.unpack(read(slice(stop, stop + _FOOTER_LENGTH.size)))
    return thrift.decode(bytes(read(slice(stop - length, stop))))


def row_groups(footer: Struct, read: Reader) -> list[RowGroup]:
    """Their pages are read on demand. Page indexes are left behind, as readers need none."""

    def chunk(metadata: Struct) -> ColumnChunk:
        start = _start(metadata)
        return ColumnChunk(metadata, map(read, [slice(start, start + metadata[STORED_SIZE].value)]))

    return [
        RowGroup(
            group[_GROUP_ROWS].value,
            [chunk(column[_COLUMN_METADATA].value) for column in thrift.items(group, _COLUMNS)],
        )
        for group in thrift.items(footer, _ROW_GROUPS)
    ]


class FileAssembly:
    """Writes one file from row groups."""

    def __init__(self, write: Callable[[Data], object]) -> None:
        self._write, self._size, self._rows = write, len(MAGIC), 0
        #: As bytes, the row groups of billions of rows still take little memory.
        self._groups: list[bytes] = []
        write(MAGIC)

    def add(self, group: RowGroup) -> None:
        first, columns = self._size, []
        for metadata, pages in group.chunks:
            shift = self._size - _start(metadata)
            moved = {n: thrift.i64(metadata[n].value + shift) for n in _offsets(metadata)}
            columns.append(
                {
                    _CHUNK_OFFSET: thrift.i64(self._size),
                    _COLUMN_METADATA: Typed(thrift.STRUCT, metadata | moved),
                }
            )
            for page in pages:
                self._write(page)
            self._size += metadata[STORED_SIZE].value
        described = {
            _COLUMNS: thrift.list_of(thrift.STRUCT, columns),
            _GROUP_SIZE: thrift.i64(sum(chunk.metadata[SIZE].value for chunk in group.chunks)),
            _GROUP_ROWS: thrift.i64(group.rows),
            _GROUP_OFFSET: thrift.i64(first),
            _GROUP_STORED_SIZE: thrift.i64(self._size - first),
        }
        self._groups.append(thrift.encode(described))
        self._rows += group.rows

    def finish(self, model: Struct, metadata: dict[str, Any] | None) -> None:
        """`model` is the footer of any file with the same columns."""
        pairs = [pair for pair in thrift.items(model, _KEY_VALUES) if pair[1].value != KEY.encode()]
        if metadata is not None:
            key, value = (Typed(thrift.BINARY, s.encode()) for s in (KEY, json.dumps(metadata)))
            pairs.append({1: key, 2: value})
        footer = model | {
            _FILE_ROWS: thrift.i64(self._rows),
            _ROW_GROUPS: thrift.list_of(thrift.STRUCT, self._groups),
            _KEY_VALUES: thrift.list_of(thrift.STRUCT, pairs),
        }
        encoded = thrift.encode(footer)
        self._write(encoded + _FOOTER_LENGTH.pack(len(encoded)) + MAGIC)


def _offsets(metadata: Struct) -> list[int]:
    """The fields that hold one. Some writers put 0 for "none"."""
    return [n for n in (DATA_OFFSET, DICTIONARY_OFFSET) if n in metadata and metadata[n].value]


def _start(metadata: Struct) -> int:
    return int(min(metadata[number].value for number in _offsets(metadata)))
