"""`estimate` in steps that different processes take, with work files between them.

Counting and merging leave columns by position, whose sums give the sizes (`engine/apart`). A work
file lists such columns in its facts, as `sums`: the name, and where the column is. Where the rows
are in order of time, a range of rows is a range of positions, and can be written at once. Where
they are not, the sums first go through a sort that is shared among the tasks.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise, starmap
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.order import Integers
from tempreach.engine.apart.counting import count
from tempreach.engine.apart.plans import SavedPlan, save_chunks
from tempreach.engine.passes import Sink, observe, run_tallies
from tempreach.engine.plan import Chunk, Plan
from tempreach.engine.sizer import Sizer
from tempreach.io.work.columns import ColumnWriter, WorkColumn
from tempreach.io.work.file import WorkFile, WorkOutput
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.options.questions import Shard, SizeOptions, WaitLimits
from tempreach.runtime.columns import Column, ComputedColumn, Which, indexes_of
from tempreach.runtime.sorting import sort_columns
from tempreach.runtime.workspace import Workspace


class EstimateSteps:
    """A method for each stage. Every task makes one of these, on the same events."""

    def __init__(
        self, events: Events, waiting: WaitLimits, sizing: SizeOptions, space: Workspace
    ) -> None:
        self.sizer = Sizer(events, sizing, space).at(waiting.dt)
        self.rule = self.sizer.rule(waiting)

    def plan(self, output: WorkOutput) -> None:
        """Saves the plan of each direction, except for random runs, which have one each."""
        output.facts["plans"] = plans = {}
        for side in self.sizer.layout.directions:
            plan = self.sizer.plan(side, self.rule)  # this may sort the events in another way
            if not self.sizer.layout.runs:
                plans[side] = save_chunks(plan, output, self.sizer.effort)

    @property
    def unsorted_directions(self) -> list[str]:
        traversal = self.sizer.events.traversal
        return [
            side for side in self.sizer.layout.directions if not traversal(side).order.was_sorted
        ]

    def count(self, side: str, measure: str, file: WorkFile, output: WorkOutput) -> None:
        """`file` is the one that `plan` has written to."""
        sizer, plan, name = self.sizer, self._plan(side, file), f"{side}_{measure}"
        if measure == "lifetime":
            column = ColumnWriter(output)
            observe(plan, sizer.lifetime_observers(plan, lambda _, __, found: column.append(found)))
            output.facts["sums"] = [(name, column.finish())]
            return
        (shape,) = (shape for shape in sizer.layout.shapes if shape.measure == measure)
        listed, counted = count(plan, shape, output, sizer.effort)
        output.facts["sums"] = [(name, listed)]
        output.facts["counted"] = (name, counted)

    def sweep_share(self, shard: Shard, file: WorkFile, output: WorkOutput) -> None:
        """A share of the random runs or of the exact counts, which have no counter in common."""
        sizer, layout = self.sizer, self.sizer.layout
        columns: dict[str, ColumnWriter] = {}

        def add(name: str, values: NDArray[Any]) -> None:
            columns.setdefault(name, ColumnWriter(output)).append(values)

        def add_tallies(side: str, measure: str, _: Chunk, tallies: NDArray[Any]) -> None:
            add(f"{side}_{measure}", tallies)

        for side in layout.directions:
            if not layout.runs:
                sink: Sink = partial(add_tallies, side)
                run_tallies(self._plan(side, file), layout.shapes, shard, sink, [], sizer.effort)
            elif runs := shard.of(layout.runs):
                for name, sums in sizer.moments_by_position(side, self.rule, runs).columns.items():
                    for span in sizer.space.batches.spans(len(sums)):
                        add(name, sums[span])
        output.facts["sums"] = [(name, column.finish()) for name, column in columns.items()]

    def reorder(self, shard: Shard, summands: Sequence[WorkFile], output: WorkOutput) -> None:
        """Sorts a share of the sums by row, and notes where each writing task's rows start."""
        space, rows = self.sizer.space, self.sizer.events.row_count
        entries = shard.of(rows)
        firsts = [Shard(number, shard.total).of(rows).start for number in range(shard.total + 1)]
        for side in self.unsorted_directions:
            by_row = sort_columns(
                space, self._by_entry(side, entries, summands), len(entries), "row"
            )
            writers = {name: ColumnWriter(output) for name in by_row}
            cuts = np.zeros(len(firsts), np.int64)
            for span in space.batches.spans(len(entries)):
                cuts += np.searchsorted(by_row["row"][span], firsts)
                for name, writer in writers.items():
                    writer.append(by_row[name][span])
            columns = {name: writer.finish() for name, writer in writers.items()}
            output.facts[side] = {"columns": columns, "cuts": cuts.tolist()}

    def tables(
        self,
        shard: Shard,
        summands: Sequence[WorkFile],
        reordered: Sequence[WorkFile],
        by_file: bool,
    ) -> Iterator[tuple[int, bool, ResultTable]]:
        """A share of the rows, with the number of their result and whether they open it.

        There is one result, or with `by_file` one for each input file.
        """
        events = self.sizer.events
        own = shard.of(events.row_count)
        by_row: dict[str, Column] = {}
        for side in self.sizer.layout.directions:
            if side in self.unsorted_directions:
                by_row |= self._gathered(side, shard, reordered)
            else:
                by_row |= events.traversal(side).by_row(self._sums(side, summands))
        first_rows, bounds = [0], [range(events.row_count)]
        if by_file:
            first_rows = list(accumulate(events.rows.origin.file_rows, initial=0))
            bounds = list(starmap(range, pairwise(map(events.rows.index_at, first_rows))))
        for number, whole in enumerate(bounds):
            rows = range(max(whole.start, own.start), min(whole.stop, own.stop)) or range(0)
            if rows or (not whole and shard.number == 0):
                table = self._table(by_row, rows, first_rows[number])
                yield number, not whole or rows.start == whole.start, table

    def _plan(self, side: str, file: WorkFile) -> Plan:
        traversal = self.sizer.events.traversal(side)
        return SavedPlan(traversal, self.rule, file=file, saved=file.facts["plans"][side])

    def _sums(self, side: str, summands: Sequence[WorkFile]) -> dict[str, Column]:
        """By position."""
        names = [name for name in self.sizer.layout.summed_names() if name.startswith(f"{side}_")]
        columns: dict[str, list[WorkColumn]] = {name: [] for name in names}
        for file in summands:
            for name, record in file.facts["sums"]:
                if name in columns:
                    columns[name].append(WorkColumn(file, record))
        return {name: ComputedColumn(partial(_added, columns[name])) for name in names}

    def _by_entry(
        self, side: str, entries: range, summands: Sequence[WorkFile]
    ) -> dict[str, Column]:
        """The sums and the `row` of some entries, counted from the first of those."""
        traversal = self.sizer.events.traversal(side)

        def sums_at(column: Column, which: Which) -> Integers:
            return column[traversal.positions_of_entries(indexes_of(which) + entries.start)]

        def rows_at(which: Which) -> Integers:
            return traversal.order.rows_of_entries(indexes_of(which) + entries.start)

        sums = self._sums(side, summands)
        columns = {name: ComputedColumn(partial(sums_at, column)) for name, column in sums.items()}
        return {**columns, "row": ComputedColumn(rows_at)}

    def _gathered(
        self, side: str, shard: Shard, reordered: Sequence[WorkFile]
    ) -> dict[str, Column]:
        """By row, but only for the rows of this share."""
        space, own = self.sizer.space, shard.of(self.sizer.events.row_count)
        names = reordered[0].facts[side]["columns"].keys() - {"row"}
        arrays = {name: space.arrays.zeros(len(own), np.int64) for name in names}
        for file in reordered:
            facts = file.facts[side]
            columns = {name: WorkColumn(file, record) for name, record in facts["columns"].items()}
            low, high = facts["cuts"][shard.number : shard.number + 2]
            for span in space.batches.spans(high - low):
                span = slice(low + span.start, low + span.stop)
                places = columns["row"][span] - own.start
                for name, array in arrays.items():
                    array[places] = columns[name][span]
        return {
            name: ComputedColumn(partial(_from, own.start, array)) for name, array in arrays.items()
        }

    def _table(self, by_row: Mapping[str, Column], rows: range, first_row: int) -> ResultTable:
        layout, origin = self.sizer.layout, self.sizer.events.rows.origin

        def build(span: slice) -> pl.DataFrame:
            span = slice(rows.start + span.start, rows.start + span.stop)
            sums = {name: column[span].view(np.uint64) for name, column in by_row.items()}
            frame = origin.columns(span).hstack(layout.finish_sums(sums))
            return frame.with_columns(pl.col("row") - first_row) if first_row else frame

        return replace(
            ResultTable.from_spans(self.sizer.space, len(rows), build), facts=layout.facts()
        )


def _added(columns: Sequence[WorkColumn], which: Which) -> Integers:
    total = np.zeros(len(indexes_of(which)), np.int64)
    for column in columns:
        total += column[which]
    return total


def _from(first: int, array: Integers, which: Which) -> Integers:
    return array[indexes_of(which) - first]
