"""Taking a result back from the user, and reading the threshold from it."""

import os
from pathlib import Path

import polars as pl

from tempreach.analysis.sweep.curve import null_curve
from tempreach.api.checks import ArgumentError, checked, shown_argument
from tempreach.api.keywords import FilePath, with_home
from tempreach.errors import DataError, UsageError
from tempreach.io.read.formats.columnar import ArrowStream
from tempreach.io.read.table import first_line
from tempreach.io.stored.results import scan_result
from tempreach.model import threshold as curves

Table = FilePath | pl.DataFrame | pl.LazyFrame | ArrowStream


@checked
def threshold(curve: Table, *, null: bool = False) -> float | None:
    """δt*, at which the largest component rises most steeply, in the unit of the `dt` column.

    It is None if the curve does not rise between finite values.

    Args:
        curve: What `sweep` returned, some of its rows and columns, or the path of a stored sweep.
            The first column of maxima is the one that counts.
        null: Give the threshold of the shuffles, for a sweep with a null model.
    """
    rows = path_or_rows(curve)
    if isinstance(rows, Path):
        with scan_result(rows) as (stored, _):
            frame = _points(stored, null)
    else:
        frame = _points(rows, null)
    return curves.threshold(frame)


def _points(rows: pl.LazyFrame, null: bool) -> pl.DataFrame:
    """δt and the leading maximum, in order of δt."""
    if "dt" not in rows.collect_schema():
        raise UsageError("this table has no column dt; give a result of sweep")
    frame = null_curve(rows.collect()) if null else rows.collect()
    try:
        points = frame.select("dt", curves.leading_column(frame)).cast(pl.Float64)
    except (StopIteration, pl.exceptions.InvalidOperationError):
        wanted = "sweep(..., null=MODEL)" if null else "sweep"
        raise UsageError(
            f"this table has no numbers for maxima; give a result of {wanted}"
        ) from None
    if points["dt"].is_duplicated().any():
        raise UsageError("this table has several rows for one dt; give one curve at a time")
    return points.drop_nulls().sort("dt")


def path_or_rows(table: object) -> Path | pl.LazyFrame:
    if isinstance(table, str | os.PathLike):
        if not (path := Path(with_home(table))).exists():
            raise DataError(f"{path} does not exist; check the path")
        return path
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        return table.lazy()
    if not isinstance(table, ArrowStream):
        raise ArgumentError(f"give a table or the path of one, not {shown_argument(table)}")
    import pyarrow as pa  # which is slow to import

    try:
        return pl.DataFrame(pa.table(table)).lazy()
    except (pa.ArrowException, ValueError) as error:
        raise UsageError(f"this {type(table).__name__} is no table: {first_line(error)}") from error
