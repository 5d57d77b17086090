"""The events to shuffle, and what all shuffles of them have in common."""

import math
from bisect import bisect_left
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from tempreach.analysis.shuffle.event_list import (
    EventList,
    Values,
    collect,
    link_of,
    ranks_among_equals,
    runs_of,
)
from tempreach.core.base.events import Hashes
from tempreach.core.order import Integers
from tempreach.core.random import draw_distinct, hash_each
from tempreach.errors import DataError
from tempreach.model.events import Events
from tempreach.runtime.columns import Which, indexes_of
from tempreach.runtime.workspace import Workspace

_MOST_TICKS = 2**63 - 1


class TimeGrid(NamedTuple):
    """The times that may be drawn, in ticks."""

    first: int
    step: int
    size: int


class Original:
    """Each property is worked out when a model first needs it, and serves all later replicas."""

    def __init__(self, events: Events, space: Workspace) -> None:
        self.events, self.rows, self.space = events, events.rows, space
        #: No model keeps a trip together, so each shuffled hop is a trip of its own.
        self.has_trips = bool(self.rows.timetable and self.rows.timetable.trips)
        #: Whether equal events count as two, so that draws need not avoid them.
        self.allows_repeats = events.keep_duplicates or self.has_trips

    @cached_property
    def by_time(self) -> EventList:
        """In the order of `Events`, which does not depend on that of the rows."""
        order, rows = self.events.order, self.rows
        given = rows.origin.columns(slice(0, 0))
        delays_were_rounded = rows.end_error is not None and given["delay"].dtype.is_float()

        def read(number: int) -> Values:
            block = order.block(number)
            links = link_of(block.source, block.target, rows.directed)
            columns = {"link": links, "start": block.start}
            if block.end is not None:
                columns["delay"] = block.end - block.start
            if delays_were_rounded:
                delays = rows.origin.columns(order.rows_of(order.places[number].numbers))["delay"]
                columns["given_delay"] = delays.cast(pl.Float64).to_numpy().view(np.int64)
            return columns

        columns = collect(self.space, range(len(order.places)), read)
        return EventList(columns, len(self.events), self.space)

    @cached_property
    def by_link(self) -> EventList:
        """The timelines, one after the other."""
        return self.by_time.sorted_by("link")

    @cached_property
    def links(self) -> EventList:
        """Each link once, in the order of `by_link`."""

        def distinct(span: slice) -> Values:
            links = self.by_link.read("link", span)
            return {"link": links[runs_of(links)[0]]}

        columns = collect(self.space, self.by_link.whole("link"), distinct)
        return EventList(columns, len(columns["link"]), self.space)

    @cached_property
    def grid(self) -> TimeGrid:
        """The coarsest evenly spaced times that hold every start, over the observation window."""
        (first, last), events, rows = self.events.extent, self.by_time, self.rows
        step, longest_delay = 0, 0
        for span in self.space.batches.spans(events.count):
            if step != 1:
                step = math.gcd(step, int(np.gcd.reduce(events.read("start", span) - first)))
            longest_delay = max([longest_delay, *(int(d.max()) for d in events.delays(span))])
        if not step:
            return TimeGrid(first, 1, 1)
        low = first if rows.since is None else first - (first - rows.since) // step * step
        high = last if rows.until is None else math.floor(rows.until)
        if max(-low, high + longest_delay, high + longest_delay - low) >= _MOST_TICKS:
            raise DataError(
                "times drawn over the observation window would not fit in 64-bit ticks at these "
                "times' resolution; round the times, or bring --since and --until closer to them"
            )
        return TimeGrid(low, step, (high - low) // step + 1)

    def draw(self, groups: Hashes, sizes: int | Integers, places: Which) -> Integers:
        """For the event at each place, a number below its size that no other of its group gets."""
        if not self.allows_repeats:
            return draw_distinct(groups, ranks_among_equals(groups), sizes)
        ranks = np.zeros(len(groups), np.int64)
        return draw_distinct(hash_each(groups, indexes_of(places)), ranks, sizes)


def count_loops(events: EventList) -> int:
    """For a list in order of link."""
    return bisect_left(
        range(events.count), 0, key=lambda i: events.read("link", slice(i, i + 1))[0]
    )
