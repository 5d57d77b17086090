"""Running a plan, with all stages overlapped.

How many sketches will be alive at once is not known in advance, so the first pass simply tries. If
it outgrows the memory, it is given up. Cheap passes without sketches then measure what is needed,
and the sketches are swept a few bytes at a time. Nobody gets a chunk twice, or other numbers.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.sketch import Estimator, SketchShape, Tallies, chosen_kernel
from tempreach.engine.budget import Budget, Outgrown
from tempreach.engine.matrices import MatrixPiece, MatrixRun, on_matrices, striped_tries
from tempreach.engine.pieces import PieceRun
from tempreach.engine.plan import PLANNER_BYTES_PER_NODE, Chunk, Plan
from tempreach.engine.slicing import Piece, bounded, into_passes, share
from tempreach.errors import ResourceError
from tempreach.options.questions import WHOLE, Shard
from tempreach.runtime.columns import PackedColumn
from tempreach.runtime.pipeline import DEPTH, Pipeline
from tempreach.runtime.workspace import Workspace

#: Takes the values of one name for a chunk's reports. Each name's calls come in order.
Sink = Callable[[str, Chunk, NDArray[Any]], None]
#: Sees every chunk once, in order, and returns the memory that it holds.
Observer = Callable[[Chunk], int]


@dataclass
class Effort:
    """What passes have cost so far."""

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
    sink: Sink,
    observers: Sequence[Observer],
    effort: Effort,
) -> None:
    """Gives the sink each measure's sizes, and which of them are estimates."""
    estimators = {shape.measure: (shape, Estimator(shape)) for shape in shapes}

    def estimate(measure: str, chunk: Chunk, tallies: Tallies) -> None:
        shape, estimator = estimators[measure]
        sink(measure, chunk, estimator.sizes(tallies))
        if shape.precision:
            sink(shape.flag_name, chunk, shape.is_estimated(tallies))

    run_tallies(plan, shapes, WHOLE, estimate, observers, effort)


def run_tallies(
    plan: Plan,
    shapes: Sequence[SketchShape],
    shard: Shard,
    sink: Sink,
    observers: Sequence[Observer],
    effort: Effort,
) -> None:
    """Gives the sink the tallies of each measure that the shard has a share of."""
    _Passes(plan, share(shapes, shard), sink, observers, effort).run()


def observe(plan: Plan, observers: Sequence[Observer]) -> Effort:
    """Runs a plan without sketches."""
    effort = Effort()
    run_tallies(plan, [], WHOLE, lambda *_: None, observers, effort)
    return effort


class _Passes:
    def __init__(
        self,
        plan: Plan,
        pieces: list[Piece],
        sink: Sink,
        observers: Sequence[Observer],
        effort: Effort,
    ) -> None:
        self._plan, self._pieces, self._effort = plan, pieces, effort
        self._space = plan.traversal.space
        self._room = self._space.memory.room_to_grow() - plan.sudden_bytes
        self._totals = {p.shape.measure: _Total(p, sink, self._space) for p in pieces}
        self._observers = [_Once(observer) for observer in observers]

    def run(self) -> None:
        nodes = self._plan.traversal.nodes
        if (per_node := nodes * PLANNER_BYTES_PER_NODE) > self._room:
            sudden, purpose = self._plan.sudden_bytes, f"planning over {nodes:,} nodes"
            purpose += " and very large instants" * (sudden > per_node)
            components = min(len(self._plan), 2 * nodes)
            raise self._refusal(2 * (per_node + sudden), components, purpose)
        try:
            self._sweep([[on_matrices(piece, self._room) for piece in self._pieces]], True)
            return
        except Outgrown:  # leaving this block frees the sketches
            if self._plan.saver:
                raise
        if passes := self._left_after_matrices(self._measured_passes()):
            self._sweep(passes)

    def _left_after_matrices(self, passes: list[list[Piece]]) -> list[list[Piece]]:
        """Tries matrices in place of many passes over bits, and returns the passes still due."""
        for piece in self._pieces:
            if isinstance(matrices := on_matrices(piece, self._room), MatrixPiece):
                others = [group for group in passes if group[0].shape != piece.shape]
                for stripes in striped_tries(matrices, len(passes) - len(others)):
                    with suppress(Outgrown):
                        self._sweep(stripes, True)
                        return others
        return passes

    def _sweep(self, passes: list[list[Piece]], is_a_try: bool = False) -> None:
        """Unless this is a try, the pieces are known to fit."""
        effort = self._effort
        name = "sweeping" if self._pieces or self._observers else "measuring the frontier"
        with self._space.monitor.phase(name, len(self._plan) * len(passes)) as advance:
            for group in passes:
                runs = [self._start(piece) for piece in group]
                budget, steps = self._pass(runs, self._room if is_a_try else 1 << 62, advance)
                for usage in [run.counter.usage for run in runs]:
                    effort.peak_sketches = max(effort.peak_sketches, usage.sketches)
                    effort.merges += usage.merges
                    effort.copies += usage.copies
                del runs  # before the next pass allocates
        effort.peak_components = max(effort.peak_components, budget.peak_components)
        effort.passes = max(effort.passes, len(passes))
        effort.steps += steps

    def _start(self, piece: Piece) -> PieceRun | MatrixRun:
        receive = self._totals[piece.shape.measure].begin(piece)
        if isinstance(piece, MatrixPiece):
            return MatrixRun(piece, receive)
        return PieceRun(piece, receive, self._plan.start)

    def _pass(
        self, runs: Sequence[PieceRun | MatrixRun], room: int, advance: Callable[[int], None]
    ) -> tuple[Budget, int]:
        """Returns the budget as it was used, and the number of steps."""
        plan, threads = self._plan, self._space.threads.count
        budget, steps = Budget(room, len(plan)), 0
        chunks = plan.chunks(hashed=any(run.piece.shape.precision for run in runs))
        # There is room for one large instant to come as a surprise, but not for several.
        pipeline = Pipeline(chunks, DEPTH if 2 * DEPTH * plan.sudden_bytes < self._room else 1)

        def hold(stage: object, size: int, chunk: Chunk) -> None:
            budget.hold(stage, size, chunk.events_done, chunk.peak)

        def watch(observer: _Once, number: int, chunk: Chunk) -> None:
            hold(id(observer), observer.see(number, chunk), chunk)

        def tidy(_: int, chunk: Chunk) -> None:
            nonlocal steps
            steps += len(chunk.steps)
            hold("plan", chunk.plan_bytes, chunk)
            if plan.saver and chunk.frontier:
                plan.saver.finish(chunk, chunk.frontier)
            advance(chunk.event_count)
            self._space.spills.trim()

        width = sum(run.piece.width for run in runs)
        last = [run.join(pipeline, -(-threads * run.piece.width // width), hold) for run in runs]
        last += [pipeline.add(partial(watch, observer)) for observer in self._observers]
        pipeline.add(tidy, last)
        pipeline.run(threads)
        return budget, steps

    def _measured_passes(self) -> list[list[Piece]]:
        total = len(self._plan) * (len(self._pieces) + 1)
        with self._space.monitor.phase("sizing sketches", total) as advance:
            try:
                bare, _ = self._pass([], self._room, advance)
            except Outgrown as over:
                # Suppose that all goes on growing as it has so far.
                used, components = (int(1.25 * x / over.done) for x in (over.used, over.components))
                raise self._refusal(used, components, "waits this long") from None
            self._observers.clear()
            purpose = f"{bare.peak_components:,} components alive at once"
            try:
                pieces = [self._measured(piece, advance) for piece in self._pieces]
            except Outgrown:
                raise self._refusal(bare.peak_bytes, bare.peak_components, purpose) from None
        room = self._room - bare.peak_bytes
        least = max((piece.narrowed(range(1)).memory for piece in pieces), default=0)
        if least > room:
            raise self._space.memory.refusal(least * 5 // 4 - room, purpose)
        return into_passes(pieces, room)

    def _measured(self, piece: Piece, advance: Callable[[int], None]) -> Piece:
        """With the memory it really needs, from a pass of the counter alone."""
        run = PieceRun(piece, None, self._plan.start)
        self._pass([run], self._room, advance)
        return replace(piece, sketches=run.counter.usage.sketches, counter_bytes=run.counter_bytes)

    def _refusal(self, used: int, components: int, purpose: str) -> ResourceError:
        """Names enough for the sketches too, although they could not be measured."""
        narrowest = (bounded(piece.narrowed(range(1)), components) for piece in self._pieces)
        needed = used + max((piece.memory for piece in narrowest), default=0)
        return self._space.memory.refusal(max(needed - self._room, self._room // 4), purpose)


class _Once:
    """Keeps an observer from seeing again the chunks of a pass that was given up."""

    def __init__(self, observer: Observer) -> None:
        self._observer, self._seen, self._held = observer, 0, 0

    def see(self, number: int, chunk: Chunk) -> int:
        if number == self._seen:
            self._held = self._observer(chunk)
            self._seen += 1
        return self._held


class _Total:
    """Adds up one measure's tallies over passes, and gives each chunk's to the sink once."""

    def __init__(self, whole: Piece, sink: Sink, space: Workspace) -> None:
        self._whole, self._sink, self._space = whole, sink, space
        self._delivered = 0
        self._so_far = PackedColumn(space)

    def begin(self, piece: Piece) -> Callable[[int, Chunk, Tallies], None]:
        """What takes the tallies of the next piece."""
        earlier = None if piece.begins(self._whole) else self._so_far
        so_far = self._so_far = PackedColumn(self._space)

        def receive(number: int, chunk: Chunk, tallies: Tallies) -> None:
            if earlier is not None:
                tallies += earlier[chunk.reports].view(np.uint64)
            if not piece.ends(self._whole):
                so_far.append(tallies.view(np.int64))
            elif number == self._delivered:
                self._sink(piece.shape.measure, chunk, tallies)
                self._delivered += 1

        return receive
