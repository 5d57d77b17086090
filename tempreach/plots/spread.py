"""One component against time: how it grows, and who passed it to whom."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from tempreach.errors import UsageError
from tempreach.plots.axes import COLOURS, colour_of, label_numbers, plain, start_at_zero
from tempreach.plots.nodes import node_label
from tempreach.plots.scene import Panel, Scene, ShownResult
from tempreach.plots.times import TimeScale
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.wording import counted

_CURVE_POINTS = 2000
_NAMED_UP_TO = 45
_VECTOR_LINES_UP_TO = 5000


def growth(scene: Scene) -> list[Panel]:
    return [partial(_draw_growth, scene)]


def tree(scene: Scene) -> list[Panel]:
    for result in scene.results:
        if "from_node" not in result.schema:
            raise UsageError(f"{result.label} has no tree; make it with --by-node --tree")
    return [partial(_draw_tree, scene, result) for result in scene.results]


def time_column(result: ShownResult) -> str:
    return next(name for name in ("last_time", "first_time", "time") if name in result.schema)


def without_idle_roots(result: ShownResult, monitor: Monitor) -> ShownResult:
    """A tree lists a root node even if no event leaves it, and then has no time for it."""
    if not {"from_node", "first_time"} <= set(result.schema):
        return result
    if idle := result.rows.select(pl.col("first_time").null_count()).collect().item():
        monitor.note(f"the picture leaves out {counted(idle, 'root node')} without events")
    return replace(result, rows=result.rows.drop_nulls("first_time"))


def _draw_growth(scene: Scene, ax: Axes) -> None:
    scales = TimeScale.of_all(scene, [time_column(result) for result in scene.results])
    for result, scale in zip(scene.results, scales, strict=True):
        times = result.rows.select(time=scale.number)
        time = pl.col("time")
        first, last = times.select(low=time.min(), high=time.max()).collect().row(0)
        step = ((time - first) / ((last - first) or 1) * _CURVE_POINTS).ceil()
        cells = times.group_by(step=step).agg(pl.len(), time.max()).sort("step").collect()
        points = np.append(first, cells["time"]), np.append(0, np.cumsum(cells["len"].to_numpy()))
        ax.step(*points, where="post", color=colour_of(scene, result))
    start_at_zero(ax)
    ax.set_ylabel(f"{'nodes' if 'node' in scene.results[0].schema else 'events'} so far")
    label_numbers(ax.yaxis)
    scales[0].label(ax.xaxis, "time")


def _draw_tree(scene: Scene, result: ShownResult, ax: Axes) -> None:
    """Each node has a line, from which its children branch off at their own times."""
    scale = TimeScale.of(scene, result, time_column(result))
    columns = {"time": scale.number, "label": node_label(result)}
    nodes = result.rows.select(result.node(), result.node("from_node"), **columns).collect()
    nodes = nodes.sort("time", maintain_order=True)
    numbers = {node: number for number, node in enumerate(nodes["node"])}
    parents = np.array([numbers.get(node, -1) for node in nodes["from_node"]])
    times, heights = nodes["time"].to_numpy(), _heights(parents)

    children = np.flatnonzero(parents >= 0)
    above = parents[children]
    corners = [(times[above], heights[above]), (times[children], heights[above])]
    corners.append((times[children], heights[children]))
    few, many = len(nodes) <= _NAMED_UP_TO, len(nodes) > _VECTOR_LINES_UP_TO
    branches = list(np.array(corners).transpose(2, 0, 1))
    width = 0.8 if few else 0.3
    ax.add_collection(LineCollection(branches, colors=COLOURS["weak"], lw=width, rasterized=many))
    dots: dict[str, Any] = {"linewidths": 0, "zorder": 3, "rasterized": many}
    ax.scatter(times, heights, 16 if few else 3, COLOURS["out"], **dots)
    roots = parents < 0
    ax.scatter(times[roots], heights[roots], 70, COLOURS["in"], marker="*", label="root", **dots)
    ax.invert_yaxis()
    if few:
        labels = [plain(label) for label in nodes["label"]]
        ax.set_yticks(heights, labels, parse_math=False, fontsize=min(9, 300 / len(nodes)))
        ax.grid(axis="y", linewidth=0.3, alpha=0.4)
    else:
        ax.set(yticks=[], ylabel=f"{len(nodes):,} nodes, each below the one it is reached through")
    scale.label(ax.xaxis, "time")
    if scene.is_overlay:
        ax.set_title(plain(result.label, 40), parse_math=False)


def _heights(parents: np.ndarray) -> np.ndarray:
    """Depth first, with each node's latest child next to it, so that no branches cross."""
    children = defaultdict(list)
    for node, parent in enumerate(parents.tolist()):
        children[parent].append(node)
    heights, waiting, height = np.zeros(len(parents)), children[-1][::-1], 0
    while waiting:
        node = waiting.pop()
        heights[node], height = height, height + 1
        waiting += children[node]
    return heights
