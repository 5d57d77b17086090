"""The size of every event's component."""

import threading
from collections.abc import Callable, Collection, Mapping, Sequence
from itertools import accumulate, pairwise

import numpy as np
import polars as pl

from tempreach.engine.sizer import Sizer
from tempreach.engine.slicing import MOST_EXACT_EVENTS
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import Shard, SizeOptions, WaitLimits
from tempreach.runtime.columns import Column
from tempreach.runtime.workspace import Workspace

#: Takes the number of an input file, and its result.
WriteFile = Callable[[int, ResultTable], None]

#: As scripts/bench_exact.py measures it.
_SKETCHES_AS_CHEAP_IF_EXACT = 1000


def estimate(
    events: Events, waiting: WaitLimits, sizing: SizeOptions, space: Workspace
) -> ResultTable:
    """One row per input row."""
    return sizes_of_rows(Sizer(events, sizing, space).at(waiting.dt), waiting)


def sizes_of_rows(sizer: Sizer, waiting: WaitLimits) -> ResultTable:
    return _result(sizer, _sizes(sizer, waiting, sizer.sizing.directions))


def estimate_by_file(
    events: Events, waiting: WaitLimits, sizing: SizeOptions, write: WriteFile, space: Workspace
) -> ResultTable:
    """Gives `write` the result of each input file as soon as that is final.

    Returns the whole result.
    """
    return sizes_by_file(Sizer(events, sizing, space).at(waiting.dt), waiting, write)


def sizes_by_file(
    sizer: Sizer, waiting: WaitLimits, write: WriteFile, skipped: Collection[int] = ()
) -> ResultTable:
    events, sizing = sizer.events, sizer.sizing
    *others, last = sizing.directions
    traversal, parked = events.traversal(last), sizer.new_parked()
    first_rows = list(accumulate(events.rows.origin.file_rows, initial=0))
    bounds = pairwise(map(events.rows.index_at, first_rows))
    unwritten = {file: slice(*rows) for file, rows in enumerate(bounds) if file not in skipped}
    writing = threading.Lock()

    def write_within(final: slice) -> None:
        for number, rows in list(unwritten.items()):
            if final.start <= rows.start and rows.stop <= final.stop:
                within_file = pl.col("row") - first_rows[number]
                write(number, sizer.table(by_row, unwritten.pop(number), row=within_file))

    def write_finished(*_: object) -> None:
        if writing.acquire(blocking=False):  # the other stages go on meanwhile
            try:
                write_within(traversal.rows_within(len(parked)))
            finally:
                writing.release()

    if sizer.layout.runs or not traversal.order.was_sorted:
        by_row = _sizes(sizer, waiting, sizing.directions)
    else:
        by_row = _sizes(sizer, waiting, others) | dict(sizer.by_row(last, parked))
        sizer.fill(last, sizer.rule(waiting), parked, [write_finished])
    write_within(slice(0, events.row_count))
    return _result(sizer, by_row)


def estimate_part(
    events: Events, waiting: WaitLimits, sizing: SizeOptions, shard: Shard, space: Workspace
) -> ResultTable:
    """A shard's sums for each row. The first shard also carries the rows themselves."""
    sizer = Sizer(events, sizing, space).at(waiting.dt)
    rule, runs = sizer.rule(waiting), sizer.layout.runs
    by_row: dict[str, Column] = {}
    for side in sizing.directions:
        by_row |= (
            sizer.moments(side, rule, shard.of(runs)) if runs else sizer.tallies(side, rule, shard)
        )

    def build(span: slice) -> pl.DataFrame:
        sums = pl.DataFrame({name: column[span].view(np.uint64) for name, column in by_row.items()})
        return sums if shard.number else events.rows.origin.columns(span).hstack(sums)

    table = ResultTable.from_spans(space, events.row_count, build)
    table.facts = sizer.layout.facts() | {"part": sizer.layout.to_json()}
    return sizer.with_effort(table)


def _sizes(sizer: Sizer, waiting: WaitLimits, directions: Sequence[str]) -> dict[str, Column]:
    rule, runs = sizer.rule(waiting), sizer.layout.runs
    by_row: dict[str, Column] = {}
    for side in directions:
        by_row |= sizer.moments(side, rule, range(runs)) if runs else sizer.sizes(side, rule)
    return by_row


def _result(sizer: Sizer, by_row: Mapping[str, Column]) -> ResultTable:
    table = sizer.with_effort(sizer.table(by_row))
    estimated = [shape.measure for shape in sizer.layout.shapes if shape.precision]
    if (
        estimated == ["events"]
        and 0 < sizer.effort.peak_sketches <= _SKETCHES_AS_CHEAP_IF_EXACT
        and len(sizer.events) <= MOST_EXACT_EVENTS
    ):
        table.advice.append(
            "few large components are alive at once, so --exact would take about as long"
        )
    return table
