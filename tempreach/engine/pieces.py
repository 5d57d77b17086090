"""The stages of one piece of the sketches within a pass."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tempreach.core.sketch import Counter, Operations, Slice, Tallies
from tempreach.engine.plan import Chunk
from tempreach.engine.slicing import Piece
from tempreach.runtime.pipeline import DEPTH, Pipeline, Stage

if TYPE_CHECKING:
    from tempreach.engine.frontier import Frontier

#: Tells the budget what a stage holds at a chunk.
Hold = Callable[[object, int, Chunk], None]


class PieceRun:
    """A counter, lanes of slices that work side by side on its operations, and their sum."""

    def __init__(
        self,
        piece: Piece,
        receive: Callable[[int, Chunk, Tallies], None] | None,
        start: "Frontier | None" = None,
    ) -> None:
        """Without `receive`, only the counter runs."""
        self.piece, self._receive, self._start = piece, receive, start
        self.counter = Counter(piece.shape)
        if start:
            start.restore_counter(piece.shape, self.counter)
        self._operations = [Operations() for _ in range(DEPTH)]
        self._operation_bytes = [0] * DEPTH
        self._tallies: list[list[Tallies]] = [[] for _ in range(DEPTH)]

    @property
    def counter_bytes(self) -> int:
        return self.counter.usage.own_bytes + sum(self._operation_bytes)

    def join(self, pipeline: Pipeline[Chunk], lanes: int, hold: Hold) -> Stage:
        """Returns the last of the stages."""
        counting = pipeline.add(partial(self._count, hold))
        if self._receive is None:
            return counting
        merging = [
            pipeline.add(partial(self._merge, pipeline, lane, []), [counting])
            for lane in self.piece.split(lanes)
        ]
        return pipeline.add(partial(self._sum, self._receive), merging)

    def _count(self, hold: Hold, number: int, chunk: Chunk) -> None:
        counter, operations = self.counter, self._operations[number % DEPTH]
        block = chunk.block
        if self._start:
            block = replace(block, first_position=self._start.next_item + block.first_position)
        counter.evict(chunk.lapsed)
        listed = counter.run(block, chunk.variables, chunk.steps, chunk.report_count, operations)
        if chunk.frontier:
            chunk.frontier.add_counter(self.piece.shape, counter)
        # Every piece sees the lists, but only the first may count them.
        self._tallies[number % DEPTH] = [] if self.piece.offset else [listed]
        self._operation_bytes[number % DEPTH] = operations.nbytes + 3 * listed.nbytes
        # The slices have not grown yet, so this stops a pass before it takes too much.
        sketches = (
            0
            if self._receive is None
            else replace(self.piece, sketches=counter.usage.sketches, counter_bytes=0).memory
        )
        hold(id(self), self.counter_bytes + sketches, chunk)

    def _merge(
        self,
        pipeline: Pipeline[Chunk],
        lane: Piece,
        slices: list[tuple[Piece, Slice]],
        number: int,
        chunk: Chunk,
    ) -> None:
        if not slices:
            for piece in replace(lane, sketches=lane.sketches or chunk.peak).slices():
                part = Slice(lane.shape, chunk.block.node_hashes, piece.offset, piece.width)
                if self._start:
                    self._start.restore_slice(piece, part)
                slices.append((piece, part))
        tallies = np.zeros(chunk.report_count, np.uint64)
        for piece, part in slices:
            if pipeline.stopping:
                return
            part.run(self._operations[number % DEPTH], tallies)
            if chunk.frontier:
                chunk.frontier.add_slice(piece, part)
        self._tallies[number % DEPTH].append(tallies)

    def _sum(
        self, receive: Callable[[int, Chunk, Tallies], None], number: int, chunk: Chunk
    ) -> None:
        total, *others = self._tallies[number % DEPTH]
        for tallies in others:
            total += tallies
        receive(number, chunk, total)
