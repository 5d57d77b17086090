"""Writing a table, batch by batch."""

import io
import json
import os
import re
from collections.abc import Iterator
from typing import Any

import polars as pl
from polars.io.plugins import register_io_source

from tempreach.errors import DataError
from tempreach.io.write.atomic import Output, explained
from tempreach.io.write.joining import WrittenTable, join_segments
from tempreach.io.write.parquet.groups import write_parquet
from tempreach.model.result import ResultTable
from tempreach.runtime.workspace import Workspace

_FORMULA = r"^([=+\-@\t\r])"
_LIST_SEPARATOR = ";"
#: polars counts the rows of a query in 32 bits.
_MOST_POLARS_ROWS = 2**32 - 2


def write_table(
    table: ResultTable,
    output: Output,
    file_format: str,
    space: Workspace,
    metadata: dict[str, Any] | None = None,
    escape_formulas: bool = False,
    header: bool = True,
) -> int:
    """Writes without publishing, and returns the number of rows. `header` is for CSV and TSV."""
    if isinstance(table, WrittenTable):
        with space.monitor.phase("joining"):
            join_segments(table.segments, output, file_format, metadata)
        return table.rows or 0
    written = 0
    with space.monitor.phase("writing", table.rows, "rows") as advance, explained(output.name):

        def batches() -> Iterator[pl.DataFrame]:
            nonlocal written
            for batch in table.batches():
                yield batch
                written += len(batch)
                advance(len(batch))
                output.start_syncing()

        if file_format == "parquet":
            group_rows = table.batch_rows or max(space.batches.rows // 2, 1)
            write_parquet(table.empty, batches(), output, metadata, group_rows, space.threads)
        elif file_format == "arrow":
            is_too_long = (table.rows or 0) > _MOST_POLARS_ROWS
            (_arrow_by_pyarrow if is_too_long else _arrow_by_polars)(table.empty, batches(), output)
        elif file_format == "jsonl":
            for batch in batches():
                output.file.write(_as_json_lines(batch, table.unbounded_column))
        else:
            output.file.write(_as_delimited(table.empty, file_format, escape_formulas, header))
            for batch in batches():
                output.file.write(_as_delimited(batch, file_format, escape_formulas, header=False))
        output.file.flush()
    return written


def _arrow_by_polars(empty: pl.DataFrame, batches: Iterator[pl.DataFrame], output: Output) -> None:
    failures: list[BaseException] = []

    def source(*_: object) -> Iterator[pl.DataFrame]:
        # polars would turn our exceptions into its own.
        try:
            yield from batches
        except Exception as failure:
            failures.append(failure)

    frame = register_io_source(source, schema=empty.schema)
    try:
        frame.sink_ipc(output.file, compression=None, compat_level=pl.CompatLevel.oldest())
    except (OSError, pl.exceptions.PolarsError) as error:
        if found := re.search(r"os error (\d+)", str(error)):
            raise OSError(int(found[1]), os.strerror(int(found[1]))) from error
        raise
    if failures:
        raise failures[0]


def _arrow_by_pyarrow(empty: pl.DataFrame, batches: Iterator[pl.DataFrame], output: Output) -> None:
    """It has no limit on rows, but is slow to import."""
    from pyarrow import ipc

    def as_arrow(frame: pl.DataFrame) -> Any:
        return frame.to_arrow(compat_level=pl.CompatLevel.oldest())

    with ipc.new_file(output.file, as_arrow(empty).schema) as writer:
        for batch in batches:
            writer.write_table(as_arrow(batch))


def _as_json_lines(frame: pl.DataFrame, unbounded_column: str | None) -> memoryview:
    buffer = io.BytesIO()
    frame.with_columns(pl.col(pl.Binary).bin.encode("hex")).write_ndjson(buffer)
    if unbounded_column is None:
        return buffer.getbuffer()
    key = json.dumps(unbounded_column).encode()  # polars writes null for infinity
    return memoryview(buffer.getvalue().replace(key + b":null", key + b':"inf"'))


def _as_delimited(frame: pl.DataFrame, file_format: str, escape: bool, header: bool) -> memoryview:
    buffer = io.BytesIO()
    frame = frame.with_columns(as_cells(column) for column in frame)
    if escape:
        frame = frame.with_columns(pl.col(pl.String).str.replace(_FORMULA, "'$1"))
        frame = frame.rename(lambda name: re.sub(_FORMULA, r"'\1", name))
    frame.write_csv(buffer, include_header=header, separator="\t" if file_format == "tsv" else ",")
    return buffer.getbuffer()


def as_cells(column: pl.Series) -> pl.Series:
    """The column in a type that delimited text can hold."""
    dtype = column.dtype
    if isinstance(dtype, pl.Categorical | pl.Enum):
        return column.cast(pl.String)
    if isinstance(dtype, pl.Duration):
        return column.dt.to_string("iso")
    if isinstance(dtype, pl.Binary):
        return column.bin.encode("hex")
    if isinstance(dtype, pl.List | pl.Array) and not dtype.inner.is_nested():
        texts = column.cast(pl.List(pl.String))
        if texts.explode().str.contains(_LIST_SEPARATOR, literal=True).any():
            raise DataError(
                f"a value in the list column {column.name!r} contains {_LIST_SEPARATOR!r}, which "
                "separates list items in delimited text; write .parquet, .arrow or .jsonl instead"
            )
        return texts.list.join(_LIST_SEPARATOR)
    if dtype.is_nested():
        record = column if isinstance(dtype, pl.Struct) else column.to_frame().to_struct()
        return record.struct.json_encode().alias(column.name)
    return column
