"""The first lines of a text file, and the separator that they point to."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from tempreach.io.read.bytes.encoding import decode_leniently
from tempreach.io.read.guess.vocabulary import is_familiar
from tempreach.options.reading import WHITESPACE, ReadOptions

COMMENT_MARKS = "#%"

_ENOUGH_LINES = 100
_ENOUGH_BYTES = 1 << 17
_MOST_CELLS = 20_000
#: The earlier wins a tie, being less likely to occur inside a value.
_SEPARATORS = ("\t", ";", "|", ",")
#: A line, which runs on inside a quoted field.
_RECORD = re.compile(
    rb'((?:(?<![^,;|\t \r\n])"(?:[^"]++|"")*+"(?![^,;|\t \r\n])|[^"\r\n]++|")*+)(?:\r\n|\r|\n|\Z)'
)
_LINE = re.compile(rb"([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_QUOTED = r'"(?:[^"]++|"")*+"'
_DATE_WITH_TIME = r"\d+[-/.]\d+[-/.]\d+ (?=\d+:)"
_WORD = re.compile(
    rf"{_QUOTED}(?![^ \t])|(?:{_DATE_WITH_TIME})?\d+:[^ \t]* (?i:[ap]m)(?![^ \t])"
    rf"|(?:{_DATE_WITH_TIME})?[^ \t]+"
)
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
    text: str

    @property
    def is_marked(self) -> bool:
        return self.text.lstrip(" \t")[0] in COMMENT_MARKS

    @property
    def is_comment(self) -> bool:
        """Whether it is marked in a way that no label would be."""
        return re.match(r"[ \t]*([#%])(\1|[ \t,;|]|$)", self.text) is not None


def first_lines(head: bytes, whole: bool) -> list[Line]:
    """Enough lines to judge by, without the blank ones."""
    lines: list[Line] = []
    rows = size = 0
    for line in _lines(head):
        if line.end == len(head) and not whole:
            break
        if line.text.strip(" \t"):
            lines.append(line)
            if not line.is_comment:
                size += len(line.text)
                rows += not line.is_marked and bool(line.text.strip(',;|"\t '))
        if rows >= _ENOUGH_LINES or (len(lines) > 2 and size > _ENOUGH_BYTES):
            break
    return lines


def _lines(head: bytes) -> Iterator[Line]:
    start, number = 0, 1
    while start < len(head):
        found = (_LINE if head[start] in b"#%" else _RECORD).match(head, start)
        assert found
        yield Line(number, start, found.end(), decode_leniently(found[1]))
        start, number = found.end(), number + len(found[0].splitlines())


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    mark, padding = re.escape(separator), " " if separator == "\t" else r" \t"
    return re.compile(
        rf"(?:^|{mark})[{padding}]*+({_QUOTED}(?=[{padding}]*(?:{mark}|\Z))|[^{mark}]*)"
    )


def split(text: str, separator: str) -> list[str]:
    """The cells of a line, as the scanner would find them."""
    if separator != WHITESPACE and '"' not in text:
        return [cell.strip(" \t") for cell in text.split(separator, _MOST_CELLS)]
    if separator == WHITESPACE:
        cells = _WORD.findall(text)
    else:
        cells = _cell_pattern(separator).findall(" " + text)
    return [_unquoted(cell).strip(" \t") for cell in cells[: _MOST_CELLS + 1]]


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, cell) else cell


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


def choose_separator(lines: list[Line], options: ReadOptions) -> str:
    texts = [line.text for line in lines if not line.is_marked] or [line.text for line in lines]
    inside_lists = options.list_separator or (";" if options.members is not None else None)
    least_width = 2 if options.members is not None else 3
    candidates = sorted(_SEPARATORS, key=lambda separator: separator == inside_lists)
    fits = {mark: _fit(texts, mark, least_width) for mark in (*candidates, WHITESPACE)}
    # A header settles it, even where lists or dates give another mark more cells.
    if len(headed := [mark for mark in candidates if _heads_rows(texts, mark)]) == 1:
        return headed[0]
    best = max(candidates, key=fits.__getitem__)
    if best == "\t" and inside_lists != WHITESPACE and _has_spaced_numbers(texts):
        return WHITESPACE if fits[WHITESPACE] >= fits[best] else best
    if best != "\t" and fits[best].wide_enough and fits[best].regularity >= 0.5:
        return best
    if fits[WHITESPACE] > fits[best] and (
        fits[WHITESPACE].wide_enough or not fits[best].regularity
    ):
        return WHITESPACE
    return best


def _heads_rows(texts: list[str], separator: str) -> bool:
    """Whether a line of familiar names has rows of its own width under it."""
    rows = [split(text, separator) for text in texts]
    for at, row in enumerate(rows[:-1]):
        if any(map(looks_like_time, row)):
            break
        if sum(map(is_familiar, row)) >= 2:
            return 2 * sum(len(below) == len(row) for below in rows[at + 1 :]) > len(rows) - at - 1
    return False


def _fit(texts: list[str], separator: str, least_width: int) -> _Fit:
    rows = [split(text, separator) for text in texts]
    width = usual_width([row for row in rows if len(row) > 1])
    usual = [row for row in rows if len(row) == width]
    timed = sum(any(map(looks_like_time, row)) for row in usual)
    regularity = len(usual) / len(rows)
    wide_enough = width >= least_width and regularity > 0.2
    return _Fit(wide_enough, wide_enough and 2 * timed >= len(usual), regularity)


def _has_spaced_numbers(texts: list[str]) -> bool:
    """Whether tabs and spaces both separate, as in "1 2<tab>1<tab>100"."""
    cells = (cell.split() for text in texts for cell in split(text, "\t"))
    return sum(len(words) > 1 and all(map(is_number, words)) for words in cells) > len(texts) // 2
