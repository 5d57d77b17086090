import csv
from datetime import timedelta

import polars as pl
import pytest

from tempreach import DataError, UsageError
from tempreach.io.write.atomic import Output
from tempreach.io.write.tables import write_table
from tempreach.model.result import ResultTable
from tempreach.options.formats import output_format
from tempreach.runtime.workspace import Workspace

TEXTS = ['say "hi"', "a,b", "tab\there", "two\nlines", "007", "=1+1", "-x", "Ünïcode", ""]
READERS = {
    "parquet": pl.read_parquet,
    "arrow": pl.read_ipc,
    "jsonl": pl.read_ndjson,
    "csv": pl.read_csv,
    "tsv": lambda path: pl.read_csv(path, separator="\t"),
}


def write(table, path, **settings):
    with Output(path) as output:
        write_table(table, output, output_format(path, None), Workspace(), **settings)
        output.publish()
    return path


@pytest.mark.parametrize("extension", READERS)
def test_text_comes_back_as_it_went_in(extension, tmp_path):
    frame = pl.DataFrame({"text": TEXTS, "number": range(-1, len(TEXTS) - 1)})
    table = ResultTable(frame.clear(), lambda: frame.iter_slices(4))
    assert READERS[extension](write(table, tmp_path / f"out.{extension}")).equals(frame)


def test_escaping_guards_text_and_leaves_numbers(tmp_path):
    frame = pl.DataFrame({"=name": ["=1+1", "@x", "+1", "-x", "a=b"], "number": -1})
    with write(ResultTable.of(frame), tmp_path / "out.csv", escape_formulas=True).open() as file:
        first, second = zip(*csv.reader(file), strict=True)
    assert first == ("'=name", "'=1+1", "'@x", "'+1", "'-x", "a=b")
    assert set(second) == {"number", "-1"}


def test_nested_columns_become_cells(tmp_path):
    frame = pl.DataFrame({"members": [[1, 2]], "wait": [timedelta(seconds=90)], "s": [{"a": 1}]})
    text = write(ResultTable.of(frame), tmp_path / "out.csv").read_text()
    assert text.splitlines()[1] == '1;2,PT1M30S,"{""a"":1}"'
    with pytest.raises(DataError, match="';'"):
        write(ResultTable.of(pl.DataFrame({"members": [["a;b"]]})), tmp_path / "out.csv")


@pytest.mark.parametrize("extension", ["parquet", "csv"])
def test_a_failure_midway_spares_the_previous_file(extension, tmp_path):
    def batches():
        yield pl.DataFrame({"a": [1]})
        raise DataError("midway")

    path = tmp_path / f"out.{extension}"
    path.write_text("previous")
    with pytest.raises(DataError, match="midway"):
        write(ResultTable(pl.DataFrame(schema={"a": pl.Int64}), batches), path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "previous"


def test_a_format_is_never_guessed(tmp_path):
    assert output_format(tmp_path / "out.dat", "tsv") == "tsv"
    for name, asked in (("out.dat", None), ("out.csv.gz", None), ("out.csv", "parquet")):
        with pytest.raises(UsageError):
            output_format(tmp_path / name, asked)
