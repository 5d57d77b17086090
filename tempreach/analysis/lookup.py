"""From the nodes and rows that users name to their numbers."""

from collections.abc import Sequence
from difflib import get_close_matches
from shlex import quote

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.errors import DataError
from tempreach.io.read.convert.matching import matched
from tempreach.model.events import Events
from tempreach.model.rows import Ids, Rows
from tempreach.model.timetable import Timetable

_SIDES = ("source", "target")
_MOST_LISTED = 8


def node_numbers(events: Events, labels: Sequence[str | int], flag: str) -> Ids:
    """In ascending order, without repeats. Under --bipartite, a label may start with its side."""
    rows, texts = events.rows, [str(label) for label in labels]
    if rows.timetable and rows.timetable.stops is not None:
        found = [[_stop_number(rows.timetable, text, flag) for text in texts]]
    elif rows.first_target is None:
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


def _stop_number(timetable: Timetable, text: str, flag: str) -> int | None:
    """A feed's stop goes by its id, else by its name, and else by its name in another case."""
    stops, ids = timetable.stops, timetable.stop_numbers
    assert stops is not None and ids is not None
    numbers = ids.filter(label=text)["number"]
    for names, wanted in ((stops["name"], text), (stops["name"].str.to_lowercase(), text.lower())):
        numbers = numbers if len(numbers) else (names == wanted).arg_true()
    if len(numbers) > 1:
        some = ", ".join(map(repr, stops["node"].gather(numbers.head(_MOST_LISTED))))
        raise DataError(
            f"{flag} {text!r} is the name of {len(numbers):,} stops; give the id of one: {some}"
            + ", ..." * (len(numbers) > _MOST_LISTED)
        )
    return numbers[0] if len(numbers) else None


def _spelling(rows: Rows, text: str) -> str:
    """How the labels are written, by example."""
    if rows.timetable and (stops := rows.timetable.stops) is not None:
        names = stops["name"].drop_nulls().unique(maintain_order=True)
        holding = names.filter(names.str.to_lowercase().str.contains(text.lower(), literal=True))
        near = holding.head(3).to_list() or get_close_matches(text, names) or names.head(3)
        examples = ", ".join(map(repr, [*near, stops["node"][0]]))
        return f"stops that have hops on this day go by a name or an id, like {examples}"
    first = rows.node_columns(slice(0, 3)).cast(pl.String).rows()
    return "labels look like " + ", ".join(repr(":".join(reversed(node))) for node in first)


def _not_found(rows: Rows, text: str, flag: str) -> DataError:
    spelling = _spelling(rows, text) if len(rows.labels) else "there are none"
    if not (dropped := rows.origin.dropped):
        return DataError(f"{flag} {text!r} is not a node of these events; {spelling}")
    causes = ", ".join(f"{count:,} {cause}" for cause, count in dropped.items())
    return DataError(
        f"{flag} {text!r} has no event in the rows that were kept; it may be in those left out "
        f"({causes})" + (f", or be misspelled: {spelling}" if len(rows.labels) else "")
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
