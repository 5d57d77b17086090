"""The way through all arrivals, from the highest to the lowest: saved periods, and legs to sweep.

A leg needs the frontier above it. If none was saved nearby, the sweep can warm up instead: it
starts empty beyond the horizons of all that the leg's events can catch, and drops its first sizes.
"""

from bisect import bisect_left
from typing import NamedTuple

from tempreach.analysis.rerun.saved import Period, SavedFrontier, SavedWork


class Leg(NamedTuple):
    low: int
    high: int
    #: The sweep begins at this time, which is `high` or above, from the frontier or from nothing.
    start: int
    frontier: SavedFrontier | None


class Route:
    def __init__(self, saved: SavedWork) -> None:
        self.saved = saved
        #: They do not overlap, and together they have every event.
        self.parts: list[Period | Leg] = []
        uncovered = saved.times.all.high
        # Runs that share a cache may have saved periods that overlap.
        for period in sorted(saved.periods, key=lambda period: (-period.high, period.low)):
            if period.high <= uncovered:
                self._add_leg(period.high + 1, uncovered)
                self.parts.append(period)
                uncovered = period.low - 1
        self._add_leg(saved.times.all.low, uncovered)

    @property
    def periods(self) -> list[Period]:
        return [part for part in self.parts if isinstance(part, Period)]

    @property
    def legs(self) -> list[Leg]:
        return [part for part in self.parts if isinstance(part, Leg)]

    @property
    def saved_events(self) -> int:
        return sum(period.events for period in self.periods)

    def over(self, low: int, high: int) -> list[Period | Leg]:
        """The parts that have any of a range."""
        first = bisect_left(self.parts, True, key=lambda part: part.low <= high)
        stop = bisect_left(self.parts, True, key=lambda part: part.high < low)
        return self.parts[first:stop]

    def _add_leg(self, low: int, high: int) -> None:
        if low > high or not (due := list(self.saved.times.periods(low, high))):
            return
        leg = self._cheapest(due[-1].low, due[0].high)
        # Going on with the leg before may cost less, although it sweeps saved periods again.
        if (legs := self.legs) and legs[-1].low - 1 <= leg.start:
            del self.parts[self.parts.index(legs[-1]) :]
            leg = legs[-1]._replace(low=leg.low)
        self.parts.append(leg)

    def _cheapest(self, low: int, high: int) -> Leg:
        saved, times = self.saved, self.saved.times
        caught = max(times.last_arrival_of(high + saved.context.max_wait), high)
        horizons = (period.horizon for period in self.periods if period.low <= caught)
        warm_start = min(max([caught, *horizons]), times.all.high)
        legs = [Leg(low, high, each.time - 1, each) for each in saved.frontiers if each.time > high]
        return min([*legs, Leg(low, high, warm_start, None)], key=lambda leg: leg.start)
