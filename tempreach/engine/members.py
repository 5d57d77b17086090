"""Exact components of chosen roots, by tracing a recorded plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from tempreach.core.exact.tracing import ROOTS_PER_TRACE, Bitmap, Positions, Tracer
from tempreach.core.mass import ExactMass
from tempreach.engine.recording import Recording
from tempreach.model.traversal import Traversal


@dataclass(frozen=True)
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


def find_members(recording: Recording, roots: Positions) -> Members:
    """The union of the components of ascending positions."""
    traversal = recording.traversal
    size = len(traversal) // 8 + 1
    traversal.space.memory.require(size + 8 * recording.variables, "following a component")
    bitmap = np.zeros(size, np.uint8)
    tracer = Tracer(traversal.nodes, recording.variables, members=bitmap)
    for chunk in reversed(recording.chunks):
        own = roots[_within(roots, chunk.reports)]
        if len(own) or not tracer.is_idle:
            block, steps = recording.block(chunk, False), recording.steps(chunk)
            tracer.run(block, steps, chunk.reports.stop, own, -1)
    return Members(traversal, bitmap, int(tracer.sizes()[0]))


def count_components(recording: Recording, roots: Positions, by_nodes: bool) -> NDArray[np.int64]:
    """The size of each root's own component, for ascending positions.

    Each group of `ROOTS_PER_TRACE` takes a tracer, and all of them share one reading of the steps.
    """
    groups = [roots[low : low + ROOTS_PER_TRACE] for low in range(0, len(roots), ROOTS_PER_TRACE)]
    tracers = [Tracer(recording.traversal.nodes, recording.variables, by_nodes) for _ in groups]
    for chunk in reversed(recording.chunks):
        has_roots = _within(roots, chunk.reports)
        if has_roots.start == has_roots.stop and all(tracer.is_idle for tracer in tracers):
            continue
        block, steps = recording.block(chunk, by_nodes), recording.steps(chunk)
        for group, tracer in zip(groups, tracers, strict=True):
            own = _within(group, chunk.reports)
            tracer.run(block, steps, chunk.reports.stop, group[own], own.start)
    return np.concatenate([tracer.sizes() for tracer in tracers])[: len(roots)]


def _within(roots: Positions, reports: slice) -> slice:
    return slice(*np.searchsorted(roots, [reports.start, reports.stop]).tolist())
