"""Random timetables, and which of their hops follow which, straight from the definitions."""

import math
import random
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

import polars as pl

from tests.brute_force import Network


@dataclass
class Schedule(Network):
    #: For each row; None for a hop of no trip.
    trips: list | None = None
    walks: list = field(default_factory=list)  # (from, to, time)
    #: Rows that take nobody on, and rows that let nobody off.
    no_pickup: frozenset = frozenset()
    no_drop_off: frozenset = frozenset()

    @cached_property
    def row_events(self):
        events = Network.row_events.func(self)
        trips = self.trips or [None] * len(events)
        return [e._replace(copy=(e.copy, trip)) for e, trip in zip(events, trips, strict=True)]

    def stays_aboard(self, a, b):
        is_one_trip = a.copy[1] is not None and a.copy[1] == b.copy[1]
        return is_one_trip and a.end <= b.start and bool(a.targets & b.sources)

    def changes(self, a, b):
        if self.first_row[a] in self.no_drop_off or self.first_row[b] in self.no_pickup:
            return False
        wait = b.start - a.end
        ruled = {one for one, other, _ in self.walks if one == other}
        if (a.targets & b.sources) - ruled and self.allows(wait):
            return True
        return any(
            one in a.targets and other in b.sources and time <= wait <= time + self.dt
            for one, other, time in self.walks
        )

    @cached_property
    def links(self):
        pairs = ((a, b) for a in self.events for b in self.events if a != b and a.end <= b.start)
        return {pair for pair in pairs if self.stays_aboard(*pair) or self.changes(*pair)}

    def keywords(self, folder):
        """Writes the walks to a file in the folder."""
        keywords = self.options | ({"trip": "vehicle"} if self.trips else {})
        if self.walks:
            lines = [f"{one},{other},{float(time)}\n" for one, other, time in self.walks]
            (folder / "walks.csv").write_text("from,to,time\n" + "".join(lines))
            keywords["transfers"] = folder / "walks.csv"
        return keywords

    @property
    def frame(self):
        return super().frame.with_columns(vehicle=pl.Series(self.trips or [None] * len(self.rows)))

    def shuffled(self, hops):
        """With these hops, each a trip of its own, and the same walks and limits."""
        rows = hops.select(
            "source", "target", "time", pl.col("delay") if self.delayed else 0
        ).rows()
        return replace(
            self,
            rows=[((source,), (target,), *times) for source, target, *times in rows],
            trips=self.trips and hops["trip"].to_list(),
        )

    def path_rows(self):
        """Those of `paths`, with the fewest changes last."""
        found = {}
        for first in self.events:
            hops = self._least(first, lambda a, b: 1)
            changes = self._least(first, lambda a, b: not self.stays_aboard(a, b))
            for last in hops:
                for pair in ((s, t) for s in first.sources for t in last.targets if s != t):
                    path = first.start, last.end, hops[last] + 1, changes[last]
                    found.setdefault(pair, []).append(path)
        return [
            (
                *pair,
                min(hops for _, _, hops, _ in paths),
                *min((end - start, hops, start) for start, end, hops, _ in paths),
                *min((end, hops) for _, end, hops, _ in paths),
                min(changes for *_, changes in paths),
            )
            for pair, paths in sorted(found.items())
        ]

    def _least(self, first, cost):
        least, due = {first: 0}, [first]
        while due:
            a = due.pop(0)
            for b in self.neighbours["out"][a]:
                if least[a] + cost(a, b) < least.get(b, math.inf):
                    least[b] = least[a] + cost(a, b)
                    due.append(b)
        return least


def random_trip(draw, stops, span):
    """(stop, arrival, departure) for each halt, with loops and hops that take no time."""
    time, halts = draw.randint(0, span), []
    for _ in range(draw.randint(2, 7)):
        dwell = draw.choice([0, 0, 0, 1, 9])
        halts.append((draw.randrange(stops), time, time + dwell))
        time += dwell + draw.choice([0, 0, 1, 3])
    return halts


def random_waits(draw):
    dt = draw.choice([0, 1, 2.5, 5, 12, math.inf])
    min_wait = draw.choice([None, 0, 1, 2, 4])
    return {"dt": dt, "min_wait": None if min_wait is not None and min_wait > dt else min_wait}


def random_schedule(seed):
    draw = random.Random(seed)
    stops, span = draw.randint(2, 14), draw.choice([1, 10, 40, 150])
    has_trips, hops = draw.random() < 0.8, []
    hyper = not has_trips and draw.random() < 0.5
    for number in range(draw.randint(1, 16)):
        # A vehicle may serve several trips, even at once, and some hops name none.
        trip, halts = draw.choice([f"t{number}"] * 4 + ["t0", None]), random_trip(draw, stops, span)
        for (source, _, start), (target, end, _) in pairwise(halts):
            targets = (target, draw.randrange(stops)) if hyper else (target,)
            hops.append((((source,), targets, start, end - start), trip))
    hops += draw.choices(hops, k=draw.choice([0, 3]))
    if draw.random() < 0.6:
        draw.shuffle(hops)
    served = sorted({node for row, _ in hops for node in (*row[0], *row[1])})
    walks = [
        (draw.choice(served), draw.choice(served), draw.choice([0, 0, 1, Fraction(3, 2), 6]))
        for _ in range(draw.choice([0, 3, 12]) if has_trips else 8)
    ]
    return Schedule(
        [row for row, _ in hops],
        directed=draw.random() < 0.7,
        hyper=hyper,
        delayed=draw.random() < 0.85,
        keep_duplicates=draw.random() < 0.2,
        trips=[trip for _, trip in hops] if has_trips else None,
        walks=walks,
        **random_waits(draw),
    )
