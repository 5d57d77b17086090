"""The size of every event's component."""

import polars as pl

from tempreach.engine.sizer import Sizer
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import WHOLE, Shard, SizeOptions, WaitLimits
from tempreach.runtime.workspace import Workspace


def estimate(
    events: Events, waiting: WaitLimits, sizing: SizeOptions, space: Workspace
) -> ResultTable:
    """One row per input row."""
    sizer = Sizer(events, sizing, space)
    columns = sizer.by_row(waiting, WHOLE, finished=True)
    return sizer.with_effort(sizer.table(columns))


def estimate_part(
    events: Events, waiting: WaitLimits, sizing: SizeOptions, shard: Shard, space: Workspace
) -> ResultTable:
    """A shard's sums for each row. The first shard also carries the rows themselves."""
    sizer = Sizer(events, sizing, space)
    columns = sizer.by_row(waiting, shard, finished=False)

    def build(span: slice) -> pl.DataFrame:
        sums = pl.DataFrame({name: column[span] for name, column in columns.items()})
        return sums if shard.number else events.rows.origin.columns(span).hstack(sums)

    table = ResultTable.from_spans(space, events.row_count, build)
    table.facts = sizer.layout.facts() | {"part": sizer.layout.to_json()}
    return sizer.with_effort(table)
