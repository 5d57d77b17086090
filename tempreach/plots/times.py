"""Axes for lengths of time, which read "10 min" and "6 h", and for points in time."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import Locator, MaxNLocator, NullLocator
from numpy.typing import NDArray

from tempreach.errors import UsageError
from tempreach.frozen import frozen
from tempreach.options.durations import SECONDS_IN
from tempreach.plots.axes import label_numbers
from tempreach.plots.scene import Scene, ShownResult

UNKNOWN_UNIT = "input time units"

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_MOST_TICKS = 6
_STEPS_PER_DECADE = 120


def _ladder(leads: Sequence[int], sixties: Sequence[int], hours: Sequence[int]) -> list[float]:
    """Round numbers of seconds, from a nanosecond to millions of days."""
    return [
        *(lead * 10.0**power for power in range(-9, 0) for lead in leads),
        *(count * unit for unit in (1, _MINUTE) for count in sixties),
        *(count * _HOUR for count in hours),
        *(lead * 10**power * _DAY for power in range(7) for lead in leads),
    ]


#: From the finest.
_LADDERS = (
    _ladder((1, 2, 5), (1, 2, 5, 10, 30), (1, 2, 3, 6, 12)),
    _ladder((1,), (1, 10), (1, 6)),
    [1e-9, 1e-6, 1e-3, 1, _MINUTE, _HOUR, _DAY, 30 * _DAY, 1000 * _DAY],
)


def spoken(seconds: float, _: object = None) -> str:
    """In the largest unit that it is a whole number of, or else to three digits."""
    if not seconds:
        return "0"
    amounts = {name: seconds / float(size) for name, size in reversed(SECONDS_IN.items())}
    fitting = [name for name, amount in amounts.items() if abs(amount) > 0.999] or ["ns"]
    for name in fitting[:2]:
        if math.isclose(amounts[name], round(amounts[name])) and abs(amounts[name]) < 1000:
            return f"{amounts[name]:.0f} {name}".replace("us", "µs")
    return f"{float(f'{amounts[fitting[0]]:.3g}'):g} {fitting[0]}".replace("us", "µs")


class DurationLocator(Locator):
    """Ticks at round durations, on an axis of seconds."""

    def __init__(self, logarithmic: bool) -> None:
        self._logarithmic = logarithmic

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*sorted(self.axis.get_view_interval()))

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        if self._logarithmic:
            for ladder in _LADDERS:
                if len(ticks := [t for t in ladder if vmin <= t <= vmax]) <= _MOST_TICKS + 1:
                    break
            if len(ticks) > 1:
                return ticks
        step = next((s for s in _LADDERS[0] if vmax - vmin < _MOST_TICKS * s), None)
        if step is None:
            return MaxNLocator(_MOST_TICKS).tick_values(vmin, vmax)
        return list(np.arange(math.ceil(vmin / step), math.floor(vmax / step) + 1) * float(step))


def label_durations(axis: Axis, name: str, in_seconds: bool) -> None:
    """Call once the scale and the limits are set."""
    axis.set_label_text(name if in_seconds else f"{name} ({UNKNOWN_UNIT})")
    if not in_seconds:
        label_numbers(axis)
        return
    axis.set_major_locator(DurationLocator(axis.get_scale() == "log"))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(spoken)


def count_durations(
    scene: Scene, result: ShownResult, rows: pl.LazyFrame, column: str
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """Ascending durations and how often each occurs. Those within 2% count as the longest one."""
    duration = pl.col(column).cast(pl.Float64)
    step = (duration.log10() * _STEPS_PER_DECADE).floor()
    cells = rows.group_by(step=step).agg(duration.max(), pl.len().cast(pl.Int64)).collect()
    cells = cells.sort(column)
    return cells[column].to_numpy() * scene.time_factor(result), cells["len"].to_numpy()


@frozen
class TimeScale:
    """Points in time as numbers that can be drawn."""

    #: "date" counts days, as matplotlib does. "clock" and "elapsed" count seconds.
    kind: str
    number: pl.Expr
    #: What "elapsed" counts from, in the time column's unit.
    origin: float = 0

    @classmethod
    def of(cls, scene: Scene, result: ShownResult, column: str) -> "TimeScale":
        time, dtype = pl.col(column), result.schema[column]
        if dtype == pl.String:
            time = _parsed(time, result.rows.select(time.drop_nulls().first()).collect().item())
            dtype = result.rows.select(time).collect_schema().dtypes()[0]
        if dtype == pl.Datetime:
            time = time.dt.replace_time_zone(None)
        if dtype in (pl.Datetime, pl.Date):
            return cls("date", time.dt.epoch("us") / (_DAY * 1e6))
        if dtype == pl.Duration:
            return cls("clock", time.dt.total_microseconds() / 1e6)
        if dtype == pl.Time:
            return cls("clock", time.cast(pl.Int64) / 1e9)
        time = time.cast(pl.Float64)
        if not scene.in_seconds:
            return cls("number", time)
        first = result.rows.select(time.min()).collect().item()
        origin = 0 if scene.is_overlay else first
        return cls("elapsed", (time - origin) * scene.time_factor(result), origin)

    @classmethod
    def of_all(cls, scene: Scene, columns: Sequence[str]) -> list["TimeScale"]:
        """For results that share an axis. `columns` has a name for each."""
        found = [cls.of(scene, *pair) for pair in zip(scene.results, columns, strict=True)]
        if len({scale.kind for scale in found}) > 1:
            raise UsageError("these results have different kinds of time; draw them one by one")
        return found

    def label(self, axis: Axis, name: str) -> None:
        if self.kind in ("number", "elapsed"):
            since = f" after {self.origin:.15g}" if self.origin else ""
            label_durations(axis, name + since, self.kind == "elapsed")
            if self.kind == "number":  # short numbers would not tell large times apart
                axis.set_major_locator(MaxNLocator(4))
                axis.set_major_formatter("{x:.12g}")
            return
        axis.set_label_text(name)
        if self.kind == "clock":
            axis.set_major_locator(DurationLocator(logarithmic=False))
            axis.set_major_formatter(_clock_time)
            return
        locator: Any = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
        axis.set_major_locator(locator)
        axis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def _clock_time(seconds: float, _: object = None) -> str:
    minutes, rest = divmod(round(abs(seconds), 6), 60)
    clock = f"{'-' * int(seconds < 0)}{minutes // 60:02.0f}:{minutes % 60:02.0f}"
    return f"{clock}:{'0' * int(rest < 10)}{rest:g}" if rest else clock


def _parsed(time: pl.Expr, example: str) -> pl.Expr:
    """From the forms that times have in our text results."""
    if re.fullmatch(r"-?\d+:[\d:.]+", example):
        parts = {r"(\d+):": _HOUR, r":(\d+):": _MINUTE, r":([\d.]+)$": 1}
    elif re.match(r"-?P", example):
        parts = {r"(\d+)D": _DAY, r"(\d+)H": _HOUR, r"(\d+)M": _MINUTE, r"([\d.]+)S": 1}
    elif re.match(r"\d+-\d+-", example):
        return time.str.to_datetime(time_zone="UTC")
    else:
        return time.cast(pl.Float64)
    seconds = pl.sum_horizontal(
        time.str.extract(pattern).cast(pl.Float64) * size for pattern, size in parts.items()
    )
    signed = pl.when(time.str.starts_with("-")).then(-seconds).otherwise(seconds)
    return (signed * 1e6).cast(pl.Int64).cast(pl.Duration("us"))
