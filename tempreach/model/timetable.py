"""Trips and walks, and the junctions that they make. csrc/timetable/README.md explains those.

Junctions are numbered in this order: the nodes themselves, the usual change at each node that has
no walk to itself, the walks, and the stays.
"""

import math
from dataclasses import field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.base.events import NO_LIMIT, EventBlock, Hashes, Rule
from tempreach.core.timetable import ABOARD, JUNCTION, Access, NodeJunctions, Zeros, with_junctions
from tempreach.frozen import frozen
from tempreach.options.durations import Duration
from tempreach.runtime.columns import Column

BYTES_PER_WALK = 256


class Trips(NamedTuple):
    #: For each row: "trip", which is 0 for a hop of none, and "boarding" and "alighting".
    columns: dict[str, Column]
    #: Of each trip's label. Trips are numbered in order of these, whatever the order of the rows.
    hashes: Hashes
    #: For each stay, in ticks.
    longest_waits: NDArray[np.uint64]


def _no_nodes() -> NDArray[np.uint32]:
    return np.empty(0, np.uint32)


@frozen
class Walks:
    source: NDArray[np.uint32] = field(default_factory=_no_nodes)
    target: NDArray[np.uint32] = field(default_factory=_no_nodes)
    #: Each takes so many times `step` ticks, which need not be a whole number.
    steps: NDArray[Any] = field(default_factory=lambda: np.empty(0, np.int64))
    step: Fraction = Fraction(1)
    #: A digest of the file that they came from, if that is not the input itself.
    fingerprint: str | None = None

    def __len__(self) -> int:
        return len(self.steps)

    def over(self, others: "Walks") -> "Walks":
        """These, and those of the others that join other pairs of nodes."""
        pairs = (walks.source.astype(np.int64) << 32 | walks.target for walks in (others, self))
        if not (stays := ~np.isin(next(pairs), next(pairs))).any():
            return self
        step = Fraction(1, math.lcm(self.step.denominator, others.step.denominator))
        # Python's integers hold any number of the finer steps.
        steps = (walks.steps.astype(object) * int(walks.step / step) for walks in (self, others))
        return Walks(
            np.concatenate([self.source, others.source[stays]]),
            np.concatenate([self.target, others.target[stays]]),
            np.concatenate([next(steps), next(steps)[stays]]),
            step,
            self.fingerprint,
        )


@frozen
class Timetable:
    nodes: int
    trips: Trips | None
    walks: Walks
    #: What holds where no minimum wait is given.
    min_wait: Duration | None = None
    #: Of a feed, for each node: `node`, `name`, `latitude`, `longitude`, and its `stops`' ids.
    stops: pl.DataFrame | None = None

    @cached_property
    def _usual_changes(self) -> NDArray[np.uint32]:
        is_usual = np.ones(self.nodes, np.bool_)
        is_usual[self.walks.source[self.walks.source == self.walks.target]] = False
        return np.flatnonzero(is_usual).astype(np.uint32)

    @property
    def _first_walk(self) -> int:
        return self.nodes + len(self._usual_changes)

    @property
    def _first_stay(self) -> int:
        return self._first_walk + len(self.walks)

    @property
    def stop_numbers(self) -> pl.DataFrame | None:
        """Of a feed: the `label` of each stop and platform, and the `number` of its node."""
        if self.stops is None:
            return None
        stops = self.stops.select(label=pl.concat_list("node", "stops")).with_row_index("number")
        return stops.explode("label").unique("label", maintain_order=True)

    @property
    def junctions(self) -> int:
        return self._first_stay + (len(self.trips.longest_waits) if self.trips else 0)

    @cached_property
    def _changes_by_node(self) -> tuple[NodeJunctions, NodeJunctions]:
        """Those that end at each node, and those that begin there."""

        def by_node(of_walks: NDArray[np.uint32]) -> NodeJunctions:
            nodes = np.concatenate([self._usual_changes, of_walks])
            offsets = np.zeros(self.nodes + 1, np.uint64)
            offsets[1:] = np.bincount(nodes, minlength=self.nodes).cumsum()
            members = np.argsort(nodes, kind="stable") + self.nodes
            return NodeJunctions(offsets, members.astype(np.uint32))

        return by_node(self.walks.target), by_node(self.walks.source)

    def junction_ends(self) -> NDArray[np.uint32]:
        """For each junction but the stays, the node where it begins and the one where it ends."""
        in_place = np.concatenate([np.arange(self.nodes, dtype=np.uint32), self._usual_changes])
        sides = self.walks.source, self.walks.target
        return np.stack([np.concatenate([in_place, side]) for side in sides], 1, dtype=np.uint32)

    def connect(
        self, block: EventBlock, boarding: Access | None, alighting: Access | None, zeros: Zeros
    ) -> EventBlock:
        """The block with its junctions. `zeros` makes their arrays."""
        block = replace(block, junctions=self.junctions)
        access = boarding, alighting
        return with_junctions(block, self._changes_by_node, self._first_stay, access, zeros)

    def limits(self, rule: Rule, dt: Fraction | None, scale: int) -> NDArray[np.void]:
        """Each junction's. The rule and `dt` count in ticks that are `scale` times finer."""
        limits: Any = np.zeros(self.junctions, JUNCTION)
        usual, walks, stays = np.split(limits, [self._first_walk, self._first_stay])
        usual["min_wait"], usual["max_wait"] = rule.min_wait, rule.max_wait
        usual["node"] = np.concatenate([np.arange(self.nodes), self._usual_changes])

        # Python's integers keep the sums exact. Few of the walks differ in length.
        steps, which = np.unique(self.walks.steps, return_inverse=True)
        step = self.walks.step * scale
        lengths = steps.astype(object) * step.numerator
        walks["min_wait"] = walks["walk"] = _capped(-(-lengths // step.denominator))[which]
        walks["max_wait"], walks["node"] = NO_LIMIT, self.walks.target
        if dt is not None:
            totals = lengths * dt.denominator + dt.numerator * step.denominator
            walks["max_wait"] = _capped(totals // (step.denominator * dt.denominator))[which]

        if self.trips:
            # No stay is longer than all the times together, which fit in the finer ticks.
            stays["max_wait"], stays["node"] = self.trips.longest_waits * np.uint64(scale), ABOARD
        return np.asarray(limits)


def _capped(ticks: NDArray[np.object_]) -> NDArray[np.uint64]:
    return np.asarray(np.minimum(ticks, np.array(NO_LIMIT, object)), np.uint64)
