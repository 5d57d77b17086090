"""With this folder in PYTHONPATH, Python lacks what it lacks on macOS: some calls, /proc and /sys.

Python imports this module as it starts, so the commands that the tests start lack them too.
"""

import errno
import mmap
import os
import signal
import sys

_ONLY_ON_LINUX = {
    os: """
        O_DIRECT O_NOATIME O_PATH O_TMPFILE copy_file_range eventfd fdatasync getxattr listxattr
        memfd_create pidfd_open pipe2 posix_fadvise posix_fallocate removexattr sched_getaffinity
        sched_setaffinity setxattr splice waitid
    """,
    mmap: "MADV_HUGEPAGE MADV_NOHUGEPAGE MADV_REMOVE MAP_POPULATE",
    signal: "pidfd_send_signal sigtimedwait sigwaitinfo",
}


def _refuse_linux_files(path):
    if isinstance(path, str | os.PathLike) and str(path).startswith(("/proc", "/sys")):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))


def _stat(path, *arguments, _original=os.stat, **settings):
    _refuse_linux_files(path)
    return _original(path, *arguments, **settings)


for module, names in _ONLY_ON_LINUX.items():
    for name in names.split():
        vars(module).pop(name, None)
os.stat = _stat
for supported in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
    supported.add(_stat)
sys.addaudithook(lambda event, arguments: event == "open" and _refuse_linux_files(arguments[0]))
