"""Running a share of the slices on saved operations.

Most tasks of a job do only this, so it imports nothing that knows about tables.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from tempreach.core.sketch import Operations, Slice, Tallies
from tempreach.engine.slicing import Piece, into_passes, shape_from_json, share
from tempreach.io.work.columns import ColumnWriter
from tempreach.io.work.file import WorkFile, WorkOutput, WorkRecord
from tempreach.options.questions import Shard
from tempreach.runtime.workspace import Workspace

#: Large components soon hold every node, and then need no merges. Other sketches keep changing, and
#: were measured to cost about so many times as much.
_COST_AGAINST_NODES = 3


class Counted(NamedTuple):
    """What a counter leaves for the slices, as JSON values."""

    shape: dict[str, Any]
    node_hashes: WorkRecord | None
    #: The most that are alive at once.
    sketches: int
    #: For each chunk, its operations and its number of reports.
    batches: list[tuple[WorkRecord, int]]

    @property
    def cost(self) -> int:
        """Of its merges, in no unit.

        This depends on the shape alone. A plan that is made again may have other peaks, and the
        tasks that remain must still divide the work as the finished ones did.
        """
        shape = shape_from_json(self.shape)
        weight = 1 if shape.measure == "nodes" else _COST_AGAINST_NODES
        return weight * Piece(shape, 0, shape.width).nbytes


def own_shards(costs: Sequence[int], task: Shard) -> Iterator[tuple[int, Shard]]:
    """The counters that a task merges for, by their numbers, and its shard of each.

    Going through a counter's operations costs as much as merging a quarter of its sketches. So each
    counter gets tasks of its own where there are enough, and not a share of every task.
    """
    total = sum(costs)
    cuts = [round(task.total * cost / total) for cost in accumulate(costs, initial=0)]
    for number, (first, stop) in enumerate(pairwise(cuts)):
        first = min(first, task.total - 1)
        if task.number in (tasks := range(first, max(stop, first + 1))):
            yield number, Shard(task.number - first, len(tasks))


def merge_share(
    counted: Counted, file: WorkFile, shard: Shard, output: WorkOutput, space: Workspace
) -> list[WorkRecord]:
    """Returns a column of tallies for each pass that the share took under the memory cap."""
    shape = shape_from_json(counted.shape)
    pieces = [replace(piece, sketches=counted.sketches) for piece in share([shape], shard)]
    if not pieces or not counted.sketches:
        return []
    room, least = space.memory.room_to_grow(), pieces[0].narrowed(range(1)).memory
    if least > room:
        raise space.memory.refusal(least * 5 // 4 - room, f"{counted.sketches:,} sketches")
    return [_pass(counted, file, piece, output, space) for (piece,) in into_passes(pieces, room)]


def _pass(
    counted: Counted, file: WorkFile, piece: Piece, output: WorkOutput, space: Workspace
) -> WorkRecord:
    hashes = None if counted.node_hashes is None else file.get(counted.node_hashes).view(np.uint64)
    lanes = [
        [Slice(piece.shape, hashes, part.offset, part.width) for part in lane.slices()]
        for lane in piece.split(space.threads.count)
    ]
    operations, column = Operations(), ColumnWriter(output)

    def run(reports: int, lane: list[Slice]) -> Tallies:
        tallies = np.zeros(reports, np.uint64)
        for part in lane:
            part.run(operations, tallies)
        return tallies

    total = sum(reports for _, reports in counted.batches)
    with space.monitor.phase(f"merging {piece.shape.measure}", total) as advance:
        for record, reports in counted.batches:
            operations.load(file.get(record))
            tallies, *others = space.threads.map(partial(run, reports), lanes)
            column.append(sum(others, tallies))
            advance(reports)
    return column.finish()
