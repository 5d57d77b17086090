"""Pairs of nodes: how many hops lie between them, and how much time."""

from functools import partial
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tempreach.plots.axes import colour_of, explain_line, label_numbers, start_at_zero
from tempreach.plots.scene import Panel, Scene, ShownResult
from tempreach.plots.times import count_durations, label_durations

#: Each length's name, its colour when alone, and its line where colours are taken.
_LENGTHS = {
    "distance": ("shortest", "out", "-"),
    "sf_length": ("shortest fastest", "in", "--"),
    "foremost_length": ("shortest foremost", "mark", ":"),
}


def hops(scene: Scene) -> list[Panel]:
    return [partial(_draw_hops, scene)]


def latency(scene: Scene) -> list[Panel]:
    return [partial(_draw_latencies, scene)]


def final_rows(result: ShownResult) -> pl.LazyFrame:
    """Of a profile, each pair's last values."""
    if "time" not in result.schema:
        return result.rows
    pair = pl.col("^(source|target)(_side)?$")
    return result.rows.filter(pl.any_horizontal(pair.ne_missing(pair.shift(-1))))


def _draw_hops(scene: Scene, ax: Axes) -> None:
    for result in scene.results:
        for column, (name, alone, line) in _LENGTHS.items():
            counts = final_rows(result).group_by(column).len().sort(column).collect()
            style: dict[str, Any] = {"marker": "o", "linestyle": line if scene.is_overlay else "-"}
            ax.plot(counts[column], counts["len"], color=colour_of(scene, result, alone), **style)
            explain_line(ax, scene, name, alone, **style)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="hops", ylabel="pairs of nodes")
    start_at_zero(ax)
    label_numbers(ax.yaxis)


def _draw_latencies(scene: Scene, ax: Axes) -> None:
    found = [count_durations(scene, each, final_rows(each), "latency") for each in scene.results]
    positive = np.concatenate([latencies[latencies > 0] for latencies, _ in found])
    is_wide = len(positive) and positive.max() > 100 * positive.min()
    left = positive.min() / 2 if is_wide else 0
    for result, (latencies, counts) in zip(scene.results, found, strict=True):
        within = np.append(0, np.cumsum(counts)) / counts.sum()
        latencies = np.maximum(np.append(0, latencies), left)
        ax.step(latencies, within, where="post", color=colour_of(scene, result))
    ax.set_xscale("log" if is_wide else "linear")
    ax.set_ylabel("share of connected pairs within it")
    start_at_zero(ax)
    label_durations(ax.xaxis, "latency", scene.in_seconds)
