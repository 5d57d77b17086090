"""The steps of a plan, kept on a spool so that they can be followed backwards."""

from typing import NamedTuple

import numpy as np

from tempreach.core.base.events import EventBlock
from tempreach.core.plan import STEP, Liveness, Steps, no_variables
from tempreach.engine.plan import Chunk
from tempreach.model.traversal import Traversal
from tempreach.runtime.spool import Spool, Spooled


class Recorded(NamedTuple):
    block_number: int
    reports: slice
    steps: Spooled
    step_count: int


class Recording:
    def __init__(self, traversal: Traversal) -> None:
        self.traversal = traversal
        self.chunks: list[Recorded] = []
        self.variables = 1
        #: The most components that were alive at once.
        self.peak = 0
        self._spool = Spool(traversal.space)
        self._is_exact = False

    def add(self, chunk: Chunk) -> int:
        """An observer."""
        steps = self._spool.put(chunk.steps.view(np.uint8))
        self.chunks.append(Recorded(chunk.block_number, chunk.reports, steps, len(chunk.steps)))
        self.variables, self.peak = chunk.variables, max(self.peak, chunk.peak)
        return 0

    @property
    def step_count(self) -> int:
        return sum(chunk.step_count for chunk in self.chunks)

    def mark_exactly(self) -> None:
        """With the whole plan known, no value is kept any more for a read that never comes."""
        if self._is_exact:
            return
        self._is_exact = True
        liveness = Liveness(no_variables(self.variables))
        for number, chunk in reversed(list(enumerate(self.chunks))):
            steps, _, _ = liveness.mark(self.steps(chunk))
            marked = self._spool.replace(chunk.steps, steps.view(np.uint8))
            self.chunks[number] = chunk._replace(steps=marked)

    def steps(self, chunk: Recorded) -> Steps:
        return self._spool.get(chunk.steps).view(STEP)

    def block(self, chunk: Recorded, with_events: bool) -> EventBlock:
        """Counting events takes only the block's first position, and spares loading it."""
        traversal, number = self.traversal, chunk.block_number
        return traversal.block(number) if with_events else traversal.outline(number)
