"""Our own pages and footers, against three readers that share no code."""

from datetime import date, datetime
from decimal import Decimal

import duckdb
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pyarrow import parquet

from tempreach.io.write.atomic import Output
from tempreach.io.write.parquet.groups import write_parquet
from tempreach.runtime.threads import Threads


def written(frame, path, group_rows=1 << 20, batch_rows=1 << 20, metadata=None):
    with Output(path) as output:
        batches = frame.iter_slices(batch_rows)
        write_parquet(frame.clear(), batches, output, metadata, group_rows, Threads(2))
        output.publish()
    return path


def numbers(rows):
    draw = np.random.default_rng(rows)
    columns = {f"{bits} bits": draw.integers(2**bits, size=rows) for bits in range(0, 64, 3)}
    wide = draw.integers(-(2**63), 2**63, rows)
    columns |= {f"{count} distinct": draw.choice(wide[:count], rows) for count in (2, 3, 70, 5000)}
    columns |= {
        "ascending": np.arange(rows) + 2**32 - 100,
        "around 0": draw.integers(-300, 300, rows),
        "extremes": draw.choice([-(2**63), 2**63 - 1], rows),
        "runs": np.sort(draw.choice(wide[: rows // 30 + 1], rows)),
        "strips of any width": wide >> draw.integers(64, size=rows).repeat(20)[:rows],
        "unsigned": wide.view(np.uint64),
        "floats": draw.normal(size=rows),
        "floats among zeros": draw.normal(size=rows) * (draw.random(rows) < 0.6) + 0.0,
        "rare zeros": wide * (draw.random(rows) < 0.995),
        "short runs": np.arange(rows).repeat(draw.integers(1, 5, rows))[:rows] * 1001,
        "odd floats": draw.choice([0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324], rows),
        "flags": draw.random(rows) < 0.3,
        "all true": np.ones(rows, np.bool_),
    }
    return pl.DataFrame(columns)


@pytest.mark.parametrize("rows", [1, 2, 7, 8, 9, 10, 17, 63, 64, 65, 1000, 50_001])
def test_every_reader_gets_the_same_bits(rows, tmp_path):
    frame = numbers(rows)
    path = written(frame, tmp_path / "out.parquet")
    by_duckdb = duckdb.read_parquet(str(path)).pl()
    for read in (pl.read_parquet(path), pl.DataFrame(parquet.read_table(path)), by_duckdb):
        assert read.schema == frame.schema
        for column in frame:
            assert read[column.name].to_numpy().tobytes() == column.to_numpy().tobytes()


def test_more_distinct_values_than_a_dictionary_can_hold(tmp_path):
    frame = pl.DataFrame({"tied": np.arange(700_000) // 10 << 40})
    assert_frame_equal(pl.read_parquet(written(frame, tmp_path / "out.parquet")), frame)


def test_few_distinct_values_take_few_bits(tmp_path):
    frame = numbers(50_000).select("70 distinct")
    assert written(frame, tmp_path / "out.parquet").stat().st_size < 50_000


@pytest.mark.parametrize("batch_rows", [1, 7, 40, 1000])
def test_columns_of_any_type_share_row_groups_of_one_size(batch_rows, tmp_path):
    row = pl.int_range(100)
    frame = pl.select(
        row=row,
        text=pl.format("n{}", row),
        sometimes_null=pl.when(row != 50).then(row),
        nested=pl.struct(row=row, items=pl.concat_list(row, row)),
        moment=pl.lit(datetime(2024, 3, 1)).dt.replace_time_zone("Europe/Helsinki")
        + pl.duration(hours=row),
        delay=pl.duration(seconds=row, time_unit="ms"),
        day=date(2024, 3, 1),
        kind=pl.lit("bus", pl.Enum(["tram", "bus"])),
        price=Decimal("1.50"),
        small=row.cast(pl.Int8),
        nothing=None,
        last=row / 3,
    )
    path = written(frame, tmp_path / "out.parquet", 40, batch_rows, {"format": 2})
    assert_frame_equal(pl.read_parquet(path), frame)
    assert parquet.read_table(path).to_pylist() == frame.to_dicts()
    footer = parquet.read_metadata(path)
    assert [footer.row_group(n).num_rows for n in range(footer.num_row_groups)] == [40, 40, 20]
    assert footer.metadata[b"tempreach"] == b'{"format": 2}'


def test_a_table_without_rows_keeps_its_columns(tmp_path):
    empty = numbers(1).clear()
    assert_frame_equal(pl.read_parquet(written(empty, tmp_path / "out.parquet")), empty)


def test_statistics_bound_the_values_so_that_no_filter_loses_a_row(tmp_path):
    columns = {
        "signed": [3, -5, 0],
        "unsigned": np.array([1, 2**63, 7], np.uint64),
        "flags": [True, False, True],
        "zeros": [0.0, 0.0, 0.0],
        "nan": [1.0, np.nan, 2.0],
    }
    group = parquet.read_metadata(written(pl.DataFrame(columns), tmp_path / "o")).row_group(0)
    *bounded, with_nan = (group.column(number).statistics for number in range(len(columns)))
    bounds = [(each.min, each.max) for each in bounded]
    assert repr(bounds) == repr([(-5, 3), (1, 2**63), (False, True), (-0.0, 0.0)])
    assert (with_nan.has_min_max, with_nan.null_count) == (False, 0)
