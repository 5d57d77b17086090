"""A result folder changes whole or not at all, and never costs its users a file of their own."""

import errno
import os
import shutil
from pathlib import Path

import polars as pl
import pytest

from tempreach.core.base import system
from tempreach.errors import UsageError
from tempreach.io.write.folder import ResultFolder
from tempreach.io.write.result_names import result_names

FOLDER = Path("sizes")


@pytest.fixture(autouse=True)
def in_own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=["local", "without exchange or hard links"])
def any_file_system(request, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.EPERM, "not supported")

    if request.param != "local":
        monkeypatch.setattr(system, "exchange_paths", lambda one, other: False)
        monkeypatch.setattr(os, "link", refuse)


def draft(folder, results):
    for name, sizes in results.items():
        frame = pl.DataFrame({"out_events": sizes}, {"out_events": pl.Int64})
        frame.write_parquet(folder.path_for(f"{name}.parquet"))


def publish(results):
    with ResultFolder(FOLDER) as folder:
        draft(folder, results)
    return folder


def sizes():
    return pl.read_parquet(FOLDER)["out_events"].to_list()


def listing():
    return sorted(str(path) for path in Path().rglob("*"))


def identity(path):
    return path.stat().st_ino, path.stat().st_mtime_ns


def touch(*names):
    for path in map(Path, names):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("a,b,1\n")


def test_polars_opens_the_results_as_one(any_file_system):
    publish({"a": [1, 2], "empty": [], "march/b": [3]})
    assert sizes() == [1, 2, 3]
    publish({"a": [1, 2], "c": [4]})
    assert sizes() == [1, 2, 4]
    assert listing() == ["sizes", "sizes/a.parquet", "sizes/c.parquet"]


def test_only_results_whose_rows_changed_are_rewritten():
    publish({"same": [1], "changed": [2], "kept": [3], "gone": [4]})
    before = {path.stem: identity(path) for path in FOLDER.iterdir()}
    with ResultFolder(FOLDER) as folder:
        draft(folder, {"same": [1], "changed": [5]})
        assert folder.keep("kept.parquet") and not folder.keep("absent.parquet")
    after = {path.stem: identity(path) for path in FOLDER.iterdir()}
    assert {name for name in after if after[name] == before[name]} == {"same", "kept"}
    assert folder.unchanged == {"same.parquet", "kept.parquet"}
    assert folder.removed == ["gone.parquet"]
    assert sizes() == [5, 3, 1]


def test_a_folder_without_changes_is_left_alone():
    publish({"a": [1]})
    before = identity(FOLDER)
    publish({"a": [1]})
    assert identity(FOLDER) == before


def test_a_failure_leaves_the_folder_as_it_was(any_file_system):
    publish({"a": [1], "b": [2]})
    before = listing()
    with pytest.raises(MemoryError), ResultFolder(FOLDER) as folder:
        draft(folder, {"a": [7], "c": [8]})
        folder.finish("a.parquet")
        raise MemoryError
    assert (sizes(), listing()) == ([1, 2], before)


def test_what_others_put_there_stays(any_file_system):
    publish({"a": [1], "old/b": [2]})
    touch("sizes/notes.txt", "sizes/old/.hidden")
    shutil.copy("sizes/a.parquet", "sizes/backup.parquet")
    pl.DataFrame({"mine": [1]}).write_parquet("sizes/mine.parquet")
    Path("sizes/empty").mkdir()
    Path("sizes/link").symlink_to("nowhere")
    theirs = set(listing()) - {"sizes/a.parquet", "sizes/old/b.parquet"}
    with ResultFolder(FOLDER) as folder:
        draft(folder, {"c": [3]})
        touch("sizes/late.txt")
    assert set(listing()) == theirs | {"sizes/c.parquet", "sizes/late.txt"}


def test_a_file_that_arrives_just_before_the_swap_stays(monkeypatch):
    publish({"a": [1]})
    exchange = system.exchange_paths
    monkeypatch.setattr(
        system, "exchange_paths", lambda *paths: touch("sizes/late.txt") or exchange(*paths)
    )
    publish({"a": [2]})
    assert listing() == ["sizes", "sizes/a.parquet", "sizes/late.txt"]


def test_a_result_never_replaces_a_table_of_the_user():
    FOLDER.mkdir()
    pl.DataFrame({"out_events": [9]}).write_parquet("sizes/a.parquet")
    with pytest.raises(UsageError, match=r"a\.parquet is in the way"):
        ResultFolder(FOLDER, ["a.parquet"])
    with pytest.raises(UsageError, match=r"a\.parquet is in the way"):
        publish({"a": [1]})
    assert sizes() == [9]


@pytest.mark.parametrize("damage", ["a changed byte", "cut short"])
def test_a_damaged_result_is_not_kept(damage):
    publish({"a": list(range(1000))})
    content = bytearray(Path("sizes/a.parquet").read_bytes())
    content[200] ^= 1
    Path("sizes/a.parquet").write_bytes(content[:300] if damage == "cut short" else content)
    with ResultFolder(FOLDER) as folder:
        assert not folder.keep("a.parquet")
        draft(folder, {"a": list(range(1000))})
    assert sizes() == list(range(1000))
    # Without its end, nothing shows that the file was ours.
    assert (folder.set_aside_in is not None) == (damage == "cut short")


def test_a_result_that_another_run_replaced_is_not_kept():
    checksum = publish({"a": [1]}).checksums["a.parquet"]
    publish({"a": [2]})
    with ResultFolder(FOLDER) as folder:
        assert not folder.keep("a.parquet", checksum)


def test_of_two_runs_the_later_to_finish_wins():
    publish({"a": [1], "b": [2]})
    with ResultFolder(FOLDER) as slow:
        assert slow.keep("a.parquet")
        publish({"a": [5], "c": [6]})
        draft(slow, {"b": [3]})
    assert sizes() == [1, 3]


def test_permissions_and_a_link_to_the_folder_stay():
    Path("real").mkdir(0o750)
    FOLDER.symlink_to("real")
    publish({"a": [1]})
    Path("real/a.parquet").chmod(0o640)
    with ResultFolder(FOLDER) as folder:
        draft(folder, {"a": [2]})
        assert [path.stat().st_mode & 0o077 for path in Path().glob(".*")] == [0]
    assert FOLDER.is_symlink() and sizes() == [2]
    assert [path.stat().st_mode & 0o777 for path in (FOLDER, FOLDER / "a.parquet")] == [
        0o750,
        0o640,
    ]


def test_the_current_directory_is_refused():
    with pytest.raises(UsageError, match="current directory"):
        ResultFolder(Path())


def test_results_are_named_after_their_inputs():
    touch("dumps/2024/01.csv.gz", "dumps/calls.jan.TSV", "dumps/day=3/part", "other/late.txt")
    assert result_names([Path("dumps"), Path("other/late.txt")]) == {
        Path("dumps/2024/01.csv.gz"): "2024/01.parquet",
        Path("dumps/calls.jan.TSV"): "calls.jan.parquet",
        Path("dumps/day=3/part"): "day=3/part.parquet",
        Path("other/late.txt"): "late.parquet",
    }


@pytest.mark.parametrize(
    "inputs", [["a.csv", "a.csv.gz"], ["x/a.csv", "y/a.csv"], ["a.csv", "a.csv"]]
)
def test_inputs_that_need_one_name_are_refused(inputs):
    touch(*inputs)
    with pytest.raises(UsageError, match=r"both need the name a\.parquet"):
        result_names(list(map(Path, inputs)))


def test_a_pipe_has_no_name():
    with pytest.raises(UsageError, match="is a pipe"):
        result_names([Path("-")])
