"""A work file: written once by one task, and then read in any order by those of later stages.

    records, and then the facts as JSON, padded to whole pages | a sum for each page | trailer

Every read checks the sums of the pages that it touches, which costs far less than a CRC. So the
file need not be synced: what a crashed node lost is noticed, and made again.

A task may run twice, even at the same time, and its two files may differ in how they are laid out.
So the first one to be finished stays, and is never replaced.
"""

import json
import os
import struct
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.errors import DataError
from tempreach.io.write.atomic import Output, explained
from tempreach.runtime.spool import Bytes

_PAGE = 1 << 16
_PAGES_AT_ONCE = 16
_MAGIC = b"tempreach-work-1"
#: The number of pages, the place of the facts, and the magic.
_TRAILER = struct.Struct(f"<3Q{len(_MAGIC)}s")


class WorkRecord(NamedTuple):
    offset: int
    size: int


class WorkOutput(Output):
    """Takes records by `put`, from any thread, or other bytes through `file`."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        assert self._draft is not None
        self.path, self._draft_path = path, self._draft.path
        self._descriptor = self._draft.descriptor
        #: JSON values, which a reader gets without loading anything else.
        self.facts: dict[str, Any] = {}
        self._sums = [np.empty(0, np.uint64)]
        self._summed = 0
        self._lock = threading.Lock()

    def __enter__(self) -> "WorkOutput":
        return self

    @property
    def size(self) -> int:
        with explained(self.name):
            self.file.flush()
        return os.lseek(self._descriptor, 0, os.SEEK_CUR)

    def put(self, data: NDArray[Any] | bytes) -> WorkRecord:
        # Records start on whole words, so that they can be used as arrays where they are read.
        content = data if isinstance(data, bytes) else data.view(np.uint8).data
        with self._lock, explained(self.name):
            self.file.write(bytes(-self.size % 8))
            record = WorkRecord(self.size, len(content))
            self.file.write(content)
            self.start_syncing()
        return record

    def start_syncing(self) -> None:
        """Syncs nothing, but sums the new pages while they are still in the cache."""
        while pages := min((self.size - self._summed) // _PAGE, _PAGES_AT_ONCE):
            with explained(self.name):
                self._sums.append(_page_sums(_read(self._descriptor, self._summed, pages * _PAGE)))
            self._summed += pages * _PAGE

    def publish(self) -> None:
        facts = self.put(json.dumps(self.facts).encode())
        with explained(self.name):
            self.file.write(bytes(-self.size % _PAGE))
        self.start_syncing()
        sums = np.concatenate(self._sums)
        with explained(self.name):
            self.file.write(sums.tobytes() + _TRAILER.pack(len(sums), *facts, _MAGIC))
            self.file.close()  # on NFS, this is what sends the bytes
            try:
                os.link(self._draft_path, self.path)
            except OSError:  # another run was first, or the file system has no links
                if not self.path.exists():
                    self._draft_path.replace(self.path)


class WorkFile:
    """Safe on any thread. It holds no descriptor, since a task may read thousands of them."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            size = path.stat().st_size
        except FileNotFoundError:
            raise DataError(
                f"{path} is missing; its task has to end before this one starts. "
                "Submit the same command again to make what is missing"
            ) from None
        if size < _TRAILER.size:
            raise self.damaged()
        pages, *facts, magic = _TRAILER.unpack(self._raw(size - _TRAILER.size, _TRAILER.size).data)
        if magic != _MAGIC or size != pages * (_PAGE + 8) + _TRAILER.size:
            raise self.damaged()
        self._sums = self._raw(pages * _PAGE, pages * 8).view(np.uint64)
        try:
            self.facts: dict[str, Any] = json.loads(self.get(WorkRecord(*facts)).tobytes())
        except ValueError:
            raise self.damaged() from None

    def get(self, record: WorkRecord, span: slice = slice(None)) -> Bytes:
        offset, size = record  # a list, if it has come through JSON
        low, high = (offset + end for end in span.indices(size)[:2])
        first, stop = low // _PAGE, -(-high // _PAGE)
        if stop > len(self._sums):
            raise self.damaged()
        pages = self._raw(first * _PAGE, (stop - first) * _PAGE)
        if not np.array_equal(_page_sums(pages), self._sums[first:stop]):
            raise self.damaged()
        return pages[low - first * _PAGE : high - first * _PAGE]

    def _raw(self, offset: int, size: int) -> Bytes:
        with self.path.open("rb", buffering=0) as file:
            data = _read(file.fileno(), offset, size)
        if len(data) < size:
            raise self.damaged()
        return data

    def damaged(self) -> DataError:
        """Removes the file, so that its task counts as missing. The caller raises the error."""
        with suppress(OSError):
            self.path.unlink()
        return DataError(
            f"{self.path} was damaged, and has been removed; submit the same command again"
        )


def _read(descriptor: int, offset: int, size: int) -> Bytes:
    """Fewer bytes only at the end of the file."""
    data, done = np.empty(size, np.uint8), 0
    while done < size and (read := os.preadv(descriptor, [data[done:].data], offset + done)):
        done += read
    return data[:done]


def _page_sums(pages: Bytes) -> NDArray[np.uint64]:
    sums: NDArray[np.uint64] = pages.view(np.uint64).reshape(-1, _PAGE // 8).sum(axis=1)
    return sums
