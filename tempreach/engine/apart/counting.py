"""Running one measure's counter without any slice, and saving what slices will need."""

from dataclasses import asdict

import numpy as np

from tempreach.core.order import Integers
from tempreach.core.sketch import Counter, Operations, SketchShape, Tallies
from tempreach.engine.apart.merging import Counted
from tempreach.engine.passes import Effort
from tempreach.engine.plan import Plan
from tempreach.io.work.columns import ColumnWriter
from tempreach.io.work.file import WorkOutput, WorkRecord
from tempreach.runtime.columns import Column, Which


def count(
    plan: Plan, shape: SketchShape, output: WorkOutput, effort: Effort
) -> tuple[WorkRecord, Counted]:
    """Returns a column for `listed_tallies`, and what is left to merge."""
    space, hashed = plan.traversal.space, bool(shape.precision)
    counter, operations = Counter(shape), Operations()
    listed, batches = ColumnWriter(output), []
    with space.monitor.phase("counting", len(plan)) as advance:
        for chunk in space.threads.ahead(plan.chunks(hashed)):
            counter.evict(chunk.lapsed)
            given = (chunk.block, chunk.variables, chunk.steps, chunk.report_count)
            listed.append(_compact(counter.run(*given, operations)))
            batches.append((output.put(operations.exported()), chunk.report_count))
            space.memory.require_headroom(chunk.events_done / len(plan), "the small components")
            advance(chunk.event_count)
    usage = counter.usage
    effort.peak_sketches, effort.merges, effort.copies = usage.sketches, usage.merges, usage.copies
    node_hashes = output.put(plan.traversal.node_hashes()) if hashed else None
    return listed.finish(), Counted(asdict(shape), node_hashes, usage.sketches, batches)


def _compact(tallies: Tallies) -> Tallies:
    """With the bit `LISTED` moved from the top to the bottom, they pack into a byte or two."""
    compact: Tallies = tallies << np.uint64(1) | tallies >> np.uint64(63)
    return compact


def listed_tallies(saved: Column, which: Which) -> Integers:
    """The tallies of the listed components, from the column that `count` has written."""
    compact = saved[which].view(np.uint64)
    tallies: Integers = (compact >> 1 | compact << 63).view(np.int64)
    return tallies
