"""From the user's waiting options to a rule in ticks."""

import math
from dataclasses import replace
from decimal import Context
from fractions import Fraction

from tempreach.core.base.events import NO_LIMIT, Rule
from tempreach.model.clock import Clock
from tempreach.model.events import Events
from tempreach.options.questions import ChanceOptions, WaitLimits


def tick_rule(
    waiting: WaitLimits,
    events: Events,
    chance: ChanceOptions | None = None,
    seed: int = 0,
    extra_decimals: int = 0,
) -> Rule:
    """Waits are whole ticks, so rounding the limits inwards changes nothing.

    With `extra_decimals`, the ticks are finer than those of the events.
    """
    chance, waiting = chance or ChanceOptions(), events.completed(waiting)
    clock = replace(events.clock, decimals=events.clock.decimals + extra_decimals)
    (least, most), memory = waits_in_ticks(waiting, clock), None
    min_wait = 1 if least is None else min(math.ceil(least), NO_LIMIT)
    if chance.waiting == "exponential" and most:
        memory = _mean_memory(most)
        most = None
    max_wait = NO_LIMIT if most is None else min(math.floor(most), NO_LIMIT)
    rule = Rule(min_wait, max_wait, memory, chance.transmission, seed)
    if (timetable := events.rows.timetable) is None:
        return rule
    return replace(rule, junctions=timetable.limits(rule, most, 10**extra_decimals))


def waits_in_ticks(waiting: WaitLimits, clock: Clock) -> tuple[Fraction | None, Fraction | None]:
    """The least and the longest, where there is such a limit."""
    most = clock.ticks_in(waiting.dt)
    least = None if waiting.min_wait is None else clock.ticks_in(waiting.min_wait)
    if least is not None and most is not None and least > most:
        raise waiting.crossed()
    return least, most


def _mean_memory(ticks: Fraction) -> Fraction:
    """As a fraction that the core can hold. Rounding in decimal does not depend on the tick."""
    # Beyond these bounds, a node always forgets between two ticks, or never does.
    ticks = min(max(ticks, Fraction(1, 1000)), Fraction(10**32))
    return Fraction(Context(prec=15).divide(ticks.numerator, ticks.denominator))
