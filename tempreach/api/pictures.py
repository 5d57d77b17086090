"""Drawing results."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from tempreach.api.checks import checked
from tempreach.api.descriptions import description_of
from tempreach.api.monitor import CallMonitor
from tempreach.api.results import Table, path_or_rows
from tempreach.options.pictures import PictureOptions
from tempreach.plots.support import require_matplotlib

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@checked
def plot(
    result: Table | Sequence[Table] | Mapping[str, Table],
    *,
    show: str | Iterable[str] | None = None,
    label: str | Iterable[str] | None = None,
    time_unit: str | None = None,
    coordinates: Table | None = None,
    colour: str | None = None,
    strict: bool = False,
) -> "Figure":
    """Draws a result, or several of one kind together, as a matplotlib figure.

    Args:
        result: A frame that a function returned, the path of a stored result, a list of those, or
            a dictionary from their names in the legend to them.
        show: The views to draw, such as "largest,mean" for a sweep or "survival" for an estimate.
        label: Each result's name in the legend.
        time_unit: The unit of times, for results that do not state it. A frame that was made from
            a result, as by filtering it, does not.
        coordinates: For a map: a table of node, latitude and longitude (or x and y), or the path
            of one or of a GTFS feed.
        colour: The column that colours a map.
        strict: Whether a warning is an error.
    """
    require_matplotlib()
    from tempreach.plots.draw import draw
    from tempreach.plots.scene import ShownResult

    if isinstance(result, Mapping):
        label, result = label or [str(name) for name in result], list(result.values())
    given = list(result) if isinstance(result, list | tuple) and result else [result]
    results: list[Path | ShownResult] = []
    for number, each in enumerate(given, 1):
        table = path_or_rows(each)
        name = f"result {number}" if len(given) > 1 else "this table"
        results.append(
            table if isinstance(table, Path) else ShownResult(table, description_of(each), name)
        )
    places = None if coordinates is None else path_or_rows(coordinates)
    options = PictureOptions.parse(show, label, time_unit, colour)
    return draw(results, options, CallMonitor(strict, False), places)
