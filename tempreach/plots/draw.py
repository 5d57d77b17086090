"""Choosing the picture that suits a result, and saving it."""

import warnings
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import polars as pl
from matplotlib.figure import Figure

from tempreach.errors import DataError
from tempreach.io.write.atomic import Output, explained
from tempreach.plots.axes import STYLE
from tempreach.plots.curves import draw_curves
from tempreach.plots.nodes import draw_paths, draw_reach
from tempreach.plots.sizes import draw_sizes

Painter = Callable[[pl.LazyFrame, dict[str, Any]], Figure]

# Without dates, the same result gives the same file.
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def draw(frame: pl.LazyFrame, metadata: dict[str, Any], output: Output, file_format: str) -> None:
    painter = _painter(frame.collect_schema().names())
    if frame.head(1).collect().is_empty():
        raise DataError("the result has no rows, so there is nothing to draw")
    with mpl.rc_context(STYLE), warnings.catch_warnings(), explained(output.name):  # type: ignore[arg-type]
        warnings.simplefilter("ignore", UserWarning)  # missing glyphs, axes with one value
        figure = painter(frame, metadata.get("input", {}))
        figure.savefig(output.file, format=file_format, metadata=_UNDATED.get(file_format))


def _painter(columns: list[str]) -> Painter:
    if "row" in columns and {"out_exact", "in_exact"} & set(columns):
        return draw_sizes
    if columns[:1] == ["dt"] and any(name.endswith(("_max", "_max_avg")) for name in columns):
        return draw_curves
    if "out_reach" in columns:
        return draw_reach
    if "sf_length" in columns:
        return draw_paths
    raise DataError(
        "there is no picture for this file; give a result of sweep, estimate, reach or paths"
    )
