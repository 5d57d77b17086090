"""The seal of a Parquet result: a checksum of the file, and its name within a result folder.

polars writes no checksums, so a result with a damaged page would often still be read, with wrong
numbers. The seal lets us notice that. It also tells the files that we put in a folder from the
user's own, copies of our results included, since those have other names.

Parquet readers find the footer from the end of the file, and the pages from offsets in the footer.
They never look at bytes in between, which is where the seal goes once the file is complete:

    PAR1  pages  [name  name's length  checksum  tempreach-seal]  footer  footer's length  PAR1

The checksum is the CRC-32 of the file as it was before the seal went in.
"""

import os
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

from tempreach.errors import DataError

_PARQUET_MAGIC = b"PAR1"
_PARQUET_END = struct.Struct("<I4s")
_SEAL_MAGIC = b"tempreach-seal"
_SEAL_END = struct.Struct(f"<HI{len(_SEAL_MAGIC)}s")
_PIECE = 1 << 20


class Seal(NamedTuple):
    #: The file's path within its result folder; empty for a result on its own.
    name: str
    checksum: int
    #: The bytes of the file that the seal takes up.
    place: range


def add_seal(descriptor: int, name: str, checksum: int) -> None:
    """Seals a complete Parquet file, whose `checksum_of` is given."""
    if (footer_start := _footer_start(descriptor)) is None:
        raise ValueError("only a complete Parquet file can be sealed")
    encoded = os.fsencode(name)
    with open(descriptor, "r+b", closefd=False) as file:
        file.seek(footer_start)
        footer = file.read()
        file.seek(footer_start)
        file.write(encoded + _SEAL_END.pack(len(encoded), checksum, _SEAL_MAGIC) + footer)


def read_seal(descriptor: int) -> Seal | None:
    """None for any file but a sealed Parquet file."""
    stop = _footer_start(descriptor)
    if stop is None or stop < _SEAL_END.size:
        return None
    name_stop = stop - _SEAL_END.size
    length, checksum, magic = _SEAL_END.unpack(os.pread(descriptor, _SEAL_END.size, name_stop))
    if magic != _SEAL_MAGIC or length > name_stop:
        return None
    start = name_stop - length
    return Seal(os.fsdecode(os.pread(descriptor, length, start)), checksum, range(start, stop))


def intact_seal(descriptor: int) -> Seal | None:
    """The seal, if there is one and the whole file still agrees with it."""
    seal = read_seal(descriptor)
    return seal if seal and seal.checksum == checksum_of(descriptor) else None


def require_intact(path: Path) -> None:
    """A file without a seal passes, since earlier releases wrote none."""
    with path.open("rb") as file:
        seal = read_seal(file.fileno())
        if seal and seal.checksum != checksum_of(file.fileno()):
            raise DataError(f"{path} is damaged; make it again")


def checksum_of(descriptor: int) -> int:
    """Of a file in any format, without its seal if it has one."""
    size, seal = os.fstat(descriptor).st_size, read_seal(descriptor)
    left_out = seal.place if seal else range(0)
    before = extend_checksum(0, descriptor, range(left_out.start))
    return extend_checksum(before, descriptor, range(left_out.stop, size))


def extend_checksum(checksum: int, descriptor: int, place: range) -> int:
    """Continues a checksum over more bytes of a file."""
    for start in place[::_PIECE]:
        piece = os.pread(descriptor, min(_PIECE, place.stop - start), start)
        checksum = zlib.crc32(piece, checksum)
    return checksum


def is_whole_parquet(descriptor: int) -> bool:
    """Whether the file ends as a Parquet file does, which one that was cut short does not."""
    return _footer_start(descriptor) is not None


def _footer_start(descriptor: int) -> int | None:
    footer_stop = os.fstat(descriptor).st_size - _PARQUET_END.size
    if footer_stop < 0:
        return None
    length, magic = _PARQUET_END.unpack(os.pread(descriptor, _PARQUET_END.size, footer_stop))
    return footer_stop - length if magic == _PARQUET_MAGIC and length < footer_stop else None
