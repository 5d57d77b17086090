"""A sweep: the largest component against δt."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tempreach.model.threshold import threshold
from tempreach.options.choices import DIRECTIONS, MEASURES
from tempreach.options.durations import readable_duration
from tempreach.plots.axes import COLOURS, label_log_axis, panels, time_scale

_NAMES = {"out": "out-component", "in": "in-component", "weak": "weak component (bound)"}


def draw_curves(rows: pl.LazyFrame, source: dict[str, Any]) -> Figure:
    frame = rows.collect().cast({"dt": pl.Float64})
    unit, jump = source.get("time_unit"), threshold(frame)
    suffix = "_max_avg" if any(name.endswith("_max_avg") for name in frame.columns) else "_max"
    measures = [m for m in MEASURES if any(f"{side}_{m}{suffix}" in frame for side in DIRECTIONS)]
    dts = frame["dt"].to_numpy()
    finite = dts[(dts > 0) & np.isfinite(dts)]
    factor, dt_unit = time_scale(jump or (float(np.median(finite)) if len(finite) else 1), unit)

    figure, axes = panels(len(measures))
    for ax, measure in zip(axes, measures, strict=True):
        columns = {s: name for s in _NAMES if (name := f"{s}_{measure}{suffix}") in frame}
        scale, label = 1.0, measure
        if measure == "lifetime":
            scale, name = time_scale(max(max(frame[c]) for c in columns.values()), unit)
            label = f"lifetime ({name})"
        for side, column in columns.items():
            _draw_curve(ax, frame, side, column, factor, scale)
        if jump is not None:
            about = f"δt* = {readable_duration(jump, unit)}"
            ax.axvline(jump * factor, color=COLOURS["mark"], linestyle=":", label=about)
        ax.set(xscale="log", xlabel=f"waiting limit δt ({dt_unit})", ylabel=f"largest, in {label}")
        if not len(finite):
            ax.set_xlim(1, 10)
        ax.set_ylim(bottom=0)
        label_log_axis(ax)
    figure.legend(
        *axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(axes) + 1
    )
    return figure


def _draw_curve(
    ax: Axes, frame: pl.DataFrame, side: str, column: str, factor: float, scale: float
) -> None:
    shown = frame.filter(pl.col("dt") > 0, pl.col("dt").is_finite())
    dts, sizes = shown["dt"].to_numpy() * factor, shown[column].to_numpy() * scale
    style = "--" if side == "weak" else "o-"
    ax.plot(dts, sizes, style, color=COLOURS[side], label=_NAMES[side])
    if column.endswith("_avg"):
        deviations = shown[column.replace("_avg", "_sd")].cast(pl.Float64).fill_null(0)
        spread = deviations.to_numpy() * scale
        ax.fill_between(dts, sizes - spread, sizes + spread, color=COLOURS[side], alpha=0.2, lw=0)
    # A log axis has no place for infinity, so mark its level at the edge.
    for size in frame.filter(pl.col("dt").is_infinite())[column]:
        edge = ax.get_yaxis_transform()
        label = None if side == "weak" else f"{side}, δt = ∞"
        ax.plot(
            1,
            size * scale,
            ">",
            color=COLOURS[side],
            transform=edge,
            clip_on=False,
            ms=6,
            label=label,
        )
        ax.update_datalim([(dts[0] if len(dts) else 1, size * scale)])
