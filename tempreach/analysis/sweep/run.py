"""Computing the points of a sweep."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from tempreach.analysis.exact_max import find_largest
from tempreach.analysis.sweep.curve import Curve, Point
from tempreach.analysis.sweep.grid import choose_dts
from tempreach.analysis.sweep.weak import join_plan, new_components, weak_sizes
from tempreach.core.exact.links import WeakSizes
from tempreach.engine.plan import Plan, make_plans
from tempreach.engine.size_columns import Columns
from tempreach.engine.sizer import Sizer
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import WHOLE, Shard, SweepOptions, WaitLimits
from tempreach.runtime.workspace import Workspace


class Journal:
    """Where a sweep leaves its work as it goes. This one keeps nothing."""

    wants_per_event = False

    def recall(self, dt_index: int) -> list[Point] | None:
        """The points of a δt that an earlier run finished."""
        return None

    def keep(self, dt_index: int, points: list[Point], per_event: ResultTable | None) -> None:
        """Takes the points of a finished δt."""


def sweep(
    events: Events, sweeping: SweepOptions, space: Workspace, journal: Journal | None = None
) -> ResultTable:
    run = _Sweep(events, sweeping, space, journal or Journal())
    return run.with_facts(run.curve.table(run.points(WHOLE), events.clock.unit))


def sweep_part(
    events: Events, sweeping: SweepOptions, shard: Shard, space: Workspace, journal: Journal
) -> ResultTable:
    run = _Sweep(events, sweeping, space, journal)
    rows = [
        (float(run.curve.dts[point.dt_index]), point.dt_index, point.run, json.dumps(point.values))
        for point in run.points(shard)
    ]
    schema = {"dt": pl.Float64, "dt_index": pl.Int64, "run": pl.Int64, "values": pl.String}
    table = ResultTable.of(pl.DataFrame(rows, schema, orient="row"))
    table.facts["part"] = run.curve.to_json()
    return run.with_facts(table)


class _Sweep:
    def __init__(
        self, events: Events, sweeping: SweepOptions, space: Workspace, journal: Journal
    ) -> None:
        self._events, self._sweeping, self._space, self._journal = events, sweeping, space, journal
        self._sizer = Sizer(events, sweeping.sizing, space)
        self._layout = self._sizer.layout
        dts = choose_dts(events, sweeping, space)
        self._rules = [self._sizer.rule(WaitLimits(dt, sweeping.min_wait)) for dt in dts]
        self._views = {side: events.oriented(side, space) for side in self._layout.directions}
        self._is_random = sweeping.sizing.chance.is_random
        texts = ["inf" if dt.amount is None else repr(float(dt.amount)) for dt in dts]
        self.curve = Curve(texts, len(events), events.clock.decimals, self._layout.runs)

    def with_facts(self, table: ResultTable) -> ResultTable:
        table.facts |= self._layout.facts()
        return self._sizer.with_effort(table)

    def points(self, shard: Shard) -> list[Point]:
        indexes, runs = self.curve.share(shard)
        done = {index: self._journal.recall(index) for index in indexes if runs}
        points = [point for recalled in done.values() for point in recalled or ()]
        due = [index for index, recalled in done.items() if recalled is None]
        if len(due) < len(done):
            finished = len(done) - len(due)
            self._space.monitor.note(f"resuming: {finished} of {len(done)} δt values were finished")
        weak = self._fixed_weak_sizes(due)
        questions = (
            (view, replace(self._rules[index], run=run))
            for index in due
            for run in runs
            for view in self._views.values()
        )
        plans = make_plans(questions, self._space)
        with self._space.monitor.phase("δt values", len(due), "values") as advance:
            for index in due:
                points += self._at(index, runs, plans, weak.get(index))
                advance(1)
        return points

    def _fixed_weak_sizes(self, indexes: list[int]) -> dict[int, WeakSizes]:
        if not self._sweeping.weak or self._is_random or not indexes:
            return {}
        rules = [self._rules[index] for index in indexes]
        sizes = weak_sizes(self._events, rules, "nodes" in self._layout.measures, self._space)
        return dict(zip(indexes, sizes, strict=True))

    def _at(
        self, index: int, runs: range, plans: Iterator[Plan], weak: WeakSizes | None
    ) -> list[Point]:
        by_side: dict[str, Columns] = {side: {} for side in self._views}
        if self._journal.wants_per_event and self.curve.runs:
            by_side = {side: self._sizer.new_moments(side) for side in self._views}
        points = [Point(index, run, self._values(plans, weak, by_side)) for run in runs]
        per_event = None
        if self._journal.wants_per_event:
            columns: Columns = {}
            for side, view in self._views.items():
                columns.update(self._sizer.in_row_order(view, by_side[side]))
            per_event = self._sizer.table(columns, dt=float(self.curve.dts[index]))
        self._journal.keep(index, points, per_event)
        return points

    def _values(
        self, plans: Iterator[Plan], weak: WeakSizes | None, by_side: dict[str, Columns]
    ) -> dict[str, int]:
        values: dict[str, int] = {}
        components = None
        if self._sweeping.weak and weak is None:
            components = new_components(self._events, "nodes" in self._layout.measures, self._space)
        for side in self._views:
            plan = next(plans)
            sizes = self._sizer.sizes(plan)
            for measure in self._layout.measures:
                summed = self._summarise(plan, measure, sizes)
                values |= {f"{side}_{measure}_{name}": value for name, value in summed.items()}
            if components is not None:
                join_plan(components, plan, self._space)
            if self._journal.wants_per_event and self.curve.runs:
                self._sizer.add_run(side, sizes, by_side[side])
            elif self._journal.wants_per_event:
                by_side[side] = self._layout.named(side, sizes)
            del plan, sizes
        if components is not None:
            weak = components.measure()
        if weak is not None:
            values |= {f"weak_{name}_max": getattr(weak, name) for name in self._layout.measures}
            values["weak_other_squares"] = weak.other_squares
        return values

    def _summarise(self, plan: Plan, measure: str, columns: Columns) -> dict[str, int]:
        sizes = columns[measure]

        def reduce(span: slice) -> tuple[int, int]:
            part = sizes[span]
            # Lifetimes in fine ticks would overflow a plain sum, so add their halves.
            low, *high = part.view(np.uint32).reshape(len(part), -1).T
            total = int(low.sum(dtype=np.uint64))
            return int(part.max()), total + sum(int(h.sum(dtype=np.uint64)) << 32 for h in high)

        parts = self._space.batches.each_span(len(sizes), reduce)
        summary = {
            "max": max((part[0] for part in parts), default=0),
            "sum": sum(p[1] for p in parts),
        }
        search = self._sweeping.search
        if search is not None and len(sizes):
            winner = find_largest(plan, columns, measure, self._layout, search, self._space)
            summary["max"] = winner.size
            if not self.curve.runs:
                number = plan.view.numbers(np.array([winner.position], np.uint32))
                row = self._events.rows.origin.row_numbers(self._events.rows_of(number))
                summary["max_row"] = int(row[0])
        return summary
