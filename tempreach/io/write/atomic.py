"""Outputs that appear whole or not at all.

An output is drafted under a hidden name beside its destination and renamed into place. The run
holds a lock on its draft, so a draft that can be locked was left by a dead run and is cleared.
"""

import errno
import fcntl
import hashlib
import os
import shutil
import stat
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from tempreach.errors import ClosedPipe, ResourceError, UsageError
from tempreach.runtime.pipeline import in_background

_SYNC_EVERY = 32 << 20

_drafts: set[Path] = set()
# Held while a draft is made or published, so that a signal never sees half of either.
_registry = threading.RLock()


def abandon_drafts() -> None:
    """Removes this process's drafts and blocks any more; for use just before a forced exit."""
    _registry.acquire()
    for draft in _drafts:
        _remove(draft)


def companion(path: Path, kind: str) -> Path:
    """A hidden name beside `path`, short enough whatever the length of its own."""
    name = path.name
    if len(os.fsencode(name)) > 160:
        name = hashlib.sha256(os.fsencode(name)).hexdigest()
    return path.with_name(f".{name}.tempreach-{kind}")


def refuse_overlap(outputs: Sequence[Path], inputs: Sequence[Path]) -> None:
    seen: set[Path] = set()
    for output in outputs:
        if output.exists() and not (output.is_file() or output.is_dir()):
            continue
        place = output.resolve()
        if place in seen:
            raise UsageError(f"{output} is named for two outputs; give each its own path")
        seen.add(place)
        for given in inputs:
            source = Path("/dev/stdin") if str(given) == "-" else given
            same = output.exists() and source.exists() and output.samefile(source)
            if same or source.resolve() in place.parents or place in source.resolve().parents:
                raise UsageError(f"the output {output} is also input ({given}); write elsewhere")


@contextmanager
def explained(path: Path | str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError as error:
        raise ClosedPipe from error
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "free some space, or write elsewhere" if full else "choose a writable place"
        raise ResourceError(f"cannot write {path}: {error.strerror or error}; {advice}") from error


class Draft:
    """A file or directory that replaces `path` when published, and vanishes if not."""

    def __init__(self, path: Path, directory: bool = False) -> None:
        self.name = path
        self._destination = path.resolve()
        prefix = companion(self._destination, "draft-")
        with explained(path):
            if path.exists() and not os.access(path, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            if path.exists() and path.is_dir() != directory:
                code = errno.ENOTDIR if directory else errno.EISDIR
                raise OSError(code, os.strerror(code))
            _clear_abandoned(prefix)
            self.path, self.descriptor = _create(prefix, directory)

    def __enter__(self) -> "Draft":
        return self

    def __exit__(self, *_: object) -> None:
        with _registry:
            _remove(self.path)
            _drafts.discard(self.path)
        os.close(self.descriptor)

    def publish(self) -> None:
        with explained(self.name):
            with suppress(FileNotFoundError, PermissionError):
                self.path.chmod(stat.S_IMODE(self._destination.stat().st_mode))
            os.fsync(self.descriptor)
            with _registry:
                if self.path.is_dir() and self._destination.exists():
                    _exchange(self.path, self._destination)
                else:
                    self.path.replace(self._destination)


class Output:
    """Where one result goes: a drafted file, a device or pipe, or standard output."""

    def __init__(self, path: Path | None) -> None:
        self.name = "standard output" if path is None else str(path)
        self._draft = None
        self._syncing: Future[None] | None = None
        self._synced = 0
        with explained(self.name):
            if path is None:
                descriptor = os.dup(1)
            elif is_stream(path):
                descriptor = os.open(path, os.O_WRONLY | os.O_APPEND)
            else:
                self._draft = Draft(path)
                descriptor = os.dup(self._draft.descriptor)
        self.file: BinaryIO = os.fdopen(descriptor, "wb")

    def __enter__(self) -> "Output":
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # publish has reported any failure that matters
            self.file.close()
        with suppress(OSError):
            self._finish_syncing()
        if self._draft:
            self._draft.__exit__()

    def start_syncing(self) -> None:
        """Has the disk take what is written so far, so that little is left to wait for."""
        if self._draft and (self._syncing is None or self._syncing.done()):
            self._finish_syncing()
            size = os.fstat(self._draft.descriptor).st_size
            if size >= self._synced + _SYNC_EVERY:
                self._synced = size
                self._syncing = in_background(partial(os.fdatasync, self._draft.descriptor))

    def _finish_syncing(self) -> None:
        if self._syncing is not None:
            self._syncing.result()

    def publish(self) -> None:
        with explained(self.name):
            self.file.flush()
            self._finish_syncing()
        if self._draft:
            self._draft.publish()


def is_stream(path: Path) -> bool:
    """Whether the path stands for something open or special, which cannot be replaced."""
    if str(path.absolute()).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/")):
        return True
    return path.exists() and not (path.is_file() or path.is_dir())


def _create(prefix: Path, directory: bool) -> tuple[Path, int]:
    while True:
        path = prefix.with_name(prefix.name + os.urandom(6).hex())
        with _registry:
            if directory:
                path.mkdir()
            flags = os.O_RDONLY if directory else os.O_RDWR | os.O_CREAT | os.O_EXCL
            descriptor = os.open(path, flags, 0o666)
            _drafts.add(path)
        with suppress(OSError):  # without locks, drafts are just never cleared
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        if path.exists():  # another run may have cleared it before it was locked
            return path, descriptor
        os.close(descriptor)


def _clear_abandoned(prefix: Path) -> None:
    for path in prefix.parent.iterdir():
        if path.name.startswith(prefix.name):
            with suppress(OSError):
                descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    _remove(path)
                finally:
                    os.close(descriptor)


def _remove(path: Path) -> None:
    with suppress(OSError):
        shutil.rmtree(path) if path.is_dir() else path.unlink()


def _exchange(one: Path, other: Path) -> None:
    """Swaps two directories: in one step where the file system can."""
    from tempreach.core.base.system import exchange_paths

    if not exchange_paths(one, other):
        aside = companion(other, f"previous-{os.urandom(6).hex()}")
        other.rename(aside)
        one.rename(other)
        aside.rename(one)
