"""Ids that are not what they seem: each doubt, and both ways of settling it."""

import uuid

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tempreach.errors import DataError
from tests.io.read.support import events, table


def with_targets(*ids, source="1"):
    return "u,v,t\n" + "".join(f'{source},"{label}",{time}\n' for time, label in enumerate(ids))


def frame_with(targets, source=1):
    return pl.DataFrame({"u": source, "v": targets, "t": range(len(targets))})


@pytest.mark.parametrize("source", ["1", "ann"])
@pytest.mark.parametrize("marker", ["NA", "#N/A", "NULL", "\\N", "nan", "<NA>", "-1", "-999"])
def test_a_placeholder_is_doubted_and_settled_both_ways(read, marker, source):
    text = with_targets(marker, 2, f" {marker} ", source=source)
    assert len(events(read(text))) == 3
    assert "read as a node" in read.heard and "--missing" in read.heard
    assert len(events(read(text, missing=("",)))) == 3 and not read.heard
    rows = read(text, missing=(marker,))
    assert table(rows)["row"].to_list() == [1] and len(rows.labels) == 2
    assert read.heard == "left out 2 rows with a --missing id"


@pytest.mark.parametrize("ids", [(-1, -5, 3), (0, 2), ("Nan", "Nat", "bob"), ("NAB", "nullah")])
def test_ordinary_ids_are_no_placeholders(read, ids):
    read(with_targets(*ids))
    assert not read.heard


def test_any_word_stands_out_among_many_numbered_nodes(read):
    read(with_targets(*range(30), "anonym"))
    assert "--missing anonym" in read.heard
    read(with_targets(*range(30), "ann", "bob", "cat"))
    assert not read.heard


def test_naming_one_placeholder_leaves_the_others_in_doubt(read):
    read(with_targets("NA", "NULL", 2), missing=("NA",))
    assert "--missing NULL" in read.heard
    read(with_targets("NA", "NULL", 2), missing=("NA", ""))
    assert "NULL" not in read.heard


@pytest.mark.parametrize("dtype", [pl.Int8, pl.Float32, pl.String, pl.List(pl.Int64)])
def test_missing_finds_ids_of_any_type(read, dtype):
    targets = pl.Series([[-1], [2]] if dtype.is_nested() else [-1, 2]).cast(dtype)
    read(frame_with(targets))
    assert "--missing -1" in read.heard
    assert table(read(frame_with(targets), missing=("-1",)))["row"].to_list() == [1]


def test_missing_matches_as_written(read):
    assert len(events(read(with_targets(7, 8), missing=("007",)))) == 2
    assert len(events(read(with_targets(7, 8), missing=("007",), ids="numbers"))) == 1
    assert len(events(read(frame_with([float("nan"), 2.0]), missing=("NaN",)))) == 1


def test_a_row_about_nobody_may_lack_its_time(read):
    assert events(read("u,v,t\n1,2,3\n1,NA,\n", missing=("NA",))) == [(1, 2, 3)]


@pytest.mark.parametrize(
    ("one", "other", "matching"),
    [
        ("2", "2.0", "numbers"),
        ("702", "0702", "numbers"),
        ("5379.1", "5379.10", "numbers"),
        ("007", "007.0", "numbers"),
        ("4915112345", "+4915112345", "numbers"),
        ("9" * 20, "9" * 20 + ".0", "numbers"),
        ("100000", "1e+05", "numbers"),
        ("12345670", "1.234567E7", "numbers"),
        ("bob", "Bob", "loose"),
        ("é", "e\u0301", "loose"),
    ],
)
def test_twins_are_doubted_and_settled_both_ways(read, one, other, matching):
    text = with_targets(other, one)
    assert len(read(text).labels) == 3
    assert f"{one!r} and {other!r} are read as different nodes" in read.heard
    assert f"--ids {matching}" in read.heard
    assert len(read(text, ids="exact").labels) == 3 and not read.heard
    assert len(read(text, ids=matching).labels) == 2 and not read.heard
    read(with_targets(other, "x"))
    assert not read.heard


@pytest.mark.parametrize("ids", [("12e45", "120e44"), ("9" * 25, "9" * 24 + "8"), ("inf", "1e999")])
def test_ids_that_are_equal_only_as_floats_are_no_twins(read, ids):
    read(with_targets(*ids))
    assert not read.heard
    assert len(read(with_targets(*ids), ids="numbers").labels) == 3


@pytest.mark.parametrize("twin", ["N29999", "029999"])
def test_a_twin_is_found_among_many_ids(read, twin):
    read(frame_with([*(f"{prefix}{k}" for k in range(30_000) for prefix in ("", "n")), twin]))
    assert repr(twin) in read.heard


@pytest.mark.parametrize(
    "ids",
    [
        ["1.25018E+18"],
        ["1,25018E+18"],
        ["4.9E+11"],
        ["1.250180123456789e+18"],
        ["1.250180123456789E18"],
        ["1250180123456780000", "1250180123456710000"],
    ],
)
def test_ids_that_lost_digits_are_doubted_and_settled_both_ways(read, ids):
    text = with_targets(*ids, 2)
    for matching in (None, "numbers"):
        read(text, ids=matching)
        assert f"{ids[0]!r}" in read.heard and "lost its last digits" in read.heard
    assert len(events(read(text, ids="exact"))) == len(ids) + 1 and not read.heard
    assert len(events(read(text, missing=tuple(ids)))) == 1 and "digits" not in read.heard


def test_long_and_round_ids_have_lost_nothing(read):
    for ids in ([10**18, 2 * 10**18], [1250180123456780000, 1250180123456780001], ["1.2e+07"]):
        read(with_targets(*ids))
        assert not read.heard


@pytest.mark.parametrize(("dtype", "limit"), [(pl.Float64, 2**53), (pl.Float32, 2**24)])
def test_a_float_id_without_its_last_digits_is_not_called_missing(read, dtype, limit):
    frame = frame_with(pl.Series([limit - 1, limit], dtype=dtype))
    with pytest.raises(DataError, match=r"row 2.*lost digits.*--ids exact") as refusal:
        read(frame)
    assert "missing" not in str(refusal.value)
    assert read(frame, ids="exact").labels.to_list() == [1, limit - 1, limit]
    assert read(frame, skip_bad_rows=True).origin.dropped == {"rounded target": 1}


@pytest.mark.parametrize(
    ("cell", "separator"),
    [("bob;cat", ";"), ("bob|dan", "|"), ("bob,dan", ","), ("b@x, c@x", ","), ("1 2", " ")],
)
def test_a_list_is_doubted_and_settled_both_ways(read, cell, separator):
    text = with_targets(cell, "bob")
    assert read(text).sets is None and f"--list-separator '{separator}'" in read.heard
    assert cell in read(text, list_separator="none").labels and not read.heard
    assert cell not in read(text, list_separator=separator).labels and not read.heard


@pytest.mark.parametrize("cell", ["['a', 'b']", "[1,2]", "{a,b}"])
def test_a_list_in_brackets_is_doubted(read, cell):
    read(with_targets(cell))
    assert "brackets" in read.heard


@pytest.mark.parametrize("cell", ["Smith, John", "AT&amp;T", "(1, 2)", "{1f-2e}", "10 High St"])
def test_names_with_punctuation_are_no_lists(read, cell):
    read(with_targets(cell, "John", source="ann"))
    assert not read.heard


def test_members_split_at_the_wrong_mark_are_doubted(read):
    read("members,time\na|b,1\nc|d|e,2\n")
    assert "--list-separator '|'" in read.heard


@pytest.mark.parametrize("kind", [pa.uuid(), pa.binary(16), pa.binary()])
def test_uuids_are_spelled_as_usual(read, kind):
    ids = [uuid.UUID(int=1), uuid.UUID(int=2**128 - 1)]
    column = pa.array([label.bytes for label in ids], kind)
    path = read.folder / "ids.parquet"
    pq.write_table(pa.table({"u": column, "v": [str(ids[1])] * 2, "t": [0, 1]}), path)
    assert read.load([path]).labels.to_list() == list(map(str, ids))


@pytest.mark.parametrize(
    ("ids", "labels"),
    [([b"ann", "Zoë".encode()], ["Zoë", "ann"]), ([b"\x07\x02", b"\xff"], ["0x0702", "0xff"])],
)
def test_other_bytes_are_text_or_hexadecimal(read, ids, labels):
    assert read(frame_with(ids, source=ids[0])).labels.to_list() == labels


def test_bytes_are_never_spelled_in_two_ways(read):
    with pytest.raises(DataError, match="text in some rows and other bytes in others"):
        read(frame_with([b"a", b"\xff"], source=b"\xff"), frame_with([b"a"], source=b"b"))
