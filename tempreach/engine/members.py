"""Exact components of chosen roots, by tracing a plan."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventView
from tempreach.core.exact.tracing import Bitmap, Positions, Tracer
from tempreach.engine.plan import Plan
from tempreach.model.rows import Ids
from tempreach.runtime.workspace import Workspace

#: The ascending positions of the roots within a range of positions.
RootsIn = Callable[[slice], Positions]


def roots_among(positions: Positions) -> RootsIn:
    """For positions in ascending order."""

    def within(span: slice) -> Positions:
        low, high = np.searchsorted(positions, [span.start, span.stop])
        return positions[low:high]

    return within


@dataclass(frozen=True)
class Members:
    view: EventView
    bitmap: Bitmap
    count: int

    def numbers(self, space: Workspace) -> Iterator[Ids]:
        """The members' canonical numbers, in batches."""
        for span in space.batches.spans(len(self.bitmap), space.batches.rows // 8):
            if self.bitmap[span].any():
                flags = np.unpackbits(self.bitmap[span], bitorder="little").view(np.bool_)
                yield self.view.numbers((np.flatnonzero(flags) + 8 * span.start).astype(np.uint32))


def find_members(plan: Plan, roots_in: RootsIn, space: Workspace) -> Members:
    """The union of the roots' components."""
    size = len(plan.view) // 8 + 1
    space.memory.require(size + 8 * plan.variables, "following a component")
    bitmap = np.zeros(size, np.uint8)
    tracer = Tracer(plan.view, plan.variables, members=bitmap)
    for chunk in reversed(plan.chunks):
        roots = roots_in(chunk.reports)
        if len(roots) or not tracer.is_idle:
            tracer.run(chunk.steps, chunk.reports.stop, roots, -1)
        space.spills.trim()
    return Members(plan.view, bitmap, int(tracer.sizes()[0]))


def count_components(
    plan: Plan, positions: Positions, by_nodes: bool, space: Workspace
) -> NDArray[np.int64]:
    """The size of each root's own component, for ascending positions that fit in one trace."""
    tracer, roots_in, waiting = (
        Tracer(plan.view, plan.variables, by_nodes),
        roots_among(positions),
        len(positions),
    )
    for chunk in reversed(plan.chunks):
        if tracer.is_idle and not (waiting and positions[waiting - 1] >= chunk.reports.start):
            continue
        roots = roots_in(chunk.reports)
        waiting -= len(roots)
        tracer.run(chunk.steps, chunk.reports.stop, roots, waiting)
        space.spills.trim()
    return tracer.sizes()[: len(positions)]
