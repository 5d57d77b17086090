"""Results for a person at a terminal, who does not want millions of lines."""

from collections.abc import Sequence
from typing import Any

import click
import polars as pl

from tempreach.table import Table
from tempreach.text import counted, literal

_SHOWN_ROWS = 15
_WIDEST_CELL = 40


def show_table(table: Table) -> int:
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
    print_grid(top.columns, [[cell(value) for value in row] for row in top.rows()])
    if rows > len(top):
        which = f"highest by {table.ranked_by}" if table.ranked_by else "first"
        click.echo(f"The {len(top)} {which} of {counted(rows, 'row')}; -o FILE writes them all.")
    return rows


def cell(value: Any) -> str:
    if isinstance(value, list):
        value = ";".join(map(str, value))
    text = literal(
        f"{value:.12g}" if isinstance(value, float) else "" if value is None else str(value)
    )
    return text if len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."


def print_grid(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    lines = [[literal(name) for name in header], *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (text.rjust(width) for text, width in zip(line, widths, strict=True))
        click.echo("  ".join(cells).rstrip())
