"""Excel workbooks, which polars reads if the `excel` extra is installed.

A sheet is turned into delimited text, so that titles, headers and columns of mixed cells mean the
same as in the CSV file that Excel would save. Unlike that file, the text does not depend on how
cells are displayed: numbers keep all their digits, and dates their seconds.
"""

import io
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

import polars as pl

from tempreach.errors import DataError
from tempreach.io.read.bytes.stream import Stream
from tempreach.io.read.convert.joined import STAND_IN_DAYS, as_text
from tempreach.io.read.formats.text import open_text
from tempreach.io.read.guess.doubts.files import SEVERAL_SHEETS
from tempreach.io.read.table import InputTable, first_line, shown
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

_AS_LAID_OUT: dict[str, Any] = {
    "has_header": False,
    "drop_empty_rows": False,
    "drop_empty_cols": False,
    "raise_if_empty": False,
}
_NUMBER_OR_DATE = r"^-?[\d.]+$|^\d{4}-\d\d-\d\d \d\d:"
#: A cell holds a double, so a whole number from here on has lost digits.
_INEXACT = 2.0**53


def open_workbook(
    name: str, content: bytes, options: ReadOptions, space: Workspace
) -> InputTable | None:
    if find_spec("fastexcel") is None:
        raise DataError(
            f"{name} is an Excel workbook; run pip install 'tempreach[excel]', or save it as CSV"
        )
    sheets = _sheets_as_text(name, content)
    if (sheet := _choose_sheet(name, sheets, options, space)) is None:
        return None
    cells = _with_exact_values(content, sheet, sheets[sheet])
    text = cells.write_csv(include_header=False, separator="\t").encode()
    as_written = replace(options, separator="tab", quote='"', escape="none", encoding="utf-8")
    if table := open_text(name, Stream(io.BytesIO(text).read), as_written, space, None):
        table.layout |= {"format": f"Excel sheet {shown(sheet)}", "separator": None}
    return table


def _sheets_as_text(name: str, content: bytes) -> dict[str, pl.DataFrame]:
    from fastexcel import FastExcelError

    try:
        sheets: dict[str, pl.DataFrame] = pl.read_excel(
            content,
            sheet_id=0,
            infer_schema_length=0,
            read_options={"skip_rows": 0},
            **_AS_LAID_OUT,
        )
    except (FastExcelError, pl.exceptions.PolarsError) as error:
        raise DataError(
            f"cannot read the workbook {name} ({first_line(error)}); save it again, or as CSV"
        ) from error
    return sheets


def _choose_sheet(
    name: str, sheets: dict[str, pl.DataFrame], options: ReadOptions, space: Workspace
) -> str | None:
    """None if there is nothing to read."""
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise DataError(
                f"{name} has no sheet {shown(options.sheet)}; "
                f"give --sheet one of {', '.join(map(shown, sheets))}"
            )
        return options.sheet if sheets[options.sheet].height else None
    filled = [sheet for sheet, cells in sheets.items() if cells.height]
    if len(filled) > 1:
        SEVERAL_SHEETS.report(
            space.monitor,
            f"{name} has {len(filled)} sheets with cells, and only the first is read",
            f"give {' or '.join(f'--sheet {sheet!r}' for sheet in filled)}",
        )
    return next(iter(filled), None)


def _with_exact_values(content: bytes, sheet: str, cells: pl.DataFrame) -> pl.DataFrame:
    """As text, numbers are cut to nine decimals, and durations and clock times become dates.

    So the rows below any titles and header are read a second time, with their types.
    """
    from fastexcel import FastExcelError

    values = pl.all().str.contains(_NUMBER_OR_DATE).fill_null(False)
    counts = cells.select(pl.sum_horizontal(values)).to_series()
    filled = cells.select(pl.sum_horizontal(pl.all().is_not_null())).to_series()
    top = ((counts > 0) & (filled > 1)).arg_max() or 0
    try:
        typed: pl.DataFrame = pl.read_excel(
            content,
            sheet_name=sheet,
            infer_schema_length=None,
            read_options={"skip_rows": top},
            **_AS_LAID_OUT,
        )
    except (FastExcelError, pl.exceptions.PolarsError):  # some column mixes durations with text
        return cells
    if typed.shape != cells[top:].shape:
        return cells
    body = [_exact(*pair) for pair in zip(cells[top:], typed, strict=True)]
    return pl.concat([cells[:top], pl.DataFrame(body)])


def _exact(text: pl.Series, typed: pl.Series) -> pl.Series:
    if typed.dtype.is_numeric():
        number = typed.cast(pl.Float64)
        differs = text.cast(pl.Float64, strict=False) != number
        exact = number.cast(pl.String).zip_with(differs | (number.abs() >= _INEXACT), text)
    elif typed.dtype == pl.Datetime:
        is_clock = typed.dt.date().cast(pl.String).drop_nulls().eq(STAND_IN_DAYS[1]).all()
        exact = as_text(typed.dt.time()) if is_clock else text
    else:
        exact = as_text(typed) if typed.dtype.is_temporal() else text
    return exact.fill_null(text).alias(text.name)
