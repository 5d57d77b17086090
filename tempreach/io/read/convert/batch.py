"""A batch of cells that knows where it came from, and the complaints made about its rows."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.scanner import DEEPEST_JSON, Fault
from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.io.read.convert.joined import joined
from tempreach.io.read.table import FAULT, LINE, ColumnMap, InputTable, shown

Mask = NDArray[np.bool_]

_SKIP = "or drop such rows with --skip-bad-rows"
#: The cause to count, and what to say.
_FAULTS = {
    Fault.OPEN_QUOTE: (
        "unclosed quote",
        "a quote is not closed; fix the row, give --quote none if quotes are plain text here",
    ),
    Fault.BINARY: ("binary data", "the row holds NUL bytes; fix the file"),
    Fault.BAD_JSON: ("malformed JSON", "the record is not valid JSON; fix it"),
    Fault.CUT_JSON: ("malformed JSON", "the record is not closed; fix it"),
    Fault.TOO_DEEP: (
        "nested too deeply",
        f"the JSON is nested too deeply, the limit being {DEEPEST_JSON} levels; fix the record",
    ),
    Fault.NESTED: ("nested value", "a list, object or null stands for a single value; fix it"),
    Fault.BAD_ENCODING: (
        "wrong encoding",
        "the text is not in the encoding of the rest, UTF-8 unless said; name it with --encoding",
    ),
}


@frozen
class RowBatch:
    table: InputTable
    column_map: ColumnMap
    frame: pl.DataFrame
    #: Rows of the table before this batch.
    offset: int = 0
    #: If the batch joins the starts of several tables: the name of each, and its first row here.
    parts: tuple[tuple[str, int], ...] = ()

    def column(self, role: str) -> pl.Series:
        parts = [self.frame[str(at)] for at in self.column_map.columns_of(role)]
        return joined(parts) if len(parts) > 1 else parts[0]

    def place(self, row: int) -> str:
        whole = (self.table.name, -self.offset)
        name, start = next((part for part in reversed(self.parts) if part[1] <= row), whole)
        number = self.frame[LINE][row] if LINE in self.frame else row - start + 1
        return f"{name}, {self.table.place} {number}"

    def cell(self, role: str, row: int) -> str:
        """Where a value is and what it is, to start a message with."""
        value = self.column(role).slice(row, 1)
        text = (
            value.cast(pl.String)[0]
            if value.dtype in (pl.Datetime, pl.Date)
            else value.to_list()[0]
        )
        said = "is empty" if text is None or not str(text).strip() else f"has {shown(text)}"
        titles = map(self.table.title, self.column_map.columns_of(role))
        return f"{self.place(row)}: column {(' or ' if text is None else '+').join(titles)} {said}"


class Complaint(NamedTuple):
    rows: Mask
    #: For the counts of dropped rows.
    cause: str
    #: The column at fault; None for the row as a whole.
    role: str | None
    #: Follows the value in the message, and ends with what to do.
    explanation: str
    #: Whether dropping the rows would hide a misunderstanding of the whole file.
    fatal: bool = False
    #: Whether the user asked to leave such rows out, so that they are no error.
    asked_for: bool = False


class RowError(Exception):
    """A complaint that ends the run. Its message has to wait until the batch's offset is known."""

    def __init__(self, complaint: Complaint, row: int) -> None:
        self._complaint, self._row = complaint, row

    def explained(self, batch: RowBatch) -> DataError:
        complaint, row = self._complaint, self._row
        start = batch.cell(complaint.role, row) if complaint.role else f"{batch.place(row)}: "
        return DataError(start + complaint.explanation + ("" if complaint.fatal else f", {_SKIP}"))


def structural_complaints(batch: RowBatch) -> list[Complaint]:
    if FAULT not in batch.frame or not (faults := batch.frame[FAULT].to_numpy()).any():
        return []
    complaints = [
        Complaint(faults == fault, cause, None, text) for fault, (cause, text) in _FAULTS.items()
    ]
    if (ragged := faults > 0).any():
        found, width = faults[ragged][0], len(batch.table.names) - len(batch.table.partitions)
        text = f"the row has {found} field{'s' * int(found != 1)} instead of {width}; fix it"
        complaints.append(Complaint(ragged, "wrong number of fields", None, text))
    return complaints


def judge(complaints: list[Complaint], count: int, skip: bool) -> tuple[Mask, Counter[str]]:
    """The usable rows, and the number of others by their first complaint."""
    usable = np.ones(count, np.bool_)
    dropped: Counter[str] = Counter()
    errors = []
    for complaint in complaints:
        if not complaint.rows.any() or not (rows := complaint.rows & usable).any():
            continue
        if complaint.fatal or not (skip or complaint.asked_for):
            errors.append((int(rows.argmax()), complaint))
        dropped[complaint.cause] += int(np.count_nonzero(rows))
        usable &= ~rows
    if errors:
        row, complaint = min(errors, key=lambda error: error[0])
        raise RowError(complaint, row)
    return usable, dropped
