"""A result, produced in batches so that it need not fit in memory."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from tempreach.workspace import Workspace


@dataclass
class Table:
    #: The columns, without rows.
    empty: pl.DataFrame
    #: Call once.
    batches: Callable[[], Iterator[pl.DataFrame]]
    rows: int | None = None
    #: JSON values that belong to the result and are stored with it.
    facts: dict[str, Any] = field(default_factory=dict)
    #: JSON values about the computation, for the summary and the report.
    effort: dict[str, Any] = field(default_factory=dict)
    #: The column whose highest rows best stand for the table on a terminal.
    ranked_by: str | None = None

    @classmethod
    def of(cls, frame: pl.DataFrame) -> "Table":
        return cls(frame.clear(), lambda: iter([frame]), len(frame))

    @classmethod
    def from_spans(
        cls, space: Workspace, rows: int, build: Callable[[slice], pl.DataFrame]
    ) -> "Table":
        size = max(space.batch_rows // 2, 1)
        return cls(build(slice(0, 0)), lambda: space.map(build, space.spans(rows, size)), rows)

    def collect(self) -> pl.DataFrame:
        return pl.concat([self.empty, *self.batches()])
