"""One file or pipe as it is read, and digests of what inputs hold."""

import hashlib
import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from tempreach.errors import DataError

STANDARD_INPUT = Path("-")
PARQUET_MAGIC = b"PAR1"

_PIECE = 1 << 20


def fingerprint_files(files: Iterable[Path]) -> str:
    """A digest of the contents of regular files, and of their order."""
    return fingerprint([Input(file) for file in files])


def fingerprint(inputs: Iterable["Input"], from_paths: Sequence[str | None] = ()) -> str:
    """`from_paths` are the values that were read from folders such as day=3."""
    contents = b"".join(item.digest() for item in inputs)
    return hashlib.sha256(contents + "".join(map(ascii, from_paths)).encode()).hexdigest()


class Input:
    """One file or pipe. A file is hashed when asked; a pipe can only be hashed as it passes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = "standard input" if path == STANDARD_INPUT else _printable(path)
        self.first_status = self._status()
        self.is_file = path != STANDARD_INPUT and stat.S_ISREG(self.first_status.st_mode)
        self.size = self.first_status.st_size if self.is_file else None
        self.bytes_read = 0
        self._passed = hashlib.sha256()
        self._digest: bytes | None = None

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """The open file. If it changes meanwhile, that is the error, whatever else went wrong."""
        with explained(self.name):
            if self.path == STANDARD_INPUT:
                file = os.fdopen(0, "rb", buffering=0, closefd=False)
            else:
                file = self.path.open("rb", buffering=0)
        self.bytes_read = 0
        with file:
            try:
                yield file
            except Exception:
                self._require_unchanged()
                raise
        self._require_unchanged()

    def read(self, file: IO[bytes], size: int) -> bytes:
        with explained(self.name):
            data = os.read(file.fileno(), size)
        self.bytes_read += len(data)
        if not self.is_file:
            self._passed.update(data)
        return data

    def digest(self) -> bytes:
        if not self.is_file:
            return self._passed.digest()
        if self._digest is None:
            # What was read may be gone. That is no reason to lose the run, but its result must
            # never pass for that of any file, so it gets a digest that nothing else has.
            self._digest = self._hash_as_read() or os.urandom(32)
        return self._digest

    def recall_digest(self, digest: bytes) -> None:
        """Spares the hashing of a file that is known from an earlier run."""
        self._digest = digest

    def _hash_as_read(self) -> bytes | None:
        """Leaves out what was appended since. None if the file has changed in any other way."""
        first, contents = self.first_status, hashlib.sha256()
        with suppress(OSError), self.path.open("rb") as file:
            for start in range(0, first.st_size, _PIECE):
                contents.update(file.read(min(_PIECE, first.st_size - start)))
            now = os.fstat(file.fileno())
            has_grown = now.st_ino == first.st_ino and now.st_size > first.st_size
            if has_grown or _version(now) == _version(first):
                return contents.digest()
        return None

    def _status(self) -> os.stat_result:
        with explained(self.name):
            return os.fstat(0) if self.path == STANDARD_INPUT else self.path.stat()

    def _require_unchanged(self) -> None:
        if not stat.S_ISREG(self.first_status.st_mode):
            return
        try:
            unchanged = _version(self._status()) == _version(self.first_status)
        except DataError:
            unchanged = False
        if not unchanged:
            raise DataError(
                f"{self.name} changed while it was being read; run again once it is complete"
            )


def _version(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns


def _printable(path: Path) -> str:
    return str(path) if str(path).isprintable() else repr(str(path))


@contextmanager
def explained(name: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(f"cannot read {name}: {error.strerror}; check the path") from error
