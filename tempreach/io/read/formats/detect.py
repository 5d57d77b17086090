"""Recognising an input by its content, through any layers of compression."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO
from urllib.parse import unquote

from tempreach.errors import DataError
from tempreach.io.read.bytes.folders import STOP_TIMES
from tempreach.io.read.bytes.inputs import PARQUET_MAGIC, Input
from tempreach.io.read.bytes.stream import (
    ZIP_FAILURES,
    ZIP_STARTS,
    Stream,
    compression_of,
    damaged,
    decompressed,
    guarded,
)
from tempreach.io.read.formats.text import open_text
from tempreach.io.read.formats.workbook import open_workbook
from tempreach.io.read.table import InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

_MOST_LAYERS = 4
_HELD_IN_MEMORY = 8 << 20
_PIECE = 1 << 20
_ARROW_STARTS = (b"ARROW1\0\0", b"\xff\xff\xff\xff")
_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
#: Formats that people try, by offset and signature.
_UNSUPPORTED = {
    (257, b"ustar"): "a tar archive; unpack it and name the event file",
    (0, b"\xd0\xcf\x11\xe0"): "an old or encrypted Excel workbook; save it as .xlsx or CSV",
    (0, b"SQLite format 3"): "an SQLite database; export the events as CSV",
    (0, b"\x89HDF"): "an HDF5 file; export the events as Parquet or CSV",
    (0, b"\x93NUMPY"): "a NumPy array; export the events as Parquet or CSV",
    (0, b"7z\xbc\xaf"): "a 7z archive; unpack it and name the event file",
    (0, b"\x04\x22\x4d\x18"): "compressed with lz4; pipe it through lz4 -dc",
}


@contextmanager
def open_table(
    source: Input, options: ReadOptions, space: Workspace, previous: InputTable | None = None
) -> Iterator[InputTable | None]:
    """The table in `source`; None if it holds nothing but blank lines and comments."""
    with source.opened() as file, ExitStack() as spools:
        content = _Content(source, file, space, spools)
        layers = content.unwrap()
        table = content.table(options, previous)
        if table is not None:
            table.layout["compression"] = "+".join(layers) or None
            _add_partitions(table, source)
        yield table


class _Content:
    """An input, less the layers taken off so far."""

    def __init__(self, source: Input, file: IO[bytes], space: Workspace, spools: ExitStack) -> None:
        self._name = source.name
        self._stream = Stream(partial(source.read, file))
        self._file = file if source.is_file else None
        self._space = space
        self._spools = spools
        self._workbook: bytes | None = None

    def unwrap(self) -> list[str]:
        layers: list[str] = []
        while len(layers) <= _MOST_LAYERS:
            if compression := compression_of(self._stream):
                self._stream = decompressed(self._stream, compression, self._name)
            elif self._stream.peek(4) in ZIP_STARTS:
                if (member := self._zip_member()) is None:
                    return layers
                self._stream = member
            else:
                return layers
            self._file = None
            layers.append(compression or "zip")
        raise DataError(f"{self._name} is compressed many times over; unpack it first")

    def table(self, options: ReadOptions, previous: InputTable | None) -> InputTable | None:
        if self._workbook is not None:
            return open_workbook(self._name, self._workbook, options, self._space)
        head = self._stream.peek(512)
        # Text may start with these letters too, but not go on with a control character.
        if head.startswith(PARQUET_MAGIC) and not head[4:5].decode("latin-1").isalnum():
            from tempreach.io.read.formats.parquet import open_parquet  # pyarrow is slow to import

            return open_parquet(self._name, self._seekable(), self._space)
        if head.startswith(_ARROW_STARTS):
            from tempreach.io.read.formats.arrow import open_arrow

            return open_arrow(self._name, self._seekable(), self._space)
        for (offset, signature), what in _UNSUPPORTED.items():
            if head.startswith(signature, offset) and (not offset or b"\0" in head):
                raise DataError(f"{self._name} is {what}")
        return open_text(self._name, self._stream, options, self._space, previous)

    def _seekable(self) -> IO[bytes]:
        """The content as a file, for formats whose index is at their end."""
        if self._file is not None:
            self._file.seek(0)
            return self._file
        if len(head := self._stream.peek(_HELD_IN_MEMORY)) < _HELD_IN_MEMORY:
            return io.BytesIO(head)
        spool = self._spools.enter_context(self._space.spills.new_file())
        with self._space.spills.writing():
            while piece := self._stream.read(_PIECE):
                spool.write(piece)
            spool.seek(0)
        return spool

    def _zip_member(self) -> Stream | None:
        """None for a workbook, which is a zip archive too."""
        file = self._seekable()
        try:
            archive = self._spools.enter_context(zipfile.ZipFile(file))
            if "xl/workbook.xml" in archive.namelist():
                file.seek(0)
                self._workbook = file.read()
                return None
            member = self._spools.enter_context(archive.open(self._only_member(archive)))
        except ZIP_FAILURES as error:
            raise damaged(self._name, "zip", error) from error
        return guarded(member.read, "zip", self._name, zipfile.BadZipFile)

    def _only_member(self, archive: zipfile.ZipFile) -> str:
        names = archive.namelist()
        if "[Content_Types].xml" in names or "mimetype" in names:
            raise DataError(f"{self._name} is an office document; save it as .xlsx or CSV")
        if any(name.rpartition("/")[2] == STOP_TIMES for name in names):
            raise DataError(
                f"{self._name} holds a GTFS feed; save that as a zip file or a folder, and give it "
                "as the only input"
            )
        names = [
            name
            for name in names
            if not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX/")
        ]
        if len(names) != 1:
            raise DataError(
                f"{self._name} is a zip archive of {len(names)} files, not of one; "
                "unpack it and name the event files"
            )
        return names[0]


def _add_partitions(table: InputTable, source: Input) -> None:
    if not any(table.names):
        return
    for folder in source.path.parent.parts:
        key, equals, value = folder.partition("=")
        if key and equals and folder.isprintable():
            table.add_partition(unquote(key), None if value == _HIVE_NULL else unquote(value))
