"""Reading a text file like the one before it, where its first lines plainly allow that.

Detecting a layout takes as long as reading tens of thousands of rows, which would dominate a folder
of small dumps. Any file that is not plainly alike still gets a detection of its own.
"""

import re

from tempreach.frozen import frozen
from tempreach.io.read.guess.dialect import Dialect
from tempreach.io.read.guess.lines import ENOUGH_LINES, looks_like_time
from tempreach.options.reading import WHITESPACE

_OPENING = 1 << 14
_CELL = r'(?:[^{0}"\r\n\0]++|"[^{0}"\r\n\0]++")'


@frozen
class Precedent:
    dialect: Dialect
    #: Everything above the rows: the header, and any titles and comments.
    heading: bytes
    _plain_rows: re.Pattern[str]
    _separator: re.Pattern[str]
    #: Finds the first cells that are not whole numbers.
    _worded_start: re.Pattern[str]

    @classmethod
    def of(cls, dialect: Dialect, head: bytes) -> "Precedent | None":
        """None for a layout that rests on more than its heading and the width of its rows."""
        marks = dialect.syntax.punctuation
        if marks is None or dialect.too_few_names or dialect.doubtful_header:
            return None
        spaced = marks.separator == WHITESPACE
        mark = r" \t" if spaced else re.escape(marks.separator)
        cell, between = _CELL.format(mark), f"[{mark}]{'++' * spaced}"
        row = rf'(?=["\w-]){cell}(?:{between}{cell}?){{{dialect.syntax.width - 1}}}\r?\n'
        rows = re.compile(f"(?:{row})++")
        start = re.compile(rf"\n(?!\d++[{mark}])({cell})")
        return cls(dialect, head[: dialect.start], rows, re.compile(between), start)

    def fits(self, head: bytes) -> bool:
        if not head.startswith(self.heading):
            return False
        opening = head[len(self.heading) : len(self.heading) + _OPENING].decode(errors="replace")
        *lines, _ = opening.split("\n", ENOUGH_LINES)
        if not self._plain_rows.fullmatch(text := "\n".join([*lines, ""])):
            return False
        # The first cells decide whether a later line that starts with # is a row.
        starts = self._worded_start.findall("\n" + text)
        is_numbered = all(looks_like_time(cell.strip(' \t"')) for cell in starts)
        return is_numbered != self.dialect.syntax.marked_rows and self._opens_with_a_row(lines)

    def _opens_with_a_row(self, lines: list[str]) -> bool:
        """Not with a header, whether of names or of the numbers 0, 1, 2."""
        first, last = self._cells(lines[0]), self._cells(lines[-1])
        timed = list(map(looks_like_time, first))
        counts = first == list(map(str, range(len(first))))
        return any(timed) and timed == list(map(looks_like_time, last)) and not counts

    def _cells(self, line: str) -> list[str]:
        return [cell.strip(' \t\r"') for cell in self._separator.split(line)]


def line_shapes(text: str) -> frozenset[str]:
    """Its whole lines, with one letter for each word, small number, and number like a Unix time.

    Files with equal shapes have their dates and Unix times in the same columns.
    """
    text = re.sub(r"[^\W\d]++", "w", text)
    text = re.sub(r"\d++", "n", re.sub(r"\d{9,}", "t", text))
    return frozenset(text.split("\n")[:-1])
