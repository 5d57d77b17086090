"""Parquet files, with the types that Spark and DuckDB store in ways of their own.

pyarrow decodes them, because it verifies page checksums, reads a large row group piece by piece,
and never maps the file. polars does none of these, but is quicker at text: see `parquet_text`.
"""

import io
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import IO, Any, Self

import numpy as np
import polars as pl
import pyarrow as pa
from pyarrow import parquet

from tempreach.io.read.formats.arrow_types import (
    PyarrowTable,
    UnusableTypeError,
    intervals,
    polars_takes,
)
from tempreach.io.read.formats.columnar import FrameTable, decoding, private_copy
from tempreach.io.read.formats.parquet_text import decode_with_polars
from tempreach.io.read.table import ColumnMap, Fetch, InputTable, JoinableFetch
from tempreach.runtime.portable import path_of_open_file
from tempreach.runtime.workspace import Workspace

#: What one batch may take, for each of `Workspace.batches.rows`.
_BYTES_PER_ROW = 128
#: polars takes long to start, and reads the whole footer again for each batch.
_LEAST_ROWS_FOR_POLARS, _MOST_GROUPS_FOR_POLARS = 20_000, 4000
_SPARK_SCHEMA = b"org.apache.spark.sql.parquet.row.metadata"
_SPARK_DURATIONS = ("interval day", "interval hour", "interval minute", "interval second")
_INTERVAL = np.dtype([("months", "<i4"), ("days", "<i4"), ("rest", "<u4")])


def open_parquet(name: str, file: IO[bytes], space: Workspace) -> InputTable:
    with decoding(name, "Parquet"):
        if isinstance(file, io.BytesIO):
            source = pa.BufferReader(file.getvalue())
        else:  # a file of pyarrow's own can be read on several threads at once
            source = pa.OSFile(path_of_open_file(file))
        try:
            return ParquetTable(name, source, space)
        except NotImplementedError:  # such as the 128-bit integers of polars
            return FrameTable(pl.scan_parquet(private_copy(file, space)), space, name, "Parquet")


class ParquetTable(PyarrowTable):
    def __init__(self, name: str, source: Any, space: Workspace) -> None:
        self._source = source
        stored = parquet.ParquetFile(source)
        self._metadata = stored.metadata
        super().__init__(name, stored.schema_arrow, "Parquet", space)
        self.row_count = self._metadata.num_rows
        self._spark_types = _spark_types(self._metadata)
        #: A column that is not nested is stored as one leaf, and any other as several.
        self._leaves = [stored.schema.column(at) for at in range(self._metadata.num_columns)]
        self._leaf_named = {leaf.name: leaf for leaf in self._leaves if leaf.path == leaf.name}
        self._kept: set[int] = set()

    def _leading(self, positions: list[int], rows: int) -> pl.DataFrame:
        groups = list(range(self._metadata.num_row_groups))
        return next(self._pieces(positions, groups, rows), partial(self._no_rows, positions))()

    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        """Small row groups are decoded a few at a time on any thread, and large ones in order."""
        positions = self.stored(column_map)
        self._note_zones(positions)
        self._kept = set(column_map.keep.values())
        if not self.row_count:
            yield partial(self._no_rows, positions)
            return
        most_rows = self._space.batches.rows
        most_bytes = _BYTES_PER_ROW * most_rows
        for groups, rows, size in _runs(self._row_groups(positions), most_rows, most_bytes):
            is_small = rows == self.row_count < min(_LEAST_ROWS_FOR_POLARS, most_rows)
            if is_small and size <= most_bytes and all(map(self._is_plain, positions)):
                yield self._small_file(positions, groups, rows)
            elif size <= most_bytes and rows <= 2 * most_rows:
                yield partial(self._whole, positions, groups, rows)
            else:
                piece_rows = min(most_rows, most_bytes * rows // size + 1)
                yield from self._pieces(positions, groups, piece_rows)

    def _is_plain(self, position: int) -> bool:
        """Whether its type in Arrow says all about a column, and its values cannot be refused."""
        leaf = self._leaf_named.get(self.names[position])
        field = self._fields[position]
        return (
            leaf is not None
            and leaf.physical_type not in ("INT96", "FIXED_LEN_BYTE_ARRAY")
            and leaf.converted_type != "ENUM"
            and not self._spark_types.get(field.name, "").startswith("interval")
            and not pa.types.is_dictionary(field.type)
            and not isinstance(field.type, pa.BaseExtensionType)
            and b"ARROW:extension:name" not in (field.metadata or {})
        )

    def _small_file(self, positions: list[int], groups: list[int], rows: int) -> JoinableFetch:
        batches = list(self._decoded(positions, groups, rows, "us"))
        for columns in batches:
            self._validate(positions, columns)
        return _SmallFile(self.converted, positions, batches, rows)

    def _row_groups(self, positions: list[int]) -> list[tuple[int, int]]:
        """The rows of each, and about how many bytes its wanted columns take once decoded."""
        leaves = self._leaves_of(positions)
        with decoding(self.name, "Parquet"):
            groups = map(self._metadata.row_group, range(self._metadata.num_row_groups))
            return [
                (group.num_rows, sum(_decoded_size(group.column(leaf)) for leaf in leaves))
                for group in groups
            ]

    def _leaves_of(self, positions: list[int]) -> list[int]:
        wanted = {self.names[position] for position in positions}
        paths = [leaf.path for leaf in self._leaves]
        return [at for at, path in enumerate(paths) if {path, path.split(".")[0]} & wanted]

    def _suits_polars(self, leaves: list[int]) -> bool:
        stored = {self._leaves[at].physical_type for at in leaves}
        return (
            "BYTE_ARRAY" in stored
            and "INT96" not in stored
            and self._metadata.num_row_groups <= _MOST_GROUPS_FOR_POLARS
            and all(polars_takes(field.type) for field in self._fields)
            and all(leaf.converted_type != "INTERVAL" for leaf in self._leaves)
        )

    def _whole(self, positions: list[int], groups: list[int], rows: int) -> pl.DataFrame:
        leaves = self._leaves_of(positions)
        if rows >= _LEAST_ROWS_FOR_POLARS and self._suits_polars(leaves):
            no_rows = self._no_rows(positions)
            frame = decode_with_polars(self._source, self._metadata, groups, leaves, no_rows)
            if frame is not None:
                return frame
        frames = [fetch() for fetch in self._pieces(positions, groups, rows)]
        return frames[0] if len(frames) == 1 else pl.concat(frames, how="vertical_relaxed")

    def _pieces(self, positions: list[int], groups: list[int], rows: int) -> Iterator[Fetch]:
        """INT96 times reach further than 64 bits of nanoseconds, so they are read in two units."""
        stamps = [at for at in positions if self._is_int96(at) and not self._is_instant(at)]
        in_nanoseconds = self._decoded(stamps, groups, rows, "ns")
        for columns in self._decoded(positions, groups, rows, "us"):
            for at, fine in zip(stamps, next(in_nanoseconds) if stamps else [], strict=True):
                place = positions.index(at)
                columns[place] = _int96_times(fine, columns[place], at in self._kept)
            yield partial(self._frame, positions, columns)

    def _decoded(
        self, positions: list[int], groups: list[int], rows: int, int96_unit: str
    ) -> Iterator[list[Any]]:
        names = [self.names[at] for at in positions]
        # Columns may share a name, and pyarrow then gives all of them.
        twins_before = [self.names[:at].count(self.names[at]) for at in positions]
        with decoding(self.name, "Parquet"):
            file = parquet.ParquetFile(
                self._source,
                metadata=self._metadata,
                buffer_size=1 << 20,
                pre_buffer=False,
                coerce_int96_timestamp_unit=int96_unit,
                page_checksum_verification=True,
            )
            expected = sum(self._metadata.row_group(group).num_rows for group in groups)
            for batch in file.iter_batches(rows, groups, list(dict.fromkeys(names)), False):
                expected -= batch.num_rows
                yield [
                    batch.column(batch.schema.get_all_field_indices(name)[twins])
                    for name, twins in zip(names, twins_before, strict=True)
                ]
            if expected:
                raise EOFError("its pages and its footer disagree on the number of rows")

    def _is_int96(self, position: int) -> bool:
        leaf = self._leaf_named.get(self.names[position])
        return leaf is not None and leaf.physical_type == "INT96"

    def _is_instant(self, position: int) -> bool:
        """Spark's timestamps are microseconds in UTC, but INT96 has no way to say so."""
        return self._spark_types.get(self.names[position]) == "timestamp"

    def _series(self, position: int, column: Any) -> pl.Series:
        leaf = self._leaf_named.get(self.names[position])
        annotation = None if leaf is None else leaf.converted_type
        spark_type = self._spark_types.get(self.names[position], "")
        if annotation == "INTERVAL":
            return intervals(column, _INTERVAL, "ms")
        if annotation == "ENUM" and column.type == pa.binary():
            column = column.view(pa.string())
        elif self._is_int96(position) and self._is_instant(position):
            column = column.view(pa.timestamp(column.type.unit, "UTC"))
        elif spark_type.startswith(_SPARK_DURATIONS) and column.type == pa.int64():
            column = column.view(pa.duration("us"))
        elif spark_type.startswith("interval") and column.type == pa.int32():
            raise UnusableTypeError("has a length of time in months")
        return super()._series(position, column)


class _SmallFile(JoinableFetch):
    """Decoded columns. Handing them to polars costs as much again, so that is done for many."""

    def __init__(
        self,
        convert: Callable[[list[int], list[Any]], pl.DataFrame],
        positions: list[int],
        batches: list[list[Any]],
        rows: int,
    ) -> None:
        self._convert, self._positions, self._batches = convert, positions, batches
        self.rows, self.shape = rows, [column.type for column in batches[0]]

    @classmethod
    def together(cls, fetches: Sequence[Self]) -> pl.DataFrame:
        batches = [batch for fetch in fetches for batch in fetch._batches]
        columns = [pa.concat_arrays(parts) for parts in zip(*batches, strict=True)]
        return fetches[0]._convert(fetches[0]._positions, columns)


def _spark_types(metadata: Any) -> dict[str, str]:
    """Spark's own name for the type of each column, from a schema that it adds to the footer."""
    with suppress(ValueError, KeyError, TypeError):
        fields = json.loads(metadata.metadata[_SPARK_SCHEMA])["fields"]
        return {field["name"]: str(field["type"]) for field in fields}
    return {}


def _runs(
    groups: list[tuple[int, int]], most_rows: int, most_bytes: int
) -> Iterator[tuple[list[int], int, int]]:
    """Neighbouring row groups that make one batch, with their rows and bytes."""
    run: list[int] = []
    rows = size = 0
    for group, (more_rows, more_size) in enumerate(groups):
        if not more_rows:
            continue
        if run and (rows + more_rows > most_rows or size + more_size > most_bytes):
            yield run, rows, size
            run, rows, size = [], 0, 0
        run.append(group)
        rows, size = rows + more_rows, size + more_size
    if run:
        yield run, rows, size


def _decoded_size(chunk: Any) -> int:
    width = 24 if chunk.physical_type == "BYTE_ARRAY" else 8
    return int(chunk.num_values * width + chunk.total_uncompressed_size)


def _int96_times(fine: Any, coarse: Any, is_kept: bool) -> Any:
    """One column, from its readings in nanoseconds and in microseconds.

    An INT96 time is a day and the nanoseconds into it. The fine reading wraps around outside the
    years 1677 to 2262. The coarse one is 2**64 ns late where a writer stored negative nanoseconds,
    as older versions of pyarrow did before 1970. The two cases differ in what the coarse reading
    cut off: nothing from a far date, but the last digits of 2**64 from a late one.
    """
    nanos, micros = (
        pl.Series(column.view(pa.int64())).fill_null(0).to_numpy() for column in (fine, coarse)
    )
    differs = nanos // 1000 != micros
    is_late = differs & (nanos < 0) & (micros - nanos // 1000 - 2**64 // 1000 >> 1 == 0)
    if not (is_late & (nanos != micros * 1000)).any():
        is_late[:] = False
    # Spark cannot open a result with nanoseconds, so they stay only where they may be needed.
    if (differs == is_late).all() and (is_kept or (nanos % 1000).any()):
        return fine
    micros = np.where(is_late, nanos // 1000, micros)
    return pa.array(micros, coarse.type, mask=pl.Series(coarse).is_null().to_numpy())
