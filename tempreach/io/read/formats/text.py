"""Delimited text and JSON: the scanner checks each block, and polars parses what it passes on."""

import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
import polars as pl

from tempreach.core.input.scanner import (
    ITEM_MARK,
    LONGEST_RECORD,
    Block,
    Fault,
    Field,
    Guesses,
    Scanner,
    Syntax,
)
from tempreach.errors import DataError
from tempreach.io.read.bytes.encoding import UTF8, WINDOWS, BlockDecoder, in_utf8
from tempreach.io.read.bytes.stream import Stream
from tempreach.io.read.guess.dialect import Dialect, detect_dialect
from tempreach.io.read.guess.doubts.text import NOT_UTF8, doubt_header, doubt_lines
from tempreach.io.read.guess.lines import first_lines, punctuation_of
from tempreach.io.read.guess.precedent import Precedent
from tempreach.io.read.guess.records import detect_records, is_json, too_deep
from tempreach.io.read.table import FAULT, LINE, ColumnMap, Fetch, InputTable, JoinableFetch
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

_HEAD = 1 << 20
_LONGEST_HEAD = LONGEST_RECORD + _HEAD
_SAMPLE_CELLS = 200_000
_BLOCK_BYTES_PER_ROW = 16
#: A block is passed over several times, which is quicker while it stays in cache.
_MOST_BLOCK_ROWS = 1 << 18
#: The first block is converted alone, while the other threads wait.
_FIRST_BLOCK = 1 << 18
_REGULAR_LINES = 20
_OPENING = 2048
#: Unix times and ISO 8601.
_FIXED_WIDTH = re.compile(r"\d{9}|\d{4}-\d\d-\d\d")
#: One stray NUL only spoils its row.
_BINARY = re.compile(rb"\0.*[\0-\x08]|[\x01-\x08].*\0", re.DOTALL)
#: Labels may stand in angle brackets too, as in "<ann@example.org> <bob@example.org> 1".
_MARKUP = re.compile(
    rb"\s*<(?:\?xml|!--|!doctype|[\w:.-]+(?:\s+[\w:.-]+=|>\s*[\r\n]\s*<|><))", re.I
)
_WEB_PAGE = re.compile(rb"<(!doctype )?html\b", re.I)


def open_text(
    name: str, stream: Stream, options: ReadOptions, space: Workspace, previous: InputTable | None
) -> InputTable | None:
    """`previous` is the input before this one, whose layout it may share."""
    stream, encoding = in_utf8(stream, options.encoding, name)
    head, whole = _head(name, stream, options)
    layout: dict[str, Any] = {"encoding": encoding}
    if options.separator is None and is_json(head):
        records = detect_records(name, head)
        layout["format"] = "JSON array" if records.syntax.in_array else "JSON Lines"
        table = TextTable(name, records.names, layout, stream, records.syntax, options, space)
        table.list_columns = records.list_columns
        return table
    if _BINARY.search(head, 0, 512):
        raise DataError(
            f"{name} is not Parquet, Arrow, JSON or delimited text; "
            "if it is text after all, name its encoding with --encoding"
        )
    if options.separator is None and _MARKUP.match(head):
        if _WEB_PAGE.search(head, 0, 512):
            raise DataError(f"{name} is an HTML page, not a table; download the data file itself")
        raise DataError(f"{name} is XML, which cannot be read; export the events as CSV or Parquet")
    precedent = previous.precedent if isinstance(previous, DelimitedTable) else None
    if precedent and precedent.fits(head):
        dialect = precedent.dialect
    elif detected := detect_dialect(name, head, whole, options):
        # A single file need not pay for a precedent.
        dialect, precedent = detected, Precedent.of(detected, head) if previous else None
    else:
        return None
    stream.skip(dialect.start)
    table = DelimitedTable(name, layout, stream, dialect, options, space)
    table.precedent = precedent
    table.opening = head[:_OPENING].decode(errors="replace")
    return table


def _head(name: str, stream: Stream, options: ReadOptions) -> tuple[bytes, bool]:
    """Enough of the start for detection, and whether that is all there is."""
    head = stream.peek(_HEAD)
    if len(head) < _HEAD or (is_json(head) and head.count(b"}") > _REGULAR_LINES):
        return head, len(head) < _HEAD
    if (
        sum(not line.is_marked for line in first_lines(head, False, punctuation_of(",", options)))
        > 2
    ):
        return head, False
    head = stream.peek(_LONGEST_HEAD)
    for number, line in enumerate(head.splitlines()[:_REGULAR_LINES], 1):
        if len(line) > LONGEST_RECORD and not is_json(head):
            raise _too_long(name, number)
    return head, len(head) < _LONGEST_HEAD


def _too_long(name: str, line: int) -> DataError:
    return DataError(
        f"{name}, line {line}: the line is too long, the limit being {LONGEST_RECORD >> 20} MiB; "
        "check that the file is text with one event on each line"
    )


class TextTable(InputTable):
    """Text in any syntax. What only delimited text needs is in `DelimitedTable`."""

    def __init__(
        self,
        name: str,
        names: list[str],
        layout: dict[str, Any],
        stream: Stream,
        syntax: Syntax,
        options: ReadOptions,
        space: Workspace,
    ) -> None:
        super().__init__(name, names, layout)
        self._stream, self._syntax, self._space = stream, syntax, space
        self._options = options
        self._is_utf8 = layout["encoding"] is not None
        layout["encoding"] = layout["encoding"] or UTF8

    def _first_rows(self, rows: int | None) -> pl.DataFrame:
        head = self._stream.peek(_HEAD)
        fields = [self._field(at, kept=True, timed=True) for at in range(self._syntax.width)]
        most = _SAMPLE_CELLS // len(fields) + 2
        scanner = Scanner(self._syntax, fields, min(rows or most, most))
        block = next(scanner.blocks(io.BytesIO(head).read, _HEAD, len(head) < _HEAD), None)
        if block is None:
            return pl.DataFrame(schema={str(field.position): pl.String for field in fields})
        block = block._replace(csv=BlockDecoder(self._is_utf8).decode(block.csv)[0])
        return _parse(block, fields, False).filter(pl.col(FAULT) == 0).drop(LINE, FAULT)

    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        kept, timed = column_map.keep.values(), column_map.columns_of("time")
        fields = [self._field(at, at in kept, at in timed) for at in self.stored(column_map)]
        rows = min(self._space.batches.rows, _MOST_BLOCK_ROWS)
        scanner, decoder = Scanner(self._syntax, fields, rows), BlockDecoder(self._is_utf8)
        nothing = Block(b"", np.empty(0, np.int64), np.empty(0, np.int32), [True] * len(fields))
        block = nothing
        size = rows * _BLOCK_BYTES_PER_ROW
        for block in scanner.blocks(self._stream.read, size, first_size=_FIRST_BLOCK):
            self._require_whole_array(block)
            csv, garbled = decoder.decode(block.csv)
            yield _TextFetch(block._replace(csv=csv), fields, garbled)
        if block is nothing:
            yield _TextFetch(nothing, fields, False)
        self._check_ending(scanner, block, column_map)
        self._report_guesses(scanner.guesses, decoder)

    def _field(self, position: int, kept: bool, timed: bool) -> Field:
        key = self.names[position] if any(self.names) else None
        return Field(position, key, position in self.list_columns, kept, timed)

    def _require_whole_array(self, block: Block) -> None:
        """In an array, there is no telling where the record after a broken one starts."""
        if not self._syntax.in_array or not block.faults.any():
            return
        for line, fault in zip(block.lines, block.faults, strict=True):
            if fault == Fault.TOO_DEEP:
                raise too_deep(self.name, line)
            if fault == Fault.CUT_JSON:
                raise self._cut_short(line)
            if fault == Fault.BAD_JSON:
                raise DataError(
                    f"{self.name}, line {line}: the JSON array is malformed; export it again"
                )

    def _check_ending(self, scanner: Scanner, last: Block, column_map: ColumnMap) -> None:
        if scanner.too_long:
            raise _too_long(self.name, scanner.line)
        if scanner.array_is_open:
            raise self._cut_short(scanner.line)
        if scanner.ending.endswith((b"\n", b"\r")) or not len(last.lines):
            return
        fault, line = last.faults[-1], last.lines[-1]
        incomplete = 0 < fault < self._syntax.width or fault in (Fault.OPEN_QUOTE, Fault.CUT_JSON)
        if incomplete and line >= scanner.line - (self._syntax.punctuation is not None):
            raise self._cut_short(line)
        if column_map.roles["time"] == self._syntax.width - 1 and self._shrinks(scanner.ending):
            raise DataError(
                f"{self.name}, line {line}: the last row has no line end and a time "
                "shorter than those before it, so it looks cut short; copy the file again, or end "
                "the line if it is whole"
            )

    def _cut_short(self, line: int) -> DataError:
        return DataError(
            f"{self.name}, line {line}: the last row is cut short, so the file may be "
            "truncated; copy it again, or remove that line"
        )

    def _shrinks(self, ending: bytes) -> bool:
        """Whether the last cell has lost some of the whole digits that all before it have."""
        if (punctuation := self._syntax.punctuation) is None:
            return False
        lines = first_lines(
            b"\n".join(ending.splitlines()[1 - _REGULAR_LINES :]), True, punctuation
        )
        if len(lines) < 5 or lines[-1].is_marked:
            return False
        cells = [line.cells[-1] for line in lines[1:]]
        *earlier, last = (len(re.sub(r"[.,]\d*$", "", cell)) for cell in cells)
        regular = len(set(earlier)) == 1 and all(map(_FIXED_WIDTH.match, cells[:-1]))
        return regular and 0 < last < earlier[0]

    def _report_guesses(self, guesses: Guesses, decoder: BlockDecoder) -> None:
        if decoder.encoding == WINDOWS:
            self.layout["encoding"] = WINDOWS
            NOT_UTF8.report(
                self._space.monitor,
                f"{self.name} is not UTF-8, so it was read as Windows-1252",
                "confirm that with --encoding cp1252, or name another if labels look wrong",
            )
        doubt_lines(self.name, guesses, self._options, self._space.monitor)


class DelimitedTable(TextTable):
    precedent: Precedent | None = None

    def __init__(
        self,
        name: str,
        layout: dict[str, Any],
        stream: Stream,
        dialect: Dialect,
        options: ReadOptions,
        space: Workspace,
    ) -> None:
        assert dialect.syntax.punctuation is not None
        layout |= {"format": "delimited text", "separator": dialect.syntax.punctuation.separator}
        layout |= {"header": any(dialect.names), "title_lines": dialect.titles}
        names = list(dialect.names)  # partitions add theirs, and other files may share the dialect
        super().__init__(name, names, layout, stream, dialect.syntax, options, space)
        self._dialect, self.konect = dialect, dialect.konect

    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        doubt_header(self.name, self._dialect, column_map, self._options, self._space.monitor)
        return super().batches(column_map)


class _TextFetch(JoinableFetch):
    def __init__(self, block: Block, fields: list[Field], garbled: bool) -> None:
        self._block, self._fields, self._garbled = block, fields, garbled
        self.rows, self.shape = len(block.lines), (fields, block.integers, garbled)

    @classmethod
    def together(cls, fetches: Sequence[Self]) -> pl.DataFrame:
        first, blocks = fetches[0], [fetch._block for fetch in fetches]
        block = first._block
        if len(blocks) > 1:
            # Each has the same header line, unless it has no rows and so is empty.
            texts = [each.csv.partition(b"\n") for each in blocks if each.csv]
            block = block._replace(
                csv=b"".join([*texts[0][:2], *(text[2] for text in texts)]) if texts else b"",
                lines=np.concatenate([each.lines for each in blocks]),
                faults=np.concatenate([each.faults for each in blocks]),
            )
        return _parse(block, first._fields, first._garbled)


def _parse(block: Block, fields: list[Field], garbled: bool) -> pl.DataFrame:
    schema = {
        str(index): pl.Int64
        if integers and not (field.takes_anything or field.takes_lists)
        else pl.String
        for index, (field, integers) in enumerate(zip(fields, block.integers, strict=True))
    }
    frame = pl.read_csv(block.csv, schema=schema) if block.csv else pl.DataFrame(schema=schema)
    frame.columns = [str(field.position) for field in fields]
    faults = block.faults
    if garbled:
        marked = pl.any_horizontal(pl.col(pl.String).str.contains("\ufffd", literal=True))
        faults = np.where(
            frame.select(marked.fill_null(False)).to_series(), Fault.BAD_ENCODING, faults
        )
    if lists := [str(field.position) for field in fields if field.takes_lists]:
        frame = frame.with_columns(pl.col(lists).str.split(ITEM_MARK))
    return frame.hstack([pl.Series(LINE, block.lines), pl.Series(FAULT, faults, pl.Int32)])
