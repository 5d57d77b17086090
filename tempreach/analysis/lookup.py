"""From the nodes and rows that users name to their numbers."""

from collections.abc import Sequence
from shlex import quote

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.errors import DataError
from tempreach.io.read.convert.matching import matched
from tempreach.model.events import Events
from tempreach.model.rows import Ids, Rows

_SIDES = ("source", "target")


def node_numbers(events: Events, labels: Sequence[str | int], flag: str) -> Ids:
    """In ascending order, without repeats. Under --bipartite, a label may start with its side."""
    rows, texts = events.rows, [str(label) for label in labels]
    if rows.first_target is None:
        found = [_places(rows, slice(0, None), texts)]
    else:
        found = []
        spans = slice(0, rows.first_target), slice(rows.first_target, None)
        for side, other, span in zip(_SIDES, _SIDES[::-1], spans, strict=True):
            # No label is empty, so a node of the other side is not found on this one.
            own = ["" if t.startswith(f"{other}:") else t.removeprefix(f"{side}:") for t in texts]
            found.append(_places(rows, span, own))
    numbers = []
    for text, *places in zip(texts, *found, strict=True):
        matches = [place for place in places if place is not None]
        if not matches:
            raise _not_found(rows, text, flag)
        if len(matches) > 1:
            raise DataError(
                f"{flag} {text!r} is both a source and a target, which --bipartite keeps apart; "
                f"write {quote(f'source:{text}')} or {quote(f'target:{text}')}"
            )
        numbers += matches
    return np.unique(np.array(numbers, np.uint32))


def _places(rows: Rows, span: slice, texts: list[str]) -> list[int | None]:
    """The number of each text's node, among the nodes of `span`."""
    known = rows.labels[span]
    wanted = matched(pl.Series(texts, dtype=pl.String), rows.origin.layout.get("ids"))
    places = known.is_in(wanted.cast(known.dtype, strict=False).implode()).arg_true()
    # Going by the text keeps `007` from finding the node 7.
    by_text = dict(zip(known.gather(places).cast(pl.String), places + span.start, strict=True))
    return [by_text.get(text) for text in wanted]


def _not_found(rows: Rows, text: str, flag: str) -> DataError:
    first = rows.node_columns(slice(0, 3)).cast(pl.String).rows()
    examples = ", ".join(repr(":".join(reversed(node))) for node in first)
    spelling = f"labels look like {examples}" if first else "there are none"
    if not (dropped := rows.origin.dropped):
        return DataError(f"{flag} {text!r} is not a node of these events; {spelling}")
    causes = ", ".join(f"{count:,} {cause}" for cause, count in dropped.items())
    return DataError(
        f"{flag} {text!r} has no event in the rows that were kept; it may be in those left out "
        f"({causes})" + (f", or be misspelled: {spelling}" if first else "")
    )


def row_indexes(events: Events, rows: Sequence[int]) -> NDArray[np.int64]:
    """The indexes of these values of the `row` column."""
    count, number_at, indexes = events.row_count, events.rows.number_at, []
    for row in rows:
        index = events.rows.index_at(row)
        if index == count or number_at(index) != row:
            if 0 < index < count:
                raise DataError(
                    f"--row {row} was left out: it is bad, has a --missing id, "
                    "or is outside --since and --until"
                )
            known = f"run from {number_at(0)} to {number_at(count - 1)}" if count else "are none"
            raise DataError(f"--row {row} is not among the usable rows, which {known}")
        indexes.append(index)
    return np.array(indexes, np.int64)
