"""From the nodes and rows that users name to their numbers."""

import re
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
import polars as pl

from tempreach.errors import DataError
from tempreach.model.events import Events
from tempreach.model.rows import Ids


def node_numbers(events: Events, labels: Sequence[str | int], flag: str) -> Ids:
    """In ascending order, without repeats."""
    known = events.rows.labels
    texts = [str(label) for label in labels]
    if known.dtype.is_integer():
        # `007` is not the node 7.
        plain = [text for text in texts if re.fullmatch(r"0|-?[1-9][0-9]*", text)]
        wanted = pl.Series(plain, dtype=pl.String).cast(known.dtype, strict=False).drop_nulls()
    else:
        known, wanted = known.cast(pl.String), pl.Series(texts, dtype=pl.String)
    numbers = known.is_in(wanted.implode()).arg_true()
    found = set(known.gather(numbers).cast(pl.String))
    for text in texts:
        if text not in found:
            examples = ", ".join(map(repr, known.head(3).cast(pl.String)))
            advice = (
                f"labels are matched exactly, like {examples}" if examples else "there are none"
            )
            raise DataError(f"{flag} {text!r} is not a node of these events; {advice}")
    return numbers.to_numpy().astype(np.uint32)


def event_numbers(events: Events, rows: Sequence[int]) -> Ids:
    """The events of these values of the `row` column."""

    def row_at(index: int) -> int:
        return int(events.rows.origin.row_numbers(slice(index, index + 1))[0])

    count, indexes = events.row_count, []
    for row in rows:
        index = bisect_left(range(count), row, key=row_at)
        if index == count or row_at(index) != row:
            if 0 < index < count:
                raise DataError(f"--row {row} was dropped, as bad or outside --since and --until")
            known = f"run from {row_at(0)} to {row_at(count - 1)}" if count else "are none"
            raise DataError(f"--row {row} is not among the usable rows, which {known}")
        indexes.append(index)
    found = np.array(indexes, np.uint32)
    return found if events.event_of_row is None else events.event_of_row[found]
