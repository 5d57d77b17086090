"""Reading one file of a feed. Text is parsed as for events, so every row knows its line."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
import polars as pl

from tempreach.core.input.arrow_strings import ArrowStrings
from tempreach.core.input.label_table import LabelTable
from tempreach.core.input.scanner import Syntax
from tempreach.core.input.spelling import Kind
from tempreach.core.order import Integers
from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.io.read.bytes.encoding import in_utf8
from tempreach.io.read.bytes.stream import Stream
from tempreach.io.read.convert.batch import (
    Complaint,
    Mask,
    RowBatch,
    RowError,
    judge,
    structural_complaints,
)
from tempreach.io.read.convert.times import CLOCK_KINDS, read_times
from tempreach.io.read.formats.text import TextTable
from tempreach.io.read.gtfs.feed import Feed
from tempreach.io.read.guess.lines import first_lines, punctuation_of
from tempreach.io.read.table import LINE, ColumnMap, Fetch, shown
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Advance
from tempreach.runtime.workspace import Workspace

Outcome = TypeVar("Outcome")

#: Stands for an empty cell among times, and for an id that is not known.
BLANK = -1
MOST_SECONDS = 1000 * 3600 - 1

_HEAD = 1 << 16
#: A role that every text table must have, and that is no column of a feed.
_TIME = "time"
#: The cells as read, as checked and as joined.
_COPIES_OF_A_TABLE = 4


class IdIndex:
    """The place of each id among some distinct ones. A join would hash those for every batch."""

    def __init__(self, ids: pl.Series, file: str) -> None:
        self.file, self._count = file, len(ids)
        self._table, self._lock = LabelTable(), threading.Lock()
        # After one label that is no number, all get their codes in order of appearance.
        self._first = 1 + int(self._table.code(ArrowStrings(pl.Series(["\0"])), 0)[0])
        self.places(ids)

    def places(self, ids: pl.Series) -> Integers:
        texts = ArrowStrings(ids)
        with self._lock:
            places = self._table.code(texts, 0).astype(np.int64) - self._first
        places[places >= self._count] = BLANK
        return places


class Cells:
    """Some rows of a file. Taking a column notes its bad values, and `sound` then acts on those.

    A column that the file lacks counts as empty.
    """

    def __init__(self, batch: RowBatch, skip_bad_rows: bool) -> None:
        self._batch, self._skip_bad_rows = batch, skip_bad_rows
        self._complaints = structural_complaints(batch)
        self._wanted = np.ones(len(self), np.bool_)
        self.dropped: Counter[str] = Counter()

    def __len__(self) -> int:
        return self._batch.frame.height

    def __contains__(self, column: str) -> bool:
        return column in self._batch.column_map.roles and column != _TIME

    @property
    def lines(self) -> Integers:
        return self._batch.frame[LINE].to_numpy()

    def text(self, column: str) -> pl.Series:
        """Empty cells are nulls."""
        text = self._cells(column).cast(pl.String).str.strip_chars(" \t")
        return text.replace("", None).alias(column)

    def is_filled(self, columns: Sequence[str]) -> Mask:
        """Whether a row has a value in any of them."""
        filled = np.zeros(len(self), np.bool_)
        for column in filter(self.__contains__, columns):
            filled |= ~ArrowStrings(self._cells(column).cast(pl.String)).blank()
        return filled

    def ids(self, column: str) -> pl.Series:
        self.refuse(~self.is_filled([column]), column, "an id")
        return self.text(column)

    def places(self, column: str, known: IdIndex) -> Integers:
        places = known.places(self._cells(column).cast(pl.String))
        self.refuse(places == BLANK, column, f"an id from {known.file}")
        return places

    def integers(self, column: str, least: int, most: int, blank: int | None = None) -> Integers:
        """Without a value for `blank`, no cell may be empty. Spreadsheets write 1 as 1.0."""
        cells = self._cells(column)
        cells = self.text(column) if cells.dtype == pl.String else cells
        numbers = cells.cast(pl.Float64, strict=False).to_numpy()
        is_good = (numbers >= least) & (numbers <= most) & (numbers == np.floor(numbers))
        is_excused = cells.is_null().to_numpy() & (blank is not None)
        self.refuse(~(is_good | is_excused), column, f"a whole number from {least} to {most:,}")
        return np.where(is_good, numbers, least if blank is None else blank).astype(np.int64)

    def seconds(self, column: str, may_be_blank: bool = False) -> Integers:
        times = read_times(self._cells(column).cast(pl.String), None)
        numbers = times.numbers.floats()
        is_good = times.where(CLOCK_KINDS) & (numbers >= 0) & (numbers <= MOST_SECONDS)
        is_good &= numbers == np.floor(numbers)
        is_excused = times.where({Kind.EMPTY}) & may_be_blank
        self.refuse(~(is_good | is_excused), column, "a time such as 08:30:00 or 25:10:00")
        return np.where(is_good, numbers, BLANK).astype(np.int64)

    def days(self, column: str) -> Integers:
        """Counted from 1970."""
        digits = self.text(column).str.replace_all("-", "", literal=True)
        dates = digits.str.extract(r"^([1-9]\d{7})$").str.to_date("%Y%m%d", strict=False)
        self.refuse(dates.is_null().to_numpy(), column, "a date such as 20240131")
        return dates.cast(pl.Int64).fill_null(0).to_numpy()

    def degrees(self, column: str, most: int) -> pl.Series:
        text = self.text(column)
        numbers = text.cast(pl.Float64, strict=False)
        is_bad = text.is_not_null() & (numbers.abs() <= most).not_().fill_null(True)
        self.refuse(is_bad.to_numpy(), column, f"a number of degrees from -{most} to {most}")
        return numbers

    def refuse(self, rows: Mask, column: str, wanted: str) -> None:
        self._complain(rows, column, f"bad {column}", f" where {wanted} belongs; fix it")

    def leave_out(self, rows: Mask) -> None:
        """For rows that are of no use to us. Their other cells then need not be sound."""
        self._wanted &= ~rows

    def merge_repeats(self, *key: str) -> None:
        """Rows with the same key must agree in all the columns that were read."""
        names = filter(self.__contains__, self._batch.column_map.roles)
        is_first = pl.DataFrame([self.text(name) for name in key]).to_struct().is_first_distinct()
        if not is_first.all():
            is_new = pl.DataFrame(list(map(self.text, names))).to_struct().is_first_distinct()
            also = "".join(f" with the same {name}" for name in key[1:])
            text = f", as has an earlier row{also} that differs from this one; remove one"
            self._complain((is_new & ~is_first).to_numpy(), key[0], f"repeated {key[0]}", text)
            self.leave_out(~is_first.to_numpy())

    def sound(self, **columns: Any) -> pl.DataFrame:
        """These columns, for the rows without a complaint. Or else the error for the first one."""
        try:
            usable, self.dropped = judge(self._complaints, len(self), self._skip_bad_rows)
        except RowError as error:
            raise error.explained(self._batch) from None
        usable &= self._wanted
        frame = pl.DataFrame(columns)
        return frame if usable.all() else frame.filter(usable)

    def _complain(self, rows: Mask, column: str, cause: str, text: str) -> None:
        if column not in self:
            column, text = "", f"there is no column {column}{text}"
        self._complaints.append(Complaint(rows & self._wanted, cause, column or None, text))

    def _cells(self, column: str) -> pl.Series:
        if column in self:
            return self._batch.column(column)
        return pl.repeat(None, len(self), dtype=pl.Int64, eager=True)


@frozen
class FeedFile:
    name: str
    #: A row may end after the last of these columns, as many feeds leave out empty cells there.
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    #: Whether every feed has it.
    is_needed: bool = False

    @property
    def columns(self) -> list[str]:
        return list(dict.fromkeys(self.required + self.optional))


@dataclass
class FeedReader:
    feed: Feed
    options: ReadOptions
    space: Workspace
    #: The bad rows that were skipped, by cause.
    dropped: Counter[str] = field(default_factory=Counter)

    def whole(self, file: FeedFile, convert: Callable[[Cells], Outcome]) -> Outcome:
        """For a file that is kept in memory. One that is not there has no rows."""
        batches, size = [], 0
        for batch in self._batches(file, lambda batch: batch, lambda _: None):
            size += int(batch.frame.estimated_size())
            purpose = self.feed.place(file.name)
            self.space.memory.require(_COPIES_OF_A_TABLE * size, purpose, growing=True)
            batches.append(batch)
        frame = pl.concat([batch.frame for batch in batches], how="vertical_relaxed", rechunk=True)
        cells = Cells(replace(batches[0], frame=frame), self.options.skip_bad_rows)
        outcome = convert(cells)
        self._count(file, cells)
        return outcome

    def in_batches(
        self, file: FeedFile, convert: Callable[[Cells], Outcome], advance: Advance
    ) -> Iterator[Outcome]:
        """`convert` runs on all threads. It advances by bytes."""

        def work(batch: RowBatch) -> tuple[Cells, Outcome]:
            cells = Cells(batch, self.options.skip_bad_rows)
            return cells, convert(cells)

        for cells, outcome in self._batches(file, work, advance):
            self._count(file, cells)
            yield outcome

    def _count(self, file: FeedFile, cells: Cells) -> None:
        self.dropped.update({f"{cause} in {file.name}": n for cause, n in cells.dropped.items()})

    def _batches(
        self, file: FeedFile, work: Callable[[RowBatch], Outcome], advance: Advance
    ) -> Iterator[Outcome]:
        """There is at least one."""
        if file.name not in self.feed.members:
            if file.is_needed:
                raise DataError(
                    f"{self.feed.name} is a GTFS feed without {file.name}; get the whole feed again"
                )
            yield from self._parsed(file, Stream(lambda _: b""), work)
            return
        with self.feed.opened(file.name) as stream:

            def read(size: int) -> bytes:
                piece = stream.read(size)
                advance(len(piece))
                return piece

            yield from self._parsed(file, Stream(read), work)

    def _parsed(
        self, file: FeedFile, stream: Stream, work: Callable[[RowBatch], Outcome]
    ) -> Iterator[Outcome]:
        table = self._table(file, stream)
        roles = {name: table.names.index(name) for name in file.columns if name in table.names}
        texts = {name: at for name, at in roles.items() if name.endswith("_id")}
        # The scanner tells a row from other lines by a column that it takes for the time.
        last_required = max((roles[name] for name in file.required), default=0)
        column_map = ColumnMap(roles | {_TIME: last_required}, keep=texts)

        def parse(fetch: Fetch) -> Outcome:
            return work(RowBatch(table, column_map, fetch()))

        yield from self.space.threads.map(parse, table.batches(column_map))

    def _table(self, file: FeedFile, stream: Stream) -> TextTable:
        place, options = self.feed.place(file.name), replace(self.options, comment="none")
        stream, encoding = in_utf8(stream, options.encoding, place)
        punctuation = punctuation_of(options.separator_character or ",", options)
        head = stream.peek(_HEAD)
        names, first_line = list(file.required) or [""], 1
        if lines := first_lines(head, len(head) < _HEAD, punctuation):
            header = lines[0]
            names, first_line = [cell.strip().lower() for cell in header.cells], header.next_number
            stream.skip(header.end)
            _require_columns(file, names, f"{place}, line {header.number}")
        elif file.is_needed or head.strip():
            raise DataError(f"{place} has no header; get the feed again")
        least_width = 1 + max(map(names.index, file.required), default=0)
        syntax = Syntax(len(names), punctuation, first_line, least_width=least_width)
        return TextTable(place, names, {"encoding": encoding}, stream, syntax, options, self.space)


def _require_columns(file: FeedFile, names: list[str], place: str) -> None:
    if missing := [name for name in file.required if name not in names]:
        raise DataError(
            f"{place}: the header {shown(','.join(names))} has no column {missing[0]}; fix it, or "
            "give --separator if the fields are not separated by commas"
        )
    if twice := [name for name in file.columns if names.count(name) > 1]:
        raise DataError(f"{place}: the header has two columns {twice[0]}; remove one")
