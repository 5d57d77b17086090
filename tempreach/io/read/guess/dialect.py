"""The layout of delimited text: its separator, its header, and where its rows start."""

import re
from itertools import islice

from tempreach.core.input.scanner import MOST_COLUMNS, Mark, Punctuation, Sightings, Syntax
from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.io.read.guess.lines import (
    COMMENT_MARKS,
    SEPARATORS,
    Line,
    choose_separator,
    first_lines,
    is_number,
    looks_like_time,
    punctuation_of,
    split,
    usual_width,
)
from tempreach.io.read.guess.vocabulary import is_familiar
from tempreach.options.reading import WHITESPACE, ReadOptions

_MOST_TITLES = 30
_COUNTED_ROWS = 20
#: A last name such as "comma_separated_list_of_features", which stands for all further fields.
_LIST_NAME = re.compile(r"(?i)(?<![a-z])(list|features|feats|vector|embedding)(?![a-z])|\.\.\.$")
_SEPARATOR_LINE = re.compile(rb'\s*"?sep=([\t -!#-~])"?[,;\t]*(?![^\r\n])')


@frozen
class Dialect:
    syntax: Syntax
    names: list[str]
    #: The offset of the first line that could be a row, in bytes.
    start: int
    #: Lines above the header that are neither blank nor comments.
    titles: int
    konect: str | None
    #: How many names the header has if the rows are wider, or else 0.
    too_few_names: int
    ends_in_list: bool
    #: The line that --header made a header of, if it looks like a row under comments.
    doubtful_header: int | None
    #: What looks like rows inside a quoted name or title.
    swallowed: Sightings


def detect_dialect(name: str, head: bytes, whole: bool, options: ReadOptions) -> Dialect | None:
    """None where there is neither a header nor a row."""
    declared = _SEPARATOR_LINE.match(head)
    given = options.separator_character or (declared[1].decode() if declared else None)
    lines = {
        mark: first_lines(head, whole, punctuation_of(mark, options))[bool(declared) :]
        for mark in ([given] if given else SEPARATORS)
    }
    lines = {mark: _without_size_line(found) for mark, found in lines.items()}
    separator = given or choose_separator(lines, options)
    found = lines[separator]
    if wide := next((line for line in found if len(line.cells) > MOST_COLUMNS), None):
        raise DataError(
            f"{name}, line {wide.number}: too many columns, the limit being {MOST_COLUMNS:,}; "
            "keep only those of the events"
        )
    punctuation = punctuation_of(separator, options)
    if found and (dialect := _Detection(name, found, punctuation, options).dialect()):
        return dialect
    if whole and (not found or not head[found[-1].end :].strip()):
        return None
    raise DataError(f"{name} starts with too many lines that are not rows; remove them")


def _without_size_line(lines: list[Line]) -> list[Line]:
    """In a MatrixMarket file, the first line after the comments only looks like an event."""
    if not lines or not lines[0].text.lower().startswith("%%matrixmarket"):
        return lines
    size = next((at for at, line in enumerate(lines) if not line.text.startswith("%")), len(lines))
    return [line._replace(mark=Mark.COMMENT) for line in lines[:size]] + lines[size + 1 :]


class _Detection:
    def __init__(
        self, name: str, lines: list[Line], punctuation: Punctuation, options: ReadOptions
    ) -> None:
        self._name, self._lines, self._options = name, lines, options
        self._punctuation = punctuation
        self._marks = (punctuation.comment or "") + COMMENT_MARKS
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
            names = self._names(header.cells, body)
        named, ends_in_list = len(names), _ends_in_list(names)
        widths = [row.width for row in body if row.width > named]
        # One row that fits the header shows that the others are damaged. A list may be that short.
        fitting = not ends_in_list and any(row.width <= named <= len(row.cells) for row in body)
        wide = header is not None and 2 * len(widths) > len(body) and not fitting
        if wide and not ends_in_list:
            names += [""] * (max(widths, key=widths.count) - named)
        start, number = self._start(header or (self._rows[titles - 1] if titles else None), body)
        open_ended = wide and ends_in_list
        konect = re.match(r"% *(sym|asym|bip)\b", self._lines[0].text)
        return Dialect(
            Syntax(len(names), self._punctuation, number, self._marked_rows, open_ended),
            names,
            start,
            titles,
            konect[1] if konect else None,
            named if wide else 0,
            ends_in_list,
            header.number if header and self._is_doubtful_header(header, body) else None,
            self._swallowed(number),
        )

    def _start(self, heading: Line | None, body: list[Line]) -> tuple[int, int]:
        """The offset and number of the line at which to scan. The scanner must see every marked
        line below the heading that could be a row, to take it or to count it."""
        apart = self._punctuation.separator == WHITESPACE and not self._marked_rows
        for line in self._lines:
            if heading and line.number <= heading.number:
                continue
            remark = line.mark is Mark.COMMENT or (line.is_comment and apart)
            timed = len(line.cells) > 1 and any(map(looks_like_time, line.cells))
            if (body and line is body[0]) or (timed and not remark):
                return line.start, line.number
        return self._lines[-1].end, self._lines[-1].next_number

    def _swallowed(self, first_row: int) -> Sightings:
        numbers = [
            line.number
            for line in self._lines
            if line.number < first_row
            for text in re.split(r"[\r\n]+", line.text)[1:]
            if len(cells := split(text, self._punctuation)) == len(line.cells) > 1
            and any(map(looks_like_time, cells))
        ]
        return Sightings(len(numbers), min(numbers, default=0))

    def _divide(self) -> tuple[Line | None, list[Line], int]:
        """The header, the rows, and the number of title lines."""
        rows = self._rows
        if self._options.header is False:
            return None, rows, 0
        for at, row in enumerate(rows[:_MOST_TITLES]):
            if self._names_columns(row.cells):
                return row, rows[at + 1 :], at
            if self._is_event(row):
                break
        at = next((at for at, row in enumerate(rows[:_MOST_TITLES]) if not self._is_title(row)), 0)
        first = rows[at] if rows else None
        # Where --header would cost an event, any line above it that can be the header is.
        promised = bool(
            self._options.header and first and self._is_like_rows(first, rows[at + 1 :])
        )
        if (commented := self._commented_header(first, promised)) is not None:
            titles = sum(row.number < commented.number for row in rows)
            return commented, rows[titles:], titles
        if at and len(rows[at - 1].filled) > 1 and (promised or _ends_in_list(rows[at - 1].cells)):
            at -= 1
        if rows and (self._options.header or self._is_header(rows[at], rows[at + 1 :])):
            return rows[at], rows[at + 1 :], at
        # Even without a header, a few words alone above the rows are no damaged event.
        if all(len(row.filled) == 1 and _is_prose(row.filled[0]) for row in rows[:at]):
            return None, rows[at:], at
        return None, rows, 0

    def _is_like_rows(self, row: Line, body: list[Line]) -> bool:
        """Whether it has numbers and times just where a row below has them."""
        timed = list(map(looks_like_time, row.cells))
        alike = (timed == list(map(looks_like_time, other.cells)) for other in body)
        return self._is_event(row) and not _counts_columns(row) and (not body or any(alike))

    def _is_doubtful_header(self, header: Line, body: list[Line]) -> bool:
        commented = any(line.is_marked for line in self._lines if line.number < header.number)
        return commented and self._options.comment is None and self._is_like_rows(header, body)

    def _is_event(self, row: Line) -> bool:
        times = sum(map(looks_like_time, row.filled))
        wide_enough = len(row.filled) > 2 or self._options.members is not None or times > 1
        return len(row.cells) == self._width and wide_enough and times > 0

    def _is_title(self, row: Line) -> bool:
        if all(map(looks_like_time, row.filled)) or self._is_event(row):
            return False
        return len(row.filled) == 1 or not self._width - 1 <= len(row.cells) <= self._width + 1

    def _is_asked_for(self, cell: str) -> bool:
        options = self._options
        asked = (options.source, options.target, options.time, options.members)
        return cell in asked and not is_number(cell)

    def _names_columns(self, cells: list[str]) -> bool:
        known = (cell for cell in cells if self._is_asked_for(cell) or is_familiar(cell))
        # Nodes may be called "u" and "v" too, but then a time stands beside them.
        needed = 3 if any(map(looks_like_time, cells)) else 2
        return len(list(islice(known, needed))) == needed

    def _commented_header(self, first: Line | None, promised: bool) -> Line | None:
        """Familiar names show which comment is the header. Failing that, a `promised` one is the
        last that fits the rows."""
        if first is not None and not any(map(looks_like_time, first.cells)):
            return None
        above = [line for line in self._lines if first is None or line.number < first.number]
        fitting = []
        for line in reversed([line for line in above if line.is_marked][-_MOST_TITLES:]):
            text = line.text.lstrip(" \t" + self._marks)
            text = re.sub(r"(?i)^(columns|fields|format) *: *", "", text)
            for separator in (self._punctuation.separator, "\t", ",", WHITESPACE):
                cells = split(text, self._punctuation._replace(separator=separator))
                if first is not None and not first.width <= len(cells) <= len(first.cells):
                    continue
                named = self._names_columns(cells) or any(map(self._is_asked_for, cells))
                if named and not re.search(r"(?i) (the|of|is) ", text):
                    return line._replace(cells=cells)
                if promised and not any(map(looks_like_time, cells)):
                    fitting.append(line._replace(cells=cells))
        return next(iter(fitting), None)

    def _is_header(self, row: Line, body: list[Line]) -> bool:
        """For a first line with unfamiliar names. A damaged first row must not pass for one."""
        if _counts_columns(row):
            return self._is_numbered_header(row, body)
        if any(map(looks_like_time, row.cells)):
            return False
        below = {cell for other in body for cell in other.filled}
        if not below.isdisjoint(row.filled):
            return False
        # Only an index column, which comes first, may go without a name.
        if row.width < usual_width([other.cells[: other.width] for other in body]):
            return self._has_row_names(row.width, body) or _ends_in_list(row.cells)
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
        names = [header[0].lstrip(self._marks + " ") or header[0], *header[1:]]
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


def _counts_columns(row: Line) -> bool:
    return len(row.filled) > 2 and row.filled == [str(at) for at in range(len(row.filled))]


def _ends_in_list(names: list[str]) -> bool:
    return len(names) > 2 and _LIST_NAME.search(names[-1]) is not None


def _is_prose(cell: str) -> bool:
    return re.fullmatch(r"[^\W\d]+( [^\W\d]+)+", cell) is not None
