"""From a sweep's points to its table and its threshold, for whole runs and merged shards alike."""

import statistics
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from itertools import groupby
from typing import Any

import numpy as np
import polars as pl

from tempreach.core.mass import MassUnit
from tempreach.model.clock import Clock
from tempreach.model.result import ResultTable
from tempreach.model.threshold import threshold, threshold_phrase
from tempreach.options.questions import Shard


@dataclass(frozen=True)
class Point:
    """One run at one δt. Its values are exact integers: counts, ticks and sums of them."""

    dt_index: int
    run: int
    values: dict[str, int]


@dataclass(frozen=True)
class Curve:
    """What it takes to make sense of points."""

    dts: list[str]
    events: int
    decimals: int
    runs: int | None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    def share(self, shard: Shard) -> tuple[range, range]:
        """A shard's δt indexes and runs."""
        indexes = range(len(self.dts))
        if self.runs:
            return indexes, shard.of(self.runs)
        # Dealt out in turn, since long waits cost more than short ones.
        return indexes[shard.number :: shard.total], range(1)

    def table(self, points: Sequence[Point], unit: str | None) -> ResultTable:
        points = sorted(points, key=lambda point: (point.dt_index, point.run))
        rows = [
            {"dt": float(self.dts[index]), **self._row(index, [point.values for point in runs])}
            for index, runs in groupby(points, key=lambda point: point.dt_index)
        ]
        frame = pl.DataFrame(rows, infer_schema_length=None)
        table = ResultTable.of(frame.with_columns(pl.col(pl.Null).cast(pl.Float64)))
        table.facts["threshold"] = threshold(frame)
        table.phrases.append(threshold_phrase(table.facts["threshold"], unit))
        table.unbounded_column = "dt"
        return table

    def _row(self, index: int, runs: list[dict[str, int]]) -> dict[str, int | float | None]:
        row: dict[str, int | float | None] = {}
        for key in runs[0]:
            name = key.replace("_sum", "_mean").replace("other_squares", "susceptibility")
            is_time = "lifetime" in key and not key.endswith("_row")
            scale = Fraction(10) ** -self.decimals if is_time else Fraction(1)
            if is_mass := "_mass_" in key:
                scale = Fraction(10) ** -MassUnit.of(float(self.dts[index])).decimals
            values = [
                run[key] * scale / (1 if name == key else max(self.events, 1)) for run in runs
            ]
            if self.runs:
                row[f"{name}_avg"] = float(statistics.mean(values))
                row[f"{name}_sd"] = float(statistics.stdev(values)) if self.runs > 1 else None
            elif name != key or is_mass:
                row[name] = float(values[0])
            elif is_time:
                row[name] = Clock(self.decimals).durations(np.array([runs[0][key]])).item()
            else:
                row[name] = runs[0][key]
        return row
