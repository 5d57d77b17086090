"""Who can read a draft, when it reaches the disk, and who may clear it."""

import fcntl
import os
from pathlib import Path

import pytest

from tempreach.io.write import abandoned
from tempreach.io.write.atomic import Output, companion

#: Above the highest number that Linux gives to a process.
DEAD_PROCESS = 1 << 23


def test_the_draft_of_a_private_output_is_private(tmp_path):
    path = tmp_path / "out.csv"
    path.touch(0o640)
    with Output(path) as output:
        assert [draft.stat().st_mode & 0o077 for draft in tmp_path.glob(".*")] == [0]
        output.write_whole(b"rows")
    assert path.stat().st_mode & 0o777 == 0o640


def test_the_content_is_synced_before_the_rename_and_the_name_after_it(tmp_path, monkeypatch):
    path, synced = tmp_path / "out.csv", []
    monkeypatch.setattr(
        os, "fsync", lambda descriptor: synced.append((os.fstat(descriptor).st_ino, path.exists()))
    )
    with Output(path) as output:
        output.write_whole(b"rows")
    assert synced == [(path.stat().st_ino, False), (tmp_path.stat().st_ino, True)]


@pytest.mark.parametrize(
    ("node", "process", "hours_untouched", "survives"),
    [
        ("another", DEAD_PROCESS, 0, True),
        ("another", DEAD_PROCESS, 25, False),
        ("this", os.getppid(), 0, True),
        ("this", DEAD_PROCESS, 0, False),
    ],
    ids=["fresh elsewhere", "stale elsewhere", "alive here", "dead here"],
)
def test_a_draft_whose_lock_cannot_be_seen(
    tmp_path, monkeypatch, node, process, hours_untouched, survives
):
    monkeypatch.setattr(abandoned, "_this_node", lambda: "this")
    draft = companion(tmp_path / "out.csv", f"draft-{node}-{process}-0000")
    draft.touch()
    touched = draft.stat().st_mtime - hours_untouched * 3600
    os.utime(draft, (touched, touched))
    with Output(tmp_path / "out.csv"):
        assert draft.exists() == survives


def test_a_locked_draft_is_never_cleared(tmp_path: Path):
    draft = companion(tmp_path / "out.csv", f"draft-another-{DEAD_PROCESS}-0000")
    with draft.open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        os.utime(draft, (0, 0))
        with Output(tmp_path / "out.csv"):
            assert draft.exists()
