"""Running a plan over pieces of sketches, with all stages overlapped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.sketch import (
    Counter,
    Estimator,
    Lifetimes,
    Operations,
    SketchShape,
    Slice,
    Tallies,
    chosen_kernel,
)
from tempreach.engine.plan import Chunk, Plan
from tempreach.engine.slicing import Piece, into_passes, share
from tempreach.options.questions import WHOLE, Shard
from tempreach.runtime.pipeline import DEPTH, Pipeline, Stage
from tempreach.runtime.workspace import Workspace

#: Takes a measure's values for a chunk's reports. Each measure's calls come in order.
Sink = Callable[[str, Chunk, NDArray[Any]], None]


@dataclass
class Effort:
    """What sweeps have cost so far."""

    peak_components: int = 0
    peak_sketches: int = 0
    steps: int = 0
    merges: int = 0
    copies: int = 0
    passes: int = 0

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"kernel": chosen_kernel()}


def run_sizes(
    plan: Plan,
    shapes: Sequence[SketchShape],
    lifetime: bool,
    sink: Sink,
    space: Workspace,
    effort: Effort,
    reserved: int = 0,
) -> None:
    """Gives the sink sizes, and which are estimates. It may make `reserved` more bytes resident."""
    estimators = {shape.measure: Estimator(shape) for shape in shapes}
    partial_sums: dict[str, Tallies] = {}

    def receive(piece: Piece, chunk: Chunk, tallies: Tallies) -> None:
        measure = piece.shape.measure
        if piece.offset:
            tallies += partial_sums[measure][chunk.reports]
        if piece.offset + piece.width == piece.shape.width:
            sink(measure, chunk, estimators[measure].sizes(tallies))
            if piece.shape.precision:
                sink(piece.shape.flag_name, chunk, piece.shape.is_estimated(tallies))
            return
        if measure not in partial_sums:
            partial_sums.clear()  # a divided measure has its passes to itself
            partial_sums[measure] = space.arrays.zeros(plan.reports, np.uint64)
        partial_sums[measure][chunk.reports] = tallies

    reserved += space.arrays.would_hold(8 * plan.reports)
    _run(plan, share(shapes, WHOLE), receive, sink if lifetime else None, space, effort, reserved)


def run_tallies(
    plan: Plan,
    shapes: Sequence[SketchShape],
    lifetime: bool,
    sink: Sink,
    space: Workspace,
    effort: Effort,
    shard: Shard,
    reserved: int = 0,
) -> None:
    """Gives the sink a shard's tallies, which it must add up: there may be several passes."""

    def receive(piece: Piece, chunk: Chunk, tallies: Tallies) -> None:
        sink(piece.shape.measure, chunk, tallies)

    _run(plan, share(shapes, shard), receive, sink if lifetime else None, space, effort, reserved)


def _run(
    plan: Plan,
    pieces: Sequence[Piece],
    receive: Callable[[Piece, Chunk, Tallies], None],
    lifetime_sink: Sink | None,
    space: Workspace,
    effort: Effort,
    reserved: int,
) -> None:
    passes = into_passes(pieces, plan, space, reserved + 8 * plan.variables)
    effort.peak_components = max(effort.peak_components, plan.peak)
    effort.steps += plan.steps
    effort.passes = max(effort.passes, len(passes))
    with space.monitor.phase("sweeping", plan.reports * len(passes)) as advance:

        def tidy(number: int) -> None:
            advance(plan.chunks[number].report_count)
            space.spills.trim()

        for group in passes:
            pipeline = Pipeline()
            width = sum(piece.width for piece in group)
            runs = [_PieceRun(plan, piece, partial(receive, piece)) for piece in group]
            last = [
                run.join(pipeline, -(-space.threads.count * run.piece.width // width))
                for run in runs
            ]
            if lifetime_sink is not None:
                last.append(pipeline.add(_lifetime_work(plan, lifetime_sink)))
                lifetime_sink = None
            pipeline.add(tidy, last)
            pipeline.run(len(plan.chunks), space.threads.count)
            for usage in [run.counter.usage for run in runs]:
                effort.peak_sketches = max(effort.peak_sketches, usage.sketches)
                effort.merges += usage.merges
                effort.copies += usage.copies
            del runs, last  # before the next pass allocates


def _lifetime_work(plan: Plan, sink: Sink) -> Callable[[int], None]:
    lifetimes = Lifetimes(plan.view, plan.variables)

    def work(number: int) -> None:
        chunk = plan.chunks[number]
        sink("lifetime", chunk, lifetimes.run(chunk.steps, chunk.reports))

    return work


class _PieceRun:
    """A counter, lanes of slices that work side by side on its operations, and their sum."""

    def __init__(self, plan: Plan, piece: Piece, receive: Callable[[Chunk, Tallies], None]) -> None:
        self.piece = piece
        self.counter = Counter(plan.view, piece.shape, plan.variables)
        self._chunks = plan.chunks
        self._receive = receive
        self._operations = [Operations() for _ in range(DEPTH)]
        self._tallies: list[list[Tallies]] = [[] for _ in range(DEPTH)]

    def join(self, pipeline: Pipeline, lanes: int) -> Stage:
        counting = pipeline.add(self._count)
        merging = []
        for lane in self.piece.split(lanes):
            slices = [Slice(s.shape, s.offset, s.width, s.sketches) for s in lane.slices()]
            merging.append(pipeline.add(partial(self._merge, pipeline, slices), [counting]))
        return pipeline.add(self._sum, merging)

    def _count(self, number: int) -> None:
        chunk = self._chunks[number]
        listed = self.counter.run(chunk.steps, chunk.report_count, self._operations[number % DEPTH])
        # Every piece sees the lists, but only the first may count them.
        self._tallies[number % DEPTH] = [] if self.piece.offset else [listed]

    def _merge(self, pipeline: Pipeline, slices: list[Slice], number: int) -> None:
        tallies = np.zeros(self._chunks[number].report_count, np.uint64)
        for part in slices:
            if not pipeline.stopping:
                part.run(self._operations[number % DEPTH], tallies)
        self._tallies[number % DEPTH].append(tallies)

    def _sum(self, number: int) -> None:
        total, *others = self._tallies[number % DEPTH]
        for tallies in others:
            total += tallies
        self._receive(self._chunks[number], total)
