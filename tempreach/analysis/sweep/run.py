"""Computing the points of a sweep."""

import json
import time
from dataclasses import replace

import numpy as np
import polars as pl

from tempreach.analysis.exact_max import find_largest
from tempreach.analysis.sweep.curve import Curve, Point
from tempreach.analysis.sweep.grid import choose_dts
from tempreach.analysis.sweep.summary import Summary
from tempreach.core.exact.weak import WeakComponents
from tempreach.engine.moments import Moments
from tempreach.engine.passes import Observer, Sink
from tempreach.engine.plan import Chunk, Plan
from tempreach.engine.recording import Recording
from tempreach.engine.sizer import Parked, Sizer
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import WHOLE, Shard, SweepOptions, WaitLimits
from tempreach.runtime.columns import Column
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
        for side in self._layout.directions:
            events.traversal(side).order.expect_many_passes()
        self._dts = dts = choose_dts(events, sweeping, space)
        self._rules = [self._sizer.rule(WaitLimits(dt, sweeping.min_wait)) for dt in dts]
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
        with self._space.monitor.phase("δt values", len(due), "values") as advance:
            for index in due:
                points += self._at(index, runs)
                advance(1)
        return points

    def _at(self, index: int, runs: range) -> list[Point]:
        self._sizer = self._sizer.at(self._dts[index])
        sizer, layout = self._sizer, self._layout
        per_event: dict[str, Parked | Moments] = {}
        for side in layout.directions if self._journal.wants_per_event else ():
            per_event[side] = (
                Moments(layout, side, len(self._events), self._space)
                if layout.runs
                else sizer.new_parked()
            )
        points = [Point(index, run, self._values(index, run, per_event)) for run in runs]
        by_row: dict[str, Column] = {}
        for side, found in per_event.items():
            by_row |= sizer.by_row(side, found)
        table = sizer.table(by_row, dt=float(self.curve.dts[index])) if per_event else None
        self._journal.keep(index, points, table)
        return points

    def _values(
        self, index: int, run: int, per_event: dict[str, Parked | Moments]
    ) -> dict[str, int]:
        values: dict[str, int] = {}
        weak = None
        for side in self._layout.directions:
            plan = self._sizer.plan(side, replace(self._rules[index], run=run))
            observers: list[Observer] = []
            # Weak components have no direction, so they ride along with either pass.
            if self._sweeping.weak and side == self._layout.directions[-1]:
                weak = self._new_weak(plan, observers)
            sinks: list[Sink] = [per_event[side].add] if per_event else []
            found = self._pass(plan, sinks, observers)
            values |= {f"{side}_{name}": value for name, value in found.items()}
        if weak is not None:
            sizes = weak.finish()
            known = [name for name in self._layout.measures if name in sizes._fields]
            values |= {f"weak_{name}_max": getattr(sizes, name) for name in known}
            values["weak_other_squares"] = sizes.other_squares
        return values

    def _new_weak(self, plan: Plan, observers: list[Observer]) -> WeakComponents:
        with_nodes, either_way = "nodes" in self._layout.measures, len(self._layout.directions) > 1
        weak = WeakComponents(plan.traversal.empty, plan.rule, with_nodes, either_way)

        def add(chunk: Chunk) -> int:
            began = time.perf_counter()
            held = weak.add(chunk.block, chunk.positions, chunk.outlook)
            self._space.monitor.spent("weak components", time.perf_counter() - began)
            return held

        observers.append(add)
        return weak

    def _pass(self, plan: Plan, sinks: list[Sink], observers: list[Observer]) -> dict[str, int]:
        """The values of one direction."""
        layout, search = self._layout, self._sweeping.search if len(self._events) else None
        summary = Summary(layout.measures)
        recording, sizes = Recording(plan.traversal), self._sizer.new_parked()
        if search is not None:
            sinks, observers = [*sinks, sizes.add], [*observers, recording.add]
        self._sizer.run(plan, [*sinks, summary.add], observers)
        values = {}
        for measure in layout.measures:
            values[f"{measure}_max"] = summary.largest[measure]
            values[f"{measure}_sum"] = summary.total[measure]
            if search is not None:
                winner = find_largest(recording, sizes, measure, layout, search, self._space)
                values[f"{measure}_max"] = winner.size
                if not layout.runs:
                    row = plan.traversal.rows_at(np.array([winner.position]))
                    values[f"{measure}_max_row"] = int(self._events.rows.origin.row_numbers(row)[0])
        return values
