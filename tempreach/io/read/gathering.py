"""Joining the rows of small files into one batch.

Parsing, converting and collecting a batch each have a fixed cost, which exceeds that of a thousand
rows. So the first batch of each file waits here for those of the files after it.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from tempreach.io.read.convert.batch import RowBatch
from tempreach.io.read.table import ColumnMap, Fetch, InputTable, JoinableFetch

#: A waiting table may hold on to an open file, and to the start of its text.
_MOST_FILES = 32


class _Fetched(JoinableFetch):
    """For a format that can only be fetched while its file is open."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame
        self.rows, self.shape = frame.height, (frame.columns, frame.dtypes)

    @classmethod
    def together(cls, fetches: Sequence[Self]) -> pl.DataFrame:
        frames = [fetch._frame for fetch in fetches]
        return pl.concat(frames, rechunk=True) if len(frames) > 1 else frames[0]


class Opening(NamedTuple):
    """The first batch of a table."""

    table: InputTable
    column_map: ColumnMap
    fetch: JoinableFetch

    @classmethod
    def of(cls, table: InputTable, column_map: ColumnMap, fetch: Fetch) -> "Opening":
        return cls(
            table, column_map, fetch if isinstance(fetch, JoinableFetch) else _Fetched(fetch())
        )

    def can_join(self, other: "Opening") -> bool:
        return (
            self.column_map == other.column_map
            and self.table.names == other.table.names
            and self.table.partitions.keys() == other.table.partitions.keys()
            and self.table.layout == other.table.layout
            and self.fetch.shape == other.fetch.shape
        )


class Gathering:
    def __init__(self, most_rows: int) -> None:
        self._most_rows = most_rows
        self._openings: list[Opening] = []
        self._rows = 0

    def has_room_for(self, opening: Opening) -> bool:
        rows, files = self._rows + opening.fetch.rows, len(self._openings)
        fits = rows <= self._most_rows and files < _MOST_FILES
        return not self._openings or (fits and opening.can_join(self._openings[0]))

    def add(self, opening: Opening) -> None:
        self._openings.append(opening)
        self._rows += opening.fetch.rows

    def take(self) -> RowBatch | None:
        """Everything that was added since the last time, if anything was."""
        openings, self._openings, self._rows = self._openings, [], 0
        if not openings:
            return None
        table, column_map, fetch = openings[0]
        frame = fetch.together([each.fetch for each in openings])
        if len(openings) == 1:
            return RowBatch(table, column_map, table.with_partitions(frame))
        counts = [each.fetch.rows for each in openings]
        for at in table.partitions:
            values = pl.Series(str(at), [each.table.partitions[at] for each in openings], pl.String)
            frame = frame.hstack([values.gather(np.repeat(np.arange(len(counts)), counts))])
        starts = accumulate(counts[:-1], initial=0)
        parts = tuple(zip((each.table.name for each in openings), starts, strict=True))
        return RowBatch(table, column_map, frame, parts=parts)
