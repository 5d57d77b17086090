"""Per-event sizes: their distribution, and their course over time.

Rows are binned as they stream by, so a result of any length can be drawn.
"""

import re
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from numpy.typing import NDArray

from tempreach.options.choices import DIRECTIONS, MEASURES
from tempreach.plots.axes import COLOURS, UNKNOWN_UNIT, panels

_BINS_PER_DECADE = 8
_TIME_BINS = 120


def draw_sizes(rows: pl.LazyFrame, source: dict[str, Any]) -> Figure:
    schema = rows.collect_schema()
    suffix = "_avg" if any(f"{d}_{m}_avg" in schema for d in DIRECTIONS for m in MEASURES) else ""
    measure = next(m for m in MEASURES if any(f"{d}_{m}{suffix}" in schema for d in DIRECTIONS))
    columns = {d: name for d in DIRECTIONS if (name := f"{d}_{measure}{suffix}") in schema}
    if schema["time"] == pl.String:
        rows = rows.with_columns(_written_times(rows.select("time").head(1).collect().item()))
        schema = rows.collect_schema()
    time, time_label = _time_axis(schema["time"], source.get("time_unit"))
    first, last = rows.select(low=time.min(), high=time.max()).collect().row(0)
    margin = max(0.5, abs(first) * 1e-6) if first == last else 0
    time_edges = np.linspace(first - margin, last + margin, _TIME_BINS + 1)
    label = ("mean " if suffix else "") + measure
    if measure == "lifetime":
        label += f" ({source.get('time_unit') or UNKNOWN_UNIT})"

    figure, (distribution, *courses) = panels(1 + len(columns), width=4)
    for (side, column), course in zip(columns.items(), courses, strict=True):
        counts, edges = _histogram(rows, column, time, time_edges, schema[column].is_integer())
        course.set(xlabel=time_label, ylabel=f"{side}-component size, in {label}")
        if counts.any():
            _draw_distribution(
                distribution, counts.sum(axis=1), edges, side, schema[column].is_integer()
            )
            _draw_course(course, counts, edges, time_edges, schema["time"])
    distribution.set(xlabel=f"component size, in {label}", ylabel="probability density")
    distribution.legend()
    return figure


def _written_times(example: str) -> pl.Expr:
    time = pl.col("time")
    if not re.fullmatch(r"-?\d+:[\d:.]+", example):
        return time.str.to_datetime(time_zone="UTC")
    parts = time.str.strip_prefix("-").str.split(":").cast(pl.List(pl.Float64))
    seconds = (parts.list.get(0) * 60 + parts.list.get(1)) * 60 + parts.list.get(2)
    signed = pl.when(time.str.starts_with("-")).then(-seconds).otherwise(seconds)
    return (signed * 1e6).cast(pl.Int64).cast(pl.Duration("us")).alias("time")


def _time_axis(dtype: pl.DataType, unit: str | None) -> tuple[pl.Expr, str]:
    time = pl.col("time")
    if dtype in (pl.Datetime, pl.Date):
        return time.dt.epoch("us") / 86_400e6, "start time"  # matplotlib counts in days
    if dtype == pl.Duration:
        return time.dt.total_microseconds() / 3600e6, "start time (h)"
    if dtype == pl.Time:
        return time.cast(pl.Int64) / 3600e9, "start time (h)"
    return time.cast(pl.Float64), f"start time ({unit or UNKNOWN_UNIT})"


def _histogram(
    rows: pl.LazyFrame, column: str, time: pl.Expr, time_edges: NDArray[np.float64], whole: bool
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Counts by size bin and time bin, and the size bins' edges."""
    share = (time - time_edges[0]) / (time_edges[-1] - time_edges[0])
    # The nudge keeps exact powers of ten in the bin that they open.
    size_bin = (pl.col(column).log10() * _BINS_PER_DECADE + 1e-9).floor().cast(pl.Int32)
    time_bin = (share * _TIME_BINS).cast(pl.Int32).clip(0, _TIME_BINS - 1)
    cells = rows.filter(pl.col(column) > 0).group_by(size=size_bin, time=time_bin).len().collect()
    if cells.is_empty():
        return np.zeros((0, _TIME_BINS)), np.ones(1)
    bins = cells["size"].to_numpy()
    counts = np.zeros((bins.max() - bins.min() + 1, _TIME_BINS))
    counts[bins - bins.min(), cells["time"].to_numpy()] = cells["len"].to_numpy()
    edges = 10.0 ** (np.arange(bins.min(), bins.max() + 2) / _BINS_PER_DECADE)
    if whole:  # a bin is as wide as the number of integers in it, and some have none
        edges = np.ceil(edges - 1e-9)
        counts, edges = counts[np.diff(edges) > 0], np.unique(edges)
    return counts, edges


def _draw_distribution(
    ax: Axes, counts: NDArray[np.float64], edges: NDArray[np.float64], side: str, whole: bool
) -> None:
    centres = np.sqrt(edges[:-1] * (edges[1:] - whole))
    density = np.where(counts > 0, counts / counts.sum() / np.diff(edges), np.nan)
    ax.loglog(centres, density, "o-", color=COLOURS[side], label=f"{side}-components")


def _draw_course(
    ax: Axes,
    counts: NDArray[np.float64],
    edges: NDArray[np.float64],
    time_edges: NDArray[np.float64],
    time_type: pl.DataType,
) -> None:
    norm = LogNorm(1, max(counts.max(), 2))
    mesh = ax.pcolormesh(
        time_edges, edges, np.ma.masked_equal(counts, 0), norm=norm, rasterized=True
    )
    ax.set_yscale("log")
    ax.figure.colorbar(mesh, ax=ax, label="events in the cell")
    if time_type in (pl.Datetime, pl.Date):
        ax.xaxis_date()
        ax.xaxis.set_major_formatter(ConciseDateFormatter(ax.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
