"""Telling the draft of a dead run from that of a living one.

A run holds a lock on its draft. That is not enough, because on BeeGFS and on some Lustre mounts a
lock is only seen on the node that took it. So a draft's name also says which node and process made
it, and a run touches its drafts every few minutes. A draft that can be locked is abandoned if its
process was on this node and has ended, or if it has not been touched for a day.
"""

import fcntl
import hashlib
import os
import re
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

from tempreach.runtime.portable import is_running

TOUCH_EVERY_SECONDS = 600
_ABANDONED_AFTER_SECONDS = 24 * 3600
_BOOT_ID = Path("/proc/sys/kernel/random/boot_id")


def new_draft_suffix() -> str:
    return f"{_this_node()}-{os.getpid()}-{os.urandom(4).hex()}"


def is_abandoned(draft: Path, suffix: str) -> bool:
    """For a draft that this process did not make, whose name ends in `suffix`."""
    try:
        if _is_locked(draft):
            return False
        if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
            return True
    except OSError:
        return False
    if not (made_here := re.match(rf"{_this_node()}-([0-9]+)-", suffix)):
        return False
    # In a container, every run may have the same process number.
    return int(made_here[1]) == os.getpid() or not is_running(int(made_here[1]))


def _is_locked(draft: Path) -> bool:
    descriptor = os.open(draft, os.O_RDONLY if draft.is_dir() else os.O_RDWR)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)  # any other error means that there are no locks
    finally:
        os.close(descriptor)
    return False


@cache
def _this_node() -> str:
    """Host names alone can repeat: cloned machines and containers often share one."""
    identity = os.fsencode(os.uname().nodename)
    with suppress(OSError):
        identity += _BOOT_ID.read_bytes()
    return hashlib.sha256(identity).hexdigest()[:8]
