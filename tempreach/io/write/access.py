"""Giving a new file the permissions of the one that it replaces."""

import os
import stat
from contextlib import suppress
from pathlib import Path

from tempreach.runtime.portable import copy_attribute

_ACCESS_LIST = "system.posix_acl_access"
#: What a folder hands down to the files that are made in it.
_DEFAULT_LIST = "system.posix_acl_default"


def copy_access(model: Path, new: Path) -> None:
    """Lets the same people use `new` as can use `model`, and never more. `model` may be absent."""
    with suppress(FileNotFoundError, PermissionError):  # some file systems have no permissions
        status = model.stat()
        mode = stat.S_IMODE(status.st_mode)
        if _copy_group(status, new):
            copy_attribute(model, new, _ACCESS_LIST)
        else:
            # The group's rights would go to another group, so it gets only what everyone has.
            mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
        new.chmod(mode)


def copy_inheritance(model: Path, new: Path) -> None:
    """Has a private folder give its files the group and the rights that `model` would give them."""
    with suppress(FileNotFoundError, PermissionError):
        status = model.stat()
        _copy_group(status, new)
        copy_attribute(model, new, _DEFAULT_LIST)
        new.chmod(stat.S_IRWXU | status.st_mode & stat.S_ISGID)


def _copy_group(model: os.stat_result, new: Path) -> bool:
    with suppress(OSError):  # a user can only give files to their own groups
        os.chown(new, -1, model.st_gid)
    return new.stat().st_gid == model.st_gid
