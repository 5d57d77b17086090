"""What `inspect` says about a set of events."""

import json
from typing import Any

import numpy as np
import polars as pl

from tempreach.analysis.event_graph import wait_quantiles
from tempreach.engine.plan import make_plan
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
    waits = clock.durations(np.array(wait_quantiles(events, rule.min_wait, _QUANTILES, space), int))
    extent = pl.DataFrame({"time": clock.times(np.array(events.extent(space)))})
    first, last = (row["time"] if len(events) else None for row in _as_json(extent))

    plan = make_plan(events.oriented("out", space), rule, space)
    pieces = [bounded(Piece(shape, 0, shape.width), plan) for shape in sizer.layout.shapes]
    results = space.arrays.would_hold(24 * len(events))
    in_use = space.memory.limit - space.memory.available() + results + 8 * plan.variables
    return {
        "read_as": origin.summary,
        "assumptions": assumptions_of(events, [waiting]),
        "layout": origin.layout,
        "first_rows": _as_json(origin.columns(slice(0, min(_FIRST_ROWS, events.row_count)))),
        **events.counts(space),
        "dropped_rows": origin.dropped,
        "directed": events.arrays.directed,
        "self_loops": _self_loops(events, space),
        "tied_events": _tied_events(events, space),
        "same_instant_share": same_instant_share(events, space),
        "first_time": first,
        "last_time": last,
        "wait_quantiles": dict(zip(map(str, _QUANTILES), waits.tolist(), strict=False)),
        "estimate": {
            "dt": str(waiting.dt),
            "precision": counting.precision,
            "peak_components": plan.peak,
            "memory_bytes": in_use + sum(piece.memory for piece in pieces),
        },
    }


def _as_json(frame: pl.DataFrame) -> list[dict[str, Any]]:
    return list(json.loads(frame.write_json()))


def _self_loops(events: Events, space: Workspace) -> int:
    arrays = events.arrays
    alone = None if arrays.set_offsets is None else np.diff(arrays.set_offsets) == 1

    def count(span: slice) -> int:
        loops = arrays.source[span] == arrays.target[span]
        return int(np.count_nonzero(loops if alone is None else loops & alone[arrays.source[span]]))

    return sum(space.batches.each_span(len(events), count))


def _tied_events(events: Events, space: Workspace) -> int:
    """Events that start at the same time as another."""
    start = events.arrays.start

    def count(span: slice) -> int:
        low = max(span.start - 1, 0)
        equal = np.diff(start[low : span.stop + 1]) == 0
        tied = np.append(equal, False) | np.insert(equal, 0, False)
        return int(np.count_nonzero(tied[span.start - low : span.stop - low]))

    return sum(space.batches.each_span(len(events), count))
