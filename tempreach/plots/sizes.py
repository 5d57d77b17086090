"""Per-event sizes: their distribution, their course over time, and how long components last.

Rows are binned as they stream by, so a result of any length can be drawn.
"""

from functools import partial
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from numpy.typing import NDArray

from tempreach.errors import UsageError
from tempreach.options.choices import ALL_MEASURES, DIRECTIONS, TIME_MEASURES
from tempreach.plots.axes import colour_of, explain_line, label_numbers, plain, side_style
from tempreach.plots.scene import Panel, Scene, ShownResult
from tempreach.plots.times import TimeScale, count_durations, label_durations

_BINS_PER_DECADE = 8
_TIME_BINS = 120
_NO_MARKER: dict[str, Any] = {"marker": None}


def distribution(scene: Scene) -> list[Panel]:
    return [partial(_draw_distribution, scene, _shared_measure(scene))]


def course(scene: Scene) -> list[Panel]:
    measure = _shared_measure(scene)
    return [
        partial(_draw_course, scene, result, measure, side, column)
        for result in scene.results
        for side, column in _columns(result, measure).items()
    ]


def survival(scene: Scene) -> list[Panel]:
    for result in scene.results:
        if not _columns(result, "lifetime"):
            raise UsageError(f"{result.label} has no lifetimes; put lifetime in --measure")
    return [partial(_draw_survival, scene)]


def _columns(result: ShownResult, measure: str) -> dict[str, str]:
    """By direction."""
    names = {side: (f"{side}_{measure}", f"{side}_{measure}_avg") for side in DIRECTIONS}
    return {side: name for side in DIRECTIONS for name in names[side] if name in result.schema}


def _shared_measure(scene: Scene) -> str:
    for measure in ALL_MEASURES:
        if all(_columns(result, measure) for result in scene.results):
            return measure
    raise UsageError("these results have no size in common; make them with the same --measure")


def _name(scene: Scene, measure: str, whose: str = "component") -> str:
    columns = [name for result in scene.results for name in _columns(result, measure).values()]
    mean = "mean " * all(name.endswith("_avg") for name in columns)
    if measure in TIME_MEASURES:
        return f"{mean}{whose} {measure}"
    return f"{mean}{whose} size, in {measure}"


def _label_sizes(ax: Axes, which: str, scene: Scene, measure: str, name: str) -> None:
    axis = ax.xaxis if which == "x" else ax.yaxis
    if measure in TIME_MEASURES:
        label_durations(axis, name, scene.in_seconds)
    else:
        axis.set_label_text(name)
        label_numbers(axis)


def _histogram(
    scene: Scene, result: ShownResult, measure: str, column: str, time_bin: pl.Expr | None = None
) -> tuple[NDArray[np.float64], NDArray[np.float64], bool]:
    """Counts of sizes above 0 by size bin and time bin, the edges, and whether sizes are whole."""
    size = pl.col(column).cast(pl.Float64)
    # The nudge keeps exact powers of ten in the bin that they open.
    keys = [(size.log10() * _BINS_PER_DECADE + 1e-9).floor().cast(pl.Int32).alias("size")]
    keys += [] if time_bin is None else [time_bin.alias("time")]
    cells = result.rows.filter(size > 0).group_by(keys).len().collect()
    if cells.is_empty():
        return np.zeros((0, _TIME_BINS)), np.ones(1), False
    bins = cells["size"].to_numpy()
    counts = np.zeros((bins.max() - bins.min() + 1, _TIME_BINS))
    times = 0 if time_bin is None else cells["time"].to_numpy()
    counts[bins - bins.min(), times] = cells["len"].to_numpy()
    edges = 10.0 ** (np.arange(bins.min(), bins.max() + 2) / _BINS_PER_DECADE)
    if result.schema[column].is_integer():  # a bin is as wide as its integers, and some have none
        edges = np.ceil(edges - 1e-9)
        counts, edges = counts[np.diff(edges) > 0], np.unique(edges)
    if measure in TIME_MEASURES:
        return counts, edges * scene.time_factor(result), False
    return counts, edges, result.schema[column].is_integer()


def _draw_distribution(scene: Scene, measure: str, ax: Axes) -> None:
    for result in scene.results:
        for side, column in _columns(result, measure).items():
            cells, edges, whole = _histogram(scene, result, measure, column)
            counts, style = cells.sum(axis=1), side_style(side)
            centres = np.sqrt(edges[:-1] * (edges[1:] - whole))
            density = np.where(counts > 0, counts / max(counts.sum(), 1) / np.diff(edges), np.nan)
            ax.plot(centres, density, color=colour_of(scene, result, side), **style)
            explain_line(ax, scene, f"{side}-components", side, **style)
    _use_log_scales(ax)
    above_zero = ", of those above 0" * (measure == "lifetime")
    ax.set_ylabel(f"probability density{above_zero}")
    _label_sizes(ax, "x", scene, measure, _name(scene, measure))


def _use_log_scales(ax: Axes) -> None:
    if any(len(np.asarray(line.get_xdata())) for line in ax.lines):
        ax.set(xscale="log", yscale="log")
    else:
        ax.text(0.5, 0.5, "all are 0", ha="center", transform=ax.transAxes)


def _draw_course(
    scene: Scene, result: ShownResult, measure: str, side: str, column: str, ax: Axes
) -> None:
    scale = TimeScale.of(scene, result, "time")
    time = scale.number
    first, last = result.rows.select(low=time.min(), high=time.max()).collect().row(0)
    margin = max(0.5, abs(first) * 1e-6) if first == last else 0
    time_edges = np.linspace(first - margin, last + margin, _TIME_BINS + 1)
    share = (time - time_edges[0]) / (time_edges[-1] - time_edges[0])
    time_bin = (share * _TIME_BINS).cast(pl.Int32).clip(0, _TIME_BINS - 1)
    counts, edges, _ = _histogram(scene, result, measure, column, time_bin)
    if counts.any():
        norm, shown = LogNorm(1, max(counts.max(), 2)), np.ma.masked_equal(counts, 0)
        mesh = ax.pcolormesh(time_edges, edges, shown, norm=norm, rasterized=True)
        ax.set_yscale("log")
        label_numbers(ax.figure.colorbar(mesh, ax=ax, label="events in the cell").ax.yaxis)
    ax.set_xlim(time_edges[0], time_edges[-1])
    scale.label(ax.xaxis, "start time")
    _label_sizes(ax, "y", scene, measure, _name(scene, measure, f"{side}-component"))
    if scene.is_overlay:
        ax.set_title(plain(result.label, 40), parse_math=False)


def _draw_survival(scene: Scene, ax: Axes) -> None:
    for result in scene.results:
        for side, column in _columns(result, "lifetime").items():
            style = side_style(side) | _NO_MARKER
            durations, counts = count_durations(scene, result, result.rows, column)
            # The share that outlives the duration before each one.
            shares = (np.cumsum(counts[::-1])[::-1] / counts.sum())[durations > 0]
            durations = durations[durations > 0]
            if len(durations):
                points = np.append(durations[0] / 2, durations), np.append(shares[0], shares)
                ax.step(*points, where="pre", color=colour_of(scene, result, side), **style)
            explain_line(ax, scene, f"{side}-components", side, **style)
    _use_log_scales(ax)
    ax.set_ylabel("share of components that outlive it")
    label_numbers(ax.yaxis)
    label_durations(ax.xaxis, "duration", scene.in_seconds)
