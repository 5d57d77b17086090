"""Bytes in order, from a file, a pipe or a decompressor."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any

from tempreach.errors import DataError
from tempreach.io.read.table import first_line

#: Returns up to so many bytes, and none only at the end.
Read = Callable[[int], bytes]

ZIP_STARTS = (b"PK\x03\x04", b"PK\x05\x06")
#: What zipfile raises for an archive that it cannot open.
ZIP_FAILURES = (zipfile.BadZipFile, OSError, EOFError, RuntimeError, ValueError)

_PIECE = 1 << 16
_BZIP2_STARTS = tuple(
    b"BZh%d%b" % (level, mark) for level in range(1, 10) for mark in (b"1AY&SY", b"\x17rE8P\x90")
)
_ZSTD_STARTS = (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")  # pzstd opens with a skippable frame
_SIGNATURES = {"gzip": b"\x1f\x8b", "zstd": _ZSTD_STARTS, "bz2": _BZIP2_STARTS, "xz": b"\xfd7zXZ\0"}
#: How zipfile and zstd speak of a sound file that they cannot open.
_UNSUPPORTED = re.compile("is encrypted|method is not supported|Dictionary mismatch|enough memory")


class Stream:
    """Lets detection look ahead without using anything up."""

    def __init__(self, read: Read) -> None:
        self._read = read
        self._ahead = bytearray()
        self._ended = False

    def peek(self, size: int) -> bytes:
        """The next `size` bytes; fewer only at the end."""
        while len(self._ahead) < size and (piece := self._more(size - len(self._ahead))):
            self._ahead += piece
        return bytes(self._ahead[:size])

    def read(self, size: int) -> bytes:
        if not self._ahead:
            return self._more(size)
        piece = bytes(self._ahead[:size])
        del self._ahead[:size]
        return piece

    def skip(self, size: int) -> None:
        """Drops bytes that have been peeked at."""
        del self._ahead[:size]

    def _more(self, size: int) -> bytes:
        if self._ended or not size:  # a terminal would wait for more after its end
            return b""
        piece = self._read(size)
        self._ended = not piece
        return piece


def compression_of(stream: Stream) -> str | None:
    head = stream.peek(16)
    starts: Any
    for name, starts in _SIGNATURES.items():
        if head.startswith(starts):
            return name
    return None


def decompressed(stream: Stream, compression: str, name: str) -> Stream:
    if compression == "gzip":
        source: Any = _Exact(stream)
        return guarded(gzip.GzipFile(fileobj=source, mode="rb").read, compression, name)
    if compression == "zstd":
        from tempreach.io.zstd import zstd

        # By default, zstd refuses the larger windows of its own --long.
        window = zstd.DecompressionParameter.window_log_max
        frames = _Frames(
            stream, partial(zstd.ZstdDecompressor, options={window: window.bounds()[1]})
        )
        return guarded(frames.read, compression, name, zstd.ZstdError)
    start = bz2.BZ2Decompressor if compression == "bz2" else lzma.LZMADecompressor
    return guarded(_Frames(stream, start).read, compression, name)


def guarded(read: Read, container: str, name: str, *failures: type[Exception]) -> Stream:
    """Explains the failures of a decompressor."""
    failures += (EOFError, OSError, zlib.error, lzma.LZMAError)

    def checked(size: int) -> bytes:
        try:
            return read(size)
        except failures as error:
            raise damaged(name, container, error) from error

    return Stream(checked)


def damaged(name: str, container: str, error: BaseException) -> DataError:
    """For a library's failure to unpack. Some of those befall a file that is whole."""
    if _UNSUPPORTED.search(reason := first_line(error)):
        return DataError(
            f"{name} is a {container} file that cannot be unpacked here ({reason}); unpack it first"
        )
    return DataError(
        f"{name} is a truncated or damaged {container} file ({reason}); copy or export it again"
    )


class _Exact:
    """The gzip module takes a short read for the end of the file."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        piece = self._stream.peek(size)
        self._stream.skip(len(piece))
        return piece


class _Frames:
    """Compressed frames end to end. The standard file classes would ignore a damaged later one."""

    def __init__(self, stream: Stream, start: Callable[[], Any]) -> None:
        self._stream = stream
        self._start = start
        self._frame = start()

    def read(self, size: int) -> bytes:
        while True:
            data = b""
            if self._frame.eof:
                if not (data := self._after_padding(self._frame.unused_data)):
                    return b""
                self._frame = self._start()
            elif self._frame.needs_input and not (data := self._stream.read(_PIECE)):
                raise EOFError("it ends before its end marker")
            piece: bytes = self._frame.decompress(data, size)
            if piece:
                return piece

    def _after_padding(self, data: bytes) -> bytes:
        while not (data := data.lstrip(b"\0")):
            if not (data := self._stream.read(_PIECE)):
                break
        return data
