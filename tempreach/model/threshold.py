"""Where a sweep's curve jumps."""

import math
from itertools import pairwise

import polars as pl

from tempreach.options.durations import readable_duration


def leading_column(frame: pl.DataFrame) -> str:
    """The curve that the threshold is read from: the first maximum."""
    return next(name for name in frame.columns if name.endswith(("_max", "_max_avg")))


def threshold(frame: pl.DataFrame) -> float | None:
    """δt*: the δt at the end of the leading curve's steepest rise against log δt."""
    curve = [
        (dt, size) for dt, size in frame["dt", leading_column(frame)].rows() if 0 < dt < math.inf
    ]
    rises = [
        ((size - before) / math.log(dt / earlier), -dt)
        for (earlier, before), (dt, size) in pairwise(curve)
        if size > before and dt > earlier
    ]
    return float(-max(rises)[1]) if rises else None


def threshold_phrase(dt: float | None, unit: str | None) -> str:
    if dt is None:
        return "no threshold δt*, as the curve does not rise between finite values"
    phrase = f"threshold δt* = {readable_duration(dt, unit)}"
    if unit is None and dt >= 120:
        phrase += f" ({readable_duration(dt, 's')} if times are seconds)"
    return phrase
