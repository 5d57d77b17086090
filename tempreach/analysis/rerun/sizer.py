"""A sizer that takes what it can from the cache, and saves its sweeps as it goes."""

import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack, suppress
from copy import copy
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from tempreach.analysis.rerun.route import Leg, Route
from tempreach.analysis.rerun.saved import Period, spans_of
from tempreach.core.base.events import Rule
from tempreach.core.plan import Planner
from tempreach.engine.budget import Outgrown
from tempreach.engine.frontier import Frontier, FrontierDraft
from tempreach.engine.passes import Sink
from tempreach.engine.plan import Chunk, Plan
from tempreach.engine.sizer import Parked, Sizer
from tempreach.io.cache.entry import CacheFault
from tempreach.model.stretch import Stretch
from tempreach.model.traversal import Traversal
from tempreach.runtime import portable
from tempreach.runtime.columns import Packed, PackedColumn

#: Between two frontiers lies at least this much work, in seconds and in the costs of saving one.
_LEAST_SECONDS, _LEAST_COSTS = 1.0, 10
#: No frontier is saved before the run has lasted as many costs, foreseen from the memory it holds.
_SAVED_BYTES_PER_SECOND = 1.5e9
#: A long run saves less often: it risks this share of its time so far, up to some seconds.
_RISKED_SHARE, _MOST_RISKED_SECONDS = 0.05, 600


class ResumingSizer(Sizer):
    """Only the sizes of the needed periods and of the legs are true. The others are 0."""

    #: By direction. Filling turns each route's legs into periods.
    routes: Mapping[str, Route]
    needed: Mapping[str, Collection[Period]]

    def fill(self, direction: str, rule: Rule, parked: Parked, sinks: Sequence[Sink] = ()) -> None:
        route, traversal = self.routes[direction], self.events.traversal(direction)
        # Horizons need the lifetimes, even where the user does not.
        tracked, sweeper = copy(parked), copy(self)
        tracked.columns = {"lifetime": PackedColumn(self.space)} | parked.columns
        sweeper.layout = replace(self.layout, measures=(*self.layout.measures, "lifetime"))
        periods: list[Period] = []
        for part in route.parts:
            if isinstance(part, Leg):
                _pad(tracked, traversal.positions_after(part.high))
                sweep = _LegSweep(part, route, traversal, tracked, parked.columns)
                periods += sweep.run(sweeper, rule, sinks)
                continue
            if part in self.needed[direction]:
                _pad(tracked, traversal.positions_after(part.high))
                part.append_sizes(parked.columns)
                if len(parked) != traversal.positions_after(part.low - 1):
                    raise CacheFault("saved sizes do not fit the events")
            periods.append(part)
        _pad(tracked, len(traversal))
        route.parts = list(periods)
        route.saved.thin_frontiers(in_use=[])


def _pad(parked: Parked, length: int) -> None:
    for column in parked.columns.values():
        column.append(Packed(length - len(column)))


class _LegSweep:
    """Also the plan's `FrontierSaver`."""

    def __init__(
        self,
        leg: Leg,
        route: Route,
        traversal: Traversal,
        parked: Parked,
        sizes: Mapping[str, PackedColumn],
    ) -> None:
        """`sizes` are those of the parked columns that periods keep."""
        self._leg, self._saved, self._traversal = leg, route.saved, traversal
        self._parked, self._sizes = parked, sizes
        self._frontiers_in_use = [each.frontier for each in route.legs if each.frontier]
        self._positions = range(*map(traversal.positions_after, (leg.start, leg.low - 1)))
        self._first_true = traversal.positions_after(leg.high)
        self._start = leg.frontier and Frontier(leg.frontier.entry, traversal)
        self._periods: list[Period] = []
        self._drafts = ExitStack()
        self._began = time.monotonic()
        #: When the next frontier is due; None while one is under way.
        self._due: float | None = self._began + _LEAST_SECONDS
        self._for_next_dump = self._places_for_next_dump()

    def run(self, sizer: Sizer, rule: Rule, sinks: Sequence[Sink]) -> list[Period]:
        stretch = Stretch.of(self._traversal, self._positions, self._for_next_dump)
        plan, sinks = Plan(stretch, rule, start=self._start), [self._park, *sinks]
        if len(stretch) and not self._run_saving(sizer, plan, sinks):
            sizer.run(plan, sinks)
        self._save_periods(self._leg.low)
        return self._periods

    def begin(self, chunk: Chunk, planner: Planner) -> FrontierDraft | None:
        position = self._positions[0] + chunk.events_done
        is_wanted = position in self._for_next_dump or (
            self._first_true < position < self._positions.stop and self._is_due()
        )
        if not is_wanted or (draft := self._saved.draft_frontier(_time_after(chunk))) is None:
            return None
        self._due = None
        next_item = chunk.events_done + (self._start.next_item if self._start else 0)
        hashes = self._traversal.node_hashes()
        return FrontierDraft(self._drafts.enter_context(draft), planner, hashes, next_item)

    def finish(self, chunk: Chunk, frontier: FrontierDraft) -> None:
        self._save_periods(_time_after(chunk))
        self._saved.save_frontier(_time_after(chunk), frontier)
        self._saved.thin_frontiers(self._frontiers_in_use)
        now = time.monotonic()
        risked = min(_RISKED_SHARE * (now - self._began), _MOST_RISKED_SECONDS)
        self._due = now + max(_LEAST_SECONDS, _LEAST_COSTS * frontier.seconds, risked)

    def _is_due(self) -> bool:
        now = time.monotonic()
        if self._due is None or now < self._due:
            return False
        return (
            now - self._began >= _LEAST_COSTS * portable.usage().resident / _SAVED_BYTES_PER_SECOND
        )

    def _run_saving(self, sizer: Sizer, plan: Plan, sinks: Sequence[Sink]) -> bool:
        """False if the sweep has to do without saving frontiers."""
        if sizer.sizing.counting.exact:  # its matrices have no saved form
            return False
        with self._drafts, suppress(Outgrown):
            sizer.run(replace(plan, saver=self), sinks)
            return True
        sizer.space.monitor.note(
            "the frontier does not fit in memory at once, so it cannot be saved in the cache; "
            "more --memory would let a later run go on from it"
        )
        return False

    def _places_for_next_dump(self) -> set[int]:
        """In-components go on from the very end, or from before the last dump if dumps overlap."""
        times, traversal = self._saved.times, self._traversal
        if not traversal.mirrored or self._leg.low > times.all.low:
            return set()
        places = {self._positions.stop}
        if times.do_overlap:
            places.add(traversal.positions_after(times.start_of_last_file))
        return {place for place in places if place > self._first_true}

    def _park(self, name: str, chunk: Chunk, values: NDArray[Any]) -> None:
        """Leaves out the sizes of the warm-up, and those that an earlier try has given."""
        known = len(self._parked.columns[name]) - (self._positions.start + chunk.first_report)
        self._parked.add(name, chunk, values[known:])

    def _save_periods(self, low: int) -> None:
        """Of all arrivals from `low` on."""
        high = self._periods[-1].low - 1 if self._periods else self._leg.high
        after, lifetimes = self._traversal.positions_after, self._parked.columns["lifetime"]
        for arrivals in self._saved.times.periods(low, high) if low <= high else ():
            positions = range(after(arrivals.high), after(arrivals.low - 1))
            spans = spans_of(positions, self._traversal.space)
            longest = max((int(lifetimes[span].max()) for span in spans), default=0)
            self._periods.append(self._saved.save_period(arrivals, longest, self._sizes, positions))


def _time_after(chunk: Chunk) -> int:
    return ~chunk.time if chunk.block.mirrored else chunk.time
