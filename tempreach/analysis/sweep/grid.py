"""The δt values of a sweep."""

from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np

from tempreach.analysis.event_graph import sampled_waits
from tempreach.analysis.sweep.summary import Summary
from tempreach.engine.sizer import Sizer
from tempreach.model.events import Events
from tempreach.model.rows import Ticks
from tempreach.model.rule import tick_rule
from tempreach.options.durations import Duration, parse_duration
from tempreach.options.questions import CountOptions, DtSpec, SweepOptions, WaitLimits
from tempreach.runtime.workspace import Workspace

_COARSE_VALUES, _FINE_VALUES = 20, 12
#: Between values nearer than this share, the slope of a curve would be mostly noise.
_CLOSEST = 0.015
#: How many values there are to choose from, where δt is the mean of random waits.
_MEANS = 2000
_SMALL_COMPONENT = 100
_MOST_DIGITS, _MOST_TICKS = 9, 2**62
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
        amounts = [low, *_log_spaced(float(low), float(high), spec.count)[1:-1], high]
    finite = sorted({amount for amount in amounts if amount is not None})
    return [_duration(amount) for amount in finite + [None] * (None in amounts)]


def _duration(amount: Amount) -> Duration:
    return Duration(amount, None, "inf" if amount is None else f"{float(amount):.15g}")


def _log_spaced(low: float, high: float, count: int) -> list[Fraction]:
    """Rounded, so that a value as printed asks `estimate` the very same question."""
    return [Fraction(f"{value:.6g}") for value in np.geomspace(low, high, count)]


def _automatic(events: Events, sweeping: SweepOptions, space: Workspace) -> list[Amount]:
    """A wide grid over the data's own waits, and a fine one where a rough pilot finds the jump.

    The pilot is independent of the sweep proper, so shards and resumed runs agree on the values.
    """
    waits = _waits_that_matter(events, sweeping, space)
    if not len(waits):
        return [None]
    step, per_unit = int(np.gcd.reduce(waits)), events.clock.ticks_per_unit
    values = _spread_by_ratio(waits, step)
    if len(values) > 1:
        jump = _jump(events, sweeping, [value / per_unit for value in values], space)
        below, above = (float(end * per_unit) for end in jump)
        # Coarse times have few values to offer near the jump, so the rest go further out.
        for margin in ((above / below) ** 0.5, 2 * above / below):
            near = waits[(waits >= below / margin) & (waits <= above * margin)]
            values += _spread_by_count(near, step, values)
    return [value / per_unit for value in values]


def _waits_that_matter(events: Events, sweeping: SweepOptions, space: Workspace) -> Ticks:
    """An ascending sample of the values of δt at which components can change."""
    unlimited = WaitLimits(parse_duration("inf", ""), sweeping.min_wait)
    least, chance = max(tick_rule(unlimited, events).min_wait, 1), sweeping.sizing.chance
    waits = sampled_waits(events, least, space)
    if not len(waits):
        return waits
    first, last = events.extent
    low, longest = int(waits[len(waits) // 100]), int(waits[-1])
    high = min(10 * int(waits[len(waits) * 999 // 1000]), last - first, _MOST_TICKS)
    if chance.waiting != "fixed":  # a mean has an effect of its own at any value
        low = max(low // 2, least)
        return np.geomspace(low, max(high, low), _MEANS).round().astype(np.int64).clip(low)
    waits = waits[(waits >= low) & (waits <= max(high, low))]
    is_plain = not events.rows.directed and not events.order.delayed
    if high <= longest or (is_plain and least == 1 and chance.transmission == 1):
        return waits
    # The sample has only the shortest wait for each departure, and here longer ones count too.
    step = int(np.gcd.reduce(waits))
    longer = np.geomspace(longest, high, 2 * _COARSE_VALUES).astype(np.int64) // step * step
    return np.append(waits, longer[longer > longest])


def _spread_by_ratio(waits: Ticks, step: int) -> list[int]:
    """From the first wait to the last, as evenly on a log scale as the waits allow."""
    values, longest = [_rounded_up(int(waits[0]), step)], int(waits[-1])
    while (near := values[-1] + int(values[-1] * _CLOSEST)) < longest:
        left = _COARSE_VALUES - len(values)
        aim = longest if left == 1 else int(values[-1] * (longest / values[-1]) ** (1 / left))
        passed, aimed = np.searchsorted(waits, [near, aim], side="right")
        # A few stray times between the steps of the others are not worth a value.
        least = passed + (len(waits) - passed) // 100
        values.append(_rounded_up(int(waits[max(aimed - 1, least)]), step))
    return values


def _spread_by_count(waits: Ticks, step: int, taken: list[int]) -> list[int]:
    """More values, with equally many waits between them, so none falls where nothing changes."""
    count = min(_COARSE_VALUES + _FINE_VALUES - len(taken), _FINE_VALUES, len(waits))
    values: list[int] = []
    for wait in waits[np.linspace(0, len(waits), 2 * count + 1, dtype=int)[1::2]]:
        value = _rounded_up(int(wait), step)
        if all(abs(value / other - 1) > _CLOSEST for other in taken + values):
            values.append(value)
    return values


def _rounded_up(ticks: int, step: int) -> int:
    """To three digits, or to the last multiple of the times' step before that."""
    unit = 10 ** max(len(str(ticks)) - 3, 0)
    rounded: int = -(-ticks // unit) * unit
    stepped = rounded // step * step
    return stepped if len(str(stepped).rstrip("0")) <= _MOST_DIGITS else rounded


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
        if largest(0) > max(largest(len(grid) - 1) // 2, _SMALL_COMPONENT):
            space.monitor.note(
                "the largest component has most of its size at the shortest δt already, so its "
                "real jump lies at or below the shortest waits that these times show"
            )
        while True:
            low, high = max(stretches, key=lambda ends: largest(ends[1]) - largest(ends[0]))
            if high - low <= 1:
                return grid[low], grid[high]
            stretches.remove((low, high))
            stretches += [(low, (low + high) // 2), ((low + high) // 2, high)]
