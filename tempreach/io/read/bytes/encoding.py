"""Getting text into UTF-8."""

import codecs

from tempreach.errors import DataError
from tempreach.io.read.bytes.stream import Stream

UTF8 = "utf-8"
WINDOWS = "cp1252"

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: UTF8,
}
# Windows reads its five unassigned bytes as Latin-1 does.
_WINDOWS_TABLE = "".join(
    bytes([byte]).decode(WINDOWS, "ignore") or chr(byte) for byte in range(256)
)

# What cannot be decoded becomes a byte that UTF-8 forbids, to be reported with its line.
_KEEP_INVALID = "tempreach-keep-invalid"
codecs.register_error(_KEEP_INVALID, lambda error: ("\udcff", getattr(error, "end", 0)))


def in_utf8(stream: Stream, declared: str | None, name: str) -> tuple[Stream, str | None]:
    """The text without its byte-order mark, and its encoding. Unmarked 8-bit text is left as is."""
    head = stream.peek(256)
    encoding = codecs.lookup(declared).name.removesuffix("-sig") if declared else None
    mark = next((mark for mark in _MARKS if head.startswith(mark)), None)
    if mark:
        stream.skip(len(mark))
        encoding = _MARKS[mark]
    elif encoding in (None, "utf-16"):
        encoding = _unmarked_utf16(head) or (encoding and "utf-16-le")
    if encoding is None or encoding == UTF8:
        return stream, encoding
    return _transcoded(stream, encoding, name), encoding


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4 or min(even, odd) > len(head) // 16:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _transcoded(stream: Stream, encoding: str, name: str) -> Stream:
    decoder = codecs.getincrementaldecoder(encoding)(_KEEP_INVALID)
    ready = bytearray()

    def read(size: int) -> bytes:
        while not ready:
            piece = stream.read(size)
            try:
                ready.extend(decoder.decode(piece, not piece).encode(errors="surrogateescape"))
            except UnicodeError as error:
                raise DataError(f"{name} is not {encoding} text; correct --encoding") from error
            if not piece:
                break
        piece = bytes(ready[:size])
        del ready[:size]
        return piece

    return Stream(read)


def decode_leniently(data: bytes) -> str:
    """For the lines that detection looks at."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return _from_windows(data)


class BlockDecoder:
    """Tells UTF-8 from Windows-1252 at the first block that is not ASCII, and holds to that."""

    def __init__(self, is_utf8: bool) -> None:
        self.encoding = UTF8 if is_utf8 else None

    def decode(self, block: bytes) -> tuple[bytes, bool]:
        """The block in UTF-8, and whether U+FFFD marks characters that break the encoding."""
        if block.isascii():
            return block, False
        valid = block.decode(errors="ignore")
        self.encoding = self.encoding or (WINDOWS if valid.isascii() else UTF8)
        if self.encoding == WINDOWS and valid.isascii():
            return _from_windows(block).encode(), False
        if self.encoding == WINDOWS:
            return _mark_utf8(block).encode(), True
        if len(valid.encode()) == len(block):
            return block, False
        return block.decode(errors="replace").encode(), True


def _from_windows(data: bytes) -> str:
    return data.decode("latin-1").translate(_WINDOWS_TABLE)


def _mark_utf8(block: bytes) -> str:
    """Windows-1252 text, with U+FFFD for each character in it that is in UTF-8 instead."""
    text = block.decode(errors="surrogateescape")
    table = {
        ord(letter): _WINDOWS_TABLE[ord(letter) & 0xFF]
        if "\udc80" <= letter <= "\udcff"
        else "\ufffd"
        for letter in set(text)
        if not letter.isascii()
    }
    return text.translate(table)
