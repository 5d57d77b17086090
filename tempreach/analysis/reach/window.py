"""The stretch of time over which `reach` averages, in ticks fine enough to hold it."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from tempreach.core.base.events import Rule
from tempreach.core.plan import NodeQuery
from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.model.events import Events
from tempreach.model.rows import Ticks
from tempreach.model.rule import tick_rule
from tempreach.model.traversal import Traversal
from tempreach.options.questions import WaitLimits
from tempreach.runtime.workspace import Workspace

_TICK_LIMIT = 2**63 - 2


@frozen
class Observation:
    """On the window's clock, which may be finer than the input's."""

    events: Events
    retime: Callable[[Ticks], Ticks]
    rule: Rule
    start: int
    stop: int
    lead: int

    @property
    def ticks(self) -> int:
        return max(self.stop - self.start, 1)

    @property
    def has_plain_contacts(self) -> bool:
        """Whether `NodeQuery.by_contact` applies."""
        events = self.events
        is_plain = not (events.rows.directed or events.order.delayed or events.rows.timetable)
        return is_plain and self.rule.min_wait == 1

    def traversal(self, direction: str) -> Traversal:
        return replace(self.events.traversal(direction), retime=self.retime)

    def node_query(self, mirrored: bool) -> NodeQuery:
        start = ~self.stop if mirrored else self.start
        return NodeQuery(start, start + self.ticks, self.lead)


def observation(
    events: Events, waiting: WaitLimits, at: str | None, space: Workspace
) -> Observation:
    """An average depends on limits that fall between two ticks, which single events cannot feel."""
    clock, rows, waiting = events.clock, events.rows, events.completed(waiting)
    first, last = events.extent
    start = Fraction(first) if rows.since is None else rows.since
    stop = max(Fraction(last) if rows.until is None else rows.until, start)
    if at is not None:
        moment = rows.origin.moment(at, "--at")
        if not start <= moment <= stop:
            space.monitor.warn(f"--at {at} is outside the observation window")
        start = stop = moment
    origin, end = min(first, math.floor(start)), max(last, math.ceil(stop))
    if end - origin > _TICK_LIMIT:
        raise DataError(
            "the observation window is too long for 64-bit ticks at these times' resolution; "
            "bring --since, --until or --at closer to the events"
        )

    limits = [clock.ticks_in(limit) for limit in (waiting.dt, waiting.min_wait) if limit]
    digits = 0
    while (end - origin) * 10 ** (digits + 1) <= _TICK_LIMIT and digits < 18:
        if all((value * 10**digits).denominator == 1 for value in (start, stop, *limits) if value):
            break
        digits += 1
    scale = 10**digits
    moves = digits or max(abs(origin), abs(end)) >= _TICK_LIMIT
    if moves:
        start, stop = (start - origin) * scale, (stop - origin) * scale

    def retime(ticks: Ticks) -> Ticks:
        return (ticks - first + (first - origin)) * scale if moves else ticks

    rule = tick_rule(waiting, events, extra_decimals=digits)
    low, high = math.floor(start), math.floor(stop)
    # A single moment waits like an arrival. Within an average, one instant weighs nothing.
    lead = rule.min_wait - 1 if low == high or waiting.min_wait is None else rule.min_wait
    return Observation(events, retime, rule, low, high, min(lead, _TICK_LIMIT))
