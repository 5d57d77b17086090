"""From results to a figure, and from a figure to a file."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tempreach.errors import DataError, UsageError
from tempreach.io.stored.results import scan_result
from tempreach.io.write.atomic import Output, explained
from tempreach.options.pictures import PictureOptions
from tempreach.plots.axes import STYLE, colour_of, plain
from tempreach.plots.coordinates import coordinates_in, read_coordinates
from tempreach.plots.kinds import choose_views
from tempreach.plots.scene import Scene, ShownResult
from tempreach.plots.spread import without_idle_roots
from tempreach.runtime.monitor import Monitor

#: A panel's width and height, in inches.
_PANEL, _LARGE_PANEL = (3.8, 3.0), (6.4, 5.2)
_LEAST_WIDTH = 5.6
#: These give each result a panel of its own, under its name.
_SEPARATE_VIEWS = {"map", "tree", "course"}
_INCHES_PER_KEY, _INCHES_PER_LETTER = 0.6, 0.07
# Without dates, the same result gives the same file.
_UNDATED: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Picture(Figure):
    """A figure that a notebook shows even though pyplot knows nothing of it."""

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def draw(
    results: Sequence[Path | ShownResult],
    options: PictureOptions,
    monitor: Monitor,
    coordinates: Path | pl.LazyFrame | None = None,
) -> Figure:
    places = None
    if isinstance(coordinates, Path):
        places = read_coordinates(coordinates)
    elif coordinates is not None:
        places = coordinates_in(coordinates.collect(), "the table of coordinates")
    with _opened(results, options.labels) as shown, _styled():
        for result in shown:
            if options.time_unit and result.stated_unit not in (None, options.time_unit):
                raise UsageError(
                    f"the times of {result.label} are in {result.stated_unit}, not "
                    f"{options.time_unit}; leave --time-unit out"
                )
        shown = [without_idle_roots(result, monitor) for result in shown]
        scene = Scene(shown, options.time_unit, places, options.colour, monitor)
        return _lay_out(scene, options.show)


def save(figure: Figure, output: Output, file_format: str) -> None:
    with _styled(), explained(output.name):
        figure.savefig(output.file, format=file_format, metadata=_UNDATED.get(file_format))


@contextmanager
def _styled() -> Iterator[None]:
    with mpl.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        for harmless in ("Glyph ", "Attempting to set identical", "constrained_layout not applied"):
            warnings.filterwarnings("ignore", harmless)
        yield


@contextmanager
def _opened(
    results: Sequence[Path | ShownResult], labels: Sequence[str]
) -> Iterator[list[ShownResult]]:
    if labels and len(labels) != len(results):
        raise UsageError(f"give a --label for each result: {len(results)}, not {len(labels)}")
    paths = [result for result in results if isinstance(result, Path)]
    stems_differ = len({path.stem for path in paths}) == len(paths) > 1
    with ExitStack() as files:
        shown = [
            ShownResult(
                *files.enter_context(scan_result(each)), each.stem if stems_differ else str(each)
            )
            if isinstance(each, Path)
            else each
            for each in results
        ]
        names = labels or [result.label for result in shown]
        try:
            yield [replace(result, label=name) for result, name in zip(shown, names, strict=True)]
        except pl.exceptions.PolarsError as error:
            culprits = " or ".join(map(str, paths or names))
            cause = str(error).partition("\n")[0]
            raise DataError(f"{culprits} cannot be read as a tempreach result: {cause}") from error


def _lay_out(scene: Scene, asked: Sequence[str]) -> Figure:
    views = choose_views(scene, asked)
    for result in scene.results:
        if result.rows.head(1).collect().is_empty():
            raise DataError(f"{result.label} has no rows, so there is nothing to draw")
    by_view = [view(scene) for view in views.values()]
    panels = [panel for own in by_view for panel in own]
    width, height = _LARGE_PANEL if {"map", "tree"} & views.keys() else _PANEL
    columns = len(panels) if len(panels) <= 3 else min(max(2, *map(len, by_view)), 4)
    rows = -(-len(panels) // columns)
    figure = Picture((max(width * columns, _LEAST_WIDTH), height * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(panels))]
    for panel, ax in zip(panels, axes, strict=True):
        panel(ax)
    _add_legend(figure, axes, scene, names_results=bool(views.keys() - _SEPARATE_VIEWS))
    return figure


def _add_legend(figure: Figure, axes: list[Axes], scene: Scene, names_results: bool) -> None:
    """One for all panels. The figure grows to make room for it."""
    styles: dict[str, Any] = {}
    for ax in axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            styles.setdefault(label, handle)
    named = scene.results if scene.is_overlay and names_results else ()
    entries = [(plain(each.label, 40), Patch(color=colour_of(scene, each))) for each in named]
    if not (entries := entries + list(styles.items())):
        return
    labels, handles = zip(*entries, strict=True)
    width, height = figure.get_size_inches()
    lines = next(
        (n for n in range(1, len(labels)) if _legend_width(labels, n) < width), len(labels)
    )
    # matplotlib would leave out a label that starts with an underscore, so the texts come later.
    legend = figure.legend(
        handles, ["-"] * len(labels), loc="outside upper center", ncols=-(-len(labels) // lines)
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    figure.set_size_inches(width, height + 0.1 + 0.2 * lines)


def _legend_width(labels: Sequence[str], lines: int) -> float:
    """In inches, roughly."""
    columns = np.array_split([len(label) for label in labels], -(-len(labels) // lines))
    return sum(_INCHES_PER_KEY + _INCHES_PER_LETTER * int(column.max()) for column in columns)
