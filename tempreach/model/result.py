"""A result, produced in batches so that it need not fit in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from tempreach.runtime.workspace import Workspace

_USUAL_ROW_BYTES = 64
_SAMPLES, _SAMPLE_ROWS = 4, 64


@dataclass
class ResultTable:
    #: The columns, without rows.
    empty: pl.DataFrame
    #: Call once.
    batches: Callable[[], Iterator[pl.DataFrame]]
    rows: int | None = None
    #: How many rows may be held together, if fewer than usual.
    batch_rows: int | None = None
    #: JSON values that belong to the result and are stored with it.
    facts: dict[str, Any] = field(default_factory=dict)
    #: JSON values about the computation, for the summary and the report.
    effort: dict[str, Any] = field(default_factory=dict)
    #: What the closing line says about it.
    phrases: list[str] = field(default_factory=list)
    #: Notes for the next time, which are shown only once the result is delivered.
    advice: list[str] = field(default_factory=list)
    #: The column whose highest rows best stand for the table on a terminal.
    ranked_by: str | None = None
    #: A column that may be infinite, which JSON has no number for.
    unbounded_column: str | None = None

    @classmethod
    def of(cls, frame: pl.DataFrame) -> "ResultTable":
        return cls(frame.clear(), lambda: iter([frame]), len(frame))

    @classmethod
    def from_spans(
        cls, space: Workspace, rows: int, build: Callable[[slice], pl.DataFrame]
    ) -> "ResultTable":
        size = batch_size(space, rows, build)
        empty = build(slice(0, 0))
        return cls(
            empty, lambda: space.threads.map(build, space.batches.spans(rows, size)), rows, size
        )

    def collect(self) -> pl.DataFrame:
        return pl.concat([self.empty, *self.batches()])


def batch_size(space: Workspace, rows: int, build: Callable[[slice], pl.DataFrame]) -> int:
    """Fewer rows at a time where they are wide, as with kept text or many members."""
    size = max(space.batches.rows // 2, 1)
    if space.batches.are_all_kept or rows <= _SAMPLES * _SAMPLE_ROWS:
        return size
    starts = range(0, rows - _SAMPLE_ROWS, rows // _SAMPLES)
    widest = max(int(build(slice(at, at + _SAMPLE_ROWS)).estimated_size()) for at in starts)
    return max(min(size, size * _USUAL_ROW_BYTES * _SAMPLE_ROWS // (widest + 1)), 1)
