"""From batches of rows to row groups, and to a file of those."""

import io
from collections.abc import Iterator
from typing import Any

import polars as pl

from tempreach.io.write.atomic import Output
from tempreach.io.write.parquet.footer import (
    ColumnChunk,
    FileAssembly,
    Reader,
    RowGroup,
    read_footer,
    row_groups,
)
from tempreach.io.write.parquet.pages import is_plain, plain_chunk
from tempreach.io.write.parquet.thrift import Struct
from tempreach.runtime.threads import Threads


def write_parquet(
    empty: pl.DataFrame,
    batches: Iterator[pl.DataFrame],
    output: Output,
    metadata: dict[str, Any] | None,
    group_rows: int,
    threads: Threads,
) -> None:
    def encoded(frame: pl.DataFrame) -> list[RowGroup]:
        # The footer promises these types, and no reader could tell that the pages have others.
        assert frame.schema == empty.schema, f"{frame.schema} is not {empty.schema}"
        return _row_groups(frame)

    file = FileAssembly(output.file.write)
    for groups in threads.map(encoded, _regrouped(batches, group_rows)):
        for group in groups:
            file.add(group)
    file.finish(_by_polars(empty)[0], metadata)


def _regrouped(batches: Iterator[pl.DataFrame], rows: int) -> Iterator[pl.DataFrame]:
    """Frames of just so many rows, but for the last."""
    waiting: list[pl.DataFrame] = []
    room = rows
    for batch in batches:
        while len(batch) >= room:
            yield pl.concat([*waiting, batch[:room]])
            batch, waiting, room = batch[room:], [], rows
        if len(batch):
            waiting.append(batch)
            room -= len(batch)
    if waiting:
        yield pl.concat(waiting)


def _row_groups(frame: pl.DataFrame) -> list[RowGroup]:
    """Usually one, but polars is free to divide its columns among more."""
    others = [column for column in frame if not is_plain(column)]
    theirs = row_groups(*_by_polars(pl.DataFrame(others))) if others else [RowGroup(len(frame), [])]
    groups, first = [], 0
    for group in theirs:
        chunks: list[ColumnChunk] = []
        for column in frame:
            encoded = [chunk for chunk in group.chunks if chunk.name == column.name]
            chunks += encoded or [plain_chunk(column.slice(first, group.rows))]
        groups.append(RowGroup(group.rows, chunks))
        first += group.rows
    return groups


def _by_polars(frame: pl.DataFrame) -> tuple[Struct, Reader]:
    """The footer and the bytes of a file with these rows."""
    file = io.BytesIO()
    # Snappy encodes in a third of the time of polars' default, for a third more bytes.
    frame.write_parquet(file, compression="snappy", row_group_size=max(len(frame), 1))
    data = file.getbuffer()
    return read_footer(data.__getitem__, len(data)), data.__getitem__
