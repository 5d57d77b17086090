"""The first lines of a text file, and the separator that they point to."""

import re
from collections import Counter
from typing import NamedTuple

from tempreach.core.input.scanner import Mark, Punctuation, split_records
from tempreach.io.read.bytes.encoding import decode_leniently
from tempreach.io.read.guess.vocabulary import is_familiar
from tempreach.options.reading import WHITESPACE, ReadOptions

COMMENT_MARKS = "#%"

ENOUGH_LINES = 100
_ENOUGH_BYTES = 1 << 17
_JUDGED_NAMES = 500
#: The earlier wins a tie, being less likely to occur inside a value.
SEPARATORS = ("\t", ";", "|", ",", WHITESPACE)
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")
_TIME = re.compile(
    r"\d+[-/.:]\d+([-/.: T].*)?|\d{8}T.*|(?=.*\d\d)(.*[^a-z])?"
    r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-/ .]*\d.*",
    re.IGNORECASE,
)


class Line(NamedTuple):
    number: int
    start: int  # in bytes
    end: int
    next_number: int
    mark: Mark
    text: str
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def width(self) -> int:
        """Without trailing separators."""
        return max((at + 1 for at, cell in enumerate(self.cells) if cell), default=0)

    @property
    def is_marked(self) -> bool:
        return self.mark is not Mark.NONE

    @property
    def is_comment(self) -> bool:
        """Whether it is marked in a way that no row would be."""
        return self.is_marked and (self.mark is not Mark.MAYBE_LABEL or len(self.filled) < 2)


def punctuation_of(separator: str, options: ReadOptions) -> Punctuation:
    given = {"quote": options.quote, "escape": options.escape, "comment": options.comment}
    marks = {name: "" if mark == "none" else mark for name, mark in given.items() if mark}
    found = Punctuation(separator, **marks)
    # A quote may always be doubled, which is all that such an escape says.
    return found._replace(escape="") if found.escape == found.quote else found


def first_lines(head: bytes, whole: bool, punctuation: Punctuation) -> list[Line]:
    """Enough lines to judge by, without the blank ones."""
    lines: list[Line] = []
    rows = size = 0
    for number, start, end, next_number, mark, fields in split_records(head, punctuation, whole):
        text = decode_leniently(head[start:end]).rstrip("\r\n")
        if text.strip(" \t"):
            lines.append(line := Line(number, start, end, next_number, mark, text, _cells(fields)))
            if not line.is_comment:
                size += len(text)
                rows += not line.is_marked and bool(text.strip(',;|"\t '))
        if rows >= ENOUGH_LINES or (len(lines) > 2 and size > _ENOUGH_BYTES):
            break
    return lines


def split(text: str, punctuation: Punctuation) -> list[str]:
    """The cells of one line."""
    record = next(split_records(text.encode(), punctuation), None)
    return _cells(record.fields) if record else []


def _cells(fields: bytes) -> list[str]:
    return [cell.strip(" \t") for cell in decode_leniently(fields).split("\0")[:-1]]


def is_number(cell: str) -> bool:
    return len(cell) < 500 and _NUMBER.fullmatch(cell) is not None


def looks_like_time(cell: str) -> bool:
    """Whether the cell could be a number, a date or a clock time, and so hardly a column's name."""
    return is_number(cell) or (len(cell) < 80 and _TIME.fullmatch(cell) is not None)


def usual_width(rows: list[list[str]]) -> int:
    """The commonest number of cells; of equally common ones, the larger."""
    counts = Counter(map(len, rows))
    return max(counts, key=lambda width: (counts[width], width), default=0)


class _Fit(NamedTuple):
    """How well a separator suits the lines. Later fields only break ties."""

    wide_enough: bool
    has_times: bool
    regularity: float


def choose_separator(lines: dict[str, list[Line]], options: ReadOptions) -> str:
    """`lines` are the first ones, as each of `SEPARATORS` splits them."""
    rows = {
        mark: [line.cells for line in found if not line.is_marked] or [line.cells for line in found]
        for mark, found in lines.items()
    }
    inside_lists = options.list_separator or (";" if options.members is not None else None)
    least_width = 2 if options.members is not None else 3
    candidates = sorted(SEPARATORS[:-1], key=lambda separator: separator == inside_lists)
    fits = {mark: _fit(rows[mark], least_width) for mark in SEPARATORS}
    # A header settles it, even where lists or dates give another mark more cells.
    if len(headed := [mark for mark in candidates if _heads_rows(rows[mark])]) == 1:
        return headed[0]
    best = max(candidates, key=fits.__getitem__)
    if best == "\t" and inside_lists != WHITESPACE and _has_spaced_numbers(rows[best]):
        return WHITESPACE if fits[WHITESPACE] >= fits[best] else best
    if best != "\t" and fits[best].wide_enough and fits[best].regularity >= 0.5:
        return best
    if fits[WHITESPACE] > fits[best] and (
        fits[WHITESPACE].wide_enough or not fits[best].regularity
    ):
        return WHITESPACE
    return best


def _heads_rows(rows: list[list[str]]) -> bool:
    """Whether a line of familiar names has rows of its own width under it."""
    for at, row in enumerate(rows[:-1]):
        if any(map(looks_like_time, row)):
            break
        if len(row) > 1 and sum(map(is_familiar, row[:_JUDGED_NAMES])) >= 2:
            return 2 * sum(len(below) == len(row) for below in rows[at + 1 :]) > len(rows) - at - 1
    return False


def _fit(rows: list[list[str]], least_width: int) -> _Fit:
    width = usual_width([row for row in rows if len(row) > 1])
    usual = [row for row in rows if len(row) == width]
    timed = sum(any(map(looks_like_time, row)) for row in usual)
    regularity = len(usual) / max(len(rows), 1)
    wide_enough = width >= least_width and regularity > 0.2
    return _Fit(wide_enough, wide_enough and 2 * timed >= len(usual), regularity)


def _has_spaced_numbers(rows: list[list[str]]) -> bool:
    """Whether tabs and spaces both separate, as in "1 2<tab>1<tab>100"."""
    cells = (cell.split() for row in rows for cell in row)
    return sum(len(words) > 1 and all(map(is_number, words)) for words in cells) > len(rows) // 2
