"""Running one measure's counter without any slice, and saving what slices will need."""

from dataclasses import asdict

from tempreach.core.sketch import Counter, Operations, SketchShape
from tempreach.engine.apart.merging import Counted
from tempreach.engine.passes import Effort
from tempreach.engine.plan import Plan
from tempreach.io.work.columns import ColumnWriter
from tempreach.io.work.file import WorkOutput, WorkRecord


def count(
    plan: Plan, shape: SketchShape, output: WorkOutput, effort: Effort
) -> tuple[WorkRecord, Counted]:
    """Returns the column with the tallies of the listed components, and what is left to merge."""
    space, hashed = plan.traversal.space, bool(shape.precision)
    counter, operations = Counter(shape), Operations()
    listed, batches = ColumnWriter(output), []
    with space.monitor.phase("counting", len(plan)) as advance:
        for chunk in space.threads.ahead(plan.chunks(hashed)):
            counter.evict(chunk.lapsed)
            given = (chunk.block, chunk.variables, chunk.steps, chunk.report_count)
            listed.append(counter.run(*given, operations))
            batches.append((output.put(operations.exported()), chunk.report_count))
            space.memory.require_headroom(chunk.events_done / len(plan), "the small components")
            advance(chunk.event_count)
    usage = counter.usage
    effort.peak_sketches, effort.merges, effort.copies = usage.sketches, usage.merges, usage.copies
    node_hashes = output.put(plan.traversal.node_hashes()) if hashed else None
    return listed.finish(), Counted(asdict(shape), node_hashes, usage.sketches, batches)
