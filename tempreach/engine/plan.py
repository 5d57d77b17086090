"""A whole plan, made once and run as often as needed."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventView, Rule
from tempreach.core.plan import STEP, Liveness, NodeQuery, Planner, Steps
from tempreach.runtime.appendable import AppendableArray
from tempreach.runtime.monitor import Advance, Monitor
from tempreach.runtime.pipeline import in_background
from tempreach.runtime.workspace import Workspace

_CHUNK_STEPS = 1 << 17
_PLANNER_BYTES_PER_NODE = 64
_PLANNER_BYTES_PER_EVENT = 100  # with long windows


class Chunk(NamedTuple):
    steps: Steps
    reports: slice

    @property
    def report_count(self) -> int:
        return int(self.reports.stop - self.reports.start)


@dataclass(frozen=True)
class Plan:
    view: EventView
    chunks: list[Chunk]
    variables: int
    #: The most components that are alive at once.
    peak: int
    #: Each report's weight, if the plan probes nodes.
    weights: NDArray[np.uint64]

    @property
    def reports(self) -> int:
        return int(self.chunks[-1].reports.stop) if self.chunks else 0

    @property
    def steps(self) -> int:
        return sum(len(chunk.steps) for chunk in self.chunks)


def make_plan(
    view: EventView,
    rule: Rule,
    space: Workspace,
    node_query: NodeQuery | None = None,
    positions: int | None = None,
    monitor: Monitor | None = None,
) -> Plan:
    """With `positions`, the plan may end once it has covered that many."""
    wanted = len(view) if positions is None else positions
    size = min(space.batches.rows, _CHUNK_STEPS)
    space.memory.require(
        view.nodes * _PLANNER_BYTES_PER_NODE, f"planning over {view.nodes:,} nodes"
    )
    planner = Planner(view, rule, node_query)
    steps, weights = AppendableArray(space, STEP), AppendableArray(space, np.uint64)
    with (monitor or space.monitor).phase("planning", wanted) as advance:
        planned = _planned_chunks(planner, size, positions, wanted, space, advance)
        # Storing a chunk means fresh pages or a write to disk, which another thread can wait for.
        for new_steps, new_weights in space.threads.ahead(planned) if wanted > size else planned:
            steps.append(new_steps)
            weights.append(new_weights)
        variables = max(planner.variables, 1)
        del planner
        chunks, peak = _find_last_reads(steps.finish(), variables, size, space)
    return Plan(view, chunks, variables, peak, weights.finish())


def make_plans(questions: Iterable[tuple[EventView, Rule]], space: Workspace) -> Iterator[Plan]:
    """In order. Planning is serial, so with memory to spare it overlaps the last plan's use."""
    remaining = iter(questions)
    ready = deque(make_plan(*first, space) for first in islice(remaining, 1))
    for view, rule in remaining:
        needed = view.nodes * _PLANNER_BYTES_PER_NODE + len(view) * _PLANNER_BYTES_PER_EVENT
        if space.threads.count > 1 and 4 * needed <= space.memory.available():
            with space.memory.setting_aside(needed):
                planning = in_background(partial(make_plan, view, rule, space, monitor=Monitor()))
                yield ready.pop()
                with space.monitor.phase("planning"):
                    ready.append(planning.result())
        else:
            yield ready.pop()
            ready.append(make_plan(view, rule, space))
    while ready:
        yield ready.pop()


def _planned_chunks(
    planner: Planner,
    size: int,
    positions: int | None,
    wanted: int,
    space: Workspace,
    advance: Advance,
) -> Iterator[tuple[Steps, NDArray[np.uint64]]]:
    while not planner.finished and (positions is None or planner.planned < positions):
        before = planner.planned
        steps, weights = planner.advance(size)
        advance(planner.planned - before)
        space.spills.trim()
        space.memory.require_headroom(
            planner.planned / max(wanted, 1), "planning windows this long"
        )
        yield steps.view(np.uint8).copy().view(STEP), weights.copy()


def _find_last_reads(
    steps: Steps, variables: int, size: int, space: Workspace
) -> tuple[list[Chunk], int]:
    liveness = Liveness(variables)
    marked = []
    for low in reversed(range(0, len(steps), size)):
        marked.append(liveness.mark(steps[low : low + size]))
        space.spills.trim()
    chunks, reported = [], 0
    for kept, reports in reversed(marked):
        chunks.append(Chunk(kept, slice(reported, reported + reports)))
        reported += reports
    return chunks, liveness.peak
