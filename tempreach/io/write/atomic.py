"""Outputs that appear whole or not at all.

An output is drafted under a hidden name beside its destination and renamed into place. A run
removes its drafts when it fails. Those of a run that was killed are cleared by the next one.
"""

import errno
import fcntl
import hashlib
import os
import shutil
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from tempreach.errors import ClosedPipe, ResourceError, UsageError
from tempreach.io.stored.seal import add_seal, checksum_of, extend_checksum
from tempreach.io.write.abandoned import is_abandoned, new_draft_suffix
from tempreach.io.write.access import copy_access, copy_inheritance
from tempreach.runtime.pipeline import in_background
from tempreach.runtime.portable import sync_data

_SYNC_EVERY = 32 << 20
#: Added to a draft's name for the folder that it replaces, while that is out of the way.
_PREVIOUS = "-previous"

_drafts: set[Path] = set()
# Held while a draft is made or published, so that a signal never sees half of either.
_registry = threading.RLock()


def abandon_drafts() -> None:
    """Removes this process's drafts and blocks any more; for use just before a forced exit."""
    _registry.acquire()
    for draft in _drafts:
        _remove(draft)


def touch_drafts() -> None:
    with _registry:
        for draft in _drafts:
            with suppress(OSError):
                os.utime(draft)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Has a signal wait until the block has ended."""
    with _registry:
        yield


def sync_folder(folder: Path) -> None:
    """Makes the names in a folder last through a power cut, where the file system allows it."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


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
    """A file or directory that replaces `path` when published, and vanishes if not.

    It gets the permissions of `private_like`, which is `path` itself by default. If that exists,
    only the owner can read the draft until then.
    """

    def __init__(
        self, path: Path, directory: bool = False, private_like: Path | None = None
    ) -> None:
        self.name = path
        self._destination = path.resolve()
        self._model = private_like or self._destination
        prefix = companion(self._destination, "draft-")
        with explained(path):
            if path.exists() and not os.access(path, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            if path.exists() and path.is_dir() != directory:
                code = errno.ENOTDIR if directory else errno.EISDIR
                raise OSError(code, os.strerror(code))
            _clear_abandoned(prefix, self._destination)
            self.path, self.descriptor = _create(prefix, directory, self._model.exists())
            if directory:
                copy_inheritance(self._model, self.path)

    def __enter__(self) -> "Draft":
        return self

    def __exit__(self, *_: object) -> None:
        with _registry:
            _remove(self.path)
            _drafts.discard(self.path)
        os.close(self.descriptor)

    def publish(self) -> None:
        with explained(self.name):
            copy_access(self._model, self.path)
            os.fsync(self.descriptor)
            with _registry:
                if self.path.is_dir() and self._destination.exists():
                    _exchange(self.path, self._destination)
                else:
                    self.path.replace(self._destination)
        sync_folder(self._destination.parent)


class Output:
    """Where one result goes: a drafted file, a device or pipe, or standard output."""

    def __init__(
        self, path: Path | None, private_like: Path | None = None, in_draft: bool = False
    ) -> None:
        """`in_draft` is for a new file in a drafted folder, which needs no draft of its own."""
        self.name = "standard output" if path is None else str(path)
        self._draft = None
        self._syncing: Future[None] | None = None
        self._synced = 0
        #: The checksum of the bytes that are synced; None unless the file is to be sealed.
        self._checksum: int | None = None
        with explained(self.name):
            if path is None:
                descriptor = os.dup(1)
            elif in_draft:
                descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
            elif is_stream(path):
                descriptor = os.open(path, os.O_WRONLY | os.O_APPEND)
            else:
                self._draft = Draft(path, private_like=private_like)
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

    @contextmanager
    def sealing(self) -> Iterator[None]:
        """Seals the Parquet file that the block writes, if it is a draft."""
        self._checksum = 0
        yield
        if self._draft:
            self._flush()
            descriptor = self._draft.descriptor
            rest = range(self._synced, os.fstat(descriptor).st_size)
            with explained(self.name):
                add_seal(descriptor, "", extend_checksum(self._checksum, descriptor, rest))

    def checksum(self) -> int:
        """Of a complete draft. It is read through our own descriptor, so it is what we wrote."""
        assert self._draft is not None
        self._flush()
        with explained(self.name):
            return checksum_of(self._draft.descriptor)

    def write_whole(self, content: bytes) -> None:
        with explained(self.name):
            self.file.write(content)
        self.publish()

    def start_syncing(self) -> None:
        """Has the disk take what is written so far, so that little is left to wait for."""
        if self._draft and (self._syncing is None or self._syncing.done()):
            self._finish_syncing()
            size = os.fstat(self._draft.descriptor).st_size
            if size >= self._synced + _SYNC_EVERY:
                self._syncing = in_background(partial(self._sync, self._draft.descriptor, size))

    def _sync(self, descriptor: int, size: int) -> None:
        if self._checksum is not None:
            # These bytes are still in the page cache, which they may have left by the end.
            self._checksum = extend_checksum(self._checksum, descriptor, range(self._synced, size))
        self._synced = size
        sync_data(descriptor)

    def _finish_syncing(self) -> None:
        if self._syncing is not None:
            self._syncing.result()

    def _flush(self) -> None:
        with explained(self.name):
            self.file.flush()
            self._finish_syncing()

    def publish(self) -> None:
        self._flush()
        if self._draft:
            self._draft.publish()


def is_stream(path: Path) -> bool:
    """Whether the path stands for something open or special, which cannot be replaced."""
    if str(path.absolute()).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/")):
        return True
    return path.exists() and not (path.is_file() or path.is_dir())


def _create(prefix: Path, directory: bool, private: bool) -> tuple[Path, int]:
    path = prefix.with_name(prefix.name + new_draft_suffix())
    with _registry:
        if directory:
            path.mkdir(0o700 if private else 0o777)
        flags = os.O_RDONLY if directory else os.O_RDWR | os.O_CREAT | os.O_EXCL
        descriptor = os.open(path, flags, 0o600 if private else 0o666)
        _drafts.add(path)
    with suppress(OSError):  # not every file system has locks
        fcntl.flock(descriptor, fcntl.LOCK_EX)
    return path, descriptor


def _clear_abandoned(prefix: Path, destination: Path) -> None:
    for path in prefix.parent.iterdir():
        if not path.name.startswith(prefix.name) or path in _drafts:
            continue
        if path.name.endswith(_PREVIOUS) and not destination.exists():
            path.rename(destination)  # a run was killed in the middle of `_exchange`
        elif is_abandoned(path, path.name.removeprefix(prefix.name)):
            _remove(path)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if not path.is_dir():
            path.unlink()
            return
        for folder, _, _ in os.walk(path):
            with suppress(OSError):
                Path(folder).chmod(0o700)  # a read-only folder cannot be emptied
        shutil.rmtree(path)


def _exchange(draft: Path, destination: Path) -> None:
    """Swaps two directories, in one step where the file system can.

    Elsewhere, as on NFS, the destination is absent for a moment, but it is never half made.
    """
    from tempreach.core.base.system import exchange_paths

    if exchange_paths(draft, destination):
        return
    previous = destination.rename(draft.with_name(draft.name + _PREVIOUS))
    try:
        draft.rename(destination)
    except OSError:
        previous.rename(destination)
        raise
    previous.rename(draft)
