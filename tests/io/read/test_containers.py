import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import polars as pl
import pyarrow as pa
import pytest

from tempreach.errors import DataError
from tempreach.io.read.bytes.folders import list_inputs
from tempreach.io.read.bytes.inputs import fingerprint_files
from tests.io.read.support import CSV, EVENTS, FRAME, events, table


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for index, data in enumerate(members):
            archive.writestr(f"member{index}", data)
    return buffer.getvalue()


def written(write, **options):
    buffer = io.BytesIO()
    write(buffer, **options)
    return buffer.getvalue()


PACKERS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": zipped,
}
FORMATS = {
    "csv": CSV.encode(),
    "parquet": written(FRAME.write_parquet),
    "arrow": written(FRAME.write_ipc),
    "arrow stream": written(FRAME.write_ipc_stream, compression="zstd"),
    "json lines": FRAME.write_ndjson().encode(),
    "json array": json.dumps(FRAME.to_dicts(), indent=2).encode(),
}


@pytest.mark.parametrize("packer", PACKERS)
@pytest.mark.parametrize("form", FORMATS)
def test_containers_are_known_by_content_in_files_and_pipes(read, form, packer):
    data = PACKERS[packer](FORMATS[form])
    path = read.write(data)
    for rows in (read.load([path]), read.load([read.pipe(data)])):
        assert events(rows) == EVENTS
        assert rows.origin.fingerprint() == fingerprint_files([path])
        assert read.space.spills.peak_bytes == 0


@pytest.mark.parametrize("packer", ["gzip", "bz2", "xz", "zstd"])
def test_joined_archives_are_read_whole_or_refused(read, packer):
    first, second = PACKERS[packer](CSV.encode()), PACKERS[packer](b"4,5,40\n")
    assert events(read(first + second)) == [*EVENTS, (4, 5, 40)]
    for damaged in (first[:-3], first + second[:-3], first + b"junk" + second):
        with pytest.raises(DataError, match="truncated or damaged"):
            read(damaged, skip_bad_rows=True)


@pytest.mark.parametrize("form", ["parquet", "arrow", "arrow stream", "json lines", "json array"])
@pytest.mark.parametrize("lost", [2, 9])
def test_truncated_files_are_refused(read, form, lost):
    with pytest.raises(DataError, match=r"truncated|cut short"):
        read(FORMATS[form][:-lost], skip_bad_rows=True)


def test_a_zip_of_two_files_is_refused(read):
    with pytest.raises(DataError, match="2 files"):
        read(zipped(CSV, CSV))


@pytest.mark.parametrize("group", [50, 5000])
def test_parquet_is_read_in_batches_whatever_its_row_groups(read, group):
    frame = pl.DataFrame({"note": "x", "time": range(5000), "target": 7, "source": range(5000)})
    data = written(frame.write_parquet, row_group_size=group)
    assert events(read(data, batch_rows=128)) == frame.select("source", "target", "time").rows()


def test_a_large_piped_parquet_file_is_spooled(read):
    times = np.random.default_rng(0).random(1_200_000)
    frame = pl.DataFrame({"source": 1, "target": 2, "time": times})
    pipe = read.pipe(written(frame.write_parquet, compression="uncompressed"))
    assert np.array_equal(table(read.load([pipe], batch_rows=1 << 18))["time"], times)


def test_standard_input():
    script = (
        "from tests.io.read.support import *\n"
        "print(events(read_rows(['-'], ReadOptions(), Workspace())))"
    )
    done = subprocess.run([sys.executable, "-c", script], input=CSV, capture_output=True, text=True)
    assert done.stdout == f"{EVENTS}\n"


def test_files_may_differ_in_format_order_and_type(read):
    later = pl.DataFrame({"time": [40.5], "target": ["1"], "source": ["x"]})
    rows = read(CSV, later, "3,2,50\n")
    assert events(rows)[2:] == [("3", "1", 35.0), ("x", "1", 40.5), ("3", "2", 50.0)]
    assert rows.start.tolist() == [100, 200, 350, 405, 500]


def test_a_partitioned_directory(read):
    for day, part in ((10, FRAME[2:]), (9, FRAME[:2])):
        (folder := read.folder / "set" / f"day={day}").mkdir(parents=True)
        part.write_parquet(folder / "part.parquet")
    (read.folder / "set" / "_SUCCESS").touch()
    rows = read.load([read.folder / "set"], keep=("day",))
    assert events(rows) == EVENTS
    assert table(rows)["day"].to_list() == ["9", "9", "10"]
    # The folders' values were used, so the contents alone no longer identify the input.
    assert rows.origin.fingerprint() != fingerprint_files(list_inputs([read.folder / "set"]).files)


def test_data_frames(read):
    eager, lazy = read.load(FRAME, batch_rows=2), read.load(FRAME.lazy())
    assert events(eager) == events(lazy) == EVENTS
    assert eager.origin.fingerprint() == lazy.origin.fingerprint()
    assert eager.origin.fingerprint() != read.load(FRAME.reverse()).origin.fingerprint()


@pytest.mark.parametrize("content", ["source,target,time\n", "#u v t\n", "[]", FRAME.clear()])
def test_no_rows(read, content):
    assert table(read(content)).schema == {"row": pl.Int64} | dict(FRAME.schema)


def test_missing_and_empty_files_are_refused(read):
    with pytest.raises(DataError, match="No such file"):
        read.load([read.folder / "absent"])
    with pytest.raises(DataError, match="is empty"):
        read("")


def test_json_keeps_digits_escapes_and_lists(read):
    text = (
        '{"from": "Zo\\u00eb \\ud83d\\ude00", "x": {"time": []}, "to": ["a,\\"", 7], "time": 1}\n'
        '{"time": 1700000000.123456789, "to": "b", "from": 7}\n'
    )
    rows = read(text, directed=True)
    assert rows.labels.to_list() == ["7", "Zoë 😀", 'a,"', "b"]
    assert rows.start.tolist() == [10**9, 1700000000123456789]
    assert table(rows)["target"].to_list() == [['a,"', "7"], ["b"]]


def test_a_broken_json_line_is_one_bad_row(read):
    text = '{"u":1,"v":2,"t":3}\n{"u":1,"v"\n{"u":2,"v":3,"t":4}\n'
    with pytest.raises(DataError, match=r"line 2: .* not valid JSON"):
        read(text)
    assert events(read(text, skip_bad_rows=True)) == [(1, 2, 3), (2, 3, 4)]


@pytest.mark.parametrize("write", ["write_csv", "write_ndjson", "write_parquet", "write_ipc"])
def test_every_wanted_column_can_come_from_folder_names(read, write):
    folder = read.folder / "d" / "source=a" / "target=b" / "time=1"
    folder.mkdir(parents=True)
    getattr(pl.DataFrame({"weight": range(100), "count": range(100)}), write)(folder / "p")
    assert events(read.load([read.folder / "d"])) == [("a", "b", 1)] * 100
