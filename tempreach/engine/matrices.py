"""Exact counts of events in a time that grows with the history, and not with its square.

Matrices give the same tallies as slices of bits, so any piece of the events' bits can be swept
either way. docs/method.md explains how they merge their equal columns.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tempreach.core.matrix import Matrix, Segmenter, Segments, Stripes
from tempreach.core.sketch import Tallies
from tempreach.engine.pieces import Hold
from tempreach.engine.plan import Chunk
from tempreach.engine.slicing import Piece
from tempreach.frozen import frozen
from tempreach.options.questions import WHOLE, Shard
from tempreach.runtime.pipeline import DEPTH, Pipeline, Stage

#: Threads and passes take turns at 2^this events. Longer turns keep more equal columns together.
_STRIPE_BITS = 12
#: The fewest steps between two chances to merge columns.
_CHECKPOINT_SPACING = 2048


@frozen
class MatrixPiece(Piece):
    """A share of the stripes of a piece's events. Its memory is only found out by sweeping it."""

    share: Shard = WHOLE
    room: int = 0

    def begins(self, whole: Piece) -> bool:
        return self.share.number == 0

    def ends(self, whole: Piece) -> bool:
        return self.share.number == self.share.total - 1


def counts_events_exactly(piece: Piece) -> bool:
    return piece.shape.measure == "events" and not piece.shape.precision


def on_matrices(piece: Piece, room: int) -> Piece:
    """The piece as matrices sweep it, if they can."""
    if not counts_events_exactly(piece):
        return piece
    return MatrixPiece(piece.shape, piece.offset, piece.width, room=room)


def striped_tries(piece: MatrixPiece, passes_of_bits: int) -> Iterator[list[list[Piece]]]:
    """Ever more passes over ever fewer events, for as long as slices of bits would take longer."""
    total = 2
    while 2 * total <= passes_of_bits:
        yield [[replace(piece, share=Shard(number, total))] for number in range(total)]
        total *= 2


class MatrixRun:
    """A segmenter, lanes of matrices that work side by side on its segments, and their sum."""

    def __init__(self, piece: MatrixPiece, receive: Callable[[int, Chunk, Tallies], None]) -> None:
        self.piece, self._receive = piece, receive
        self.counter = Segmenter(piece.shape, _CHECKPOINT_SPACING)
        self._segments = [Segments() for _ in range(DEPTH)]
        self._segment_bytes = [0] * DEPTH
        self._tallies: list[list[Tallies]] = [[] for _ in range(DEPTH)]

    def join(self, pipeline: Pipeline[Chunk], lanes: int, hold: Hold) -> Stage:
        """Returns the last of the stages."""
        counting = pipeline.add(partial(self._count, hold))
        merging = [
            pipeline.add(
                partial(self._merge, pipeline, hold, self._matrix(lane, lanes)), [counting]
            )
            for lane in range(lanes)
        ]
        return pipeline.add(self._sum, merging)

    def _matrix(self, lane: int, lanes: int) -> Matrix:
        piece, share = self.piece, self.piece.share
        own = (share.number * lanes + lane, share.total * lanes)
        stripes = Stripes(8 * piece.offset, 8 * piece.stop, _STRIPE_BITS, *own)
        # A matrix may grow by half before its next fold, which can take as much again.
        return Matrix(stripes, piece.shape.universe, piece.room // (4 * lanes))

    def _count(self, hold: Hold, number: int, chunk: Chunk) -> None:
        counter, segments = self.counter, self._segments[number % DEPTH]
        counter.evict(chunk.lapsed)
        listed = counter.run(
            chunk.block, chunk.variables, chunk.steps, chunk.report_count, segments
        )
        is_first = self.piece.offset == self.piece.share.number == 0
        self._tallies[number % DEPTH] = [listed] if is_first else []
        self._segment_bytes[number % DEPTH] = segments.nbytes + 3 * listed.nbytes
        hold(id(self), counter.usage.own_bytes + sum(self._segment_bytes), chunk)

    def _merge(
        self, pipeline: Pipeline[Chunk], hold: Hold, matrix: Matrix, number: int, chunk: Chunk
    ) -> None:
        tallies = np.zeros(chunk.report_count, np.uint64)
        while not (pipeline.stopping or matrix.advance(self._segments[number % DEPTH], tallies)):
            hold(id(matrix), matrix.nbytes, chunk)
        self._tallies[number % DEPTH].append(tallies)

    def _sum(self, number: int, chunk: Chunk) -> None:
        self._receive(number, chunk, np.add.reduce(self._tallies[number % DEPTH]))
