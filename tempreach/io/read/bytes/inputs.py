"""The files and pipes that the arguments stand for, and digests of what they hold."""

import hashlib
import os
import re
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from tempreach.errors import DataError, UsageError

STANDARD_INPUT = Path("-")
PARQUET_MAGIC = b"PAR1"

_PIECE = 1 << 20
_NOT_DATA = re.compile(r"[._].*|(readme|licen[cs]e)(\..*)?|.*\.(md|crc)", re.IGNORECASE)


def expand(paths: Sequence[str | os.PathLike[str]]) -> list[Path]:
    """The files that `paths` stand for, in reading order. `-` and pipes are kept as they are."""
    return survey(paths)[0]


def survey(paths: Sequence[str | os.PathLike[str]]) -> tuple[list[Path], list[Path]]:
    """`expand`, and the files that it left out for lying among Parquet files."""
    files: list[Path] = []
    strays: list[Path] = []
    for path in map(Path, paths):
        with _explained(path):
            if path == STANDARD_INPUT or not stat.S_ISDIR(path.stat().st_mode):
                files.append(path)
                continue
            if not (found := list(_walk(path))):
                raise DataError(f"{path} is a directory without data files; name the event files")
            parquet = {file for file in found if _is_parquet(file)}
        files += [file for file in found if file in parquet or not parquet]
        strays += [file for file in found if file not in parquet and parquet]
    if not files:
        raise UsageError("no input; name an event file, a directory, or - for standard input")
    if files.count(STANDARD_INPUT) > 1:
        raise UsageError("standard input can be read only once; give - only once")
    return files, strays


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
        self._first_status = self._status()
        self.is_file = path != STANDARD_INPUT and stat.S_ISREG(self._first_status.st_mode)
        self.size = self._first_status.st_size if self.is_file else None
        self.bytes_read = 0
        self._passed = hashlib.sha256()
        self._digest: bytes | None = None

    @contextmanager
    def opened(self) -> Iterator[IO[bytes]]:
        """The open file. If it changes meanwhile, that is the error, whatever else went wrong."""
        with _explained(self.name):
            if self.path == STANDARD_INPUT:
                file = os.fdopen(0, "rb", buffering=0, closefd=False)
            else:
                file = self.path.open("rb", buffering=0)
        with file:
            try:
                yield file
            except Exception:
                self._require_unchanged()
                raise
        self._require_unchanged()

    def read(self, file: IO[bytes], size: int) -> bytes:
        with _explained(self.name):
            data = os.read(file.fileno(), size)
        self.bytes_read += len(data)
        if not self.is_file:
            self._passed.update(data)
        return data

    def digest(self) -> bytes:
        if not self.is_file:
            return self._passed.digest()
        if self._digest is None:
            contents = hashlib.sha256()
            with self.opened() as file, _explained(self.name):
                while piece := file.read(_PIECE):
                    contents.update(piece)
            self._digest = contents.digest()
        return self._digest

    def _status(self) -> os.stat_result:
        with _explained(self.name):
            return os.fstat(0) if self.path == STANDARD_INPUT else self.path.stat()

    def _require_unchanged(self) -> None:
        if not stat.S_ISREG(self._first_status.st_mode):
            return
        try:
            unchanged = _version(self._status()) == _version(self._first_status)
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
def _explained(name: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise DataError(f"cannot read {name}: {error.strerror}; check the path") from error


def _walk(directory: Path) -> Iterator[Path]:
    """Data files at any depth, with part-2 before part-10."""
    for entry in sorted(directory.iterdir(), key=_natural_order):
        is_partition = entry.name.startswith("_") and "=" in entry.name
        if _NOT_DATA.fullmatch(entry.name) and not is_partition:
            continue
        if entry.is_dir():
            yield from _walk(entry)
        else:
            yield entry


def _natural_order(path: Path) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), path.name), path.name


def _is_parquet(path: Path) -> bool:
    if path.suffix == ".parquet" or not path.is_file():
        return path.suffix == ".parquet"
    with path.open("rb") as file:
        return file.read(len(PARQUET_MAGIC)) == PARQUET_MAGIC
