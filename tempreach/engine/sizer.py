"""Every event's sizes, for the analyses that need them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.base.events import EventView, Rule
from tempreach.core.sketch import add_moments
from tempreach.engine.passes import Effort, run_sizes, run_tallies
from tempreach.engine.plan import Chunk, Plan, make_plans
from tempreach.engine.size_columns import Columns, SizeLayout
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rule import tick_rule
from tempreach.options.questions import Shard, SizeOptions, WaitLimits
from tempreach.runtime import ordering
from tempreach.runtime.workspace import Workspace


class Sizer:
    """Sweeps one set of events, in one or both directions."""

    def __init__(self, events: Events, sizing: SizeOptions, space: Workspace) -> None:
        self.events, self.sizing, self.space = events, sizing, space
        self.layout = SizeLayout.of(
            events, sizing.directions, sizing.counting, sizing.chance.runs, space
        )
        self.effort = Effort()

    def rule(self, waiting: WaitLimits) -> Rule:
        sizing = self.sizing
        return tick_rule(waiting, self.events.clock, sizing.chance, sizing.counting.seed)

    def by_row(self, waiting: WaitLimits, shard: Shard, finished: bool) -> Columns:
        rule, directions = self.rule(waiting), self.sizing.directions
        views = [self.events.oriented(direction, self.space) for direction in directions]
        runs = shard.of(self.layout.runs) if self.layout.runs else range(1)
        plans = make_plans(((v, replace(rule, run=run)) for v in views for run in runs), self.space)
        columns: Columns = {}
        for direction, view in zip(directions, views, strict=True):
            if self.layout.runs:
                found = self.new_moments(direction)
                for _ in runs:
                    self.add_run(direction, self.sizes(next(plans)), found)
            elif finished:
                found = self.layout.named(direction, self.sizes(next(plans)))
            else:
                found = self.layout.named(direction, self._tallies(next(plans), shard))
            columns.update(self.in_row_order(view, found))
        return columns

    def sizes(self, plan: Plan) -> Columns:
        """By measure and by flag name, in the order of the plan's view."""
        sizes = self._arrays(np.uint32, np.int64)
        for name in self.layout.flag_names:
            sizes[name] = self.space.arrays.zeros(len(self.events), np.bool_)

        def store(measure: str, chunk: Chunk, values: NDArray[Any]) -> None:
            plan.view.by_position(sizes[measure])[chunk.reports] = values

        shapes, lifetime = self.layout.shapes, "lifetime" in sizes
        run_sizes(
            plan, shapes, lifetime, store, self.space, self.effort, self._untouched_bytes(sizes)
        )
        return sizes

    def new_moments(self, direction: str) -> Columns:
        names = self.layout.moment_names(direction)
        return {name: self.space.arrays.zeros(len(self.events), np.uint64) for name in names}

    def add_run(self, direction: str, sizes: Columns, moments: Columns) -> None:
        def add(span: slice) -> None:
            for measure in self.layout.measures:
                lanes = [moments[name][span] for name in self.layout.lanes(direction, measure)]
                add_moments(sizes[measure][span], lanes)
            exact = self.layout.is_exact({name: values[span] for name, values in sizes.items()})
            moments[self.layout.estimated_runs(direction)][span] += ~exact

        self.space.batches.each_span(len(self.events), add)

    def in_row_order(self, view: EventView, columns: Columns) -> Iterator[tuple[str, NDArray[Any]]]:
        """Empties `columns`, so that only one of them exists twice."""
        with self.space.monitor.phase("restoring row order", len(columns), "columns") as advance:
            index = self.events.index_of_rows(view, self.space)
            for name in list(columns):
                column = columns.pop(name)
                yield name, column if index is None else ordering.take(self.space, column, index)
                advance(1)

    def table(self, columns: Columns, **constants: float) -> ResultTable:
        def build(span: slice) -> pl.DataFrame:
            sizes = self.layout.finish({name: column[span] for name, column in columns.items()})
            return self.events.rows.origin.columns(span).hstack(sizes).with_columns(**constants)

        table = ResultTable.from_spans(self.space, self.events.row_count, build)
        table.facts = self.layout.facts()
        table.ranked_by = self.layout.leading_column
        return table

    def with_effort(self, table: ResultTable) -> ResultTable:
        table.effort = self.effort.to_json()
        return table

    def _tallies(self, plan: Plan, shard: Shard) -> Columns:
        sums = self._arrays(np.uint64, np.uint64)

        def add(measure: str, chunk: Chunk, values: NDArray[Any]) -> None:
            plan.view.by_position(sums[measure])[chunk.reports] += values.view(np.uint64)

        shapes, lifetime = self.layout.shapes, "lifetime" in sums and shard.number == 0
        run_tallies(
            plan, shapes, lifetime, add, self.space, self.effort, shard, self._untouched_bytes(sums)
        )
        return sums

    def _arrays(self, counts: type[np.generic], lifetimes: type[np.generic]) -> Columns:
        return {
            name: self.space.arrays.zeros(
                len(self.events), lifetimes if name == "lifetime" else counts
            )
            for name in self.layout.measures
        }

    def _untouched_bytes(self, columns: Columns) -> int:
        """Fresh arrays become resident only as they are filled."""
        return sum(c.nbytes for c in columns.values() if not self.space.spills.holds(c))
