"""A plan that is made once, and then read back by every task that runs it."""

from collections.abc import Iterator
from dataclasses import KW_ONLY
from typing import NamedTuple

import numpy as np

from tempreach.core.plan import STEP, Outlook
from tempreach.engine.passes import Effort, run_tallies
from tempreach.engine.plan import Chunk, Plan
from tempreach.frozen import frozen
from tempreach.io.work.file import WorkFile, WorkOutput, WorkRecord
from tempreach.options.questions import WHOLE

#: Whoever reads a chunk holds no planner, but about this many chunks.
_CHUNKS_HELD = 8


class SavedChunk(NamedTuple):
    """What a `Chunk` has besides its events, as JSON values."""

    block_number: int
    positions: tuple[int, int]
    variables: int
    report_count: int
    first_report: int
    peak: int
    steps: WorkRecord
    lapsed: WorkRecord


def save_chunks(plan: Plan, output: WorkOutput, effort: Effort) -> list[SavedChunk]:
    saved = []

    def save(chunk: Chunk) -> int:
        positions = chunk.positions.start, chunk.positions.stop
        counts = chunk.variables, chunk.report_count, chunk.first_report, chunk.peak
        records = output.put(chunk.steps), output.put(chunk.lapsed)
        saved.append(SavedChunk(chunk.block_number, positions, *counts, *records))
        return 0

    run_tallies(plan, [], WHOLE, lambda *_: None, [save], effort)
    return saved


@frozen
class SavedPlan(Plan):
    """It serves the sizes of events. Weak components and `reach` would need more of each chunk."""

    _: KW_ONLY
    file: WorkFile
    saved: list[SavedChunk]

    def chunks(self, hashed: bool = False) -> Iterator[Chunk]:
        block, loaded = self.traversal.empty, None
        for each in map(SavedChunk._make, self.saved):
            if each.block_number != loaded:
                block, loaded = self.traversal.block(each.block_number, hashed), each.block_number
            steps = self.file.get(each.steps).view(STEP)
            yield Chunk(
                block=block,
                block_number=each.block_number,
                positions=slice(*each.positions),
                outlook=Outlook(None, 0),
                steps=steps,
                weights=np.empty(0, np.uint64),
                variables=each.variables,
                plan_bytes=_CHUNKS_HELD * (block.nbytes + steps.nbytes),
                report_count=each.report_count,
                first_report=each.first_report,
                lapsed=self.file.get(each.lapsed).view(np.uint32),
                peak=each.peak,
            )
