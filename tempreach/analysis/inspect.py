"""What `inspect` says about a set of events."""

import json
from typing import Any

import numpy as np
import polars as pl

from tempreach.analysis.event_graph import sampled_waits
from tempreach.core.base.events import Rule
from tempreach.engine.passes import observe
from tempreach.engine.plan import Chunk
from tempreach.engine.sizer import Sizer
from tempreach.engine.slicing import Piece, bounded
from tempreach.model.assumptions import assumptions_of
from tempreach.model.events import Events
from tempreach.model.ties import same_instant_share
from tempreach.options.questions import CountOptions, SizeOptions, WaitLimits
from tempreach.runtime.workspace import Workspace

_FIRST_ROWS = 5
_QUANTILES = (0.0, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 1.0)


def inspect(
    events: Events, waiting: WaitLimits, counting: CountOptions, space: Workspace
) -> dict[str, Any]:
    """As JSON values."""
    origin, clock = events.rows.origin, events.clock
    sizer = Sizer(events, SizeOptions(counting=counting), space)
    rule = sizer.rule(waiting)
    sample = sampled_waits(events, rule.min_wait, space)
    places = [round(share * (len(sample) - 1)) for share in _QUANTILES if len(sample)]
    waits = clock.durations(sample[places])
    extent = pl.DataFrame({"time": clock.times(np.array(events.extent))})
    first, last = (row["time"] if len(events) else None for row in _as_json(extent))

    peak, memory = _needs_of_estimate(sizer, rule)
    return {
        "read_as": origin.summary,
        "assumptions": assumptions_of(events, [waiting]),
        "layout": origin.layout,
        "first_rows": _as_json(origin.columns(slice(0, min(_FIRST_ROWS, events.row_count)))),
        **events.counts(),
        "dropped_rows": origin.dropped,
        "directed": events.rows.directed,
        **_loops_and_ties(events, space),
        "same_instant_share": same_instant_share(events, events.samples()),
        "first_time": first,
        "last_time": last,
        "wait_quantiles": dict(zip(map(str, _QUANTILES), waits.tolist(), strict=False)),
        "estimate": {
            "dt": str(waiting.dt),
            "precision": counting.precision,
            "peak_components": peak,
            "memory_bytes": memory,
        },
    }


def _as_json(frame: pl.DataFrame) -> list[dict[str, Any]]:
    return list(json.loads(frame.write_json()))


def _needs_of_estimate(sizer: Sizer, rule: Rule) -> tuple[int, int]:
    """The most components alive at once, and a bound on the memory of one pass."""
    memory, plan_bytes = sizer.space.memory, 0

    def note(chunk: Chunk) -> int:
        nonlocal plan_bytes
        plan_bytes = max(plan_bytes, chunk.plan_bytes + 8 * chunk.variables)
        return 0

    peak = observe(sizer.plan("out", rule), [note]).peak_components
    pieces = [bounded(Piece(shape, 0, shape.width), peak) for shape in sizer.layout.shapes]
    in_use = memory.limit - memory.available()
    return peak, in_use + plan_bytes + sum(piece.memory for piece in pieces)


def _loops_and_ties(events: Events, space: Workspace) -> dict[str, int]:
    """Ties are events that start at the same time as another."""
    sets = events.rows.sets
    alone = None if sets is None else np.diff(sets.offsets) == 1

    def count(number: int) -> tuple[int, int]:
        block = events.order.block(number)
        loops = block.source == block.target
        equal = block.start[1:] == block.start[:-1]
        tied = np.append(equal, False) | np.insert(equal, 0, False)
        return int((loops if alone is None else loops & alone[block.source]).sum()), int(tied.sum())

    counts = list(space.threads.map(count, range(len(events.order.places))))
    return {"self_loops": sum(c[0] for c in counts), "tied_events": sum(c[1] for c in counts)}
