"""Random small networks, and their answers worked out straight from the definitions.

Nothing here shares code or ideas with the package: the event graph is built pair by pair.
"""

import math
import random
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import polars as pl


class Event(NamedTuple):
    sources: frozenset
    targets: frozenset
    start: int
    end: int
    copy: int  # tells repeated rows apart when they are kept


@dataclass
class Network:
    rows: list  # (sources, targets, start, delay)
    directed: bool = False
    hyper: bool = False
    delayed: bool = False
    dt: float = math.inf
    min_wait: int | None = None
    keep_duplicates: bool = False

    @property
    def frame(self):
        sides = [[list(s) if self.hyper else s[0] for s in row[:2]] for row in self.rows]
        nodes = pl.List(pl.Int64) if self.hyper else pl.Int64
        return pl.DataFrame(
            [(*pair, *row[2:]) for pair, row in zip(sides, self.rows, strict=True)],
            {"source": nodes, "target": nodes, "time": pl.Int64, "lag": pl.Int64},
            orient="row",
        )

    @property
    def reading(self):
        return {
            "directed": self.directed,
            "delay": "lag" if self.delayed else None,
            "keep_duplicates": self.keep_duplicates,
            "min_wait": self.min_wait,
        }

    @property
    def options(self):
        return {"dt": self.dt, **self.reading}

    @cached_property
    def row_events(self):
        events = []
        for number, (sources, targets, start, delay) in enumerate(self.rows):
            if not self.directed:
                sources = targets = (*sources, *targets)
            end = start + delay * self.delayed
            copy = number * self.keep_duplicates
            events.append(Event(frozenset(sources), frozenset(targets), start, end, copy))
        return events

    @cached_property
    def first_row(self):
        return {event: row for row, event in reversed(list(enumerate(self.row_events)))}

    @cached_property
    def events(self):
        return list(self.first_row)

    @property
    def nodes(self):
        return sorted(nodes_of(self.events))

    def allows(self, wait):
        return (wait > 0 if self.min_wait is None else wait >= self.min_wait) and wait <= self.dt

    @cached_property
    def links(self):
        return {
            (a, b)
            for a in self.events
            for b in self.events
            if a != b and self.allows(b.start - a.end) and a.targets & b.sources
        }

    @cached_property
    def neighbours(self):
        found = {side: {event: [] for event in self.events} for side in ("out", "in", "weak")}
        for a, b in self.links:
            found["out"][a].append(b)
            found["in"][b].append(a)
            found["weak"][a].append(b)
            found["weak"][b].append(a)
        return found

    def component(self, roots, direction="out"):
        return closure(roots, self.neighbours[direction])

    def sizes(self, direction):
        return {event: sizes_of(self.component([event], direction)) for event in self.events}

    def caught_at(self, node, time, direction):
        if direction == "out":
            return [e for e in self.events if node in e.sources and self.allows(e.start - time)]
        return [e for e in self.events if node in e.targets and self.allows(time - e.end)]

    def reach_at(self, node, time, direction):
        members = self.component(self.caught_at(node, time, direction), direction)
        reached = {node}.union(*(e.targets if direction == "out" else e.sources for e in members))
        return Fraction(len(reached), len(self.nodes))


def closure(roots, neighbours):
    seen, stack = set(roots), list(roots)
    while stack:
        for other in neighbours[stack.pop()]:
            if other not in seen:
                seen.add(other)
                stack.append(other)
    return seen


def nodes_of(events):
    return set().union(*(event.sources | event.targets for event in events))


def sizes_of(events):
    lifetime = max(event.end for event in events) - min(event.start for event in events)
    return len(events), len(nodes_of(events)), lifetime


def mass_of(events, dt, direction):
    intervals = {
        (node, event.end if direction == "out" else event.start - dt)
        for event in events
        for node in (event.targets if direction == "out" else event.sources)
    }
    mass, covered_until = 0, {}
    for node, start in sorted(intervals):
        mass += start + dt - max(start, covered_until.get(node, start))
        covered_until[node] = start + dt
    return mass


def random_network(seed, most_rows=120, most_nodes=40):
    """Every kind of event and rule, with heavy ties, repeats and self-loops."""
    draw = random.Random(seed)
    nodes, span = draw.randint(1, most_nodes), draw.choice([1, 3, 10, 40, 200])
    hyper, longest = draw.random() < 0.3, draw.choice([0, 1, 4, 30])

    def side():
        return tuple(draw.choices(range(-2, nodes - 2), k=draw.randint(1, 3) if hyper else 1))

    rows = [
        (side(), side(), draw.randint(-5, span - 5), draw.choice([0, draw.randint(0, longest)]))
        for _ in range(draw.randint(1, most_rows))
    ]
    rows += draw.choices(rows, k=draw.choice([0, 0, 5]))
    if draw.random() < 0.3:
        rows.sort(key=lambda row: row[2])
    dt = draw.choice([0, 1, 2, 2.5, 5, 12, 50, math.inf])
    min_wait = draw.choice([None, None, 0, 0, 1, 2, 7])
    return Network(
        rows,
        directed=draw.random() < 0.5,
        hyper=hyper,
        delayed=draw.random() < 0.5,
        dt=dt,
        min_wait=None if min_wait is not None and min_wait > dt else min_wait,
        keep_duplicates=draw.random() < 0.2,
    )
