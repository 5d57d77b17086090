"""A plan as a stream of chunks, made afresh for every pass.

A value can be evicted at its last read, and which read is the last shows only in later steps. So
chunks wait a little. Now and then the waiting ones are marked from the newest to the oldest, with
whatever the frontier holds counted as read later, and the older ones go on. If such a value then
lapses unread, the next chunk evicts it. The longer chunks wait, the rarer that is; the results are
the same either way.
"""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.base.system import return_free_memory
from tempreach.core.plan import (
    Liveness,
    NodeQuery,
    Outlook,
    Planned,
    Planner,
    Steps,
    no_variables,
    variables_up_to,
)
from tempreach.frozen import frozen
from tempreach.model.traversal import Traversal

if TYPE_CHECKING:
    from tempreach.engine.frontier import Frontier, FrontierDraft

PLANNER_BYTES_PER_NODE = 64
#: A step, and the event that it is for.
_WAITING_BYTES_PER_STEP = 64
#: To load an instant, and with a minimum wait of 0 also to plan and count it in one go.
_BYTES_PER_TIE, _BYTES_PER_CHAINING_TIE = 96, 384
#: With waits shorter than this share of the history, windows lapse soon enough by themselves.
_LONG_WAIT = 1 / 16
_EARLIEST_TIME = -(2**63)


@dataclass
class Chunk:
    block: EventBlock
    block_number: int
    #: The block's positions that the steps are for.
    positions: slice
    outlook: Outlook
    steps: Steps
    #: Each report's weight, if the plan reports nodes.
    weights: NDArray[np.uint64]
    #: One more than the highest variable so far.
    variables: int
    #: The memory that planning takes at this point.
    plan_bytes: int
    report_count: int = 0
    #: How many reports the chunks before this one have.
    first_report: int = 0
    #: Variables to evict before the first step.
    lapsed: NDArray[np.uint32] = field(default_factory=lambda: np.empty(0, np.uint32))
    #: The most components that are alive at once during the steps.
    peak: int = 0
    #: If the frontier after this chunk is being saved, each stage adds its share to this.
    frontier: "FrontierDraft | None" = None

    @property
    def reports(self) -> slice:
        return slice(self.first_report, self.first_report + self.report_count)

    @property
    def event_count(self) -> int:
        return int(self.positions.stop - self.positions.start)

    @property
    def time(self) -> int:
        """Where the plan stands after this chunk, which has events."""
        block = self.block
        return int(
            block.by_position(block.start if block.mirrored else block.ends)[
                self.positions.stop - 1
            ]
        )

    @property
    def events_done(self) -> int:
        return int(self.block.first_position + self.positions.stop)


class FrontierSaver(Protocol):
    def begin(self, chunk: Chunk, planner: Planner) -> "FrontierDraft | None":
        """Called after each block. None unless the frontier there is to be saved."""

    def finish(self, chunk: Chunk, frontier: "FrontierDraft") -> None:
        """Called once every stage has run the chunk."""


@frozen
class Plan:
    traversal: Traversal
    rule: Rule
    node_query: NodeQuery | None = None
    #: If set, the plan may end once it has covered this many positions.
    positions: int | None = None
    #: If set, the traversal goes on from here.
    start: "Frontier | None" = None
    #: If set, the plan keeps all that events after the traversal's end could need. It is then tried
    #: in one pass only, and its chunks may differ from call to call.
    saver: FrontierSaver | None = None

    def __len__(self) -> int:
        return len(self.traversal) if self.positions is None else self.positions

    def chunks(self, hashed: bool = False) -> Iterator[Chunk]:
        """The same chunks on every call. With `hashed`, their blocks have hashes."""
        chunks, seconds = self._marked(hashed or self.rule.is_random), 0.0
        while True:
            began = time.perf_counter()
            chunk = next(chunks, None)
            seconds += time.perf_counter() - began
            if chunk is None:
                break
            yield chunk
        self.traversal.space.monitor.spent("planning", seconds)

    @property
    def sudden_bytes(self) -> int:
        """What the largest instant takes before any stage can report it."""
        each = _BYTES_PER_CHAINING_TIE if self.rule.chains_instants else _BYTES_PER_TIE
        return each * self.traversal.order.largest_excess

    @property
    def _typical_wait(self) -> float:
        return float(self.rule.mean_memory or self.rule.max_wait)

    def _marked(self, hashed: bool) -> Iterator[Chunk]:
        traversal, rows = self.traversal, self.traversal.order.block_rows
        planner = self._new_planner()
        affordable = traversal.space.memory.limit // 16 // _WAITING_BYTES_PER_STEP
        patience = affordable if self._typical_wait < traversal.span else 0
        queue = _Queue(self._typical_wait, self.start.variables if self.start else 0)
        fresh = held = 0
        for chunk in self._planned(planner, hashed):
            queue.add(chunk)
            fresh += max(len(chunk.steps), rows)
            # Marking visits every node and every variable, so it must not come round too often.
            if fresh >= max(2 * rows, traversal.empty.window_count // 3, held):
                planner.expire(chunk.outlook)
                frontier = planner.frontier()
                fresh, held = 0, frontier.alive
                queue.release(frontier, min(2 * held, patience) if chunk.event_count else 0)
            if self.saver and chunk.positions.stop == len(chunk.block):
                chunk.frontier = self.saver.begin(chunk, planner)
                if chunk.frontier:
                    queue.release(planner.frontier(), 0)
            if queue.ready:
                yield queue.ready.popleft()
        del planner
        queue.release(Liveness(no_variables(queue.variables)), 0)
        while queue.ready:
            yield queue.ready.popleft()

    def _new_planner(self) -> Planner:
        network, start = self.traversal.empty, self.start
        if start and start.delayed:
            network = replace(network, end=network.start)
        last_arrival = _EARLIEST_TIME if self.saver else self.traversal.last_arrival
        planner = Planner(network, last_arrival, self.rule, self.node_query)
        if start:
            start.restore_planner(planner)
        return planner

    def _planned(self, planner: Planner, hashed: bool) -> Iterator[Chunk]:
        traversal = self.traversal
        work = traversal.order.block_rows * 3 // 2
        waits_long = self._typical_wait > _LONG_WAIT * traversal.span and not self.saver
        needed = traversal.blocks_needed if waits_long and traversal.block_count > 2 else None

        def chunk(block: EventBlock, number: int, positions: slice, made: Planned) -> Chunk:
            outlook = Outlook(needed, number + (positions.stop == len(block)))
            made_parts = (made.steps, made.weights, made.variables, made.planner_bytes)
            return Chunk(block, number, positions, outlook, *made_parts)

        for number in range(traversal.block_count):
            if traversal.first_position(number) >= len(self):
                break
            block, done = traversal.block(number, hashed), 0
            if len(block) > 8 * traversal.order.block_rows:
                return_free_memory()  # the heap would keep what loading such a block took
            while done < len(block):
                made = planner.advance(block, done, work)
                yield chunk(block, number, slice(done, made.planned), made)
                done = made.planned
        if self.node_query is not None and not self.node_query.by_contact:
            block, done = traversal.after_the_end(hashed), 0
            while done < traversal.nodes:
                made = planner.finish(work)
                yield chunk(block, traversal.block_count, slice(0, 0), made)
                done = made.planned


class _Queue:
    """Chunks that wait to be marked, and those that are ready to run."""

    def __init__(self, wait: float, restored_variables: int) -> None:
        self._wait = wait
        self.ready: deque[Chunk] = deque()
        self.variables = 0
        self._waiting: list[Chunk] = []
        self._reports = 0
        #: The values that the released chunks leave alive for those that follow.
        self._left_alive = variables_up_to(restored_variables)

    def add(self, chunk: Chunk) -> None:
        self._waiting.append(chunk)
        self.variables = chunk.variables
        queued = (*self.ready, *self._waiting)
        blocks = {each.block_number: each.block.nbytes for each in queued}
        chunk.plan_bytes += sum(blocks.values()) + sum(each.steps.nbytes for each in queued)

    def release(self, liveness: Liveness, kept_steps: int) -> None:
        """Marks all that wait, and releases them but for the newest `kept_steps` at most.

        Once the plan is δt further on, it shows the last read of nearly every value of a chunk.
        """
        waiting, released = self._waiting, len(self._waiting)
        while released and (kept_steps := kept_steps - len(waiting[released - 1].steps)) > 0:
            if abs(waiting[released - 1].time - waiting[-1].time) > self._wait:
                break
            released -= 1
        if not released:
            return
        for chunk in reversed(waiting[released:]):
            chunk.steps, _, _ = liveness.mark(chunk.steps)
        left_alive = liveness.live.copy()
        for chunk in reversed(waiting[:released]):
            chunk.steps, chunk.report_count, chunk.peak = liveness.mark(chunk.steps)
        unread = self._left_alive & ~liveness.live[: len(self._left_alive)]
        flags = np.unpackbits(unread.view(np.uint8), bitorder="little").view(np.bool_)
        waiting[0].lapsed = np.flatnonzero(flags).astype(np.uint32)
        for chunk in waiting[:released]:
            chunk.first_report = self._reports
            self._reports += chunk.report_count
        self.ready += waiting[:released]
        self._waiting, self._left_alive = waiting[released:], left_alive
