"""The look that all pictures share: colours, legends, and axes for plain numbers."""

from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter

from tempreach.plots.scene import Scene, ShownResult
from tempreach.runtime.wording import literal

#: Okabe and Ito's palette, which survives colour blindness.
COLOURS = {
    "out": "#0072B2",
    "in": "#D55E00",
    "weak": "#777777",
    "mark": "#009E73",
    "null": "#CC79A7",
    "null in": "#E69F00",
}
_OVERLAY_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
#: For the legend's word on a style that several results share.
NEUTRAL = "#555555"

STYLE: dict[str, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.markersize": 3,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.hashsalt": "tempreach",
}


def colour_of(scene: Scene, result: ShownResult, alone: str = "out") -> Any:
    """Colours tell results apart where there are several, and else the parts of the one."""
    if not scene.is_overlay:
        return COLOURS[alone]
    count, place = len(scene.results), [id(each) for each in scene.results].index(id(result))
    if count <= len(_OVERLAY_COLOURS):
        return _OVERLAY_COLOURS[place]
    return mpl.colormaps["turbo"](place / (count - 1))


def side_style(side: str) -> dict[str, Any]:
    """In-components are dashed, so that out-components of the same size show through."""
    return {"linestyle": "--", "marker": "x"} if side == "in" else {"linestyle": "-", "marker": "o"}


def explain_line(ax: Axes, scene: Scene, label: str, alone: str, **style: Any) -> None:
    """Puts a style of line in the legend."""
    ax.plot([], [], color=NEUTRAL if scene.is_overlay else COLOURS[alone], label=label, **style)


def plain(text: object, longest: int = 24) -> str:
    """A user's text as a label. Whoever shows it must also turn `parse_math` off."""
    shown = literal(str(text))
    return shown if len(shown) <= longest else shown[: longest - 1] + "…"


def short_number(value: float, _: object = None) -> str:
    """Such as 0.05, 250, 40k or 1.5M."""
    for size, letter in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1e12:
            return f"{value / size:g}{letter}"
    return f"{value:g}"


def label_numbers(axis: Axis) -> None:
    """Call once the limits are set. Over a short range, a log axis needs more than powers of 10."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(short_number if high >= 10_000 else "{x:g}")
    axis.set_minor_formatter(NullFormatter())


def label_log_axis(ax: Axes) -> None:
    label_numbers(ax.xaxis)


def start_at_zero(ax: Axes) -> None:
    """With a margin below it, so that markers at zero are whole."""
    top = ax.get_ylim()[1] if ax.dataLim.y1 > 0 else 1
    ax.set_ylim(-0.04 * top, top)
