"""Spill files on a tmpfs are memory."""

import os
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from tempreach.errors import ResourceError
from tempreach.runtime import portable, scratch
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.sizes import MIB
from tempreach.runtime.workspace import Workspace


@pytest.fixture
def mount(tmp_path, monkeypatch):
    """Has the test's folder appear as a file system of some type, in a process of 200 MiB."""
    monkeypatch.setattr(scratch, "_MOUNTS", tmp_path / "mountinfo")
    monkeypatch.setattr(portable, "usage", lambda: portable.Usage(0, 200 * MIB, 0, 0))
    device = tmp_path.stat().st_dev

    def as_type(kind):
        (tmp_path / "mountinfo").write_text(
            "20 1 4000:1 / /other rw - tmpfs tmpfs rw\n"
            f"21 1 {os.major(device)}:{os.minor(device)} / /a\\040b rw shared:1 - {kind} tmpfs rw\n"
        )
        space = Workspace(1, "300M", tmp_path, Monitor())
        space.arrays.room = 0
        return space

    return as_type


@pytest.mark.parametrize(("kind", "counted"), [("tmpfs", 3 * MIB), ("ext4", 0)])
def test_files_count_while_they_are_open_or_mapped(mount, kind, counted):
    space = mount(kind)
    before = space.memory.available()
    array = space.arrays.zeros(MIB, np.uint8)
    with space.spills.new_file() as file:
        file.write(bytes(2 * MIB))
        mapped = space.spills.map(file, 2 * MIB)
        assert before - space.memory.available() == counted
    assert before - space.memory.available() == counted
    del array, mapped
    assert space.memory.available() == before


def test_a_tmpfs_is_noted_once_and_never_filled_past_the_cap(mount):
    space, notes = mount("tmpfs"), []
    space.monitor.note = notes.append
    with pytest.raises(ResourceError, match="--temp-dir at a disk"):
        space.arrays.zeros(101 * MIB, np.uint8)
    with space.spills.new_file() as file:
        with pytest.raises(ResourceError, match="more than --memory"):
            for size in range(0, 200 * MIB, 8 * MIB):
                with space.spills.writing():
                    file.truncate(size)
        assert 50 * MIB < os.fstat(file.fileno()).st_size < 100 * MIB
    assert len(notes) == 1 and "tmpfs" in notes[0]


@pytest.mark.parametrize(
    ("in_memory", "disk_room", "chosen"),
    [
        ([], 500, "own"),
        (["own"], 500, "tmp"),
        (["own", "tmp"], 500, "var"),
        (["own", "tmp"], 99, "own"),
        (["own", "tmp", "var"], 500, "own"),
    ],
)
def test_a_disk_with_room_is_preferred(tmp_path, monkeypatch, in_memory, disk_room, chosen):
    for name in ("own", "tmp", "var"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "own"))
    monkeypatch.setattr(scratch, "_USUAL_FOLDERS", (tmp_path / "tmp", tmp_path / "var"))
    monkeypatch.setattr(scratch, "is_in_memory", lambda folder: folder.name in in_memory)
    monkeypatch.setattr(
        shutil,
        "disk_usage",
        lambda folder: SimpleNamespace(free=1000 if folder.name in in_memory else disk_room),
    )
    assert scratch.scratch_folder(None, memory_limit=100) == tmp_path / chosen
    assert scratch.scratch_folder(tmp_path / "own", memory_limit=100) == tmp_path / "own"
