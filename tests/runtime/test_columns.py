"""Packed columns and their sorting, against plain arrays."""

import numpy as np
import pytest

from tempreach.errors import ResourceError
from tempreach.runtime.columns import ComputedColumn, Packed, PackedColumn, indexes_of
from tempreach.runtime.sorting import sort_columns
from tempreach.runtime.workspace import Workspace

LEAST, MOST = np.iinfo(np.int64).min, np.iinfo(np.int64).max


@pytest.fixture(params=["in memory", "spilled"])
def space(request, tmp_path):
    space = Workspace(threads=2, temp_dir=tmp_path)
    space.batches.rows = 1000
    if request.param == "spilled":
        space.arrays.room = 0
    return space


@pytest.mark.parametrize("seed", range(20))
def test_any_range_and_any_indexes_come_back(seed, space):
    draw, column, parts = (
        np.random.default_rng(seed),
        PackedColumn(space),
        [np.array([LEAST, MOST])],
    )
    column.append(parts[0])
    for _ in range(12):
        count, bits = int(draw.choice([0, 1, 63, 4096, 4097, 30_000])), int(draw.integers(64))
        parts.append(draw.integers(1 << bits, size=count) + draw.integers(LEAST, 1))
        column.append(parts[-1])
        parts.append(np.full(count, -bits))
        column.append(Packed(count, -bits))
    values = np.concatenate(parts)
    assert np.array_equal(column[:], values)
    for _ in range(20):
        span = slice(*sorted(draw.integers(len(values) + 1, size=2).tolist()))
        assert np.array_equal(column[span], values[span])
    for count in (0, 1, 50, 20_000):
        indexes = draw.integers(len(values), size=count)
        assert np.array_equal(column[indexes], values[indexes])


def test_close_values_take_few_bytes(tmp_path):
    space = Workspace(temp_dir=tmp_path)
    space.arrays.room = 0
    column = PackedColumn(space)
    column.append(10**18 + np.arange(100_000))
    assert 100_000 < space.spills.peak_bytes < 160_000


def test_a_column_goes_on_past_32_bits(space):
    column = PackedColumn(space)
    column.append(Packed(2**32 - 2, 7))
    column.append(np.arange(5))
    assert column[2**32 - 3 : 2**32 + 2].tolist() == [7, 0, 1, 2, 3]
    assert column[np.array([2**32 + 2, 0])].tolist() == [4, 7]


def test_without_a_disk_a_column_stays_in_memory_while_that_has_room(tmp_path):
    (folder := tmp_path / "gone").mkdir()
    space = Workspace(temp_dir=folder)
    folder.rmdir()
    values, column = np.random.default_rng(0).integers(MOST, size=10**6), PackedColumn(space)
    column.append(values)
    assert np.array_equal(column[:], values)
    space.arrays.room = 0
    with pytest.raises(ResourceError, match="--temp-dir"):
        column.append(values)


@pytest.mark.parametrize("distinct", [1, 3, 1000, MOST])
@pytest.mark.parametrize("count", [0, 1, 700, 90_000])
def test_sorting_is_stable(count, distinct, space):
    keys = np.random.default_rng(count).integers(distinct, size=count) - distinct // 2
    found = sort_columns(space, {"key": keys, "row": ComputedColumn(indexes_of)}, count, "key")
    assert np.array_equal(found["row"][:], np.argsort(keys, kind="stable"))
    assert np.array_equal(found["key"][:], np.sort(keys))
