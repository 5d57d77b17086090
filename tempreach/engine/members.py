"""Exact components of chosen roots, by tracing a recorded plan."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.exact.tracing import NARROW_TRACE, NEVER, Bitmap, Positions, Tracer
from tempreach.core.mass import ExactMass
from tempreach.engine.recording import Recorded, Recording
from tempreach.frozen import frozen
from tempreach.model.traversal import Traversal


@frozen
class Members:
    traversal: Traversal
    #: By position.
    bitmap: Bitmap
    count: int

    def by_block(self) -> Iterator[tuple[int, NDArray[np.bool_]]]:
        """The number of each block that has members, and a flag for each of its positions."""
        blocks = range(self.traversal.block_count)
        bounds = [*map(self.traversal.first_position, blocks), len(self.traversal)]
        for number in blocks:
            low, high = bounds[number : number + 2]
            if (bits := self.bitmap[low // 8 : high // 8 + 1]).any():
                flags = np.unpackbits(bits, bitorder="little").view(np.bool_)
                yield number, flags[low % 8 : low % 8 + high - low]

    def mass(self, dt: Fraction) -> Fraction:
        """In ticks, as δt is."""
        nodes = self.traversal.nodes
        self.traversal.space.memory.require(ExactMass.BYTES_PER_NODE * nodes, "the mass")
        mass = ExactMass(nodes, dt)
        for number, flags in self.by_block():
            mass.add(self.traversal.block(number), flags)
        return mass.ticks


@frozen
class Guide:
    """A component that is traced already. Others that run into it need no tracing from there on."""

    position: int
    #: Of its nodes or its events.
    size: int
    members: Members
    #: See `tr_trace`. There are none if events are counted.
    last_visits: Positions | None

    @classmethod
    def trace(cls, recording: Recording, position: int, by_nodes: bool) -> "Guide":
        roots, nodes = np.array([position], np.int64), recording.traversal.nodes
        if not by_nodes:
            members = find_members(recording, roots)
            return cls(position, members.count, members, None)
        recording.traversal.space.memory.require(16 * nodes, "following a component")
        last_visits = np.full(nodes, NEVER)
        bitmap, size = _trace_union(recording, roots, last_visits)
        members = Members(recording.traversal, bitmap, int(np.bitwise_count(bitmap).sum()))
        return cls(position, size, members, last_visits)

    @property
    def by_nodes(self) -> bool:
        return self.last_visits is not None


def find_members(recording: Recording, roots: Positions) -> Members:
    """The union of the components of ascending positions."""
    return Members(recording.traversal, *_trace_union(recording, roots, None))


class Traced(NamedTuple):
    sizes: NDArray[np.int64]
    #: How many of the plan's steps the trace went over.
    steps: int


def count_components(
    recording: Recording, roots: Positions, by_nodes: bool, guide: Guide | None = None
) -> Traced:
    """The size of each root's own component, in one trace.

    The roots ascend, and are at most `WIDE_TRACE` with the guide's. The trace ends as soon as
    every component has either died out or holds just the variables that the guide holds.
    """
    traced = roots if guide is None else np.union1d(roots, [guide.position])
    nodes, is_wide = recording.traversal.nodes, len(traced) > NARROW_TRACE
    tracer = Tracer(nodes, recording.variables, is_wide=is_wide, by_nodes=by_nodes)
    bits, steps = np.searchsorted(traced, roots), 0
    for chunk in _follow(recording, tracer, traced, by_nodes, apart=True):
        steps += chunk.step_count
        # `last_visits` cannot tell a chunk without reports from the next one.
        has_reports = chunk.reports.start < chunk.reports.stop
        if guide is None or not has_reports or chunk.reports.start > traced[0]:
            continue
        survivors, guide_bit = tracer.converged(), np.searchsorted(traced, guide.position)
        if survivors[guide_bit]:
            if guide.last_visits is not None:
                tracer.add_nodes(guide.last_visits <= chunk.reports.start, survivors)
            sizes = tracer.sizes()
            still_to_come = guide.size - sizes[guide_bit]
            return Traced((sizes + survivors * still_to_come)[bits], steps)
    return Traced(tracer.sizes()[bits], steps)


def _trace_union(
    recording: Recording, roots: Positions, last_visits: Positions | None
) -> tuple[Bitmap, int]:
    """The members, and how many nodes they have if `last_visits` is given, or else events."""
    traversal, by_nodes = recording.traversal, last_visits is not None
    size = len(traversal) // 8 + 1
    needed = size + Tracer.nbytes(recording.variables, is_wide=False)
    traversal.space.memory.require(needed, "following a component")
    bitmap = np.zeros(size, np.uint8)
    tracer = Tracer(
        traversal.nodes,
        recording.variables,
        by_nodes=by_nodes,
        members=bitmap,
        last_visits=last_visits,
    )
    for _ in _follow(recording, tracer, roots, by_nodes, apart=False):
        pass
    return bitmap, int(tracer.sizes()[0])


def _follow(
    recording: Recording, tracer: Tracer, roots: Positions, by_nodes: bool, apart: bool
) -> Iterator[Recorded]:
    """Runs the tracer on every chunk that it needs, and yields each of those afterwards.

    With `apart` each root starts a component of its own. Otherwise they all start the same.
    """
    for chunk in reversed(recording.chunks):
        own = _within(roots, chunk.reports)
        if own.start < own.stop or not tracer.is_idle:
            block, steps = recording.block(chunk, by_nodes), recording.steps(chunk)
            tracer.run(block, steps, chunk.reports.stop, roots[own], own.start if apart else -1)
            yield chunk


def _within(roots: Positions, reports: slice) -> slice:
    return slice(*np.searchsorted(roots, [reports.start, reports.stop]).tolist())
