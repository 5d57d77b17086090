"""The column chunk of plain numbers without nulls: one data page, and perhaps a dictionary.

These are the encodings that every reader knows. Delta encoding would be smaller, but fastparquet
reads it wrongly without saying so.
"""

import struct
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.order import (
    VALUES_PER_DISTINCT,
    Integers,
    find_distinct,
    pack_bits,
    snappy_elements,
)
from tempreach.io.write.parquet import footer, thrift
from tempreach.io.write.parquet.footer import ColumnChunk, Data
from tempreach.io.write.parquet.thrift import Struct, Typed, i32, i64, varint

#: By numpy's letter for the kind.
_PHYSICAL_TYPES = {"b": 0, "i": 2, "u": 2, "f": 5}
_PLAIN, _RLE, _RLE_DICTIONARY = 0, 3, 8
_SNAPPY = 1
#: The type of a page, and the field of its header that describes such a page.
_DATA_PAGE, _DICTIONARY_PAGE = (0, 5), (2, 7)
# PageHeader
_PAGE_TYPE, _PAGE_SIZE, _PAGE_STORED_SIZE = 1, 2, 3
# DataPageHeader. A DictionaryPageHeader has the first two.
_PAGE_VALUES, _PAGE_ENCODING, _LEVEL_ENCODINGS = 1, 2, (3, 4)
# ColumnMetaData
_TYPE, _ENCODINGS, _CODEC, _VALUES, _STATISTICS = 1, 2, 4, 5, 12
# Statistics
_NULLS, _GREATEST, _LEAST = 3, 5, 6


class _Page(NamedTuple):
    #: The header, and then the compressed contents.
    parts: list[Data]
    encoding: int
    #: With the header, but before compression.
    size: int

    @property
    def stored_size(self) -> int:
        return sum(map(len, self.parts))


def is_plain(column: pl.Series) -> bool:
    kinds = (pl.Int64, pl.UInt64, pl.Float64, pl.Boolean, pl.Datetime, pl.Duration)
    return isinstance(column.dtype, kinds) and not column.null_count()


def plain_chunk(column: pl.Series) -> ColumnChunk:
    """For a column that `is_plain` and has rows."""
    values = column.to_physical().to_numpy()
    *dictionary, data = pages = _pages(values)
    metadata = {
        _TYPE: i32(_PHYSICAL_TYPES[values.dtype.kind]),
        _ENCODINGS: thrift.list_of(thrift.I32, sorted({_PLAIN, _RLE, data.encoding})),
        footer.PATH: thrift.list_of(thrift.BINARY, [column.name.encode()]),
        _CODEC: i32(_SNAPPY),
        _VALUES: i64(len(values)),
        footer.SIZE: i64(sum(page.size for page in pages)),
        footer.STORED_SIZE: i64(sum(page.stored_size for page in pages)),
        footer.DATA_OFFSET: i64(len(footer.MAGIC) + sum(page.stored_size for page in dictionary)),
        _STATISTICS: Typed(thrift.STRUCT, _statistics(values)),
    }
    if dictionary:
        metadata[footer.DICTIONARY_OFFSET] = i64(len(footer.MAGIC))
    return ColumnChunk(metadata, [part for page in pages for part in page.parts])


def _pages(values: NDArray[Any]) -> list[_Page]:
    count = len(values)
    if values.dtype == np.bool_:
        return [_data_page(count, _PLAIN, b"", np.packbits(values, bitorder="little"))]
    found = find_distinct(values)
    choices = [_with_dictionary(*found)] if found else []
    # Only long runs are shorter without their dictionary.
    if not found or np.count_nonzero(values[1:] != values[:-1]) < count // VALUES_PER_DISTINCT:
        choices.append([_data_page(count, _PLAIN, b"", values)])
    return min(choices, key=lambda pages: sum(page.stored_size for page in pages))


def _with_dictionary(entries: NDArray[Any], indexes: Integers) -> list[_Page]:
    described = {_PAGE_VALUES: i32(len(entries)), _PAGE_ENCODING: i32(_PLAIN)}
    width, eights = max((len(entries) - 1).bit_length(), 1), -(-len(indexes) // 8)
    one_packed_run = bytes([width]) + varint(eights << 1 | 1)
    packed = pack_bits(indexes, width)[: eights * width]
    return [
        _page(_DICTIONARY_PAGE, described, b"", entries),
        _data_page(len(indexes), _RLE_DICTIONARY, one_packed_run, packed),
    ]


def _data_page(count: int, encoding: int, opening: bytes, content: NDArray[Any]) -> _Page:
    described = {_PAGE_VALUES: i32(count), _PAGE_ENCODING: i32(encoding)}
    described |= {number: i32(_RLE) for number in _LEVEL_ENCODINGS}
    all_defined = varint(count << 1) + b"\x01"
    levels = struct.pack("<I", len(all_defined)) + all_defined
    return _page(_DATA_PAGE, described, levels + opening, content)


def _page(kind: tuple[int, int], described: Struct, opening: bytes, content: NDArray[Any]) -> _Page:
    """`opening` is compressed by itself, so that it does not shift the words of `content`."""
    (page_type, field), size = kind, len(opening) + content.nbytes
    contents = (np.frombuffer(opening, np.uint8), content)
    compressed: list[Data] = [varint(size), *(snappy_elements(part).data for part in contents)]
    header = thrift.encode(
        {
            _PAGE_TYPE: i32(page_type),
            _PAGE_SIZE: i32(size),
            _PAGE_STORED_SIZE: i32(sum(map(len, compressed))),
            field: Typed(thrift.STRUCT, described),
        }
    )
    return _Page([header, *compressed], described[_PAGE_ENCODING].value, len(header) + size)


def _statistics(values: NDArray[Any]) -> Struct:
    """Readers skip row groups by these. With a NaN among the values, there are no bounds."""
    statistics, least, greatest = {_NULLS: i64(0)}, values.min(), values.max()
    if isinstance(least, np.floating):  # the two zeros are equal, and both must lie within
        least, greatest = least or np.float64(-0.0), greatest or np.float64(0.0)
    if least <= greatest:
        statistics[_GREATEST] = Typed(thrift.BINARY, greatest.tobytes())
        statistics[_LEAST] = Typed(thrift.BINARY, least.tobytes())
    return statistics
