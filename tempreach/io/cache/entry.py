"""One file of the cache: some binary parts, and facts about them as JSON.

    part 0  part 1  ...  header  header's length  header's checksum  tempreach-cache

The header has the entry's own name, each part's size and checksum, and the facts. A fact refers to
a part by its number. Nothing in an entry is ever executed.
"""

import fcntl
import json
import os
import struct
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import DTypeLike, NDArray

from tempreach.core.order import FRAME, Integers, pack, unpack
from tempreach.io.write.abandoned import new_draft_suffix
from tempreach.io.zstd import zstd

_MAGIC = b"tempreach-cache"
_ENDING = struct.Struct(f"<QI{len(_MAGIC)}s")

#: Integers in an entry: their count, and the parts with their frames and their words.
StoredIntegers = list[int]


class CacheFault(Exception):
    """An entry could not be read or written. That is never a reason for a run to fail."""


@contextmanager
def faults_of(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CacheFault(f"{path}: {error.strerror or error}") from error


class Entry:
    """Holds no open file, so the entry may vanish at any moment. Safe on any thread."""

    def __init__(self, path: Path, header: dict[str, Any]) -> None:
        self.path = path
        self.facts: dict[str, Any] = header["facts"]
        self._checksums: list[int] = header["checksums"]
        self._starts = list(accumulate(header["sizes"], initial=0))

    @classmethod
    def open(cls, path: Path) -> Self | None:
        """None if it is missing, cut short, not ours, or was written under another name."""
        with suppress(OSError, struct.error), path.open("rb", buffering=0) as file:
            header_stop = os.fstat(file.fileno()).st_size - _ENDING.size
            ending = os.pread(file.fileno(), _ENDING.size, header_stop)
            length, checksum, magic = _ENDING.unpack(ending)
            if magic == _MAGIC and length <= header_stop:
                text = os.pread(file.fileno(), length, header_stop - length)
                if (
                    zlib.crc32(text) == checksum
                    and (header := json.loads(text))["name"] == path.name
                ):
                    return cls(path, header)
        return None

    def is_intact(self) -> bool:
        try:
            for part in range(len(self._checksums)):
                self.read(part)
        except CacheFault:
            return False
        return True

    def read(self, part: int) -> bytes:
        with faults_of(self.path), self.path.open("rb") as file:
            file.seek(self._starts[part])
            data = file.read(self._starts[part + 1] - self._starts[part])
        if zlib.crc32(data) != self._checksums[part]:
            raise CacheFault(f"{self.path} is damaged")
        return data

    def array(self, part: int, dtype: DTypeLike) -> NDArray[Any]:
        """It cannot be written to."""
        return np.frombuffer(self.read(part), dtype)

    def compressed_array(self, part: int, dtype: DTypeLike) -> NDArray[Any]:
        return np.frombuffer(zstd.decompress(self.read(part)), dtype)

    def integers(self, stored: StoredIntegers) -> Integers:
        count, *parts = stored
        values = np.empty(count, np.int64)
        if count:
            unpack(self.array(parts[0], FRAME), self.array(parts[1], np.uint8), 0, values)
        return values

    def frame(self, part: int) -> pl.DataFrame:
        return pl.read_ipc_stream(self.read(part))


class EntryDraft:
    """Becomes the entry at `finish`, and is otherwise removed. Any thread may add parts."""

    def __init__(self, path: Path) -> None:
        self._path, self._draft = path, path.with_name(f"{path.name}.{new_draft_suffix()}")
        self._sizes: list[int] = []
        self._checksums: list[int] = []
        self._lock = threading.Lock()
        self._failure: OSError | None = None
        with faults_of(path.parent):
            flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL
            self._file = os.fdopen(os.open(self._draft, flags, 0o600), "wb")
        with suppress(OSError):  # tells other runs that the draft is not abandoned
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.discard()

    def add(self, data: bytes | NDArray[Any]) -> int:
        """Returns the part's number. If it cannot be written, `finish` will say so."""
        view = data if isinstance(data, bytes) else _bytes_of(data)
        checksum = zlib.crc32(view)
        with self._lock:
            self._sizes.append(len(view))
            self._checksums.append(checksum)
            try:
                if self._failure is None:
                    self._file.write(view)
            except OSError as failure:
                self._failure = failure
            return len(self._sizes) - 1

    def add_compressed(self, values: NDArray[Any]) -> int:
        return self.add(zstd.compress(_bytes_of(values), level=1))

    def add_integers(self, values: NDArray[Any]) -> StoredIntegers:
        if not len(values):
            return [0]
        return [len(values), *map(self.add, pack(np.ascontiguousarray(values, np.int64)))]

    def add_frame(self, frame: pl.DataFrame) -> int:
        # The oldest layout stores just this frame's text, not all the buffers it points into.
        oldest = pl.CompatLevel.oldest()
        return self.add(
            frame.write_ipc_stream(None, compression="lz4", compat_level=oldest).getvalue()
        )

    def finish(self, facts: dict[str, Any]) -> Entry:
        """It is not synced: if a crash loses some of it, the checksums will say so."""
        header = {"name": self._path.name, "sizes": self._sizes, "checksums": self._checksums}
        text = json.dumps(header | {"facts": facts}, separators=(",", ":")).encode()
        with faults_of(self._path.parent):
            if self._failure is not None:
                raise self._failure
            self._file.write(text + _ENDING.pack(len(text), zlib.crc32(text), _MAGIC))
            self._file.flush()
            self._draft.replace(self._path)
        return Entry(self._path, json.loads(text))

    def discard(self) -> None:
        with suppress(OSError):
            self._draft.unlink()
        with suppress(OSError):
            self._file.close()


def _bytes_of(values: NDArray[Any]) -> memoryview:
    return np.ascontiguousarray(values).reshape(-1).view(np.uint8).data
