"""Every event's sizes, for the analyses that need them."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.base.events import Rule
from tempreach.core.sketch import Lifetimes
from tempreach.engine.moments import Moments
from tempreach.engine.passes import Effort, Observer, Sink, run_sizes, run_tallies
from tempreach.engine.plan import Chunk, Plan
from tempreach.engine.size_columns import SizeLayout
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rule import tick_rule
from tempreach.options.durations import Duration
from tempreach.options.questions import Shard, SizeOptions, WaitLimits
from tempreach.runtime.columns import Column, Packed, PackedColumn
from tempreach.runtime.workspace import Workspace


class Parked:
    """Values by position, which wait on a spool until the rows can be written in their order."""

    def __init__(self, names: Sequence[str], space: Workspace) -> None:
        self.columns = {name: PackedColumn(space) for name in names}

    def __len__(self) -> int:
        """How many positions have all their values."""
        return min(map(len, self.columns.values()))

    def add(self, name: str, _: Chunk, values: NDArray[Any]) -> None:
        """A sink."""
        self.columns[name].append(values.view(np.int64) if values.itemsize == 8 else values)


class Sizer:
    """Sweeps one set of events, in one or both directions."""

    def __init__(self, events: Events, sizing: SizeOptions, space: Workspace) -> None:
        self.events, self.sizing, self.space = events, sizing, space
        self.layout = SizeLayout.of(events, sizing.directions, sizing.counting, sizing.chance.runs)
        self.effort = Effort()

    def at(self, dt: Duration) -> Self:
        """One that can also measure mass, for this δt only. The two share their `effort`."""
        self.sizing.require_measurable(dt)
        sizer, clock = copy(self), self.events.clock
        if (ticks := clock.ticks_in(dt)) is not None:
            sizer.layout = self.layout.at(float(ticks / clock.ticks_per_unit))
        return sizer

    def rule(self, waiting: WaitLimits) -> Rule:
        sizing = self.sizing
        return tick_rule(waiting, self.events, sizing.chance, sizing.counting.seed)

    def plan(self, direction: str, rule: Rule) -> Plan:
        return Plan(self.events.traversal(direction), rule)

    def new_parked(self) -> Parked:
        return Parked([*self.layout.measures, *self.layout.flag_names], self.space)

    def run(self, plan: Plan, sinks: Sequence[Sink], observers: Sequence[Observer] = ()) -> None:
        """Gives the sinks each measure's sizes, and the flags that say which are estimates."""

        def sink(name: str, chunk: Chunk, values: NDArray[Any]) -> None:
            for each in sinks:
                each(name, chunk, values)

        run_sizes(
            plan,
            self.layout.shapes,
            sink,
            [*self.lifetime_observers(plan, sink), *observers],
            self.effort,
        )

    def fill(self, direction: str, rule: Rule, parked: Parked, sinks: Sequence[Sink] = ()) -> None:
        """Parks every event's sizes. The sinks are called whenever more of them are there."""
        self.run(self.plan(direction, rule), [parked.add, *sinks])

    def sizes(self, direction: str, rule: Rule) -> Mapping[str, Column]:
        """By row, under the names that `table` takes."""
        parked = self.new_parked()
        self.fill(direction, rule, parked)
        return self.by_row(direction, parked)

    def tallies(self, direction: str, rule: Rule, shard: Shard) -> Mapping[str, Column]:
        """By row. The first shard has the lifetimes, and a measure without a share has zeros."""
        parked = Parked(self.layout.measures, self.space)
        plan = self.plan(direction, rule)
        observers = [] if shard.number else self.lifetime_observers(plan, parked.add)
        run_tallies(plan, self.layout.shapes, shard, parked.add, observers, self.effort)
        for column in parked.columns.values():
            column.append(Packed(len(self.events) - len(column)))
        return self.by_row(direction, parked)

    def moments(self, direction: str, rule: Rule, runs: range) -> Mapping[str, Column]:
        """By row."""
        return self.by_row(direction, self.moments_by_position(direction, rule, runs))

    def moments_by_position(self, direction: str, rule: Rule, runs: range) -> Moments:
        moments = Moments(self.layout, direction, len(self.events), self.space)
        self.events.traversal(direction).order.expect_many_passes()
        for run in runs:
            self.run(self.plan(direction, replace(rule, run=run)), [moments.add])
        return moments

    def by_row(self, direction: str, found: Parked | Moments) -> Mapping[str, Column]:
        columns: Mapping[str, Column] = found.columns
        if isinstance(found, Parked):
            columns = self.layout.named(direction, columns)
        return self.events.traversal(direction).by_row(columns)

    def table(
        self, by_row: Mapping[str, Column], rows: slice | None = None, **more: float | pl.Expr
    ) -> ResultTable:
        """Of all rows, or of a range of them. `more` adds or replaces columns."""
        first, stop = (0, self.events.row_count) if rows is None else (rows.start, rows.stop)

        def build(span: slice) -> pl.DataFrame:
            span = slice(first + span.start, first + span.stop)
            sizes = self.layout.finish({name: column[span] for name, column in by_row.items()})
            return self.events.rows.origin.columns(span).hstack(sizes).with_columns(**more)

        table = ResultTable.from_spans(self.space, stop - first, build)
        table.facts = self.layout.facts()
        table.ranked_by = self.layout.leading_column
        return table

    def with_effort(self, table: ResultTable) -> ResultTable:
        table.effort = self.effort.to_json()
        return table

    def lifetime_observers(self, plan: Plan, sink: Sink) -> list[Observer]:
        lifetimes = plan.start.lifetimes() if plan.start else Lifetimes()

        def measure(chunk: Chunk) -> int:
            found = lifetimes.run(chunk.block, chunk.variables, chunk.steps, chunk.positions)
            if chunk.frontier:
                chunk.frontier.add_lifetimes(lifetimes)
            sink("lifetime", chunk, found)
            return lifetimes.nbytes

        return [measure] if "lifetime" in self.layout.measures else []
