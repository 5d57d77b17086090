"""From a sweep's points to its table and its threshold, for whole runs and merged shards alike."""

import statistics
from collections.abc import Sequence
from dataclasses import asdict
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from tempreach.core.mass import MassUnit
from tempreach.frozen import frozen
from tempreach.model.clock import Clock
from tempreach.model.result import ResultTable
from tempreach.model.threshold import threshold, threshold_phrase
from tempreach.options.questions import Shard
from tempreach.runtime.wording import counted

#: Replicas count from 1, and this one stands for the events as they are.
REAL = 0
NULL_PREFIX = "null_"

_Row = dict[str, int | float | None]


class Case(NamedTuple):
    """One δt for one replica: the unit in which a sweep is divided, and in which it resumes."""

    replica: int
    dt_index: int


@frozen
class Point:
    """One run of one case. Its values are exact integers: counts, ticks and sums of them."""

    dt_index: int
    run: int
    values: dict[str, int]
    replica: int = REAL


@frozen
class Curve:
    """What it takes to make sense of points."""

    dts: list[str]
    events: int
    decimals: int
    runs: int | None
    null_model: str | None = None
    replicas: int = 0

    def to_json(self) -> dict[str, Any]:
        stored = asdict(self)
        if self.null_model is None:  # so that these parts merge with those of earlier versions
            del stored["null_model"], stored["replicas"]
        return stored

    def share(self, shard: Shard) -> tuple[list[Case], range]:
        """A shard's cases, in order of replica, and the runs that it makes of each."""
        indexes, runs = range(len(self.dts)), range(self.runs or 1)
        if self.replicas:
            # Consecutive cases, so that a shard makes few shuffles. Where several shards divide a
            # replica, each gets both long and short waits.
            stride = -(-shard.total // (self.replicas + 1))
            mixed = sorted(indexes, key=lambda index: index % stride)
            places = (divmod(n, len(mixed)) for n in shard.of((self.replicas + 1) * len(mixed)))
            return [Case(replica, mixed[place]) for replica, place in places], runs
        if self.runs:
            runs = shard.of(self.runs)
        else:  # dealt out in turn, since long waits cost more than short ones
            indexes = indexes[shard.number :: shard.total]
        return [Case(REAL, index) for index in indexes if runs], runs

    def table(self, points: Sequence[Point], unit: str | None) -> ResultTable:
        points = sorted(points, key=lambda point: (point.dt_index, point.replica, point.run))
        rows = []
        for index, at_dt in groupby(points, key=lambda point: point.dt_index):
            real, *shuffled = (
                self._row(index, [point.values for point in runs])
                for _, runs in groupby(at_dt, key=lambda point: point.replica)
            )
            rows.append({"dt": float(self.dts[index]), **real, **_null_columns(shuffled)})
        frame = pl.DataFrame(rows, infer_schema_length=None)
        table = ResultTable.of(frame.with_columns(pl.col(pl.Null).cast(pl.Float64)))
        table.facts["threshold"] = threshold(frame)
        table.phrases.append(threshold_phrase(table.facts["threshold"], unit))
        if self.replicas:
            table.facts["null_threshold"] = found = threshold(null_curve(frame))
            shuffles = counted(self.replicas, f"{self.null_model} shuffle")
            table.phrases.append(f"in {shuffles}, {threshold_phrase(found, unit)}")
        table.unbounded_column = "dt"
        return table

    def _row(self, index: int, runs: list[dict[str, int]]) -> _Row:
        row: _Row = {}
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


def _null_columns(replicas: list[_Row]) -> _Row:
    """A replica that has several runs counts with their mean."""
    columns: _Row = {}
    for name in replicas[0] if replicas else ():
        if not name.endswith("_sd"):
            values = [float(replica[name] or 0) for replica in replicas]
            stem = NULL_PREFIX + name.removesuffix("_avg")
            columns[f"{stem}_avg"] = statistics.mean(values)
            columns[f"{stem}_sd"] = statistics.stdev(values) if len(values) > 1 else None
    return columns


def null_curve(frame: pl.DataFrame) -> pl.DataFrame:
    """The null model's columns, under the names that a sweep of several runs has."""
    null = frame.select("dt", pl.selectors.starts_with(NULL_PREFIX))
    return null.rename(lambda name: name.removeprefix(NULL_PREFIX))
