"""Exact sizes of many chosen events, by whichever way is cheapest."""

import numpy as np
from numpy.typing import NDArray

from tempreach.core.exact.tracing import NARROW_TRACE, WIDE_TRACE, Positions, Tracer
from tempreach.engine.members import Guide, count_components
from tempreach.engine.passes import Effort, run_sizes
from tempreach.engine.plan import Plan
from tempreach.engine.recording import Recording
from tempreach.engine.sizer import Parked
from tempreach.engine.slicing import MOST_EXACT_EVENTS, sketch_shape
from tempreach.options.questions import CountOptions
from tempreach.runtime.columns import Column

# Counting every event's events on a matrix costs as much as this many traces of the whole plan,
# and one more for every so many components of the frontier.
_TRACES_PER_MATRIX, _COMPONENTS_PER_TRACE = 10, 40
#: For each pair of components in the frontier, to be safe.
_MATRIX_BYTES_PER_PAIR = 8


class ExactSizes:
    """Traces the events that it is asked about, until counting all at once would be quicker."""

    def __init__(self, plan: Plan, recording: Recording, measure: str, first: int) -> None:
        """`first` is the position that most others are likely to run into."""
        self._plan, self._recording, self._measure = plan, recording, measure
        self._space = space = plan.traversal.space
        by_nodes = measure == "nodes"
        masks = space.threads.count * (recording.variables + plan.traversal.nodes * by_nodes)
        space.memory.require(Tracer.nbytes(masks, is_wide=False), "counting candidates exactly")
        self.guide = Guide.trace(recording, first, by_nodes)
        is_wide = Tracer.nbytes(masks, is_wide=True) < space.memory.available() // 2
        self._per_trace = (WIDE_TRACE if is_wide else NARROW_TRACE) - 1  # the guide takes a bit
        self._steps_per_trace = 0
        self._of_all: Column | None = None

    def of(self, positions: Positions, due: int) -> NDArray[np.int64]:
        """For ascending positions. With them, about `due` will be asked for from now on."""
        if self._of_all is None and self._is_matrix_cheaper(due):
            self._of_all = self._count_all()
        if self._of_all is not None:
            return self._of_all[positions]
        # Neighbours in time share a trace, because their components overlap the most.
        groups = np.array_split(positions, -(-len(positions) // self._per_trace))
        traced = self._space.threads.map(
            lambda roots: count_components(self._recording, roots, self.guide.by_nodes, self.guide),
            groups,
        )
        sizes, steps = zip(*traced, strict=True)
        self._steps_per_trace = sum(steps) // len(groups)
        return np.concatenate(sizes)

    def _is_matrix_cheaper(self, due: int) -> bool:
        frontier = self._recording.peak
        matrix = self._recording.step_count * (
            _TRACES_PER_MATRIX + frontier // _COMPONENTS_PER_TRACE
        )
        return (
            self._measure == "events"
            and len(self._plan) <= MOST_EXACT_EVENTS
            and matrix < self._steps_per_trace * due // self._per_trace
            and _MATRIX_BYTES_PER_PAIR * frontier**2 < self._space.memory.available()
        )

    def _count_all(self) -> Column:
        shape = sketch_shape("events", len(self._plan), CountOptions(exact=True))
        sizes = Parked(["events"], self._space)
        run_sizes(self._plan, [shape], sizes.add, [], Effort())
        return sizes.columns["events"]
