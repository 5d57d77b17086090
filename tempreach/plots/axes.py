"""The look and the units that all pictures share."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from tempreach.options.durations import SECONDS_IN

#: Okabe and Ito's palette, which survives colour blindness.
COLOURS = {"out": "#0072B2", "in": "#D55E00", "weak": "#777777", "mark": "#009E73"}

UNKNOWN_UNIT = "input time units"

STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.markersize": 3,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.hashsalt": "tempreach",
}


def panels(count: int, width: float = 3.3) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(max(width * count, 4.5), 3.1), layout="constrained")
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def label_log_axis(ax: Axes) -> None:
    """Call once the limits are set. Over a short range, the default labels run into each other."""
    low, high = ax.get_xlim()
    if high < 300 * low:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.xaxis.set_minor_formatter(NullFormatter())


def time_scale(typical: float, unit: str | None) -> tuple[float, str]:
    """A factor that puts durations near `typical` in a readable unit, and that unit's name."""
    if unit is None:
        return 1.0, UNKNOWN_UNIT
    seconds = typical * SECONDS_IN[unit]
    fitting = [name for name, size in SECONDS_IN.items() if 2 * size <= seconds] or [unit]
    return float(SECONDS_IN[unit] / SECONDS_IN[fitting[-1]]), fitting[-1]
