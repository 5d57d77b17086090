"""A sweep: sizes against δt."""

import math
from functools import partial
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator
from numpy.typing import NDArray

from tempreach.core.mass import EXACT_UP_TO
from tempreach.engine.slicing import sketch_shape
from tempreach.errors import UsageError
from tempreach.model.threshold import leading_column, threshold
from tempreach.options.choices import ALL_MEASURES, DIRECTIONS, TIME_MEASURES
from tempreach.options.questions import CountOptions
from tempreach.plots.axes import (
    COLOURS,
    NEUTRAL,
    colour_of,
    explain_line,
    label_numbers,
    plain,
    side_style,
    start_at_zero,
)
from tempreach.plots.scene import Panel, Scene, ShownResult
from tempreach.plots.times import DurationLocator, label_durations, spoken

Floats = NDArray[np.float64]

#: The half-width of the band around an estimate, in standard errors.
_ERRORS = 2
#: Bare numbers this large are also given as if they were seconds, as in the closing line.
_LIKE_SECONDS = 120
#: The opacities of bands.
_PALE, _STRONG = 0.15, 0.3


def largest(scene: Scene) -> list[Panel]:
    return _size_panels(scene, "max", "largest")


def mean(scene: Scene) -> list[Panel]:
    return _size_panels(scene, "mean", "mean")


def susceptibility(scene: Scene) -> list[Panel]:
    curves = _curves(scene)
    for curve in curves:
        if not curve.column("weak_susceptibility"):
            raise UsageError(f"{curve.result.label} has no susceptibility; sweep without --no-weak")
    return [partial(_draw_susceptibility, scene, curves)]


def _curves(scene: Scene) -> list["_SweepCurves"]:
    return [_SweepCurves(scene, result) for result in scene.results]


def _size_panels(scene: Scene, statistic: str, word: str) -> list[Panel]:
    curves = _curves(scene)
    return [
        partial(_draw_sizes, scene, curves, measure, statistic, word)
        for measure in ALL_MEASURES
        if any(c.column(f"{side}_{measure}_{statistic}") for c in curves for side in DIRECTIONS)
    ]


def _draw_sizes(
    scene: Scene, curves: list["_SweepCurves"], measure: str, statistic: str, word: str, ax: Axes
) -> None:
    axis = _WaitAxis(scene, curves)
    for curve in curves:
        for side in DIRECTIONS:
            if curve.column(name := f"{side}_{measure}_{statistic}"):
                curve.draw(ax, axis, name, f"{side}-component", side)
                curve.draw_error(ax, axis, side, measure, name)
        if curve.column(name := f"weak_{measure}_{statistic}"):
            style = {"linestyle": ":" if scene.is_overlay else "--", "linewidth": 1}
            axis.plot(ax, curve.dts, curve.values(name), color=curve.colour("weak"), **style)
            explain_line(ax, scene, "weak component (bounds the true size)", "weak", **style)
    axis.finish(ax)
    if measure in TIME_MEASURES:
        label_durations(ax.yaxis, f"{word} {measure}", scene.in_seconds)
    else:
        ax.set_ylabel(f"{word}, in {measure}")
        label_numbers(ax.yaxis)


def _draw_susceptibility(scene: Scene, curves: list["_SweepCurves"], ax: Axes) -> None:
    axis = _WaitAxis(scene, curves)
    for curve in curves:
        curve.draw(ax, axis, "weak_susceptibility", None, "weak")
    axis.finish(ax)
    ax.set_ylabel("susceptibility of weak components")
    label_numbers(ax.yaxis)


class _SweepCurves:
    """Those of one result, in the units that are drawn."""

    def __init__(self, scene: Scene, result: ShownResult) -> None:
        self._scene, self.result, self._factor = scene, result, scene.time_factor(result)
        self._frame = result.rows.collect().cast({"dt": pl.Float64}).sort("dt")
        self.dts = self._frame["dt"].to_numpy() * self._factor

    def colour(self, alone: str) -> Any:
        return colour_of(self._scene, self.result, alone)

    def column(self, name: str) -> str | None:
        """The column of a value, or of its mean over runs."""
        return next((each for each in (name, f"{name}_avg") if each in self._frame), None)

    def values(self, name: str) -> Floats:
        is_time = any(f"_{measure}_" in name for measure in TIME_MEASURES)
        values = self._frame[self.column(name) or name].cast(pl.Float64).to_numpy()
        return values * self._factor if is_time else values

    def draw(self, ax: Axes, axis: "_WaitAxis", name: str, label: str | None, side: str) -> None:
        """A value with its spread over runs, and that of the null model."""
        values, colour, style = self.values(name), self.colour(side), side_style(side)
        axis.plot(ax, self.dts, values, color=colour, zorder=3, **style)
        if label:
            explain_line(ax, self._scene, label, side, **style)
        if f"{name}_sd" in self._frame:
            axis.band(ax, self.dts, values, self.values(f"{name}_sd"), colour, _PALE)
            self._explain_band(ax, "± 1 sd over runs", colour, _PALE)
        if self.column(null := f"null_{name}"):
            alone = "null in" if side == "in" else "null"
            values, colour = self.values(null), self.colour(alone)
            style = {"linestyle": "-.", "linewidth": 1.2}
            axis.plot(ax, self.dts, values, color=colour, **style)
            axis.band(ax, self.dts, values, self.values(f"{null}_sd"), colour, _STRONG)
            about = f"{self._shuffled}{', in' * (side == 'in')} (mean ± 1 sd)"
            explain_line(ax, self._scene, about, alone, **style)

    def draw_error(self, ax: Axes, axis: "_WaitAxis", side: str, measure: str, name: str) -> None:
        errors = _ERRORS * self._relative_errors(side, measure, name)
        if errors.any():
            values, colour = self.values(name), self.colour(side)
            axis.band(ax, self.dts, values, errors * values, colour, _STRONG)
            about = f"error of estimates (± {_ERRORS} standard errors)"
            self._explain_band(ax, about, colour, _STRONG)

    def draw_thresholds(self, ax: Axes) -> None:
        scene, leading = self._scene, leading_column(self._frame)
        marks = [("δt*", leading, "mark")]
        if null := self.column(f"null_{leading}"):
            marks.append(("shuffled δt*", null, "null"))
        for name, column, alone in marks:
            jump = threshold(self._frame.select("dt", size_max=column))
            if jump is not None:
                jump *= self._factor
                label = f"{name} = {spoken(jump) if scene.in_seconds else f'{jump:.6g}'}"
                label += f" in {plain(self.result.label)}" * scene.is_overlay
                style = (0, (5, 3)) if alone == "null" else ":"
                ax.axvline(jump, color=self.colour(alone), linestyle=style, lw=1, label=label)

    @property
    def _shuffled(self) -> str:
        model = self.result.description.get("options", {}).get("null")
        return (
            f"{plain(model, 40)} shuffles" if model and not self._scene.is_overlay else "shuffles"
        )

    def _explain_band(self, ax: Axes, label: str, colour: Any, alpha: float) -> None:
        colour = NEUTRAL if self._scene.is_overlay else colour
        ax.fill_between([], [], color=colour, alpha=alpha, linewidth=0, label=label)

    def _relative_errors(self, side: str, measure: str, name: str) -> Floats:
        """0 where a value is exact, or where the result does not say."""
        description, exact = self.result.description, np.zeros(len(self.dts))
        error = description.get("relative_error")
        searched = f"{name}_row" in self._frame or description.get("options", {}).get("exact_max")
        if not error or measure == "lifetime" or (searched and name.endswith("_max")):
            return exact
        largest = self.values(f"{side}_{measure}_max")
        if measure == "mass":
            return np.where(largest > EXACT_UP_TO * self.dts, error, exact)
        counting = CountOptions(precision=round(2 * math.log2(1.04 / error)))
        shape = sketch_shape(measure, description["input"][measure], counting)
        return np.where(largest > shape.cutoff, shape.relative_error, exact)


class _WaitAxis:
    """A log axis has no place for 0 and ∞, so they get one on either side of the other values."""

    def __init__(self, scene: Scene, curves: list[_SweepCurves]) -> None:
        self._scene, self._curves = scene, curves
        dts = np.concatenate([curve.dts for curve in curves])
        finite = dts[(dts > 0) & np.isfinite(dts)]
        self._finite = np.unique(finite)
        self._low, self._high = map(float, self._finite[[0, -1]] if len(finite) else (1, 1))
        self._gap = max((self._high / self._low) ** 0.14, 1.1)
        ends = ((0, "0", self._low / self._gap), (math.inf, "∞", self._high * self._gap))
        self._ends = {label: place for dt, label, place in ends if dt in dts}

    def _places(self, dts: Floats) -> Floats:
        return np.clip(dts, self._low / self._gap, self._high * self._gap)

    def plot(self, ax: Axes, dts: Floats, values: Floats, **style: Any) -> None:
        finite = (dts > 0) & np.isfinite(dts)
        ax.plot(dts[finite], values[finite], **style)
        apart = ~finite | (finite.sum() == 1)
        if apart.any():
            style |= {"linestyle": "none"} | ({} if "marker" in style else {"marker": "_", "ms": 9})
            ax.plot(self._places(dts[apart]), values[apart], **style)

    def band(
        self, ax: Axes, dts: Floats, middle: Floats, spread: Floats, colour: Any, alpha: float
    ) -> None:
        low, high = np.maximum(middle - np.nan_to_num(spread), 0), middle + np.nan_to_num(spread)
        finite = (dts > 0) & np.isfinite(dts)
        ax.fill_between(dts[finite], low[finite], high[finite], color=colour, alpha=alpha, lw=0)
        apart = ~finite | (finite.sum() == 1)
        ax.vlines(self._places(dts[apart]), low[apart], high[apart], colour, alpha=alpha, lw=7)

    def finish(self, ax: Axes) -> None:
        for curve in self._curves:
            curve.draw_thresholds(ax)
        start_at_zero(ax)
        in_seconds, margin = self._scene.in_seconds, self._gap**0.35
        places = [*self._finite, *self._ends.values()]
        ax.set_xscale("log")
        ax.set_xlim(min(places) / margin, max(places) * margin)
        label_durations(ax.xaxis, "waiting limit δt", in_seconds)
        low, high = self._low / margin, self._high * margin
        ticks = [tick for tick in ax.get_xticks() if low <= tick <= high]
        ticks = ticks if len(ticks) > 1 and len(self._finite) > 1 else list(self._finite)
        labels = [ax.xaxis.get_major_formatter()(tick) for tick in ticks]
        ax.set_xticks([*ticks, *self._ends.values()], [*labels, *self._ends])
        ax.xaxis.set_minor_locator(NullLocator())
        for place in self._ends.values() if len(self._finite) else ():
            border = math.sqrt(place * min(max(place, self._low), self._high))
            ax.axvline(border, color=COLOURS["weak"], linewidth=0.5, alpha=0.4)
        if not in_seconds and self._high >= _LIKE_SECONDS:
            above = ax.secondary_xaxis("top")
            ticks = list(DurationLocator(logarithmic=True).tick_values(low, high))
            above.set_xticks(ticks, [spoken(tick) for tick in ticks])
            above.xaxis.set_minor_locator(NullLocator())
            above.set_xlabel("if times are seconds")
