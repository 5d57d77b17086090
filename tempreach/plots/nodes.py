"""Values of nodes: reach, contact chains and centrality."""

from functools import partial
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.scale import SymmetricalLogScale
from numpy.typing import NDArray

from tempreach.errors import UsageError
from tempreach.plots.axes import colour_of, explain_line, label_numbers, plain, start_at_zero
from tempreach.plots.scene import Panel, Scene, ShownResult
from tempreach.plots.times import TimeScale

VALUE_NAMES = {
    "out_reach": "out-reach (share of nodes)",
    "in_reach": "in-reach (share of nodes)",
    "out_chain": "outgoing chain (nodes)",
    "in_chain": "ingoing chain (nodes)",
    "closeness": "closeness",
    "betweenness": "betweenness",
}
_OTHERS_NAMES = {
    "out_reach": "other nodes that it reaches",
    "in_reach": "other nodes that reach it",
}
_TOP_NODES = 12
_VECTOR_POINTS_UP_TO = 5000
_GRID = 200


def top(scene: Scene) -> list[Panel]:
    return [partial(_draw_top, scene, column) for column in _shared_values(scene)]


def scatter(scene: Scene) -> list[Panel]:
    if len(columns := _shared_values(scene)) < 2:
        raise UsageError(f"a scatter needs two values of each node, and there is only {columns[0]}")
    return [partial(_draw_scatter, scene, columns[0], columns[1])]


def windows(scene: Scene) -> list[Panel]:
    for result in scene.results:
        if "until" not in result.schema:
            raise UsageError(f"{result.label} has no windows; make it with --window")
    return [partial(_draw_windows, scene, column) for column in _shared_values(scene)]


def latest_rows(result: ShownResult) -> pl.LazyFrame:
    """A row for each node: of rolling windows, the last."""
    if "until" not in result.schema:
        return result.rows
    return result.rows.filter(pl.col("until") == pl.col("until").last())


def value_name(result: ShownResult, column: str) -> str:
    return VALUE_NAMES.get(column, column) + ", last window" * ("until" in result.schema)


def _shared_values(scene: Scene) -> list[str]:
    shared = [name for name in VALUE_NAMES if all(name in each.schema for each in scene.results)]
    if not shared:
        raise UsageError("these results have no value in common; draw them one by one")
    return shared


def _draw_top(scene: Scene, column: str, ax: Axes) -> None:
    """The first result's top nodes, with their values in all results."""
    first = scene.results[0]
    ranked = latest_rows(first).sort(column, descending=True, maintain_order=True, nulls_last=True)
    nodes = ranked.head(_TOP_NODES).select(first.node(), label=node_label(first)).collect()
    height = 0.8 / len(scene.results)
    for number, result in enumerate(scene.results):
        error = pl.col(f"{column}_se") if f"{column}_se" in result.schema else pl.lit(None)
        own = latest_rows(result).select(result.node(), value=column, error=error.cast(pl.Float64))
        found = nodes.lazy().join(own, "node", "left", maintain_order="left").collect()
        places = np.arange(len(found)) - 0.4 + (number + 0.5) * height
        values = found["value"].cast(pl.Float64).to_numpy()
        colour = colour_of(scene, result, "in" if column.startswith("in_") else "out")
        ax.barh(places, values, height, color=colour)
        if found["error"].is_not_null().any():
            errors = found["error"].to_numpy()
            style: dict[str, Any] = {"fmt": "none", "ecolor": "black", "elinewidth": 0.8}
            ax.errorbar(values, places, xerr=errors, label="± 1 standard error", **style)
    ax.set_yticks(range(len(nodes)), [plain(label) for label in nodes["label"]], parse_math=False)
    ax.invert_yaxis()
    ax.set(xlabel=value_name(first, column), ylabel="top nodes")
    ax.locator_params(axis="x", nbins=4)
    label_numbers(ax.xaxis)


def node_label(result: ShownResult) -> pl.Expr:
    """A timetable's stops have names as well as ids."""
    return pl.coalesce("name", result.node()) if "name" in result.schema else result.node()


def _draw_scatter(scene: Scene, across: str, up: str, ax: Axes) -> None:
    points = [np.array([_spreadable(result, c) for c in (across, up)]) for result in scene.results]
    everything = np.concatenate(points, axis=1)
    for axis, column, values in zip((ax.xaxis, ax.yaxis), (across, up), everything, strict=True):
        _choose_scale(ax, axis, values)
        axis.set_label_text(_OTHERS_NAMES.get(column) or value_name(scene.results[0], column))
    ax.update_datalim(everything.T)
    if not everything.any(axis=1).all():  # an axis of zeros alone would reach below 0
        ax.update_datalim([np.where(everything.any(axis=1), everything[:, 0], 1)])
    ax.autoscale_view()
    for result, own in zip(scene.results, points, strict=True):
        # Nodes that would hide each other make one larger dot.
        cells = np.floor((ax.transScale + ax.transLimits).transform(own.T) * _GRID)
        _, kept, counts = np.unique(cells @ [2 * _GRID, 1], return_index=True, return_counts=True)
        ax.scatter(
            own[0, kept],
            own[1, kept],
            s=np.minimum(7 * np.sqrt(counts), 120),
            color=colour_of(scene, result),
            alpha=0.5,
            linewidths=0,
            rasterized=len(kept) > _VECTOR_POINTS_UP_TO,
        )
    for axis in (ax.xaxis, ax.yaxis):
        label_numbers(axis)


def _spreadable(result: ShownResult, column: str) -> NDArray[np.float64]:
    """Every reach includes the node itself, which would crowd the small ones on any scale."""
    values = latest_rows(result).select(pl.col(column).cast(pl.Float64)).collect()[column]
    if column not in _OTHERS_NAMES:
        return values.to_numpy()
    nodes = result.description.get("input", {}).get("nodes", len(values))
    others: pl.Series = values * nodes - 1
    return others.round(9).clip(0).to_numpy()


def _choose_scale(ax: Axes, axis: Axis, values: NDArray[np.float64]) -> None:
    """Logarithmic, with a place for 0, if most values would otherwise lie in a corner."""
    positive = values[values > 0]
    if len(positive) and np.quantile(values, 0.75) < 0.2 * positive.max() > positive.min():
        linear_below = 10 ** np.floor(
            np.log10(max(np.quantile(positive, 0.02), positive.max() / 1e5))
        )
        scale = SymmetricalLogScale(axis, linthresh=linear_below, linscale=0.7)
        ax.set(**{f"{axis.axis_name}scale": scale})  # type: ignore[attr-defined]


def _draw_windows(scene: Scene, column: str, ax: Axes) -> None:
    scales = TimeScale.of_all(scene, ["until"] * len(scene.results))
    alone = "in" if column.startswith("in_") else "out"
    for result, scale in zip(scene.results, scales, strict=True):
        by_window = result.rows.group_by(until=scale.number)
        value = pl.col(column)
        found = by_window.agg(largest=value.max(), mean=value.mean()).sort("until").collect()
        for name, line in (("largest", "-"), ("mean", "--")):
            style: dict[str, Any] = {"linestyle": line, "marker": "o" if len(found) < 100 else None}
            ax.plot(found["until"], found[name], color=colour_of(scene, result, alone), **style)
            explain_line(ax, scene, f"{name} over the nodes", "weak", **style)
    start_at_zero(ax)
    ax.set_ylabel(VALUE_NAMES[column])
    label_numbers(ax.yaxis)
    scales[0].label(ax.xaxis, "end of the window")
