"""The layout of delimited text: its separator, its header, and where its rows start."""

import re
from dataclasses import dataclass

from tempreach.core.input.scanner import Syntax
from tempreach.errors import DataError
from tempreach.io.read.guess.lines import (
    COMMENT_MARKS,
    SEPARATORS,
    Line,
    choose_separator,
    first_lines,
    is_number,
    looks_like_time,
    split,
    usual_width,
)
from tempreach.io.read.guess.vocabulary import is_familiar
from tempreach.options.reading import WHITESPACE, ReadOptions

_MOST_TITLES = 30
_COUNTED_ROWS = 20
_SEPARATOR_LINE = re.compile(rb'\s*"?sep=([\t -!#-~])"?[,;\t]*(?![^\r\n])')


@dataclass(frozen=True)
class Dialect:
    syntax: Syntax
    names: list[str]
    #: The offset of the first row, in bytes.
    start: int
    #: Lines above the header that are neither blank nor comments.
    titles: int
    konect: str | None


def detect_dialect(name: str, head: bytes, whole: bool, options: ReadOptions) -> Dialect | None:
    """None where there is neither a header nor a row."""
    declared = _SEPARATOR_LINE.match(head)
    given = options.separator_character or (declared[1].decode() if declared else None)
    lines = {
        mark: _without_size_line(first_lines(head, whole, mark)[bool(declared) :])
        for mark in ([given] if given else SEPARATORS)
    }
    separator = given or choose_separator(lines, options)
    found = lines[separator]
    if found and (dialect := _Detection(name, found, separator, options).dialect()):
        return dialect
    if whole and (not found or not head[found[-1].end :].strip()):
        return None
    raise DataError(f"{name} starts with too many lines that are not rows; remove them")


def _without_size_line(lines: list[Line]) -> list[Line]:
    """In a MatrixMarket file, the first line after the comments only looks like an event."""
    if not lines or not lines[0].text.lower().startswith("%%matrixmarket"):
        return lines
    size = next((line for line in lines if not line.is_marked), None)
    return [line for line in lines if line is not size]


class _Detection:
    def __init__(self, name: str, lines: list[Line], separator: str, options: ReadOptions) -> None:
        self._name, self._lines, self._separator, self._options = name, lines, separator, options
        rows = [line for line in lines if not line.is_comment]
        plain = [row for row in rows if row.filled and not row.is_marked]
        self._width = usual_width([row.cells for row in plain or rows if len(row.filled) > 1])
        starts = [row.cells[0] for row in plain if self._is_event(row)]
        self._marked_rows = not starts or not all(map(looks_like_time, starts))
        self._rows = [
            row
            for row in rows
            if row.filled and (not row.is_marked or (self._marked_rows and self._is_event(row)))
        ]

    def dialect(self) -> Dialect | None:
        header, body, titles = self._divide()
        if header is None and not body:
            return None
        if header is None:
            usual = [row.width for row in body if len(row.cells) == self._width]
            names = [""] * max(usual or [body[0].width])
        else:
            names = self._names(header, body)
        if body:
            start, number = body[0].start, body[0].number
        else:
            start, number = self._lines[-1].end, self._lines[-1].number + 1
        syntax = Syntax(len(names), self._separator, number, self._marked_rows)
        konect = re.match(r"% *(sym|asym|bip)\b", self._lines[0].text)
        return Dialect(syntax, names, start, titles, konect[1] if konect else None)

    def _divide(self) -> tuple[list[str] | None, list[Line], int]:
        """The header's cells, the rows, and the number of title lines."""
        rows = self._rows
        if self._options.header is False:
            return None, rows, 0
        for at, row in enumerate(rows[:_MOST_TITLES]):
            if self._names_columns(row.cells):
                return row.cells, rows[at + 1 :], at
            if self._is_event(row):
                break
        at = next((at for at, row in enumerate(rows[:_MOST_TITLES]) if not self._is_title(row)), 0)
        if (commented := self._commented_header(rows[at] if rows else None)) is not None:
            return commented, rows, 0
        if rows and (self._options.header or self._is_header(rows[at], rows[at + 1 :])):
            return rows[at].cells, rows[at + 1 :], at
        # Even without a header, a few words alone above the rows are no damaged event.
        if all(len(row.filled) == 1 and _is_prose(row.filled[0]) for row in rows[:at]):
            return None, rows[at:], at
        return None, rows, 0

    def _is_event(self, row: Line) -> bool:
        times = sum(map(looks_like_time, row.filled))
        wide_enough = len(row.filled) > 2 or self._options.members is not None or times > 1
        return len(row.cells) == self._width and wide_enough and times > 0

    def _is_title(self, row: Line) -> bool:
        if all(map(looks_like_time, row.filled)) or self._is_event(row):
            return False
        return len(row.filled) == 1 or not self._width - 1 <= len(row.cells) <= self._width + 1

    def _names_columns(self, cells: list[str]) -> bool:
        options = self._options
        asked = {options.source, options.target, options.time, options.members}
        known = [
            cell for cell in cells if not is_number(cell) and (cell in asked or is_familiar(cell))
        ]
        # Nodes may be called "u" and "v" too, but then a time stands beside them.
        return len(known) >= (3 if any(map(looks_like_time, cells)) else 2)

    def _commented_header(self, first: Line | None) -> list[str] | None:
        if first is not None and not any(map(looks_like_time, first.cells)):
            return None
        above = [line for line in self._lines if first is None or line.number < first.number]
        for line in reversed([line for line in above if line.is_marked][-_MOST_TITLES:]):
            text = re.sub(
                r"(?i)^(columns|fields|format) *: *", "", line.text.lstrip(" \t" + COMMENT_MARKS)
            )
            for separator in (self._separator, "\t", ",", WHITESPACE):
                cells = split(text, separator)
                fits = first is None or first.width <= len(cells) <= len(first.cells)
                if (
                    fits
                    and self._names_columns(cells)
                    and not re.search(r"(?i) (the|of|is) ", text)
                ):
                    return cells
        return None

    def _is_header(self, row: Line, body: list[Line]) -> bool:
        """For a first line with unfamiliar names. A damaged first row must not pass for one."""
        if row.filled == [str(at) for at in range(len(row.filled))] and len(row.filled) > 2:
            return self._is_numbered_header(row, body)
        if any(map(looks_like_time, row.cells)):
            return False
        below = {cell for other in body for cell in other.filled}
        if not below.isdisjoint(row.filled):
            return False
        # Only an index column, which comes first, may go without a name.
        if row.width < usual_width([other.cells[: other.width] for other in body]):
            return self._has_row_names(row.width, body)
        return not any(cell.lower() in ("na", "nan", "null", "none") for cell in row.cells)

    def _is_numbered_header(self, row: Line, body: list[Line]) -> bool:
        """pandas heads unnamed columns 0,1,2, which could also be an event."""
        if not row.cells[0]:
            return True
        for at in range(len(row.filled)):
            column = [other.cells[at] for other in body if at < len(other.cells)]
            if column and not any(
                is_number(cell) and len(cell.split(".")[0]) < 9 for cell in column
            ):
                raise DataError(
                    f"{self._name}, line {row.number}: cannot tell whether "
                    f"{row.text[:40]!r} is a header or an event; give --header or --no-header"
                )
        return False

    def _names(self, header: list[str], body: list[Line]) -> list[str]:
        names = [header[0].lstrip(COMMENT_MARKS + " ") or header[0], *header[1:]]
        widest = max((row.width for row in body if len(row.cells) == len(names)), default=0)
        while len(names) > max(widest, 1) and not names[-1]:
            names.pop()
        return ["", *names] if self._has_row_names(len(names), body) else names

    @staticmethod
    def _has_row_names(width: int, body: list[Line]) -> bool:
        """R and pandas can number the rows in a first column that the header leaves out."""
        if not body or any(row.width != width + 1 for row in body):
            return False
        firsts = [row.cells[0] for row in body]
        if body[0].text.startswith('"'):
            return all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts)
        counts = ([str(at + first) for at in range(len(body))] for first in (0, 1))
        return len(body) >= _COUNTED_ROWS and firsts in counts


def _is_prose(cell: str) -> bool:
    return re.fullmatch(r"[^\W\d]+( [^\W\d]+)+", cell) is not None
