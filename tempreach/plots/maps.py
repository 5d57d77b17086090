"""Nodes at their coordinates, coloured by time or by value, with all other nodes behind them."""

import math
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from tempreach.errors import DataError, UsageError
from tempreach.frozen import frozen
from tempreach.plots.axes import COLOURS, label_numbers, plain
from tempreach.plots.coordinates import stored_coordinates
from tempreach.plots.nodes import VALUE_NAMES, latest_rows, value_name
from tempreach.plots.paths import final_rows
from tempreach.plots.scene import Panel, Scene, ShownResult
from tempreach.plots.spread import time_column
from tempreach.plots.times import TimeScale, label_durations
from tempreach.runtime.wording import counted

_VECTOR_POINTS_UP_TO = 5000
#: The view reaches this share of its width past the coloured nodes.
_MARGIN = 0.08


@frozen
class _Layer:
    """What one result puts on its map."""

    #: `node` and `value`.
    nodes: pl.DataFrame
    #: `source`, `target` and `value`.
    links: pl.DataFrame | None
    roots: list[str]
    name: str
    #: Where the values are points in time.
    scale: TimeScale | None = None
    is_duration: bool = False


def has_coordinates(scene: Scene) -> bool:
    stored = all(result.description.get("coordinates") for result in scene.results)
    return scene.coordinates is not None or stored


def maps(scene: Scene) -> list[Panel]:
    if not has_coordinates(scene):
        raise UsageError("a map needs to know where the nodes are; name a table with --coordinates")
    layers = [_layer(scene, result) for result in scene.results]
    values = pl.concat([layer.nodes["value"] for layer in layers]).to_numpy()
    norm = Normalize(values.min(), values.max()) if len(values) else Normalize()
    pairs = zip(scene.results, layers, strict=True)
    return [partial(_draw_map, scene, result, layer, norm) for result, layer in pairs]


def _layer(scene: Scene, result: ShownResult) -> _Layer:
    schema = result.schema
    if "latency" in schema:
        column, build = scene.colour or "latency", _pair_layer
    elif "node" in schema:
        named = [name for name in VALUE_NAMES if name in schema]
        column, build = scene.colour or (named[0] if named else time_column(result)), _node_layer
    else:
        column, build = scene.colour or "time", _event_layer
    is_time = column in ("time", "first_time", "last_time")
    if column not in schema or not (is_time or schema[column].is_numeric()):
        numeric = ", ".join(name for name, dtype in schema.items() if dtype.is_numeric())
        raise UsageError(
            f"--colour {column} is no number in {result.label}; choose among {numeric}"
        )
    scale = TimeScale.of(scene, result, column) if is_time else None
    value = scale.number if scale else pl.col(column).cast(pl.Float64)
    is_duration = column in ("latency", "delay")
    value = value * scene.time_factor(result) if is_duration else value
    nodes, links, roots = build(result, value.alias("value"))
    name = "time" if is_time else plain(value_name(result, column), 50)
    return _Layer(nodes.drop_nulls(), links, roots, name, scale, is_duration)


_Parts = tuple[pl.DataFrame, pl.DataFrame | None, list[str]]


def _text(column: str) -> pl.Expr:
    return pl.col(column).cast(pl.String)


def _node_layer(result: ShownResult, value: pl.Expr) -> _Parts:
    rows = latest_rows(result)
    nodes = rows.select(_text("node"), value).collect()
    if "from_node" not in result.schema:
        return nodes, None, []
    links = rows.select(value, source=_text("from_node"), target=_text("node")).collect()
    return nodes, links, links.filter(pl.col("source").is_null())["target"].to_list()


def _event_layer(result: ShownResult, value: pl.Expr) -> _Parts:
    """Each link and each node gets the least value of its events."""
    if "source" not in result.schema or result.schema["source"].is_nested():
        raise UsageError("a map cannot show hyperevents; make the component with --by-node")
    ends = result.rows.select(_text("source"), _text("target"), value)
    links = ends.group_by("source", "target").min().sort("source", "target").collect()
    by_end = links.unpivot(["source", "target"], index="value", value_name="node")
    return by_end.group_by("node", maintain_order=True).agg(pl.col("value").min()), links, []


def is_from_one_node(result: ShownResult) -> bool:
    return _common_end(result) is not None


def _common_end(result: ShownResult) -> str | None:
    ends = result.rows.select(pl.col("source", "target").n_unique()).collect().row(0, named=True)
    return next((end for end, count in ends.items() if count == 1), None)


def _pair_layer(result: ShownResult, value: pl.Expr) -> _Parts:
    if (common := _common_end(result)) is None:
        raise UsageError(
            "a map shows the paths from one node, or to one; use a single --from or --to"
        )
    other = "target" if common == "source" else "source"
    rows = final_rows(result).select(value, node=_text(other), root=_text(common)).collect()
    return rows.select("node", "value"), None, [rows["root"][0]]


def _places(scene: Scene, result: ShownResult) -> tuple[pl.DataFrame, bool]:
    """`node`, `x` and `y`, and whether those are degrees."""
    places = stored_coordinates(result) if scene.coordinates is None else scene.coordinates
    assert places is not None
    if "x" in places:
        return places, False
    places = places.rename({"longitude": "x", "latitude": "y"})
    # A network that straddles the date line stays in one piece.
    if len(places) and np.ptp((places["x"] % 360).to_numpy()) < np.ptp(places["x"].to_numpy()) / 2:
        places = places.with_columns(pl.col("x") % 360)
    return places, True


def _draw_map(scene: Scene, result: ShownResult, layer: _Layer, norm: Normalize, ax: Axes) -> None:
    places, in_degrees = _places(scene, result)
    # Early times and high values matter most, so they are drawn last.
    early_first = layer.scale is not None or layer.is_duration
    nodes = layer.nodes.join(places, "node").sort("value", "node", descending=early_first)
    _report_unplaced(scene, result, layer.nodes.join(places, "node", "anti"), len(nodes))
    many = len(places) > _VECTOR_POINTS_UP_TO
    size = float(np.clip(5000 / len(nodes), 2, 30))
    colours: dict[str, Any] = {
        "cmap": "viridis" if early_first else "viridis_r",
        "norm": norm,
        "rasterized": many,
    }
    ax.scatter(places["x"], places["y"], min(size, 4), "#CCCCCC", linewidths=0, rasterized=many)
    if layer.links is not None:
        links = layer.links.join(places, left_on="source", right_on="node")
        links = links.join(places, left_on="target", right_on="node", suffix="2")
        links = links.sort("value", "source", "target", descending=early_first)
        lines = links.select("x", "y", "x2", "y2").to_numpy().reshape(-1, 2, 2)
        values = links["value"].to_numpy()
        ax.add_collection(LineCollection(list(lines), array=values, lw=0.7, alpha=0.7, **colours))
    dots = ax.scatter(nodes["x"], nodes["y"], size, nodes["value"], lw=0, zorder=3, **colours)
    if len(roots := places.filter(pl.col("node").is_in(layer.roots))):
        star: dict[str, Any] = {
            "marker": "*",
            "edgecolors": "white",
            "lw": 0.5,
            "zorder": 4,
            "label": "root",
        }
        ax.scatter(roots["x"], roots["y"], 130, COLOURS["in"], **star)
    _frame_view(ax, pl.concat([nodes.select(places.columns), roots]), places, in_degrees)

    bar = ax.figure.colorbar(dots, ax=ax, shrink=0.8).ax.yaxis
    if layer.scale:
        layer.scale.label(bar, layer.name)
    elif layer.is_duration:
        label_durations(bar, layer.name, scene.in_seconds)
    else:
        bar.set_label_text(layer.name, parse_math=False)
        label_numbers(bar)
    if scene.is_overlay:
        ax.set_title(plain(result.label, 40), parse_math=False)


def _report_unplaced(
    scene: Scene, result: ShownResult, unplaced: pl.DataFrame, placed: int
) -> None:
    if not placed:
        example = f", such as {unplaced['node'][0]!r}" if len(unplaced) else ""
        raise DataError(
            f"no node of {result.label} has coordinates{example}; the table's node column must "
            "hold the same ids as the result"
        )
    if len(unplaced):
        scene.monitor.warn(
            f"the map of {result.label} leaves out {counted(len(unplaced), 'node')} without "
            f"coordinates, such as {unplaced['node'][0]!r}"
        )


def _frame_view(ax: Axes, shown: pl.DataFrame, places: pl.DataFrame, in_degrees: bool) -> None:
    """Around the coloured nodes, with equal distances across and up."""
    points = shown.select("x", "y").to_numpy()
    if not np.ptp(points, axis=0).any():
        points = places.select("x", "y").to_numpy()
    margin = _MARGIN * np.ptp(points, axis=0).max() or 0.01
    ax.ignore_existing_data_limits = True
    ax.update_datalim([points.min(axis=0) - margin, points.max(axis=0) + margin])
    ax.margins(0)
    latitude = min(abs(points[:, 1].mean()), 80) if in_degrees else 0
    ax.set_aspect(1 / math.cos(math.radians(latitude)), adjustable="datalim")
    ax.set(xlabel="longitude" if in_degrees else "x", ylabel="latitude" if in_degrees else "y")
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(nbins=5)
