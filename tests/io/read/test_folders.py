"""Which files of a folder are read: dumps with their sidecars, and tables with a log."""

import json

import polars as pl
import pytest

from tempreach.errors import DataError


def put(path, *times):
    path.parent.mkdir(parents=True, exist_ok=True)
    frame = pl.DataFrame({"source": 1, "target": 2, "time": times})
    (frame.write_parquet if path.suffix == ".parquet" else frame.write_csv)(path)
    return path


def times_in(read, *paths):
    return read.load(list(paths)).start.tolist()


def test_sidecars_are_passed_over(read):
    for day in (1, 2):
        put(read.folder / f"day{day}.csv", day)
    put(read.folder / "day3.asc", 3)
    put(read.folder / "v.md" / "day4.csv", 4)
    sidecars = "day1.csv.md5 day1.csv.sha256 day1.csv.asc SHA256SUMS md5sums.txt checksums.txt"
    for name in f"{sidecars} day2.done manifest.json fetch.sh Thumbs.db codebook.pdf".split():
        (read.folder / name).write_text("d41d8cd98f00b204e9800998ecf8427e  day1.csv\n")
    assert times_in(read, read.folder) == [1, 2, 3, 4]
    assert read.heard == ""


def test_one_parquet_file_does_not_replace_many_others(read):
    put(read.folder / "result.parquet", 9)
    put(read.folder / "2024" / "day1.csv", 1)
    assert times_in(read, read.folder) == [9]
    assert "left out" in read.heard
    put(read.folder / "2024" / "day2.csv", 2)
    with pytest.raises(DataError, match=r"holds 2 files .*/\*/\*\.csv or .*/\*\.parquet"):
        read.load([read.folder])


def test_a_link_that_loops_is_refused(read):
    put(read.folder / "a.csv", 1)
    (read.folder / "again").symlink_to(read.folder)
    with pytest.raises(DataError, match="links back"):
        read.load([read.folder])


def commit(table, version, *actions):
    (table / "_delta_log").mkdir(exist_ok=True)
    lines = "\n".join(map(json.dumps, actions))
    (table / "_delta_log" / f"{version:020}.json").write_text(lines)


def add(path, **more):
    return {"add": {"path": path, **more}}


@pytest.fixture
def delta(tmp_path):
    """The row at time 2 has been deleted, and a write of the one at time 7 never committed."""
    table = tmp_path / "lake" / "calls"
    put(table / "day=a b" / "old.parquet", 1, 2)
    put(table / "day=a b" / "new.parquet", 1)
    put(table / "day=c" / "part.parquet", 3)
    put(table / "day=c" / "aborted.parquet", 7)
    commit(table, 0, add("day=a%20b/old.parquet"), add("day=c/part.parquet"))
    commit(table, 1, add("day=a%20b/new.parquet"), {"remove": {"path": "day=a%20b/old.parquet"}})
    return table


def test_a_delta_table_gives_its_current_rows_from_any_level(read, delta, monkeypatch):
    assert times_in(read, delta) == times_in(read, delta.parent) == [1, 3]
    assert times_in(read, delta / "day=a b") == [1]
    monkeypatch.chdir(delta / "day=c")
    assert times_in(read, ".") == times_in(read, "part.parquet") == [3]
    assert read.heard == ""


def test_an_outdated_file_that_is_named_gets_a_warning(read, delta):
    assert times_in(read, delta / "day=a b" / "old.parquet") == [1, 2]
    assert "Delta table" in read.heard


def test_a_delta_log_may_start_at_a_checkpoint(read, delta):
    adds = pl.DataFrame([add("day=a%20b/old.parquet"), add("day=c/part.parquet")])
    (delta / "_delta_log" / f"{0:020}.json").unlink()
    for part in (1, 2):
        with pytest.raises(DataError, match="commits are missing"):
            read.load([delta])
        name = f"{0:020}.checkpoint.{part:010}.{2:010}.parquet"
        adds[part - 1].write_parquet(delta / "_delta_log" / name)
    assert times_in(read, delta) == [1, 3]


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (add("day=c/part.parquet", deletionVector={"cardinality": 1}), "marks rows as deleted"),
        ({"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}, "other names"),
        ({"protocol": {"readerFeatures": ["catalogManaged"]}}, "catalogManaged"),
        (add("file:///other/part.parquet"), "files elsewhere"),
        (add("day=d/lost.parquet"), "lacks its file day=d/lost.parquet"),
        ([], "log cannot be read"),
    ],
)
def test_a_delta_table_that_is_not_plain_is_refused(read, delta, action, message):
    commit(delta, 2, action)
    with pytest.raises(DataError, match=f"Delta table.*{message}"):
        read.load([delta.parent])


def test_an_iceberg_table_is_read_only_if_all_its_files_are_current(read):
    table = read.folder / "lake" / "calls"
    size = put(table / "data" / "day=1" / "a.parquet", 1, 2).stat().st_size
    summary = {"total-data-files": "1", "total-files-size": str(size), "total-delete-files": "0"}
    metadata = {"current-snapshot-id": 5, "snapshots": [{"snapshot-id": 5, "summary": summary}]}
    (table / "metadata").mkdir()
    (table / "metadata" / "v9.metadata.json").write_text("{}")
    (table / "metadata" / "v10.metadata.json").write_text(json.dumps(metadata))
    levels = (table.parent, table, table / "data" / "day=1")
    for level in levels:
        assert (times_in(read, level), read.heard) == ([1, 2], "")
    put(table / "data" / "day=1" / "b.parquet", 1)
    for level in levels:
        with pytest.raises(DataError, match=r"Iceberg table.*deleted.*scan_iceberg"):
            read.load([level])


def test_a_hudi_table_is_refused(read):
    put(read.folder / "calls" / "2024" / "01" / "a.parquet", 1)
    (read.folder / "calls" / ".hoodie").mkdir()
    for level in ("", "calls", "calls/2024/01"):
        with pytest.raises(DataError, match="Hudi table"):
            read.load([read.folder / level])
