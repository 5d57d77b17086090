"""What the input as a whole decides. Saved work is of use only where all of this is the same."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from tempreach.core.base.events import Rule
from tempreach.engine.sizer import Sizer
from tempreach.io.cache.folder import key_of
from tempreach.model.rows import Rows


class Context(NamedTuple):
    """The last three are digests."""

    decimals: int
    max_wait: int
    #: With the order of the ids, which decides that of the events within an instant.
    column_types: str
    sketches: str
    rule: str

    @classmethod
    def of(cls, sizer: Sizer, rule: Rule) -> "Context":
        rows = sizer.events.rows
        return cls(
            rows.clock.decimals,
            rule.max_wait,
            key_of(rows.origin.columns(slice(0, 0)).schema, _are_in_order_of_text(rows)),
            key_of([replace(shape, universe=0) for shape in sizer.layout.shapes]),
            key_of(rule),
        )

    def change_from(self, earlier: "Context") -> str:
        """The reason why the two differ."""
        if self.decimals != earlier.decimals:
            return "the number of decimals in the times has changed"
        if self.column_types != earlier.column_types:
            return "the type of the ids or of another column has changed"
        if self.sketches != earlier.sketches:
            return "the number of nodes has crossed the limit for exact node counts"
        return "the unit of the times has changed"


def _are_in_order_of_text(rows: Rows) -> list[bool]:
    labels, split = rows.labels, rows.first_target
    sides = [labels] if split is None else [labels[:split], labels[split:]]
    return [side.dtype == pl.String and side.is_sorted() for side in sides]
