"""Computing the points of a sweep."""

import json
import math
import time
from dataclasses import replace
from itertools import groupby

import numpy as np
import polars as pl

from tempreach.analysis.exact_max import find_largest
from tempreach.analysis.shuffle.shuffler import Shuffler
from tempreach.analysis.sweep.curve import REAL, Case, Curve, Point
from tempreach.analysis.sweep.grid import choose_dts
from tempreach.analysis.sweep.summary import Summary
from tempreach.core.base.events import Rule
from tempreach.core.exact.weak import WeakComponents
from tempreach.engine.moments import Moments
from tempreach.engine.passes import Observer, Sink
from tempreach.engine.plan import Chunk, Plan
from tempreach.engine.recording import Recording
from tempreach.engine.sizer import Parked, Sizer
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.durations import Duration
from tempreach.options.questions import WHOLE, Shard, SweepOptions, WaitLimits
from tempreach.runtime.columns import Column
from tempreach.runtime.workspace import Workspace


class Journal:
    """Where a sweep leaves its work as it goes. This one keeps nothing."""

    wants_per_event = False

    def recall(self, case: Case) -> list[Point] | None:
        """The points of a case that an earlier run finished."""
        return None

    def keep(self, case: Case, points: list[Point], per_event: ResultTable | None) -> None:
        """Takes the points of a finished case. Only the real events have sizes `per_event`."""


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
        vars(point)
        | {"dt": float(run.curve.dts[point.dt_index]), "values": json.dumps(point.values)}
        for point in run.points(shard)
    ]
    schema = {"dt": pl.Float64, "dt_index": pl.Int64, "run": pl.Int64, "values": pl.String}
    if run.curve.replicas:
        schema["replica"] = pl.Int64
    table = ResultTable.of(pl.DataFrame(rows, schema))
    table.facts["part"] = run.curve.to_json()
    return run.with_facts(table)


class _Sweep:
    def __init__(
        self, events: Events, sweeping: SweepOptions, space: Workspace, journal: Journal
    ) -> None:
        self._sweeping, self._space, self._journal = sweeping, space, journal
        self._sizer, null = Sizer(events, sweeping.sizing, space), sweeping.null
        # Before any work, since it may refuse these events.
        self._shuffler = Shuffler(events, null.model, space) if null else None
        self._real = _Measurer(self._sizer, sweeping, names_rows=True)
        self._dts = choose_dts(events, sweeping, space)
        for dt in self._dts:  # refuses a --min-wait above any of them
            self._sizer.rule(WaitLimits(dt, sweeping.min_wait))
        texts = ["inf" if dt.amount is None else repr(float(dt.amount)) for dt in self._dts]
        self.curve = Curve(texts, len(events), events.clock.decimals, self._sizer.layout.runs)
        if null:
            self.curve = replace(self.curve, null_model=null.model, replicas=null.replicas)

    def with_facts(self, table: ResultTable) -> ResultTable:
        table.facts |= self._sizer.layout.facts()
        return self._sizer.with_effort(table)

    def points(self, shard: Shard) -> list[Point]:
        cases, runs = self.curve.share(shard)
        done = {case: self._journal.recall(case) for case in cases}
        points = [point for recalled in done.values() for point in recalled or ()]
        due = [case for case, recalled in done.items() if recalled is None]
        if len(due) < len(done):
            finished = len(done) - len(due)
            self._space.monitor.note(f"resuming: {finished} of {len(done)} δt values were finished")
        with self._space.monitor.phase("δt values", len(due), "values") as advance:
            for replica, own in groupby(due, key=lambda case: case.replica):
                measurer = self._measurer(replica)
                for case in own:
                    per_event = self._journal.wants_per_event and replica == REAL
                    found, table = measurer.measure(case, self._dts[case.dt_index], runs, per_event)
                    self._journal.keep(case, found, table)
                    points += found
                    advance(1)
                del measurer  # or two shuffles would be held at once
        return points

    def _measurer(self, replica: int) -> "_Measurer":
        if replica == REAL:
            return self._real
        sweeping = self._sweeping
        assert self._shuffler is not None and sweeping.null is not None
        seed = sweeping.null.seed_of(replica, sweeping.sizing.counting.seed)
        sizer = Sizer(self._shuffler.replica(seed).events, sweeping.sizing, self._space)
        sizer.effort = self._sizer.effort
        return _Measurer(sizer, sweeping, names_rows=False)


class _Measurer:
    """Makes the points of one set of events: the real ones, or a shuffle, which has no rows."""

    def __init__(self, sizer: Sizer, sweeping: SweepOptions, names_rows: bool) -> None:
        self._sizer, self._sweeping, self._names_rows = sizer, sweeping, names_rows
        self._events, self._layout, self._space = sizer.events, sizer.layout, sizer.space
        for side in self._layout.directions:
            self._events.traversal(side).order.expect_many_passes()

    def measure(
        self, case: Case, dt: Duration, runs: range, wants_per_event: bool
    ) -> tuple[list[Point], ResultTable | None]:
        self._sizer = self._sizer.at(dt)
        sizer, layout = self._sizer, self._layout
        rule = sizer.rule(WaitLimits(dt, self._sweeping.min_wait))
        per_event: dict[str, Parked | Moments] = {}
        for side in layout.directions if wants_per_event else ():
            per_event[side] = (
                Moments(layout, side, len(self._events), self._space)
                if layout.runs
                else sizer.new_parked()
            )
        points = [
            Point(case.dt_index, run, self._values(replace(rule, run=run), per_event), case.replica)
            for run in runs
        ]
        by_row: dict[str, Column] = {}
        for side, found in per_event.items():
            by_row |= sizer.by_row(side, found)
        amount = math.inf if dt.amount is None else float(dt.amount)
        return points, sizer.table(by_row, dt=amount) if per_event else None

    def _values(self, rule: Rule, per_event: dict[str, Parked | Moments]) -> dict[str, int]:
        values: dict[str, int] = {}
        weak = None
        for side in self._layout.directions:
            plan = self._sizer.plan(side, rule)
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
                winner = find_largest(plan, recording, sizes, measure, layout, search)
                values[f"{measure}_max"] = winner.size
                if self._names_rows and not layout.runs:
                    row = plan.traversal.rows_at(np.array([winner.position]))
                    values[f"{measure}_max_row"] = int(self._events.rows.origin.row_numbers(row)[0])
        return values
