"""From the user's waiting options to a rule in ticks."""

import math
from decimal import Context
from fractions import Fraction

from tempreach.core.base.events import NO_LIMIT, Rule
from tempreach.model.clock import Clock
from tempreach.options.questions import ChanceOptions, WaitLimits


def tick_rule(
    waiting: WaitLimits, clock: Clock, chance: ChanceOptions | None = None, seed: int = 0
) -> Rule:
    """Waits are whole ticks, so rounding the limits inwards changes nothing."""
    chance = chance or ChanceOptions()
    most = clock.ticks_in(waiting.dt)
    least = None if waiting.min_wait is None else clock.ticks_in(waiting.min_wait)
    if least is not None and most is not None and least > most:
        raise waiting.crossed()
    min_wait = 1 if least is None else min(math.ceil(least), NO_LIMIT)
    if chance.waiting == "exponential" and most:
        return Rule(min_wait, NO_LIMIT, _mean_memory(most), chance.transmission, seed)
    max_wait = NO_LIMIT if most is None else min(math.floor(most), NO_LIMIT)
    return Rule(min_wait, max_wait, None, chance.transmission, seed)


def _mean_memory(ticks: Fraction) -> Fraction:
    """As a fraction that the core can hold. Rounding in decimal does not depend on the tick."""
    # Beyond these bounds, a node always forgets between two ticks, or never does.
    ticks = min(max(ticks, Fraction(1, 1000)), Fraction(10**32))
    return Fraction(Context(prec=15).divide(ticks.numerator, ticks.denominator))
