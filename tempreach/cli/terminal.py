"""Results for a person at a terminal, who does not want millions of lines."""

import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import polars as pl

from tempreach.model.result import ResultTable
from tempreach.model.threshold import leading_column
from tempreach.options.choices import TIME_MEASURES
from tempreach.options.durations import readable_duration
from tempreach.runtime.wording import counted, literal

_SHOWN_ROWS = 15
_WIDEST_CELL = 40
_BAR_WIDTH = 20


def show_table(table: ResultTable, show: Callable[[Iterable[str]], None]) -> int:
    """Prints the top rows, and returns the number of all rows."""
    top, rows = table.empty, 0
    for batch in table.batches():
        rows += len(batch)
        top = pl.concat([top, batch])
        if table.ranked_by and len(top) > _SHOWN_ROWS:
            top = top.filter(
                pl.col(table.ranked_by) >= top[table.ranked_by].top_k(_SHOWN_ROWS).min()
            )
            top = top.sort(table.ranked_by, descending=True, maintain_order=True)
        top = top.head(_SHOWN_ROWS)
    show(grid(top.columns, [[cell(value) for value in row] for row in top.rows()]))
    if rows > len(top):
        which = f"highest by {table.ranked_by}" if table.ranked_by else "first"
        show([f"The {len(top)} {which} of {counted(rows, 'row')}; -o FILE writes them all."])
    return rows


def curve_lines(curve: pl.DataFrame, threshold: float | None, unit: str | None) -> Iterator[str]:
    """A sweep's largest components, with a bar for the first."""
    leading = leading_column(curve)
    suffix = leading[leading.index("_max") :]
    side = leading.partition("_")[0]
    names = [name for name in curve.columns if name.startswith(side) and name.endswith(suffix)]
    names += [name for name in curve.columns if name == leading.replace(side, "weak", 1)]
    null_leading = f"null_{leading.removesuffix('_avg')}_avg"
    names += [name for name in curve.columns if name == null_leading]
    highest = max(curve[leading]) or 1

    def shown(name: str, value: float) -> str:
        is_time = any(measure in name for measure in TIME_MEASURES)
        return readable_duration(value, unit) if is_time else f"{value:,.0f}"

    rows = [
        [
            readable_duration(row["dt"], unit),
            *(shown(name, row[name]) for name in names),
            ("█" * round(_BAR_WIDTH * row[leading] / highest)).ljust(_BAR_WIDTH),
            "δt*" if row["dt"] == threshold else "",
        ]
        for row in curve.rows(named=True)
    ]
    return grid(["dt", *(name.partition("_max")[0] for name in names), "", ""], rows)


def cell(value: Any) -> str:
    if isinstance(value, list):
        value = ";".join(map(str, value))
    text = literal(
        f"{value:.12g}" if isinstance(value, float) else "" if value is None else str(value)
    )
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."


def grid(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Aligned columns. Those that do not fit the terminal go into further blocks."""
    room = shutil.get_terminal_size((120, 24)).columns
    blocks = [[""] * (len(rows) + 1)]
    for column in zip([literal(name) for name in header], *rows, strict=True):
        width = max(map(len, column))
        if blocks[-1][0] and len(blocks[-1][0]) + width > room:
            blocks.append([""] * len(column))
        blocks[-1] = [f"{a}{b:>{width}}  " for a, b in zip(blocks[-1], column, strict=True)]
    for number, block in enumerate(blocks):
        yield from [""] * (number > 0) + [line.rstrip() for line in block]
