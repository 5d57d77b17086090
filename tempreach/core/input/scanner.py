"""Turning delimited text and JSON into strict CSV of the wanted columns, a block at a time."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.native import check, ffi, lib, owned, pointer
from tempreach.frozen import frozen

LONGEST_RECORD = 8 << 20
MOST_COLUMNS = 20_000
DEEPEST_JSON: int = lib.TR_DEEPEST_JSON
#: Joins the items of a JSON list. No item holds it.
ITEM_MARK = "\0"

_PIECE = 1 << 18


class Fault(IntEnum):
    """What is wrong with a row. A positive number is the wrong count of fields that it has."""

    OPEN_QUOTE = lib.TR_ROW_OPEN_QUOTE
    BINARY = lib.TR_ROW_BINARY
    BAD_JSON = lib.TR_ROW_BAD_JSON
    NESTED = lib.TR_ROW_NESTED
    BAD_ENCODING = lib.TR_ROW_BAD_ENCODING
    TOO_DEEP = lib.TR_ROW_TOO_DEEP
    CUT_JSON = lib.TR_ROW_CUT_JSON


class Mark(IntEnum):
    """How a line starts."""

    NONE = lib.TR_UNMARKED
    MAYBE_LABEL = lib.TR_MAYBE_LABEL  # as in #tag
    LIKELY_COMMENT = lib.TR_LIKELY_COMMENT
    COMMENT = lib.TR_COMMENT  # by the character that the user gave


class Punctuation(NamedTuple):
    """The characters that mean something in delimited text. Empty for none; None to guess."""

    separator: str
    quote: str = '"'
    escape: str | None = None
    comment: str | None = None


@frozen
class Syntax:
    width: int
    punctuation: Punctuation | None = None  # None for JSON
    first_line: int = 1
    #: Whether a line such as "#tag,b,1" is a row rather than a comment.
    marked_rows: bool = False
    #: Whether a row may have more than `width` fields.
    open_ended: bool = False
    in_array: bool = False
    #: Unless it is 0, a row may end after so many fields. The others then count as empty.
    least_width: int = 0


class Field(NamedTuple):
    position: int
    key: str | None = None
    takes_lists: bool = False
    takes_anything: bool = False
    may_hold_times: bool = False


class Block(NamedTuple):
    csv: bytes
    lines: NDArray[np.int64]
    faults: NDArray[np.int32]
    integers: list[bool]  # by field: whether it holds nothing else


class Record(NamedTuple):
    """A line, or several where a quoted field runs on."""

    line: int
    start: int  # in bytes
    end: int
    next_line: int
    mark: Mark
    #: Each field, unquoted and with a NUL after it. It stops one field past `MOST_COLUMNS`.
    fields: bytes


class Sightings(NamedTuple):
    """Lines that could have been read in another way."""

    lines: int
    first_line: int
    #: The first character of that line.
    start: str = ""


class Guesses(NamedTuple):
    #: Lines such as "#tag,b,1" that were read as rows, and those read as comments.
    marked_taken: Sightings
    marked_left: Sightings
    #: Lines that look like rows, inside a quoted field.
    swallowed: Sightings
    escaped: Sightings


def _settings(punctuation: Punctuation) -> dict[str, Any]:
    characters = {name: (mark or "\0").encode() for name, mark in punctuation._asdict().items()}
    return characters | {
        "guess_escape": punctuation.escape is None,
        "guess_comments": punctuation.comment is None,
    }


def split_records(data: bytes, punctuation: Punctuation, whole: bool = True) -> Iterator[Record]:
    """Every record, comments included, as `Scanner` would split it. For guessing a layout."""
    buffer, csv = ffi.from_buffer(bytearray(data) + b"\n" * lib.TR_SCAN_PADDING), _new_csv()
    limits = {"column_count": MOST_COLUMNS + 1, "longest_record": LONGEST_RECORD}
    scan = ffi.new("tr_scanner *", {"line": 1, **limits, **_settings(punctuation)})
    mark = ffi.new("tr_mark *")
    while (start := scan.consumed) < len(data):
        line = scan.line
        check(lib.tr_split_record(scan, buffer, len(data), whole, csv, mark))
        if scan.consumed == start:
            return
        yield Record(line, start, scan.consumed, scan.line, Mark(mark[0]), _csv_bytes(csv))


class Scanner:
    def __init__(self, syntax: Syntax, fields: Sequence[Field], max_rows: int) -> None:
        """`fields` ascend by position."""
        if not fields:
            raise ValueError("a scanner needs at least one field")
        self._csv = _new_csv()
        self._lines, self._faults = np.empty(max_rows, np.int64), np.empty(max_rows, np.int32)
        self._keys = [(field.key or "").encode(errors="replace") for field in fields]
        self._columns = ffi.new("tr_column[]", len(fields))
        for column, field, key in zip(self._columns, fields, self._keys, strict=True):
            column.position = field.position
            column.takes_lists, column.takes_anything = field.takes_lists, field.takes_anything
            column.may_hold_times = field.may_hold_times
            if field.key is not None:
                column.key, column.key_size = ffi.from_buffer(key), len(key)
        self._function = lib.tr_scan_delimited if syntax.punctuation else lib.tr_scan_json
        self._scan = ffi.new(
            "tr_scanner *",
            {
                "columns": self._columns,
                "column_count": len(fields),
                "width": syntax.width,
                "least_width": syntax.least_width,
                "longest_record": LONGEST_RECORD,
                "max_rows": max_rows,
                **(_settings(syntax.punctuation) if syntax.punctuation else {}),
                "open_ended": syntax.open_ended,
                "marked_rows": syntax.marked_rows,
                "in_array": syntax.in_array,
                "lines": pointer(self._lines),
                "faults": pointer(self._faults),
                "line": syntax.first_line,
            },
        )
        #: The last few lines of the input, once it has ended.
        self.ending = b""

    @property
    def line(self) -> int:
        """The line that scanning has reached."""
        return int(self._scan.line)

    @property
    def guesses(self) -> Guesses:
        found = (getattr(self._scan, name) for name in Guesses._fields)
        return Guesses(
            *(
                Sightings(seen.count, seen.first_line, seen.start.decode("latin-1"))
                for seen in found
            )
        )

    @property
    def too_long(self) -> bool:
        """Whether scanning stopped early, at a record longer than `LONGEST_RECORD`."""
        return bool(self._scan.too_long)

    @property
    def array_is_open(self) -> bool:
        return bool(self._scan.array_is_open)

    def blocks(
        self, read: Callable[[int], bytes], size: int, whole: bool = True, first_size: int = 0
    ) -> Iterator[Block]:
        """Scans about `size` bytes at a time. Unless `whole`, the input may end inside a record."""
        buffer = np.empty(size + LONGEST_RECORD + _PIECE + lib.TR_SCAN_PADDING, np.uint8)
        held, goal, ended = 0, min(first_size or size, size), False
        while True:
            while held < goal and not ended:
                piece = read(min(_PIECE, goal - held))
                buffer[held : held + len(piece)] = np.frombuffer(piece, np.uint8)
                held, ended = held + len(piece), not piece
                self.ending = (self.ending + piece[-4096:])[-4096:]
            check(self._function(self._scan, pointer(buffer), held, ended and whole, self._csv))
            if self._scan.rows:
                yield self._block()
            consumed = self._scan.consumed
            if self.too_long or (ended and consumed in (0, held)):
                return
            held -= consumed
            buffer[:held] = buffer[consumed : consumed + held]
            goal = size if consumed else min(2 * held, len(buffer) - lib.TR_SCAN_PADDING)

    def _block(self) -> Block:
        rows = self._scan.rows
        integers = [bool(column.integers) for column in self._columns]
        lines, faults = self._lines[:rows].copy(), self._faults[:rows].copy()
        return Block(_csv_bytes(self._csv), lines, faults, integers)


def _new_csv() -> Any:
    return owned(lib.tr_csv_new(), lib.tr_csv_free)


def _csv_bytes(csv: Any) -> bytes:
    text = lib.tr_csv_text(csv)
    return bytes(ffi.buffer(text.bytes, text.size))
