"""Joining shards' parts into the result of a single run."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from tempreach.analysis.centrality.measure import centrality_table
from tempreach.analysis.centrality.totals import Totals
from tempreach.analysis.reach.shares import ReachLayout
from tempreach.analysis.sweep.curve import Curve, Point
from tempreach.engine.size_columns import Columns, SizeLayout
from tempreach.errors import DataError
from tempreach.io.stored.parts import Part
from tempreach.model.result import ResultTable
from tempreach.options.questions import Shard
from tempreach.runtime.workspace import Workspace


def merge(parts: Sequence[Part], space: Workspace) -> tuple[ResultTable, dict[str, Any]]:
    """The table, and the metadata that a single run would have stored with it."""
    metadata = dict(parts[0].metadata)
    del metadata["shard"]
    layout = metadata.pop("part", {})
    table = _MERGERS[metadata["command"]](parts, layout, space)
    if "relative_error" in metadata:
        table.facts["relative_error"] = metadata["relative_error"]
    return table, metadata


def _merge_sizes(parts: Sequence[Part], stored: dict[str, Any], space: Workspace) -> ResultTable:
    layout = SizeLayout.from_json(stored)
    _require_rows(parts, parts[0].metadata["input"]["rows"])
    if layout.cuts_lifetimes and layout.runs and layout.decimals and "lifetime" in layout.measures:
        space.monitor.warn(
            "these parts are of format 1, where the mean and deviation of lifetimes are rounded "
            f"down to multiples of 1e{-layout.decimals}; make them again to get the true values"
        )

    def build(span: slice) -> pl.DataFrame:
        rest, sums = _added(parts, span, layout.summed_names())
        return rest.hstack(layout.finish_sums(sums))

    table = ResultTable.from_spans(space, parts[0].rows, build)
    table.ranked_by = layout.leading_column
    return table


def _merge_reach(parts: Sequence[Part], stored: dict[str, Any], space: Workspace) -> ResultTable:
    layout = ReachLayout.from_json(stored)
    _require_rows(parts, max(layout.shape.universe, *(part.rows for part in parts)))

    def build(span: slice) -> pl.DataFrame:
        rest, sums = _added(parts, span, layout.summed_names)
        return rest.hstack(pl.DataFrame(sums))

    summed = ResultTable.from_spans(space, max(parts[0].rows, 1), build)
    return layout.finish_parts(summed.batches(), space)


def _merge_centrality(
    parts: Sequence[Part], stored: dict[str, Any], space: Workspace
) -> ResultTable:
    totals, nodes = (
        [Totals(**each) for each in stored["totals"]],
        parts[0].metadata["input"]["nodes"],
    )
    _require_rows(parts, nodes)
    names = [name for each in totals for name in each.summed_names]
    space.memory.require(32 * len(names) * nodes, f"a table of {nodes:,} nodes")
    rest, sums = _added(parts, slice(0, nodes), names)
    return centrality_table(rest, totals, sums)


def _merge_sweep(parts: Sequence[Part], stored: dict[str, Any], space: Workspace) -> ResultTable:
    curve, points = Curve(**stored), []
    for part in parts:
        cases, runs = curve.share(Shard(*part.metadata["shard"]))
        _require_rows([part], len(cases) * len(runs))
        rows = part.read(slice(0, part.rows)).drop("dt").rows(named=True)
        points += [Point(**row | {"values": json.loads(row["values"])}) for row in rows]
    return curve.table(points, parts[0].metadata["input"]["time_unit"])


def _concatenate(parts: Sequence[Part], stored: dict[str, Any], space: Workspace) -> ResultTable:
    def batches() -> Iterator[pl.DataFrame]:
        return (part.read(span) for part in parts for span in space.batches.spans(part.rows))

    return ResultTable(parts[0].read(slice(0, 0)), batches, sum(part.rows for part in parts))


def _require_rows(parts: Sequence[Part], rows: int) -> None:
    for part in parts:
        if part.rows != rows:
            raise DataError(
                f"{part.path} is cut short: it has {part.rows:,} rows instead of {rows:,}; "
                "make that part again"
            )


def _added(parts: Sequence[Part], span: slice, names: list[str]) -> tuple[pl.DataFrame, Columns]:
    """The first part's other columns, and the named ones summed over all parts."""
    first = parts[0].read(span)
    sums = {name: np.array(first[name], np.uint64) for name in names}
    for part in parts[1:]:
        for column in part.read(span, names):
            sums[column.name] += column.to_numpy()
    return first.drop(names), sums


_MERGERS: dict[str, Callable[[Sequence[Part], dict[str, Any], Workspace], ResultTable]] = {
    "estimate": _merge_sizes,
    "sweep": _merge_sweep,
    "reach": _merge_reach,
    "paths": _concatenate,
    "centrality": _merge_centrality,
}
