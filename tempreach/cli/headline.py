"""The few numbers of a result that go into a report, so that a script need not open the result."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from tempreach.model.result import ResultTable

# Sizes and path lengths, but not the deviations and row numbers that are named after them.
_SIZE_COLUMN = re.compile(r"(out|in|weak)_(?!.*_(sd|row)$).*|distance|latency")


class Headline:
    """The largest and the mean value of each size column, over the rows of a result."""

    def __init__(self) -> None:
        self._largest: dict[str, Any] = {}
        self._totals: dict[str, float] = {}
        self._counts: dict[str, int] = {}

    def watching(self, table: ResultTable) -> ResultTable:
        """The same table, which adds each batch as it is written."""

        def batches() -> Iterator[pl.DataFrame]:
            for batch in table.batches():
                self.add(batch)
                yield batch

        return replace(table, batches=batches)

    def add(self, batch: pl.DataFrame) -> None:
        for name in _size_columns(batch.schema):
            column = batch[name]
            if (largest := column.max()) is None:
                continue
            count = column.count()
            mean: Any = column.mean()
            self.add_json({name: [largest, mean * count, count]})

    def add_files(self, results: Sequence[Path]) -> None:
        rows = pl.scan_parquet(list(results), glob=False, hive_partitioning=False)
        for batch in rows.select(_size_columns(rows.collect_schema())).collect_batches():
            self.add(batch)

    def to_json(self) -> dict[str, list[Any]]:
        return {
            name: [self._largest[name], total, self._counts[name]]
            for name, total in self._totals.items()
        }

    def add_json(self, other: dict[str, list[Any]]) -> None:
        """Adds the rows that another headline has seen."""
        for name, (largest, total, count) in other.items():
            self._largest[name] = max(largest, self._largest.get(name, largest))
            self._totals[name] = self._totals.get(name, 0) + total
            self._counts[name] = self._counts.get(name, 0) + count

    def sizes(self) -> dict[str, dict[str, float]]:
        return {
            name: {"max": self._largest[name], "mean": total / self._counts[name]}
            for name, total in self._totals.items()
            if math.isfinite(total)  # JSON has no infinity
        }


def _size_columns(schema: pl.Schema) -> list[str]:
    return [
        name
        for name, dtype in schema.items()
        if _SIZE_COLUMN.fullmatch(name) and (dtype.is_integer() or dtype.is_float())
    ]
