"""Choosing the folder for spill files. Files on a tmpfs are memory, so a disk is preferred."""

import os
import shutil
from pathlib import Path

from tempreach.errors import UsageError

_MOUNTS = Path("/proc/self/mountinfo")
_MEMORY_FILE_SYSTEMS = ("tmpfs", "ramfs", "devtmpfs")
_USUAL_FOLDERS = (Path("/tmp"), Path("/var/tmp"))


def scratch_folder(asked: str | os.PathLike[str] | None, memory_limit: int) -> Path:
    """The folder that was asked for. Otherwise TMPDIR, unless it is memory and a disk has room."""
    if asked is not None:
        if not Path(asked).is_dir():
            raise UsageError(f"--temp-dir {asked} is not a directory; create it first")
        return Path(asked)
    default = Path(os.environ.get("TMPDIR") or _USUAL_FOLDERS[0])
    if not is_in_memory(default):
        return default
    # A disk that is nearly full would end a run which the tmpfs could have held.
    room_to_match = min(memory_limit, shutil.disk_usage(default).free)
    for folder in _USUAL_FOLDERS:
        usable = folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)
        if usable and not is_in_memory(folder) and shutil.disk_usage(folder).free >= room_to_match:
            return folder
    return default


def is_in_memory(folder: Path) -> bool:
    try:
        device = folder.stat().st_dev
        mounts = _MOUNTS.read_text(errors="replace").splitlines()
    except OSError:
        return False
    for mount in mounts:
        # The third field is the device. The file system's type comes after a lone hyphen.
        if mount.split()[2] == f"{os.major(device)}:{os.minor(device)}":
            return mount.partition(" - ")[2].split()[0] in _MEMORY_FILE_SYSTEMS
    return False
