"""From the user's waiting options to a rule in ticks."""

import math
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
        mean = max(float(min(most, Fraction(10**300))), 1e-300)
        return Rule(min_wait, NO_LIMIT, mean, chance.transmission, seed)
    max_wait = NO_LIMIT if most is None else min(math.floor(most), NO_LIMIT)
    return Rule(min_wait, max_wait, 0.0, chance.transmission, seed)
