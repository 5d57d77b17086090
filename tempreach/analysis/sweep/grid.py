"""The δt values of a sweep."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from tempreach.analysis.event_graph import wait_quantiles
from tempreach.analysis.sweep.summary import Summary
from tempreach.engine.sizer import Sizer
from tempreach.model.events import Events
from tempreach.model.rule import tick_rule
from tempreach.options.durations import Duration, parse_duration
from tempreach.options.questions import CountOptions, DtSpec, SweepOptions, WaitLimits
from tempreach.runtime.workspace import Workspace

_COARSE_VALUES, _FINE_VALUES = 20, 12
_PILOT = CountOptions(("events",), precision=7)

#: In the time column's unit; None is infinite.
Amount = Fraction | None


def choose_dts(events: Events, sweeping: SweepOptions, space: Workspace) -> list[Duration]:
    """Ascending and distinct, as bare numbers in the time column's unit."""
    spec, clock = sweeping.dts, events.clock
    ticks = [clock.ticks_in(dt) for dt in spec.values]
    amounts = [None if tick is None else tick / clock.ticks_per_unit for tick in ticks]
    if not amounts:
        amounts = _automatic(events, sweeping, space)
    elif spec.count is not None:
        low, high = amounts
        if low is None or high is None or low >= high:
            raise DtSpec.malformed(f"{spec.values[0]}:{spec.values[1]}:{spec.count}")
        amounts = [low, *_log_spaced(float(low), float(high), spec.count, 6)[1:-1], high]
    finite = sorted({amount for amount in amounts if amount is not None})
    return [_duration(amount) for amount in finite + [None] * (None in amounts)]


def _duration(amount: Amount) -> Duration:
    return Duration(amount, None, "inf" if amount is None else f"{float(amount):.15g}")


def _log_spaced(low: float, high: float, count: int, digits: int) -> list[Fraction]:
    """Rounded, so that a value as printed asks `estimate` the very same question."""
    return [Fraction(f"{value:.{digits}g}") for value in np.geomspace(low, high, count)]


def _automatic(events: Events, sweeping: SweepOptions, space: Workspace) -> list[Amount]:
    """A wide grid over the data's own waits, and a fine one where a rough pilot finds the jump.

    The pilot is independent of the sweep proper, so shards and resumed runs agree on the values.
    """
    per_unit = events.clock.ticks_per_unit
    least = tick_rule(WaitLimits(parse_duration("inf", ""), sweeping.min_wait), events).min_wait
    waits = wait_quantiles(events, max(least, 1), (0.01, 0.999), space)
    if not waits:
        return [None]
    first, last = events.extent
    low = max(waits[0] // 2, least, 1)
    high = max(min(10 * waits[1], last - first), 2 * low)

    def spaced(start: Fraction | int, stop: Fraction | int, count: int) -> list[Fraction]:
        values = _log_spaced(float(start / per_unit), float(stop / per_unit), count, 3)
        return sorted({max(round(value * per_unit), low) / per_unit for value in values})

    coarse = spaced(low, high, _COARSE_VALUES)
    below, above = _jump(events, sweeping, coarse, space)
    margin = Fraction(float(above / below) ** 0.5)
    return [*coarse, *spaced(below / margin * per_unit, above * margin * per_unit, _FINE_VALUES)]


def _jump(
    events: Events, sweeping: SweepOptions, grid: list[Fraction], space: Workspace
) -> tuple[Fraction, Fraction]:
    """The neighbours on the grid between which the largest component rises the most."""
    sizing = sweeping.sizing
    pilot = Sizer(events, replace(sizing, counting=_PILOT), space)

    @cache
    def largest(index: int) -> int:
        rule = pilot.rule(WaitLimits(_duration(grid[index]), sweeping.min_wait))
        summary = Summary(_PILOT.measures)
        pilot.run(pilot.plan(sizing.directions[0], rule), [summary.add])
        return summary.largest["events"]

    stretches = [(0, len(grid) - 1)]
    with space.monitor.phase("finding the jump"):
        while True:
            low, high = max(stretches, key=lambda ends: largest(ends[1]) - largest(ends[0]))
            if high - low <= 1:
                return grid[low], grid[high]
            stretches.remove((low, high))
            stretches += [(low, (low + high) // 2), ((low + high) // 2, high)]
