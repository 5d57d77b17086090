"""Running a share of the slices on saved operations.

Most tasks of a job do only this, so it imports nothing that knows about tables.
"""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tempreach.core.sketch import Operations, Slice, Tallies
from tempreach.engine.slicing import Piece, into_passes, shape_from_json, share
from tempreach.io.work.columns import ColumnWriter
from tempreach.io.work.file import WorkFile, WorkOutput, WorkRecord
from tempreach.options.questions import Shard
from tempreach.runtime.workspace import Workspace


class Counted(NamedTuple):
    """What a counter leaves for the slices, as JSON values."""

    shape: dict[str, Any]
    node_hashes: WorkRecord | None
    #: The most that are alive at once.
    sketches: int
    #: For each chunk, its operations and its number of reports.
    batches: list[tuple[WorkRecord, int]]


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
