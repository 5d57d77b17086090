"""Every call that Linux has and other systems may lack, each with its fallback.

They go by what the system offers, and not by its name, so `tests/without_linux` can try the
fallbacks anywhere. `csrc/base/system.c` does the same for the core. Files of Linux that are read
only if they are there, such as those of cgroups, need no place here.
"""

import errno
import mmap
import os
import resource
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

_PROC = Path("/proc")
_PAGE = resource.getpagesize()
_ZEROS_AT_ONCE = 1 << 20


class Usage(NamedTuple):
    address_space: int
    resident: int
    file_backed: int  # the part of `resident` that maps files
    data: int


def usage() -> Usage:
    try:
        pages = [int(field) * _PAGE for field in (_PROC / "self/statm").read_bytes().split()]
    except FileNotFoundError:
        from tempreach.core.base.system import memory_footprint

        # The peak is never too little, so a cap still holds.
        resident = memory_footprint() or peak_memory()
        return Usage(resident, resident, 0, resident)
    return Usage(pages[0], pages[1], pages[2], pages[5])


def peak_memory() -> int:
    # Linux's getrusage would also count the parent's memory from before exec.
    if (peak := _kibibytes("self/status", "VmHWM")) is not None:
        return peak
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def free_memory() -> int:
    """Where the system does not say, half of the machine's memory."""
    if (free := _kibibytes("meminfo", "MemAvailable")) is not None:
        return free
    return os.sysconf("SC_PHYS_PAGES") * _PAGE // 2


def usable_cpus() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def claim_blocks(file: IO[bytes], size: int) -> None:
    """Gives an empty file `size` zeros that take their room on the disk now."""
    if hasattr(os, "posix_fallocate"):
        try:
            return os.posix_fallocate(file.fileno(), 0, size)
        except OSError as error:
            if error.errno not in (errno.EOPNOTSUPP, errno.EINVAL):
                raise
    done = 0
    while done < size:
        done += os.pwrite(file.fileno(), bytes(min(size - done, _ZEROS_AT_ONCE)), done)


def sync_data(descriptor: int) -> None:
    getattr(os, "fdatasync", os.fsync)(descriptor)


def prefer_huge_pages(block: mmap.mmap) -> None:
    if hasattr(mmap, "MADV_HUGEPAGE"):
        with suppress(OSError):  # kernels without them
            block.madvise(mmap.MADV_HUGEPAGE)


def file_in_memory() -> IO[bytes]:
    """A file without a name. Raises OSError where the system has none."""
    if not hasattr(os, "memfd_create"):
        raise OSError(errno.ENOSYS, os.strerror(errno.ENOSYS))
    return os.fdopen(os.memfd_create("tempreach"), "rb")


def path_of_open_file(file: IO[bytes]) -> str:
    """A name that opens the same file again. The two may share their position."""
    folder = _PROC / "self/fd"
    return f"{folder if folder.is_dir() else '/dev/fd'}/{file.fileno()}"


def copy_attribute(model: Path, new: Path, name: str) -> None:
    """Makes an extended attribute of `new` that of `model`, where there are such attributes."""
    if not hasattr(os, "setxattr"):
        return
    with suppress(OSError):
        os.removexattr(new, name)
    with suppress(OSError):
        os.setxattr(new, name, os.getxattr(model, name))


def is_running(process: int) -> bool:
    try:
        os.kill(process, 0)  # which sends nothing
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:  # it belongs to someone else
        pass
    return True


def wait_for_signal(
    held: set[signal.Signals], meanwhile: Callable[[], None], every_seconds: float
) -> signal.Signals:
    """For signals that all threads have blocked."""
    if hasattr(signal, "sigtimedwait"):
        while (heard := signal.sigtimedwait(held, every_seconds)) is None:
            meanwhile()
        return signal.Signals(heard.si_signo)

    def repeat() -> None:
        while True:
            time.sleep(every_seconds)
            meanwhile()

    threading.Thread(target=repeat, daemon=True).start()
    return signal.Signals(signal.sigwait(held))


def _kibibytes(name: str, key: str) -> int | None:
    """In bytes, from a file in /proc."""
    try:
        lines = (_PROC / name).read_text(errors="replace").splitlines()
    except FileNotFoundError:
        return None
    return next((int(line.split()[1]) << 10 for line in lines if line.startswith(f"{key}:")), None)
