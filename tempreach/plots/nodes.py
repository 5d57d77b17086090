"""Results about nodes: reachability, and paths."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tempreach.plots.axes import COLOURS, panels, time_scale
from tempreach.runtime.wording import literal

_TOP_NODES, _LONGEST_LABEL = 12, 24
_SCATTERED_UP_TO = 5000
_CURVE_POINTS = 400


def draw_reach(rows: pl.LazyFrame, source: dict[str, Any]) -> Figure:
    if "side" in rows.collect_schema():
        rows = rows.with_columns(node=pl.format("{}:{}", "side", "node"))
    frame = rows.select("node", "out_reach", "in_reach").collect()
    figure, (joint, ranking) = panels(2, width=4)
    outward, inward = frame["out_reach"].to_numpy(), frame["in_reach"].to_numpy()
    if len(frame) <= _SCATTERED_UP_TO:
        joint.scatter(outward, inward, s=8, color=COLOURS["out"], alpha=0.6, linewidths=0)
    else:
        cells = joint.hexbin(outward, inward, gridsize=60, bins="log", mincnt=1, rasterized=True)
        figure.colorbar(cells, ax=joint, label="nodes")
    joint.set(xlabel="out-reach (share of nodes)", ylabel="in-reach (share of nodes)")

    top = frame.sort("out_reach", descending=True, maintain_order=True).head(_TOP_NODES)
    places = np.arange(len(top))
    for shift, side in ((-0.2, "out"), (0.2, "in")):
        ranking.barh(places + shift, top[f"{side}_reach"], 0.4, color=COLOURS[side], label=side)
    labels = [literal(str(label))[:_LONGEST_LABEL] for label in top["node"]]
    ranking.set_yticks(places, labels, parse_math=False)
    ranking.invert_yaxis()
    ranking.set(xlabel="reach (share of nodes)", ylabel="nodes with the highest out-reach")
    ranking.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return figure


def draw_paths(rows: pl.LazyFrame, source: dict[str, Any]) -> Figure:
    if "time" in rows.collect_schema():  # a profile: keep each pair's final values
        pair = pl.col("^(source|target)(_side)?$")
        rows = rows.filter(pl.any_horizontal(pair.ne_missing(pair.shift(-1))))
    figure, (hops, latencies) = panels(2, width=4)
    kinds = {
        "distance": ("shortest", COLOURS["out"]),
        "sf_length": ("shortest fastest", COLOURS["in"]),
        "foremost_length": ("shortest foremost", COLOURS["mark"]),
    }
    for column, (name, colour) in kinds.items():
        counts = rows.group_by(column).len().sort(column).collect()
        hops.plot(counts[column], counts["len"], "o-", color=colour, label=name)
    hops.xaxis.set_major_locator(MaxNLocator(integer=True))
    hops.set(xlabel="hops", ylabel="pairs of nodes")
    hops.set_ylim(bottom=0)
    hops.legend()
    _draw_latencies(latencies, rows, source.get("time_unit"))
    return figure


def _draw_latencies(ax: Axes, rows: pl.LazyFrame, unit: str | None) -> None:
    longest = rows.select(pl.col("latency").max()).collect().item() or 1
    step = (pl.col("latency") / longest * _CURVE_POINTS).ceil()
    counts = rows.group_by(step=step).len().sort("step").collect()
    factor, name = time_scale(longest, unit)
    latencies = np.append(0, counts["step"].to_numpy()) * longest / _CURVE_POINTS * factor
    within = np.append(0, np.cumsum(counts["len"].to_numpy()))
    ax.step(latencies, within / within[-1], where="post", color=COLOURS["out"])
    ax.set(xlabel=f"latency ({name})", ylabel="share of connected pairs within it", ylim=(0, 1.02))
