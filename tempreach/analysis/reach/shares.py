"""Node reachability (Holme, 2020): the share of nodes that each node can reach, averaged over time.

What a node can reach changes only when a departure enters or leaves its window. The plan reports
each such stretch, and the sizes are weighted by how long they hold, in exact integers.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.analysis.reach.window import Observation, observation
from tempreach.core.plan import reported_items
from tempreach.core.sketch import LISTED, Contacts, Estimator, SketchShape, Tallies, add_weighted
from tempreach.engine.passes import Effort, Observer, run_sizes, run_tallies
from tempreach.engine.plan import Chunk, Plan
from tempreach.engine.slicing import sketch_shape
from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.choices import DIRECTIONS
from tempreach.options.questions import WHOLE, CountOptions, Shard, WaitLimits
from tempreach.runtime.columns import Packed, PackedColumn
from tempreach.runtime.workspace import Workspace

_DIGITS = 3  # of 32 bits: ticks times nodes
_SUMS = [f"{side}_sum{digit}" for side in DIRECTIONS for digit in range(_DIGITS)]
_PROBES = ["probe_side", "probe_node", "probe_weight", "probe_tally"]
_STEPS_PER_EVENT = 4  # typical, with a report for each change of a window
_BYTES_PER_SECOND, _LONG_SECONDS = 10**10, 600


@frozen
class ReachLayout:
    shape: SketchShape
    #: The length of the observation window.
    ticks: int

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "ReachLayout":
        return cls(SketchShape(**stored["shape"]), stored["ticks"])

    @property
    def summed_names(self) -> list[str]:
        return _SUMS + _PROBES

    def table(self, nodes: pl.DataFrame, digits: Tallies, space: Workspace) -> ResultTable:
        """From each node's weighted sums, as digits that need not have carried."""

        def build(span: slice) -> pl.DataFrame:
            shares = {}
            for side, (low, middle, high) in zip(
                DIRECTIONS, digits[:, span].reshape(2, _DIGITS, -1), strict=True
            ):
                middle = middle + (low >> 32)
                total = (high + (middle >> 32)) * 2.0**64 + (middle << 32 | low & 0xFFFFFFFF)
                shares[f"{side}_reach"] = total / float(self.ticks * len(nodes) or 1)
            return nodes[span].hstack(pl.DataFrame(shares))

        table = ResultTable.from_spans(space, len(nodes), build)
        table.facts, table.ranked_by = {"relative_error": self.shape.relative_error}, "out_reach"
        return table

    def finish_parts(self, batches: Iterator[pl.DataFrame], space: Workspace) -> ResultTable:
        """From the sum of all shards: a row for each node, then any for each probe."""
        nodes, estimator = self.shape.universe, Estimator(self.shape)
        space.memory.require(256 * nodes, f"a table of {nodes:,} nodes")
        sums, own = np.zeros((2 * nodes, 2), np.uint64), []
        for batch in batches:
            own.append(batch.filter(pl.col("node").is_not_null()))
            probes = batch.filter(pl.col("node").is_null())
            side, node, weight, tally = (probes[name].to_numpy() for name in _PROBES)
            if len(probes) and (side.max() > 1 or node.max() >= nodes):
                raise DataError("a part is damaged; make the parts again")
            add_weighted(side * nodes + node, weight, estimator.sizes(tally.copy()), sums)
        listed = pl.concat(own)
        digits = _as_digits(sums.reshape(2, nodes, 2)) + listed[_SUMS].to_numpy().T
        return self.table(listed.drop(self.summed_names), digits, space)


def reach(
    events: Events, waiting: WaitLimits, at: str | None, counting: CountOptions, space: Workspace
) -> ResultTable:
    run = _Reach(events, waiting, at, counting, space)
    for side in range(2):
        run.add_sizes(side)
    table = run.layout.table(events.rows.node_columns(slice(None)), _as_digits(run.sums), space)
    table.effort = run.effort.to_json()
    return table


def reach_part(
    events: Events,
    waiting: WaitLimits,
    at: str | None,
    counting: CountOptions,
    shard: Shard,
    space: Workspace,
) -> ResultTable:
    """Exact counts add up per node. Estimates do not, so their parts also list every probe."""
    run = _Reach(events, waiting, at, counting, space)
    probes = [run.add_tallies(side, shard) for side in range(2)]
    digits = dict(zip(_SUMS, _as_digits(run.sums), strict=True))
    zeros = {name: pl.lit(0, pl.UInt64) for name in run.layout.summed_names}
    nodes = events.rows.node_columns(slice(None)).with_columns(**zeros)
    nodes = nodes.with_columns(pl.Series(name, values) for name, values in digits.items())

    def batches() -> Iterator[pl.DataFrame]:
        yield nodes
        for columns in probes:
            for span in space.batches.spans(len(columns[0]) if columns else 0):
                blank = nodes.clear(span.stop - span.start).with_columns(**zeros)
                named = zip(_PROBES, columns, strict=True)
                yield blank.with_columns(
                    pl.Series(name, column[span].view(np.uint64)) for name, column in named
                )

    facts = {"relative_error": run.layout.shape.relative_error, "part": asdict(run.layout)}
    return ResultTable(nodes.clear(), batches, facts=facts, effort=run.effort.to_json())


def _as_digits(sums: Tallies) -> Tallies:
    """From (side, node, word) to (side and digit, node)."""
    halves = sums.view(np.uint32)[:, :, :_DIGITS].transpose(0, 2, 1)
    return halves.reshape(2 * _DIGITS, sums.shape[1]).astype(np.uint64)


class _Reach:
    def __init__(
        self,
        events: Events,
        waiting: WaitLimits,
        at: str | None,
        counting: CountOptions,
        space: Workspace,
    ) -> None:
        self._space = space
        self._seen: Observation = observation(events, waiting, at, space)
        self.layout = ReachLayout(sketch_shape("reached", events.nodes, counting), self._seen.ticks)
        space.memory.require(128 * events.nodes, f"a table of {events.nodes:,} nodes")
        self.sums = np.full((2, events.nodes, 2), 0, np.uint64)
        self.effort = Effort()

    def add_sizes(self, side: int) -> None:
        if self._seen.has_plain_contacts:
            self._add_contacts(side)
            return
        idle = _IdleTime(self.sums[side], self.layout.ticks)
        self._run(self._plan(side, WHOLE), self.layout.shape, partial(self._add, side), [idle.add])
        idle.finish()

    def add_tallies(self, side: int, shard: Shard) -> list[PackedColumn]:
        """Returns the probe columns, if the part needs them."""
        shape, idle = self.layout.shape, _IdleTime(self.sums[side], self.layout.ticks)
        columns = [PackedColumn(self._space) for _ in _PROBES if shape.precision]
        reports = 0

        def add(_: str, chunk: Chunk, tallies: NDArray[Any]) -> None:
            if columns:
                columns[-1].append(tallies.view(np.int64))
            else:
                self._add(side, chunk, tallies & ~LISTED)

        def describe(chunk: Chunk) -> int:
            nonlocal reports
            reports += chunk.report_count
            if columns and shard.number == 0:
                columns[0].append(Packed(chunk.report_count, side))
                columns[1].append(reported_items(chunk.steps))
                columns[2].append(chunk.weights.view(np.int64))
            return 0

        observers = [describe] if shard.number else [describe, idle.add]
        run_tallies(self._plan(side, shard), [shape], shard, add, observers, self.effort)
        if shard.number == 0:
            idle.finish()
        for column in columns:
            column.append(Packed(reports - len(column)))  # zeros, for what another shard gives
        return columns

    def _add_contacts(self, side: int) -> None:
        plan = self._plan(side, WHOLE, by_contact=True)
        assert plan.node_query is not None
        contacts = Contacts(plan.traversal.empty, plan.rule, plan.node_query, self.sums[side])
        shape = replace(self.layout.shape, measure="nodes")
        self._run(plan, shape, lambda chunk, sizes: contacts.add(chunk.block, chunk.steps, sizes))
        contacts.finish()

    def _run(
        self,
        plan: Plan,
        shape: SketchShape,
        add: Callable[[Chunk, NDArray[Any]], None],
        observers: Sequence[Observer] = (),
    ) -> None:
        def sink(name: str, chunk: Chunk, sizes: NDArray[Any]) -> None:
            if name == shape.measure:
                add(chunk, sizes)

        run_sizes(plan, [shape], sink, observers, self.effort)

    def _plan(self, side: int, shard: Shard, by_contact: bool = False) -> Plan:
        space, shape = self._space, self.layout.shape
        traversal = self._seen.traversal(DIRECTIONS[side])
        node_query = self._seen.node_query(traversal.mirrored)._replace(by_contact=by_contact)
        steps = len(traversal) * (1 if by_contact else _STEPS_PER_EVENT)
        seconds = 2 * steps * shape.width / shard.total / space.threads.count / _BYTES_PER_SECOND
        if side == 0 and not shape.precision and seconds > _LONG_SECONDS:
            space.monitor.warn(
                f"exact reach on {shape.universe:,} nodes may take {seconds / 60:,.0f} minutes; "
                "--precision 10 estimates it to about 3% in far less"
            )
        return Plan(traversal, self._seen.rule, node_query)

    def _add(self, side: int, chunk: Chunk, sizes: NDArray[Any]) -> None:
        add_weighted(reported_items(chunk.steps), chunk.weights, sizes, self.sums[side])


class _IdleTime:
    """With nothing to catch, a node reaches just itself. No report covers that time."""

    def __init__(self, sums: Tallies, ticks: int) -> None:
        self._sums, self._ticks = sums, ticks
        self._reported = np.zeros_like(sums)

    def add(self, chunk: Chunk) -> int:
        ones = np.ones(chunk.report_count, np.uint64)
        add_weighted(reported_items(chunk.steps), chunk.weights, ones, self._reported)
        return self._reported.nbytes

    def finish(self) -> None:
        idle = np.uint64(self._ticks) - self._reported[:, 0]
        add_weighted(np.arange(len(idle)), idle, np.ones_like(idle), self._sums)
