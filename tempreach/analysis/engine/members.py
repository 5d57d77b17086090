"""Exact components of chosen roots, by scanning a plan."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tempreach.analysis.engine.plan import Plan
from tempreach.core.scan import Bitmap, Positions, Scan
from tempreach.core.view import View
from tempreach.rows import Ids
from tempreach.workspace import Workspace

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
    view: View
    bitmap: Bitmap
    count: int

    def numbers(self, space: Workspace) -> Iterator[Ids]:
        """The members' canonical numbers, in batches."""
        for span in space.spans(len(self.bitmap), space.batch_rows // 8):
            if self.bitmap[span].any():
                flags = np.unpackbits(self.bitmap[span], bitorder="little").view(np.bool_)
                yield self.view.numbers((np.flatnonzero(flags) + 8 * span.start).astype(np.uint32))


def find_members(plan: Plan, roots_in: RootsIn, space: Workspace) -> Members:
    """The union of the roots' components."""
    size = len(plan.view) // 8 + 1
    space.require(size + 8 * plan.registers, "following a component")
    bitmap = np.zeros(size, np.uint8)
    scan = Scan(plan.view, plan.registers, members=bitmap)
    for chunk in reversed(plan.chunks):
        roots = roots_in(chunk.reports)
        if len(roots) or not scan.is_idle:
            scan.run(chunk.steps, chunk.reports.stop, roots, -1)
        space.trim()
    return Members(plan.view, bitmap, int(scan.sizes()[0]))


def count_components(
    plan: Plan, positions: Positions, by_nodes: bool, space: Workspace
) -> NDArray[np.int64]:
    """The size of each root's own component, for ascending positions that fit in one scan."""
    scan, roots_in, waiting = (
        Scan(plan.view, plan.registers, by_nodes),
        roots_among(positions),
        len(positions),
    )
    for chunk in reversed(plan.chunks):
        if scan.is_idle and not (waiting and positions[waiting - 1] >= chunk.reports.start):
            continue
        roots = roots_in(chunk.reports)
        waiting -= len(roots)
        scan.run(chunk.steps, chunk.reports.stop, roots, waiting)
        space.trim()
    return scan.sizes()[: len(positions)]
